# What a generalized model checks and sums of its response, before it reads any column.

# Sums over a design's rows of positive weight, which merge_response_sums() adds up: their `count`,
# `weight`, and the weighted `total` of the response and of the `offset`. Also its `largest`
# absolute value. `argument` and `name` say where the response came from.
response_sums <- function(design, loss, argument, name = NULL) {
  if (NCOL(design$response) != 1L) {
    stop_input(
      argument, "has a response of %d columns, and a generalized model takes one%s.",
      NCOL(design$response), if (takes_outcomes(loss$family)) ", or successes and failures" else ""
    )
  }
  y <- row_values(design$response, design)
  weights <- row_values(design$weights, design)
  if (length(y) == 0L) {
    return(list(count = 0, weight = 0, total = 0, offset = 0, largest = 0))
  }
  check_finite_rows(y, design)
  offset <- row_values(design$offset, design)
  check_finite_rows(offset, design)
  bad <- first_outside(y, weights, loss)
  if (!is.null(bad)) {
    wanted <- sprintf("%s for the %s family", bad$wanted, loss$family$family)
    stop_response(argument, name, wanted, used_rows(design)[bad$row], format(y[bad$row]))
  }
  add_up <- function(x) {
    if (is.null(weights) || is.null(x)) sum(x, 0) else drop(crossprod(weights, x))
  }
  list(
    count = as.double(if (is.null(weights)) length(y) else sum(weights > 0)),
    weight = sum(weights %||% length(y), 0),
    total = add_up(y), offset = add_up(offset),
    largest = max(max(y), -min(y))
  )
}

merge_response_sums <- function(a, b) {
  replace(Map(`+`, a, b), "largest", max(a$largest, b$largest))
}

check_finite_rows <- function(values, design) {
  if (length(values) > 0L && !all(is.finite(c(min(values), max(values))))) {
    row <- used_rows(design)[which(!is.finite(values))[1L]]
    design$reject(length(design$names) + 1L, row)
  }
}

# list(row, wanted) for the first response that the family does not allow, or NULL.
first_outside <- function(y, weights, loss) {
  if (is.null(loss$variance)) {
    return(first_refused(y, weights, loss$family))
  }
  power <- if (loss$variance == "power") loss$parameter else 1
  # The quasi-likelihood of the variance mu^2 is in common use with zeros.
  strict <- power > 2 || power == 2 && loss$family$family == "Gamma"
  upper <- if (loss$variance == "binomial") 1 else Inf
  is_outside <- function(y) power != 0 & (y < 0 | strict & y == 0 | y > upper)
  if (!any(is_outside(c(min(y), max(y))))) {
    return(NULL)
  }
  row <- which(is_outside(y) & (weights %||% 1) > 0)[1L]
  if (!is.na(row)) {
    list(
      row = row,
      wanted = if (upper == 1) "from 0 to 1" else c("at least 0", "positive")[strict + 1L]
    )
  }
}

# A family says only whether it takes some rows, so bisection finds the first that it refuses.
first_refused <- function(y, weights, family) {
  refusal <- function(count) {
    rows <- seq_len(count)
    tryCatch(is.null(initial_means(family, y[rows], weights[rows])), error = conditionMessage)
  }
  reason <- refusal(length(y))
  if (!is.character(reason)) {
    return(NULL)
  }
  range <- c(0, length(y))
  while (diff(range) > 1) {
    middle <- floor(mean(range))
    range[1L + is.character(refusal(middle))] <- middle
  }
  list(row = range[2L], wanted = sprintf("valid (\"%s\")", reason))
}

# The family's own `mustart`.
initial_means <- function(family, y, weights) {
  scope <- list2env(parent = asNamespace("stats"), list(
    y = as.double(y), weights = weights %||% rep(1, length(y)), nobs = length(y), family = family,
    start = numeric(), etastart = NULL, mustart = NULL, offset = numeric(length(y))
  ))
  suppressWarnings(eval(family$initialize, scope))
  scope$mustart %||% y
}

# The mean at which a response of zero starts. It is glm()'s, unless the responses are all small.
least_mean <- function(response) {
  0.1 * if (response$largest > 0) min(1, response$largest) else 1
}

# A mean for all the rows: theirs, moved inside the family's range if it is at an edge.
central_mean <- function(response, loss) {
  mean <- response$total / response$weight
  if (isTRUE(is.finite(quietly(loss$family$linkfun(mean))) && loss$family$variance(mean) > 0)) {
    return(mean)
  }
  if (identical(loss$variance, "binomial")) (mean + 0.5) / 2 else least_mean(response)
}

check_response_sums <- function(response) {
  if (response$count == 0) stop_input("data", "has no trials in any row, which leaves none to fit.")
  if (!is.finite(response$weight + response$total)) {
    stop_input("data", "has weights or responses too large to add; rescale them.")
  }
}
