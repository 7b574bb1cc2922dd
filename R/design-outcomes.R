# The response of a binomial model, in each form that glm() takes, as proportions with weights.

# `y` is numbers, categories, or two columns of successes and failures. `outcomes` is a list with
# the `failure` among the categories if that is known, and it is otherwise the first that occurs in
# `rows`. Returns list(response, weights, trials, failure), of which the last two may be NULL.
# `argument` and `name` say where `y` came from.
code_outcomes <- function(y, weights, rows, outcomes, argument, name = NULL) {
  if (is.factor(y) || is.character(y)) {
    category <- categorize(y, rows)
    failure <- outcomes$failure %||% (if (is.factor(y)) category$used else sort(category$used))[1L]
    is_success <- !category$levels %in% failure
    return(list(response = is_success[category$codes], weights = weights, failure = failure))
  }
  if (!holds_numbers(y) || NCOL(y) != 2L) {
    return(list(response = y, weights = weights))
  }
  counts <- matrix(plain_numbers(y), ncol = 2L)
  check_counts(counts, rows, argument, name)
  trials <- as.double(counts[, 1L]) + counts[, 2L]
  list(
    response = counts[, 1L] / (trials + (trials == 0)), trials = trials,
    weights = trials * (plain_numbers(weights) %||% 1)
  )
}

check_counts <- function(counts, rows, argument, name) {
  used <- if (is.null(rows)) counts else counts[rows, , drop = FALSE]
  if (length(used) > 0L && !isTRUE(min(used) >= 0 && max(used) < Inf)) {
    first <- which(rowSums(!is.finite(used) | used < 0) > 0L)[1L]
    stop_response(
      argument, name, "counts of successes and failures", rows[first] %||% first,
      paste(format(used[first, ], trim = TRUE), collapse = " and ")
    )
  }
}

stop_response <- function(argument, name, wanted, row, value) {
  subject <- if (is.null(name)) "must be" else sprintf("needs its response `%s` to be", name)
  stop_input(argument, "%s %s; row %.0f has %s.", subject, wanted, row, value)
}

# The frame with its response coded. Its attribute "outcomes" is what code_outcomes() gave.
outcome_frame <- function(selection, outcomes) {
  frame <- unclass(selection$frame)
  if (is.null(outcomes) || attr(attr(frame, "terms"), "response") == 0L) {
    return(selection$frame)
  }
  if (NCOL(frame[[1L]]) == 2L && any(frame[["(weights)"]] != 0, na.rm = TRUE)) {
    selected_weights(selection)
  }
  coded <- code_outcomes(
    frame[[1L]], frame[["(weights)"]], selection$rows, outcomes, "formula", names(frame)[1L]
  )
  frame[[1L]] <- coded$response
  frame[["(weights)"]] <- coded$weights
  structure(frame, class = "data.frame", outcomes = coded)
}
