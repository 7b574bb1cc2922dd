# Separation: a feasible, unpenalized direction along which the deviance falls for ever. It moves
# some rows towards a mean that equals their response at an edge of the family's range, and moves no
# other row. Newton's steps end up along such a direction, and each pass measures its step.

# A step's largest move of any other kind, as a share of its largest move.
contrary_share <- function(totals) {
  (totals[["contrary"]] / totals[["reach"]])^(1 / 8)
}

# NULL unless the `step` is nearly such a direction.
escape_of <- function(step, totals, stretch) {
  contrary <- contrary_share(totals)
  if (isTRUE(totals[["reach"]] > 0.01^8 && contrary <= 1e-3)) {
    list(step = step, contrary = contrary, is_stretched = stretch > 1)
  }
}

# The decrement is what the separated rows still add to the deviance, and the finite coefficients
# are off by as much. Under complete separation the deviance itself vanishes.
separation_tolerance <- function(run) {
  unit <- min(run$unit, run$hessian$count)
  max(newton_tolerances$accepted, run$tol) * (objective_size(run) + 1e-2 * unit)
}

is_spent <- function(run) {
  run$decrement <= separation_tolerance(run) && has_exact_hessian(run)
}

seems_separated <- function(run) {
  escape <- run$escape
  !is.null(escape) && !escape$is_stretched && escape$contrary <= 1e-6 && is_spent(run) &&
    is_endless(run)
}

# A row with a huge value looks the same while it dominates the Hessian. So one pass looks this many
# steps ahead, where it no longer would. If nothing is to be gained there, the run ends where it
# was.
probe_stretch <- 100

# Each step along the direction divides the decrement by e, so several are taken as one. That
# overshoots in the other coefficients, which a plain step then mends.
escape_stretch <- function(run, contraction) {
  if (is.null(run$escape) || run$escape$is_stretched || !isTRUE(contraction > 0.1)) {
    return(1)
  }
  wanted <- log(run$decrement / separation_tolerance(run))
  if (wanted > 2) min(wanted, 8) else 1
}

# The direction, without the entries that are only what is left of the finite coefficients' steps.
escape_direction <- function(run) {
  step <- run$escape$step
  effect <- abs(step) * column_norms(run$first$r)
  replace(step, effect <= max(1e-7, 10 * run$escape$contrary) * max(effect), 0)
}

# Whether the next step goes on along the direction, no penalty grows along it, and no constraint
# ends it.
is_endless <- function(run) {
  direction <- escape_direction(run)
  if (!any((run$proposal$step / direction)[direction != 0] > 0.01)) {
    return(FALSE)
  }
  penalty <- run$penalty
  if (any(direction != 0 & (penalty$price > 0 | penalty$root > 0))) {
    return(FALSE)
  }
  rows <- penalty[["rows"]] %||% matrix(0, 0L, length(direction))
  if (sum((rows %*% direction)^2) > 1e-10 * sum((abs(rows) %*% abs(direction))^2)) {
    return(FALSE)
  }
  far <- run$x + 1e6 * direction
  missed <- zero_aliased(project_point(far, run$first, run)$coefficients) - far
  sum((run$first$r %*% missed)^2) <= 1e8 * sum((run$first$r %*% direction)^2)
}

# The solution for the feasible point that is nearest to `x`, in the metric of a reduced problem.
project_point <- function(x, reduced, run) {
  reduced[c("z", "rho")] <- list(reduced$r %*% x, 0)
  solve_problem(reduced, run$sets, NULL, run$control, names = run$names)
}

# For a run that has ended, the sign of each coefficient that is infinite, and 0 for the others.
# NULL if none is.
infinite_signs <- function(run) {
  if (!is.null(run$escape) && is_endless(run)) sign(escape_direction(run))
}
