# Runs Newton's method (see newton.R) on a model from glm-model.R.

# Returns list(fit, null): the runs of the model, and of the null model that shares its passes.
solve_glm_model <- function(model, sets, penalty, control, start) {
  in_memory <- is.null(model$reduced)
  first <- first_step(model, if (in_memory) hessian_sample(model$design, control))
  run <- first_run(model, first, sets, penalty, control, start)
  run$wants_covariance <- !in_memory
  report <- new_reporter(1L)
  runs <- advance_runs(model$scan, list(run, null_run(model, control)))
  if (is.null(start)) runs[[1L]] <- better_start(runs[[1L]], run, runs[[2L]], model)
  runs <- run_newton(model$scan, runs, report)
  if (!is.null(start) && runs[[1L]]$outcome == "invalid") {
    # The data may be at fault, and this pass says so.
    constant_step(model)
    stop_invalid_start(model$loss, "is a point at which")
  }
  list(fit = restart_if_invalid(runs[[1L]], model), null = runs[[2L]])
}

# A run from the first_step(), or from the feasible point that is nearest to `start`.
first_run <- function(model, first, sets, penalty, control, start = NULL) {
  run <- new_newton_run(
    list(sample = first$sample), model$loss, model$response, sets, penalty, control,
    without_response(first$problem), model$design$names
  )
  starting_at(run, if (is.null(start)) {
    solve_problem(first$problem, sets, run$penalty, run$control)
  } else {
    project_point(start, run$first, run)
  })
}

starting_at <- function(run, solution) {
  run$point$x <- c(zero_aliased(solution$coefficients))
  run
}

# `begun` is the `run` after its first pass. Responses near zero can throw the first step far off.
better_start <- function(begun, run, null, model) {
  if (!isTRUE(begun$at$totals[["size"]] > 100 * null$at$totals[["size"]])) {
    return(begun)
  }
  other <- advance_runs(model$scan, list(starting_constant(run, model)))[[1L]]
  if (isTRUE(other$objective < begun$objective)) other else begun
}

starting_constant <- function(run, model) {
  run$outcome <- run$point$sample <- NULL
  starting_at(run, solve_problem(constant_step(model), run$sets, NULL, run$control))
}

# With a link that does not keep the means in range, the first step may leave it. A constant linear
# predictor is then the safer start.
restart_if_invalid <- function(run, model) {
  if (run$outcome != "invalid") {
    return(run)
  }
  run <- run_newton(model$scan, list(starting_constant(run, model)))[[1L]]
  if (run$outcome == "invalid") stop_invalid_start(model$loss, "is needed, since at ours")
  run
}

without_response <- function(reduced) {
  replace(reduced, c("z", "rho"), list(reduced$z[, 0L, drop = FALSE], numeric()))
}

stop_invalid_start <- function(loss, subject) {
  stop_input(
    "start", paste(
      "%s some row has no valid mean, or the deviance overflows (family %s). Give coefficients",
      "that meet the constraints and keep every mean in range, or rescale the response."
    ), subject, family_label(loss$family)
  )
}

# As in glm(), the null model is the intercept and the offset, or the offset alone if the formula
# has no intercept.
null_run <- function(model, control) {
  response <- model$response
  has_intercept <- !identical(attr(model$fields$terms, "intercept"), 0L)
  eta <- model$loss$family$linkfun(central_mean(response, model$loss))
  x <- if (has_intercept) eta - response$offset / response$weight else 0
  control[c("tol", "max_iter")] <- list(1e-13, NULL)
  point <- list(x = x, constant = TRUE)
  run <- new_newton_run(
    point, model$loss, response, list(), NULL, control, reuse = is.null(model$reduced)
  )
  if (!has_intercept) run$max_steps <- 0
  run
}

# What solve_problem() would say of the run's last point.
run_solution <- function(run) {
  is_free <- length(run$sets) == 0L
  solution <- run$solution %||%
    if (is_free) run$proposal$solution else project_point(run$x, run$hessian, run)
  x <- replace(run$x, is.na(solution$coefficients) & run$x == 0, NA)
  solution$coefficients <- stats::setNames(x, run$names)
  solution
}

# The reduced problem of the weighted least squares that the run's last point solves, with Fisher's
# information. It takes a further pass unless that came with the point.
last_problem <- function(run, scan) {
  information <- if (is.null(run$hessian$sample)) run$at$expected
  if (is.null(information)) {
    point <- replace(
      run$point, c("x", "step", "information", "sample"), list(run$x, NULL, "expected", NULL)
    )
    information <- evaluate_points(scan, run$loss, list(point))[[1L]]$expected
  }
  hessian <- new_hessian(with_rank_of(information, run$first, run$control))
  outside <- run$at$totals[["pearson"]] - sum(whiten_score(hessian, run$at$score)^2)
  problem <- newton_problem(hessian, run$x, run$at$score, max(outside, 0))
  c(problem, list(is_damped = !identical(hessian$r, information$r)))
}

is_certified <- function(run) {
  solutions <- list(run$proposal$solution, run$solution)
  run$outcome %in% c("converged", "separated") &&
    all(unlist(lapply(solutions, `[[`, "status")) == 0L)
}

run_gap <- function(run) {
  size <- objective_size(run)
  run$proposal$solution$gap + if (size > rounding_decrement(run)) run$decrement / size else 0
}
