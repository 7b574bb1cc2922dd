# A formula's environment without the rows that hide in it, for a fit that keeps none.

# The most bytes that a value may take and still be kept for the formula or the call.
small_bytes <- 16384

# object.size() does not see into an environment, so a value that holds one is not small.
is_small <- function(value, rows) {
  if (isTRUE(NROW(value) == rows && rows > 1) || utils::object.size(value) > small_bytes) {
    return(FALSE)
  }
  holds_environment <- FALSE
  serialize(value, NULL, refhook = function(env) {
    holds_environment <<- holds_environment || !inherits(env, "srcfile")
    ""
  })
  !holds_environment
}

# saveRDS() writes only the name of such an environment.
is_saved_by_name <- function(env) {
  isNamespace(env) || startsWith(attr(env, "name") %||% "", "package:") ||
    any(vapply(c(globalenv(), baseenv(), emptyenv()), identical, NA, env))
}

# A stand-in for `env` with just the local functions and small values that `code` names. Each of the
# others leaves a mark, so that no global variable of the same name is taken for it. `enclosing` has
# the functions that are being copied further up, which ends a recursion.
small_environment <- function(code, env, rows, own = character(), enclosing = list()) {
  frames <- list()
  while (!is_saved_by_name(env)) {
    frames <- c(frames, env)
    env <- parent.env(env)
  }
  if (length(frames) == 0L) {
    return(env)
  }
  kept <- structure(new.env(parent = env, size = 1L), stand_in = TRUE)
  variables <- setdiff(all.vars(code), own)
  for (name in setdiff(all.names(code, unique = TRUE), own)) {
    mode <- if (name %in% variables) "any" else "function"
    for (frame in frames) {
      value <- find_value(name, frame, mode = mode, inherits = FALSE)
      if (is.null(value)) next
      assign(name, small_value(value, rows, enclosing), kept)
      break
    }
  }
  kept
}

small_value <- function(value, rows, enclosing) {
  if (typeof(value) != "closure") {
    return(if (is_small(value, rows)) value else dropped_mark)
  }
  for (outer in enclosing) {
    if (identical(outer$original, value)) {
      return(`environment<-`(utils::removeSource(value), outer$env))
    }
  }
  if (is_saved_by_name(environment(value))) {
    return(value)
  }
  copy <- utils::removeSource(value)
  code <- as.expression(c(formals(copy), body(copy)))
  env <- new.env(size = 1L)
  enclosing <- c(enclosing, list(list(original = value, env = env)))
  own <- names(formals(copy))
  parent.env(env) <- small_environment(code, environment(value), rows, own, enclosing)
  environment(copy) <- env
  lost <- setdiff(dropped_names(parent.env(env)), assigned_names(body(copy)))
  if (length(lost) > 0L) dropped_mark else copy
}

# The names that `code` assigns to or loops over, and so does not take from outside.
assigned_names <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  binds <- is.name(code[[1L]]) && as.character(code[[1L]]) %in% c("<-", "=", "for")
  target <- if (binds && is.name(code[[2L]])) as.character(code[[2L]])
  c(setdiff(target, if (binds) all.vars(code[[3L]])), unlist(lapply(code, assigned_names)))
}

is_stand_in <- function(env) {
  isTRUE(attr(env, "stand_in"))
}

dropped_mark <- structure(list(), class = "sketchlm_dropped")

is_dropped <- function(value) {
  identical(value, dropped_mark)
}

dropped_names <- function(env) {
  if (is_stand_in(env)) Filter(function(name) is_dropped(env[[name]]), names(env))
}

# `supplied` names the columns of the request's data.
check_nothing_dropped <- function(request, supplied) {
  used <- all.names(as.expression(c(attr(request$formula, "predvars"), request$extras)))
  for (name in intersect(dropped_names(environment(request$formula)), setdiff(used, supplied))) {
    stop_input(
      request$argument, "lacks `%s`, which is too large for a fit with `model = FALSE` to keep.",
      name
    )
  }
}
