# The minimum of a smooth function of a few variables, whose unit is about the width of its dips.

# f(at, derivatives) returns the `value`, and on request the `gradient` and `hessian`. `box` has the
# `lower` and `upper` bounds. Newton's method finds a local minimum, and each variable is then tried
# on its own among `grids`, for a lower one. The result has the point `at`, its `gain` over the
# start, and whether it `converged`.
minimize_in_box <- function(f, start, box, grids) {
  found <- newton_in_box(f, scan_grids(f, start, grids), box)
  for (round in 1:10) {
    lower <- scan_grids(f, found$at, grids)
    if (identical(lower, found$at)) break
    found <- newton_in_box(f, lower, box)
  }
  c(found, gain = f(start)$value - f(found$at)$value)
}

# Moves each variable in turn to the best point of its grid, if that is clearly lower.
scan_grids <- function(f, at, grids) {
  least <- f(at)$value
  for (i in seq_along(grids)) {
    for (candidate in grids[[i]]) {
      value <- f(replace(at, i, candidate))$value
      if (isTRUE(value < least - 1e-3)) {
        least <- value
        at[i] <- candidate
      }
    }
  }
  at
}

newton_in_box <- function(f, at, box, tolerance = 1e-7) {
  here <- f(at, TRUE)
  for (iteration in 1:200) {
    moving <- !(at <= box$lower & here$gradient >= 0 | at >= box$upper & here$gradient <= 0)
    steepest <- max(0, abs(here$gradient[moving]))
    if (steepest < tolerance) break
    step <- newton_step(here$gradient[moving], here$hessian[moving, moving, drop = FALSE])
    there <- descend(f, at, here, replace(0 * at, moving, step), box)
    if (is.null(there)) break
    at <- there$at
    here <- there
  }
  # Rounding can end the descent before the gradient is within the tolerance.
  list(at = at, converged = steepest < 0.01)
}

# Negative curvature counts as positive, and no direction gets a step of more than `longest`.
newton_step <- function(gradient, hessian, longest = 4) {
  spectrum <- eigen(hessian, symmetric = TRUE)
  slopes <- c(crossprod(spectrum$vectors, gradient))
  -c(spectrum$vectors %*% (slopes / pmax(abs(spectrum$values), abs(slopes) / longest, 1e-10)))
}

# f at the first point along the halved `step` that is lower than `here`, or NULL. Where rounding
# hides the change in the value, a flatter gradient is taken as the sign of progress.
descend <- function(f, at, here, step, box) {
  for (halving in 0:12) {
    trial <- pmin(pmax(at + step / 2^halving, box$lower), box$upper)
    there <- c(f(trial, TRUE), list(at = trial))
    change <- there$value - here$value
    flatter <- sum(there$gradient[step != 0]^2) < sum(here$gradient[step != 0]^2) / 2
    if (isTRUE(change < 0 || change < 1e-9 * (1 + abs(here$value)) && flatter)) {
      return(there)
    }
  }
}
