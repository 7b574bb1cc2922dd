# The record of one run of Newton's method (see newton.R), and the sizes by which it is judged.

# Shares of the deviance. A run has `converged` when its Newton decrement is that small. If rounding
# keeps the steps from shrinking further, `accepted` will do. A smaller change in the deviance than
# its `resolution` cannot be measured.
newton_tolerances <- list(converged = 1e-18, accepted = 1e-10, resolution = 1e-11)

# A run minimizes deviance / (2 weight) plus the resolved `penalty` within the resolved `sets`, from
# the feasible `point` (see newton-points.R). `response` is response_sums() of its rows.
# `first` is a reduced problem that has their rank. With `reuse`, a Hessian is kept while it serves.
# As it goes, a run gains
#
#   x, at, objective   the last point that was accepted, its evaluation, and its penalized deviance
#   solution           what solve_problem() gave for that point, if a full step led there
#   hessian, secants   see newton-hessian.R
#   proposal           the next step: see solve_step()
#   is_at_edge         whether the last step was shortened to stay in the family's range
#   escape             see newton-separation.R
#   outcome            at the end: "converged", "separated", "stalled", "out of steps", or
#                      "invalid" if some row has no valid mean at the first point
new_newton_run <- function(point, loss, response, sets, penalty, control, first = NULL,
                           names = NULL, reuse = !is.null(point$sample)) {
  if (!is.null(penalty)) penalty$weight <- response$weight
  mean <- central_mean(response, loss)
  point$information <- loss$hessian
  list(
    point = point, loss = loss, sets = sets, penalty = penalty, first = first, names = names,
    reuse = reuse, tol = control$tol %||% newton_tolerances$converged,
    max_steps = control$max_iter %||% 100, control = step_control(control, sets), steps = 0L,
    is_at_edge = FALSE,
    weight = response$weight,
    # What it adds to the deviance if every mean is off by as much as itself.
    unit = response$weight * mean * (mean / loss$family$variance(mean))
  )
}

# The user's tolerance and limit are for the outer loop.
step_control <- function(control, sets) {
  control[c("tol", "max_iter", "start", "sketch_size")] <- list(NULL)
  control$trace <- FALSE
  control_for_problem(control, "direct", sets, 0L)
}

end_newton_run <- function(run, outcome) {
  replace(run, "outcome", outcome)
}

# In units of the deviance.
penalty_value <- function(penalty, x) {
  if (is.null(penalty)) {
    return(0)
  }
  squares <- sum((penalty$root * x)^2, if (!is.null(penalty[["rows"]])) (penalty$rows %*% x)^2)
  penalty$weight * (2 * sum(penalty$price * abs(x)) + squares)
}

# What the tolerances are shares of.
objective_size <- function(run) {
  run$at$totals[["size"]] + penalty_value(run$penalty, run$x)
}

# The Newton decrement that the rounding of the linear predictor and of the means would explain.
rounding_decrement <- function(run) {
  (8 * .Machine$double.eps * (sum(abs(run$x) * run$hessian$norms) + sqrt(run$unit)))^2
}

has_exact_hessian <- function(run) {
  is.null(run$hessian$sample) && identical(run$hessian$x, run$x)
}

# A user's set is projected onto only to the inner tolerance.
is_acceptable <- function(run) {
  tolerance <- max(newton_tolerances$accepted, run$tol, 10 * run$control$tol)
  run$decrement <= tolerance * objective_size(run) + 64 * rounding_decrement(run)
}
