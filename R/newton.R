# Newton's method on the penalized deviance, as a loop around solve_problem(). docs/generalized.md
# gives the method. Several runs advance together, so that one visit of the rows serves them all.

# The `runs` at their end. All have the loss of the first. `report` is from new_reporter().
run_newton <- function(scan, runs, report = NULL) {
  while (length(open_runs(runs)) > 0L) {
    runs <- advance_runs(scan, runs)
    # The number of steps is not known, so only the message changes.
    if (!is.null(report)) report(0, sprintf("Newton step %d", runs[[1L]]$steps))
  }
  runs
}

open_runs <- function(runs) {
  which(vapply(runs, function(run) is.null(run$outcome), NA))
}

# One pass.
advance_runs <- function(scan, runs) {
  open <- open_runs(runs)
  found <- evaluate_points(scan, runs[[1L]]$loss, lapply(runs[open], `[[`, "point"))
  replace(runs, open, Map(advance_run, runs[open], found))
}

# Sends a run that has ended on to other `sets` and another `penalty`, for which its point is
# feasible.
retarget_run <- function(run, target) {
  if (is.null(run$outcome)) {
    return(run)
  }
  if (!is.null(target$penalty)) target$penalty$weight <- run$weight
  # A Hessian that needed many steps will need them again.
  is_stale <- run$reuse && run$steps > 4L
  run[c("outcome", "proposal", "solution", "escape", "secants", "trace")] <- NULL
  run[c("sets", "penalty", "steps", "reuse")] <- list(target$sets, target$penalty, 0L, TRUE)
  run$objective <- run$at$totals[["deviance"]] + penalty_value(run$penalty, run$x)
  run <- plan_step(run)
  if (is_stale) run$point$information <- run$loss$hessian
  run
}

advance_run <- function(run, found) {
  if (is.null(run[["x"]]) && !is_valid(found)) {
    return(end_newton_run(run, "invalid"))
  }
  if (is.null(run$proposal) || is_descent(run, found)) {
    plan_step(accept_point(run, found))
  } else {
    shorten_step(run, found)
  }
}

point_objective <- function(run, found) {
  found$totals[["deviance"]] + penalty_value(run$penalty, run$point$x)
}

# Armijo's condition. Where the deviance cannot resolve the fall, the scores at both ends of the
# step give it by the trapezoidal rule.
is_descent <- function(run, found) {
  if (!is_valid(found)) {
    return(FALSE)
  }
  expected <- run$proposal$share * run$proposal$decrement
  change <- point_objective(run, found) - run$objective
  size <- objective_size(run)
  rounding <- rounding_decrement(run)
  resolution <- newton_tolerances$resolution * size + sqrt(size) * sqrt(rounding) + rounding
  if (expected > resolution) {
    return(change <= -1e-4 * expected)
  }
  change <= resolution && sum((run$at$score - found$score) * run$point$step) <= 1.9 * expected
}

accept_point <- function(run, found) {
  point <- run$point
  proposal <- run$proposal
  if (!is.null(proposal)) {
    run$steps <- run$steps + 1L
    run$secant <- list(step = point$step, change = run$at$score - found$score)
    run["solution"] <- list(if (proposal$share == 1 && proposal$stretch == 1) proposal$solution)
    run["escape"] <- list(escape_of(point$step, found$totals, proposal$stretch))
    run$is_at_edge <- isTRUE(proposal$left_range)
  }
  # A rise here is rounding, since is_descent() has shown a fall.
  run$objective <- min(point_objective(run, found), run$objective)
  run$trace <- rbind(run$trace, c(run$steps, proc.time()[["elapsed"]], run$objective))
  run[c("x", "at")] <- list(point$x, found)
  update_hessian(run)
}

# Takes the Hessian that came with the point, or else updates the last. Fisher's information is not
# the second derivative of every loss, and near the optimum the last steps show the difference.
update_hessian <- function(run) {
  fresh <- run$at[[run$loss$hessian]]
  is_near <- isTRUE(run$proposal$decrement < 1e-3 * objective_size(run)) &&
    !isTRUE(contrary_share(run$at$totals) < 0.1)
  secants <- if (!run$loss$is_newton && is_near) utils::tail(c(run$secants, list(run$secant)), 5L)
  run["secants"] <- list(secants)
  if (is.null(fresh)) {
    run$hessian <- with_secants(run$hessian, without_nulls(list(run$secant)))
  } else {
    fresh <- with_rank_of(fresh, run$first, run$control)
    run$first <- run$first %||% fresh
    run$hessian <- with_secants(new_hessian(fresh, run$x, run$point$sample), secants)
  }
  run
}

# The proximal Newton step from `x`, with the Hessian divided by `stretch`. Its `decrement` is the
# least fall in the objective that the model predicts, and `share` is how much of it is tried.
solve_step <- function(run, stretch = 1) {
  problem <- newton_problem(run$hessian, run$x, stretch * run$at$score, objective_size(run))
  penalty <- run$penalty
  if (!is.null(penalty)) penalty$weight <- stretch * penalty$weight
  solution <- solve_problem(problem, run$sets, penalty, run$control, names = run$names)
  x <- c(zero_aliased(solution$coefficients))
  step <- x - run$x
  effect <- run$hessian$r %*% step
  list(
    solution = solution, x = x, step = step, stretch = stretch, share = 1,
    decrement = sum(effect^2) / stretch, score = run$at$score - c(crossprod(run$hessian$r, effect))
  )
}

