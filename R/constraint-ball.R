# l1_ball() and l2_ball(). Their set has a `norm` of 1 or 2, a `radius`, and a `weight` for each
# column, which is zero for those left out.

resolve_ball <- function(ball, design, sd, ...) {
  on <- resolve_on(ball$on, design)
  weight <- numeric(length(design$names))
  if (identical(ball$standardize, "weighted")) sd <- weighted_sd(design)
  weight[on] <- if (isFALSE(ball$standardize)) 1 else sd[on]
  list(on = on, norm = ball$norm, radius = ball$radius, weight = weight)
}

# The standard deviation of each column under the weights, with their sum as the divisor. A design
# that stands for rows that are gone has its own function for it.
weighted_sd <- function(design) {
  if (is.null(design$weighted_sd)) {
    return(.Call(C_weighted_sd, design, design$control))
  }
  design$weighted_sd()
}

# The norm of each column of `x` that the ball limits, without overflow.
ball_norm <- function(ball, x) {
  terms <- abs(ball$weight * as.matrix(x))
  if (ball$norm == 1L) colSums(terms) else column_norms(terms)
}

# A ball of radius zero is a box, and one of infinite radius is no constraint.
ball_region <- function(ball) {
  if (ball$radius == 0) {
    reach <- ifelse(ball$weight > 0, 0, Inf)
    list(lower = 0 - reach, upper = reach)
  } else if (ball$radius < Inf) {
    list(ball = ball)
  }
}

# On an l1 ball's surface, the coefficients at zero are active constraints too. A ball of radius
# zero has no multiplier of its own.
active_ball <- function(ball, x, duals) {
  multipliers <- rep(NA_real_, ncol(x))
  if (!is.null(duals$normals)) {
    shares <- t(abs(duals$normals[ball$weight > 0, , drop = FALSE]) / ball$weight[ball$weight > 0])
    multipliers <- if (ball$norm == 1L) row_maxima(shares) else row_norms(shares)
  }
  rate <- multipliers / duals$residual_norm / duals$residual_norm
  slack <- slack_allowed(rate, 1e-10 * ball$radius)
  binds <- is.finite(ball$radius) & ball_norm(ball, zero_aliased(x)) >= ball$radius - slack
  has_corners <- ball$norm == 1L || ball$radius == 0
  zero <- x == 0 & ball$weight > 0 & rep(binds & has_corners, each = nrow(x))
  list(
    active_entries(binds, "radius", multipliers, "set"),
    active_entries(zero, "zero", duals$normals %||% duals$bounds)
  )
}

ball_normals <- function(ball, x, responses) {
  x <- zero_aliased(x[, responses, drop = FALSE])
  ball$weight * if (ball$norm == 1L || ball$radius == 0) sign(x) else ball$weight * x / ball$radius
}
