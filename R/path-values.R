# The values of a path: solving at given ones, and choosing the default radii and lambdas. `whole`
# is the reduced problem of all the rows, and a `sweep` says what varies along the path:
#
#   by        "radius" or "lambda"
#   ball      the resolved ball, whose `weight` says what is shrunk; its own radius is not used
#   alpha     by lambda, the l1 penalty's share
#   sets      the other constraints, resolved
#   control

solve_sweep <- function(reduced, sweep, values) {
  if (sweep$by == "radius") {
    sets <- c(list(sweep$ball), sweep$sets)
    return(solve_problem(reduced, sets, NULL, sweep$control, values = values))
  }
  weight <- sweep$ball$weight
  penalty <- list(price = sweep$alpha * weight, root = sqrt(1 - sweep$alpha) * weight)
  solve_problem(reduced, sweep$sets, penalty, sweep$control, values = values)
}

default_values <- function(whole, sweep, count = 100L) {
  if (!any(sweep$ball$weight > 0)) {
    return(0)
  }
  if (sweep$by == "radius") {
    default_radii(whole, sweep, count)
  } else {
    default_lambdas(whole, sweep, count)
  }
}

fit_at <- function(whole, sweep, values) {
  solve_sweep(whole, sweep, values)$coefficients
}

# |R(x - centre)| for each column of `x`.
fit_distance <- function(whole, x, centre) {
  column_norms(whole$r %*% (x - c(centre)))
}

# Even steps in the radius alone would jump over all the fit's progress when the free fit is huge,
# as it is on nearly collinear columns. So the steps are even in the sum of radius and progress.
default_radii <- function(whole, sweep, count) {
  free <- fit_at(whole, sweep, Inf)
  largest <- ball_norm(sweep$ball, free)
  least <- least_radius(whole, sweep)
  if (largest <= least * (1 + 1e-9)) {
    return(max(least, largest))
  }
  shares <- c(0, 10^seq(-10, 0, by = 0.25))
  distance <- fit_distance(whole, fit_at(whole, sweep, least + (largest - least) * shares), free)
  if (!isTRUE(distance[1L] > 0)) {
    return(least)
  }
  # With aliased columns, a smaller radius may already fit as well.
  kept <- seq_len(match(TRUE, distance <= 1e-9 * distance[1L], length(shares)))
  shares <- shares[kept]
  progress <- shares / max(shares) + cummax(1 - distance[kept] / distance[1L])
  steps <- stats::approx(progress / max(progress), shares, seq(0, 1, length.out = count))$y
  least + (largest - least) * steps
}

allows_zero <- function(sweep) {
  zero <- replace(sweep$ball, "radius", 0)
  !is_empty(join_sets(c(list(zero), sweep$sets), length(zero$weight)))
}

# The norm of a point that meets the constraints, so the radius is never too small for them.
least_radius <- function(whole, sweep) {
  if (allows_zero(sweep)) {
    return(0)
  }
  sweep[c("by", "alpha")] <- list("lambda", as.double(sweep$ball$norm == 1L))
  ball_norm(sweep$ball, limiting_fit(whole, sweep))
}

# A lambda at which each term of the penalty weighs at least as much as the data.
dominant_lambda <- function(whole, sweep) {
  weight <- sweep$ball$weight
  norms <- column_norms(whole$r) / sqrt(whole$weight)
  spread <- max((norms / weight)[weight > 0])
  scale <- column_norms(whole$z) / sqrt(whole$weight)
  if (!allows_zero(sweep)) scale <- scale + sum(norms * abs(fit_at(whole, sweep, 0)))
  lambda <- max(
    if (sweep$alpha > 0) spread * scale / sweep$alpha,
    if (sweep$alpha < 1) spread^2 / (1 - sweep$alpha)
  )
  if (lambda > 0) min(lambda, 1e290) else 1
}

# The limit of the fit as lambda grows. Within a user's set, the solver is too inexact for so large
# a lambda.
limiting_fit <- function(whole, sweep) {
  if (allows_zero(sweep)) {
    return(fit_at(whole, replace(sweep, "by", "radius"), 0))
  }
  fit_at(whole, sweep, limiting_lambda(whole, sweep))
}

limiting_lambda <- function(whole, sweep) {
  dominant_lambda(whole, sweep) * if (has_user_set(sweep$sets)) 1e3 else 1e8
}

