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
check_supplied <- function(request, supplied) {
  for (name in setdiff(request$columns, supplied)) {
    stop_input(
      request$argument, "has no column `%s`, which the fit needs.%s", name, suggest(name, supplied)
    )
  }
  used <- all.names(as.expression(c(attr(request$formula, "predvars"), request$extras)))
  for (name in intersect(dropped_names(environment(request$formula)), setdiff(used, supplied))) {
    stop_input(
      request$argument, "lacks `%s`, which is too large for a fit with `model = FALSE` to keep.",
      name
    )
  }
}

# All that a model evaluates, as a list: its variables, and the `arguments` of its call.
model_code <- function(terms, arguments) {
  c(as.list(attr(terms, "predvars"))[-1L], unname(arguments))
}

# The small values and the functions of the user's that `code` takes from `env`, as they are now.
# With them a fit can code further rows in another process, or after the user has changed one.
find_constants <- function(code, env, columns, rows) {
  code <- as.vector(code[vapply(code, is.language, NA)], "expression")
  names <- all.names(code, unique = TRUE)
  variables <- all.vars(code)
  constants <- NULL
  for (name in names[!names %in% columns]) {
    value <- user_value(name, env %||% emptyenv(), if (name %in% variables) "any" else "function")
    if (!is.null(value)) value <- small_value(value, rows, list())
    if (!is.null(value) && !is_dropped(value)) constants[name] <- list(value)
  }
  constants
}

# What `name` means in `env`, if the user has defined it or it is one of R's constants, such as pi.
user_value <- function(name, env, mode) {
  while (!is_saved_by_name(env) || identical(env, globalenv())) {
    if (exists(name, env, inherits = FALSE)) {
      value <- find_value(name, env, mode = mode, inherits = FALSE)
      if (!is.null(value)) {
        return(value)
      }
    }
    env <- parent.env(env)
  }
  value <- baseenv()[[name]]
  if (!is.function(value)) value
}

with_constants <- function(env, constants) {
  if (length(constants) > 0L) list2env(constants, parent = env) else env
}
