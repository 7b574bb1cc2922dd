# The model frame, without lm()'s copy. Its columns keep all their rows, so they share memory with
# the user's. selection.R finds the rows in use.

# `extras` holds the unevaluated `weights` and `offset`.
whole_frame <- function(formula, data, extras, argument = "formula") {
  wide <- widened_variables(formula, data, extras)
  if (length(wide) > 0L) {
    return(widened_frame(wide, formula, data, extras, argument))
  }
  request <- as.call(c(
    quote(stats::model.frame), quote(formula), quote(data), list(na.action = NULL), extras
  ))
  frame <- withCallingHandlers(eval(request), error = function(e) {
    blamed <- vapply(paste0("(", names(extras), ")"), grepl, NA, conditionMessage(e), fixed = TRUE)
    blamed <- c(names(extras)[blamed], argument)[1L]
    with <- if (blamed == "formula" && !is.null(data)) " with `data`" else ""
    stop_input(blamed, "cannot be used%s: %s", with, conditionMessage(e))
  })
  for (i in seq_along(frame)) check_variable(.subset2(frame, i), names(frame)[i], argument)
  frame
}

check_variable <- function(x, name, argument) {
  if (length(dim(x)) > 2L) {
    stop_input(variable_argument(name), "has `%s` with more than two dimensions.", name)
  }
  if (!(is.double(x) || is.integer(x)) && !(is_categorical(x) && NCOL(x) == 1L)) {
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
  if (is.data.frame(data) || is.environment(data) || is.null(data)) {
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
