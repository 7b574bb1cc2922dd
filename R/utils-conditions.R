new_condition <- function(class, message, ...) {
  structure(list(message = message, call = NULL, ...), class = c(class, "condition"))
}

# The message is the argument's name followed by sprintf(problem, ...). Users' text goes in `...`.
stop_input <- function(argument, problem, ...) {
  message <- paste0("`", argument, "` ", sprintf(problem, ...))
  stop(new_condition(c("sketchlm_error_input", "sketchlm_error", "error"), message,
    argument = argument
  ))
}

stop_infeasible <- function(labels) {
  message <- paste0(
    "No coefficients meet `constraint`: ", enumerate(labels),
    if (length(labels) > 1L) " conflict." else " cannot be met."
  )
  stop(new_condition(c("sketchlm_error_infeasible", "sketchlm_error", "error"), message,
    constraints = labels
  ))
}

warn_convergence <- function(message) {
  warning(new_condition(c("sketchlm_warning_convergence", "warning"), message))
}

# Reports an error in R's own model code as one about `argument`.
as_input_error <- function(argument, code) {
  withCallingHandlers(code, error = function(e) {
    if (!inherits(e, "sketchlm_error")) {
      stop_input(argument, "cannot be used: %s", conditionMessage(e))
    }
  })
}

# "a, b and c", cut short after `most`.
enumerate <- function(items, quote = "", most = 8L, last = "and") {
  shown <- sprintf("%s%s%s", quote, items[seq_len(min(most, length(items)))], quote)
  if (length(items) > most) shown <- c(shown, paste(length(items) - most, "more"))
  n <- length(shown)
  if (n < 2L) shown else paste(paste(shown[-n], collapse = ", "), last, shown[n])
}

# A value as a message shows it.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && length(x) == 1L && !is.object(x)) {
    if (is.character(x)) encodeString(x, quote = "\"") else format(x)
  } else {
    sprintf("of class %s and length %.0f", class(x)[1L], length(x))
  }
}

# " Did you mean `b`?", or "" if no name is near.
suggest <- function(name, names) {
  distance <- drop(utils::adist(substr(name, 1L, 200L), names, ignore.case = TRUE))
  nearest <- which.min(distance)
  if (length(nearest) == 0L || distance[nearest] > max(2, nchar(name) / 2)) {
    return("")
  }
  sprintf(" Did you mean `%s`?", names[nearest])
}

with_commas <- function(count) {
  formatC(count, format = "f", digits = 0L, big.mark = ",", decimal.mark = ".")
}

`%||%` <- function(x, y) if (is.null(x)) y else x

# Only the empty elements are asked, since a call for each would be much of a small fit's time.
without_nulls <- function(x) {
  keep <- lengths(x, FALSE) > 0L
  for (i in seq_along(x)[!keep]) keep[i] <- !is.null(x[[i]])
  x[keep]
}

# `feature` completes "... needs the package".
need_package <- function(package, feature) {
  if (!requireNamespace(package, quietly = TRUE)) {
    message <- sprintf(
      "%s needs the package %s: install it with install.packages(\"%s\").",
      feature, package, package
    )
    stop(new_condition(c("sketchlm_error_package", "sketchlm_error", "error"), message,
      package = package
    ))
  }
}

as_read_error <- function(where, code) {
  withCallingHandlers(code, error = function(e) {
    if (!inherits(e, "sketchlm_error")) {
      stop_input("data", "could not be read in %s: %s", where, conditionMessage(e))
    }
  })
}

# Runs `code` past any warnings, so that it can clean up. Returns its `value` or its `error`, and a
# list of its `warnings`, which is NULL if there were none.
catch_conditions <- function(code) {
  warnings <- NULL
  keep <- function(w) {
    warnings <<- c(warnings, list(w))
    invokeRestart("muffleWarning")
  }
  outcome <- tryCatch(
    list(value = withCallingHandlers(code, warning = keep)),
    error = function(e) list(error = e)
  )
  c(outcome, list(warnings = warnings))
}

# For readers that only warn where they lose data.
read_strictly <- function(where, code) {
  outcome <- catch_conditions(code)
  fault <- outcome$error %||% outcome$warnings[[1L]]
  if (is.null(fault)) {
    return(outcome$value)
  }
  if (inherits(fault, "sketchlm_error")) stop(fault)
  stop_input("data", "could not be read in %s: %s", where, conditionMessage(fault))
}