# The last solution is optimal for the `score` that its model predicted. A proximal step is no
# longer than the error in that, so a small error shows convergence without a solve. NULL otherwise.
needless_step <- function(run) {
  if (is.null(run$solution) || !is.null(run$escape)) {
    return(NULL)
  }
  bound <- sum(whiten_score(run$hessian, run$at$score - run$proposal$score)^2)
  if (bound <= run$tol * objective_size(run)) replace(run$proposal, "decrement", bound)
}

# Ends the run, or gives it its next point.
plan_step <- function(run) {
  last <- run$proposal
  run$proposal <- (if (run$reuse) needless_step(run)) %||% solve_step(run)
  run$decrement <- run$proposal$decrement
  if (!identical(last$share, 1)) last <- list(decrement = NA)
  contraction <- run$decrement / last$decrement
  if (!is.null(last$suspect) && is_spent(run)) {
    return(end_newton_run(last$suspect, "separated"))
  }
  suspect <- if (seems_separated(run)) run
  outcome <- if (any(is.null(suspect), run$steps >= run$max_steps)) step_outcome(run, contraction)
  if (!is.null(outcome)) {
    return(end_newton_run(run, outcome))
  }
  stretch <- if (is.null(suspect)) escape_stretch(run, contraction) else probe_stretch
  if (stretch > 1) run$proposal <- c(solve_step(run, stretch), list(suspect = suspect))
  run <- plan_hessian(run, contraction)
  run$point[c("x", "step")] <- run$proposal[c("x", "step")]
  run
}

step_outcome <- function(run, contraction) {
  is_small <- run$decrement <= run$tol * objective_size(run) + rounding_decrement(run)
  # An optimum at an edge of the family's range is only ever approached.
  is_slow <- isTRUE(contraction > 0.9 || run$is_at_edge)
  is_stuck <- is_slow && has_exact_hessian(run) && is_acceptable(run)
  # Only the end of a full step has exact zeros and an active set.
  is_complete <- !is.null(run$solution) || length(run$sets) == 0L && is.null(run$penalty)
  if (is_small && is_complete || is_stuck) {
    "converged"
  } else if (run$steps >= run$max_steps) {
    "out of steps"
  }
}

# Decides which Hessians come with the next point. One is reused until the point has moved far from
# it, or the steps shrink slowly. If they do so near the optimum, a sample has missed something.
plan_hessian <- function(run, contraction) {
  size <- objective_size(run)
  # The covariance needs Fisher's information at the last point, which may be the next.
  is_last <- isTRUE(run$wants_covariance) && run$decrement < 1e-7 * size
  information <- unique(c(run$loss$hessian, if (is_last) "expected"))
  if (run$reuse && run$proposal$stretch == 1) {
    drift <- sum((run$hessian$r %*% (run$proposal$x - run$hessian$x))^2)
    is_slow <- isTRUE(contraction > 0.2)
    if (is_slow && drift < 0.02 * size) run$point$sample <- NULL
    if (!is_slow && drift < 0.02 * size) information <- NULL
  }
  if (run$proposal$stretch > 1) run$point$sample <- NULL
  run$point["information"] <- list(information)
  run
}

# A step that fails at a good enough point has met only rounding.
shorten_step <- function(run, found) {
  proposal <- run$proposal
  is_rounding <- all(is_acceptable(run), has_exact_hessian(run), is_valid(found))
  if (any(is_rounding, proposal$share < 1e-30, all(run$point$x == run$x))) {
    return(end_newton_run(run, if (is_acceptable(run)) "converged" else "stalled"))
  }
  run$proposal$left_range <- any(proposal$left_range, !is_valid(found))
  run$proposal$share <- backtracking_factor(run, found) * proposal$share
  step <- run$proposal$share * proposal$step
  run$point[c("x", "step", "information")] <- list(run$x + step, step, run$loss$hessian)
  run$point$sample <- NULL
  run
}

# The factor that takes a failed step to the minimum of a parabola through what is known, within
# limits. If that keeps failing, or overflows, the deviance grows exponentially, and the step is cut
# to move no row by more than 4.
backtracking_factor <- function(run, found) {
  expected <- run$proposal$share * run$proposal$decrement
  best <- expected / (point_objective(run, found) - run$objective + 2 * expected)
  factor <- if (is.na(best)) 0.5 else min(max(best, 0.1), 0.5)
  reach <- found$totals[["reach"]]^(1 / 8)
  keeps_failing <- run$proposal$share < 1 && factor == 0.1
  overflows <- !is_valid(found) && isTRUE(reach > 700)
  if (keeps_failing || overflows) min(factor, max(4 / reach, 1e-6), na.rm = TRUE) else factor
}