# Even steps in the logarithm. They go down by a factor of 1e4, or of 100 with more columns than
# rows, and further if a ridge would still be shrinking the fit.
default_lambdas <- function(whole, sweep, count) {
  limit <- limiting_fit(whole, sweep)
  first <- if (sweep$alpha > 0) lambda_max(whole, sweep, limit)
  first <- first %||% approximate_lambda_max(whole, sweep, limit)
  if (first == 0) {
    return(0)
  }
  span <- if (ncol(whole$r) > whole$count) 1e-2 else 1e-4
  halving <- if (sweep$alpha < 1) typical_curvature(whole, sweep) / (1 - sweep$alpha)
  first * (span * min(1, halving / first))^seq(0, 1, length.out = count)
}

# The ridge that halves a typical coefficient. The first rows of R are the leading free columns'.
typical_curvature <- function(whole, sweep) {
  weight <- sweep$ball$weight
  rows <- seq(which(weight > 0)[1L], length(weight))
  spread <- column_norms(whole$r[rows, weight > 0, drop = FALSE]) / weight[weight > 0]
  if (any(spread > 0)) (stats::median(spread[spread > 0]) / sqrt(whole$weight))^2 else Inf
}

# The least lambda whose fit is `limit`, or NULL if none is.
lambda_max <- function(whole, sweep, limit) {
  weight <- sweep$ball$weight
  residual <- (whole$z - whole$r %*% limit) / sqrt(whole$weight)
  descent <- drop(crossprod(whole$r / sqrt(whole$weight), residual))
  start <- lambda_below_max(whole, sweep, limit, max((abs(descent) / weight)[weight > 0]))
  if (is.null(start)) {
    return(if (sweep$alpha == 1 || all(weight * limit == 0)) 0)
  }
  raise_to_lambda_max(whole, sweep, limit, descent, start$lambda, start$x)
}

# Any feasible move away from the limit gives a lower bound on lambda_max(): the rate at which the
# loss falls, divided by the rate at which the penalty rises. The move to the fit at that bound
# gives a higher bound (Dinkelbach's method). On a polyhedron this ends after finitely many steps.
# `x` is the fit at `lambda`.
raise_to_lambda_max <- function(whole, sweep, limit, descent, lambda, x) {
  weight <- sweep$ball$weight
  most <- 1e2 * dominant_lambda(whole, sweep)
  for (step in seq_len(50L)) {
    unit <- max(weight * abs(x - limit))
    move <- (x - limit) / unit
    rise <- sweep$alpha * sum(weight * (abs(x) - abs(limit))) / unit +
      (1 - sweep$alpha) * sum((weight * limit) * (weight * move))
    lambda <- max(lambda, sum(descent * move) / rise) * (1 + 1e-10)
    if (!isTRUE(rise > 0 && lambda <= most)) break
    x <- fit_at(whole, sweep, lambda)
    if (is_at_limit(whole, sweep, x, limit)) {
      return(lambda)
    }
  }
  NULL
}

# list(lambda, x) for a fit that differs from the limit, or NULL if none is found.
lambda_below_max <- function(whole, sweep, limit, steepest) {
  for (lambda in steepest / sweep$alpha * c(0.9, 8^-(1:10))) {
    x <- fit_at(whole, sweep, lambda)
    if (!is_at_limit(whole, sweep, x, limit)) {
      return(list(lambda = lambda, x = x))
    }
  }
  NULL
}

is_at_limit <- function(whole, sweep, x, limit) {
  weight <- sweep$ball$weight
  max(weight * abs(x - limit)) <= 1e-11 * max(weight * abs(limit))
}

# For a fit that never reaches its limit, the lambda at which it has come within 0.3% of it.
# That is usually among the first rungs of the ladder, and the last rung gives the whole distance.
approximate_lambda_max <- function(whole, sweep, limit) {
  ladder <- dominant_lambda(whole, sweep) * 10^seq(4, -12, by = -0.5)
  distance_at <- function(lambda) fit_distance(whole, fit_at(whole, sweep, lambda), limit)
  first <- 8L
  distance <- distance_at(ladder[c(seq_len(first), length(ladder))])
  if (max(distance) <= 1e-13 * column_norms(whole$z)) {
    return(0)
  }
  if (distance[first] <= 3e-3 * max(distance)) distance <- distance_at(ladder)
  ladder[max(1L, which(distance <= 3e-3 * max(distance)))]
}
