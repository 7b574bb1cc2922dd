# The model frame, without lm()'s copy. Its columns keep all their rows, so they share memory with
# the user's. design-selection.R finds the rows in use.

# `extras` holds the unevaluated `weights` and `offset`, and the variables of any effects.
whole_frame <- function(formula, data, extras, argument = "formula") {
  values <- widened_variables(formula, data, extras) %||% quicker_functions(formula, data)
  if (length(values) > 0L) {
    return(frame_with(values, formula, data, extras, argument))
  }
  # model.frame() refuses a Matrix. One that is not plainly in the data is sought only then.
  in_data <- is.list(data) && any(vapply(data, isS4, NA))
  plain <- function(formula) plain_frame(formula, data, extras, argument)
  frame <- if (in_data) matrix_frame(formula, data, argument, plain)
  frame <- frame %||% tryCatch(plain(formula), sketchlm_error_input = function(e) {
    matrix_frame(formula, data, argument, plain) %||% stop(e)
  })
  for (i in seq_along(frame)) check_variable(.subset2(frame, i), names(frame)[i], argument)
  attr(frame, "terms") <- with_effects_of(formula, attr(frame, "terms"))
  frame
}

plain_frame <- function(formula, data, extras, argument) {
  request <- as.call(c(
    quote(stats::model.frame), quote(formula), quote(data), list(na.action = NULL), extras
  ))
  withCallingHandlers(eval(request), error = function(e) {
    blamed <- vapply(paste0("(", names(extras), ")"), grepl, NA, conditionMessage(e), fixed = TRUE)
    blamed <- c(intersect(names(extras)[blamed], c("weights", "offset")), argument)[1L]
    with <- if (blamed == "formula" && !is.null(data)) " with `data`" else ""
    stop_input(blamed, "cannot be used%s: %s", with, conditionMessage(e))
  })
}

# whole_frame(), with `values` in place of the variables of those names.
frame_with <- function(values, formula, data, ...) {
  env <- environment(formula)
  if (is.environment(data)) {
    data <- list2env(values, parent = data)
  } else {
    columns <- intersect(names(values), names(data))
    if (is.data.frame(data)) class(data) <- "data.frame"
    for (name in columns) data[[name]] <- values[[name]]
    environment(formula) <- list2env(values, parent = env)
  }
  frame <- whole_frame(formula, data, ...)
  environment(attr(frame, "terms")) <- env
  frame
}

check_variable <- function(x, name, argument) {
  if (length(dim(x)) > 2L) {
    stop_input(variable_argument(name), "has `%s` with more than two dimensions.", name)
  }
  if (!(is.double(x) || is.integer(x) || is_sparse(x)) && !(is_categorical(x) && NCOL(x) == 1L)) {
    stop_input(
      argument, "has the variable `%s`, a %s %s, which a model cannot use.", name, typeof(x),
      if (is.matrix(x)) "matrix" else "vector"
    )
  }
}

is_categorical <- function(x) {
  is.factor(x) || is.character(x) || is.logical(x)
}

check_formula <- function(formula, env) {
  if (is.character(formula) && length(formula) == 1L || is.call(formula) && !is.object(formula)) {
    formula <- as_input_error("formula", stats::as.formula(formula, env))
  }
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    stop_input("formula", "must be a formula with a response, such as y ~ x.")
  }
  formula
}

check_data <- function(data, argument) {
  if (inherits(data, "sketchlm_fits")) {
    stop_input(argument, "is from_fits(), which has no rows. Give the rows themselves.")
  }
  # Arrow's tables are environments too.
  if (is.data.frame(data) || is.environment(data) && !inherits(data, "ArrowObject") ||
    is.null(data)) {
    return(data)
  }
  if (is.object(data)) {
    return(as_input_error(argument, as.data.frame(data)))
  }
  if (!is.list(data)) stop_input(argument, "must be a data frame; it is %s.", describe(data))
  data
}

frame_length <- function(frame) {
  .row_names_info(frame, 2L)
}

variable_argument <- function(name) {
  switch(name,
    "(weights)" = "weights",
    "(offset)" = "offset",
    "data"
  )
}

# The weights of the rows that a selection (see design-selection.R) has in use, or NULL.
selected_weights <- function(selection) {
  weights <- .subset2(selection$frame, "(weights)")
  if (!is.null(weights)) check_weights(weights, frame_length(selection$frame), selection$rows)
}

# `rows` are the rows in use, or NULL for all.
check_weights <- function(weights, n, rows = NULL) {
  if (!holds_numbers(weights) || is.logical(weights) || NCOL(weights) != 1L) {
    stop_input("weights", "must be a numeric vector; it is %s.", describe(weights))
  }
  check_rows(weights, "weights", n)
  used <- plain_numbers(weights)
  if (!is.null(rows)) used <- used[rows]
  check_weight_range(used, rows)
}

check_weight_range <- function(used, rows) {
  limits <- c(min(used), max(used))
  if (anyNA(limits) || limits[1L] < 0 || limits[2L] == Inf) {
    bad <- which(!is.finite(used) | used < 0)[1L]
    stop_input(
      "weights", "must be finite and not negative; row %d is %s.",
      if (is.null(rows)) bad else rows[bad], format(used[bad])
    )
  }
  if (limits[2L] == 0) stop_input("weights", "are all zero, which leaves no rows to fit.")
  used
}

# A data frame of `n` rows, without the checks and copies of data.frame().
as_frame <- function(columns, n) {
  structure(columns, class = "data.frame", row.names = .set_row_names(n))
}
