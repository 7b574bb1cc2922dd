# The reduced problems from which a generalized model (see glm-model.R) takes its first point.

# As in glm(), each row starts at a mean near its own response. With `sample`, the problem is that
# of so many rows, unless they have aliased columns. Returns list(problem, sample).
first_step <- function(model, sample = NULL) {
  if (!is.null(model$first)) {
    return(list(problem = model$first))
  }
  scan <- model$scan
  if (!is.null(sample)) {
    scan <- new_scan(scan$request, list(design = sample_design(scan$chunk$design, sample)))
  }
  point <- list(least = least_mean(model$response), information = "expected")
  found <- evaluate_points(scan, model$loss, list(point))[[1L]]
  information <- found$expected
  if (!is.null(sample) && (is.null(information) || any(information$aliased))) {
    return(first_step(model))
  }
  if (is.null(information)) {
    return(list(problem = constant_step(model)))
  }
  scale <- model$response$count / information$count
  information$r <- sqrt(scale) * information$r
  problem <- newton_problem(
    new_hessian(information), 0 * found$score, scale * found$score, scale * found$totals[["size"]]
  )
  list(problem = problem, sample = sample)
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
