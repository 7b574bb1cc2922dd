# The model (see model.R) of a generalized fit or path. Its design has the prior weights, and its
# response is coded as numbers. It gains
#
#   loss       see family.R
#   scan       its coded rows, to be visited at each step
#   response   see response_sums()
#   first      for a source, the reduced problem of the first step, which the first pass has made
read_glm_model <- function(request, loss, folds = NULL) {
  if (inherits(request$data, "sketchlm_fits")) {
    stop_input("data", "is from_fits(), which has no rows, and a generalized model reads them at each step.")
  }
  if (is_source(request$data)) stop_input("data", "must be in memory.")
  if (takes_outcomes(loss$family)) request$outcomes <- list()
  model <- read_model(request, folds)
  model$fields$outcomes <- if (!is.null(request$outcomes)) list(failure = model$design$outcomes$failure)
  memory_glm_model(model, loss, "formula", deparse1(request$formula[[2L]]))
}

matrix_glm_model <- function(x, y, weights, offset, loss, control) {
  y <- as_base_matrix(y)
  if (!is.null(weights)) weights <- check_weights(weights, NROW(x))
  names <- if (is.matrix(y)) rownames(y) else names(y)
  coded <- list(response = y, weights = weights)
  if (takes_outcomes(loss$family)) {
    check_rows(y, "y", NROW(x), "`x`")
    coded <- code_outcomes(y, weights, NULL, list(), "y")
  }
  model <- matrix_model(x, coded$response, coded$weights, control)
  model$row_names <- names
  model$row_data[c("weights", "trials")] <- list(coded$weights, coded$trials)
  if (!is.null(offset)) {
    if (!holds_numbers(offset) || NCOL(offset) != 1L) {
      stop_input("offset", "must be a numeric vector; it is %s.", describe(offset))
    }
    check_rows(offset, "offset", model$design$length, "`x`")
    offset <- plain_numbers(offset)
    if (!all(is.finite(range(offset)))) reject_row(offset, which(!is.finite(offset))[1L], "offset")
    model$design$offset <- model$fields$offset <- offset
  }
  model$design$outcomes <- coded
  memory_glm_model(model, loss, "y")
}

# `argument` and `name` say where the response came from.
memory_glm_model <- function(model, loss, argument, name = NULL) {
  design <- model$design
  response <- response_sums(design, loss, argument, name)
  check_response_sums(response)
  design$curvature <- new_curvature(design)
  scan <- new_scan(design["control"], list(design = design))
  c(model, list(loss = loss, scan = scan, response = response))
}

check_response_sums <- function(response) {
  if (response$count == 0) stop_input("data", "has no trials in any row, which leaves none to fit.")
  if (!is.finite(response$weight + response$total)) {
    stop_input("data", "has weights or responses too large to add; rescale them.")
  }
}

# The reduced problem of the first step. As in glm(), each row starts at a mean near its own
# response. With `sample`, it is that of so many rows, unless they have a lower rank than they might.
# Returns list(problem, sample).
first_step <- function(model, sample = NULL) {
  if (!is.null(model$first)) {
    return(list(problem = model$first))
  }
  design <- model$scan$chunk$design
  if (!is.null(sample)) design <- sample_design(design, sample)
  found <- score_with_information(design, model$loss, list(least = least_mean(model$response)))
  information <- found$information
  if (!is.null(sample) && (is.null(information) || any(information$aliased))) {
    return(first_step(model))
  }
  if (is.null(information)) {
    return(list(problem = constant_step(model)))
  }
  scale <- length(used_rows(model$design)) / length(used_rows(design))
  information$r <- sqrt(scale) * information$r
  origin <- numeric(length(design$names))
  size <- scale * found$totals[["size", 1L]]
  list(
    problem = newton_problem(new_hessian(information), origin, scale * c(found$score), size),
    sample = sample
  )
}

# The least-squares problem of a linear predictor that is the same in every row. It also reports
# any value of the data that is not finite.
constant_step <- function(model) {
  eta <- model$loss$family$linkfun(central_mean(model$response, model$loss))
  visit_rows(model$scan, reduce_constant, merge_constants, list(eta = eta))
}

reduce_constant <- function(chunk, task) {
  design <- chunk$design
  design$response <- rep(task$eta, design$length)
  if (length(used_rows(design)) > 0L) reduce_design(design, task$control)
}

merge_constants <- function(a, b, task) {
  merge_reduced(list(a, b), task$control)
}
