# The verifier. It reads the constraints as the user wrote them, and shares no package code.
#
# A point is optimal if it is feasible and A'r is a non-negative combination of the outward normals
# of the constraints that it lies on, plus a slope of any penalty.

# Each returns list(violation, normals), with one normal in each column. A curved boundary adds
# `curvature`, a function of the gradient.
boundary_of_box <- function(set, b, on) {
  lower <- rep_len(set$lower, length(on))
  upper <- rep_len(set$upper, length(on))
  axes <- diag(length(b))
  list(
    violation = if (all(b[on] >= lower & b[on] <= upper)) 0 else Inf,
    normals = cbind(
      -axes[, on[b[on] == lower], drop = FALSE], axes[, on[b[on] == upper], drop = FALSE]
    )
  )
}

boundary_of_ball <- function(set, b, on, x) {
  weight <- numeric(length(b))
  weight[on] <- if (set$standardize) apply(x[, on, drop = FALSE], 2L, stats::sd) else 1
  size <- sum(abs(weight * b)^set$norm)^(1 / set$norm)
  normals <- NULL
  if (size >= set$radius * (1 - 1e-10)) {
    if (set$norm == 2L) {
      normals <- cbind(weight^2 * b)
    } else {
      # At a corner the normals are too many to list: this finds the one that leans most to `g`.
      normals <- function(g) weight * ifelse(b == 0, sign(g), sign(b))
    }
  }
  curvature <- if (is.matrix(normals)) function(g) weight^2 * abs(sum((g * b)[on])) / size^2
  list(violation = size / set$radius - 1, normals = normals, curvature = curvature)
}

# lower <= lhs %*% b <= upper
boundary_of_rows <- function(lhs, lower, upper, b) {
  value <- drop(lhs %*% b)
  size <- pmax(drop(abs(lhs) %*% abs(b)), 1e-300)
  list(
    violation = max((lower - value) / size, (value - upper) / size),
    normals = t(rbind(
      -lhs[value <= lower + 1e-11 * size, , drop = FALSE],
      lhs[value >= upper - 1e-11 * size, , drop = FALSE]
    ))
  )
}

boundary_of_simplex <- function(set, b, on) {
  box <- boundary_of_box(list(lower = 0, upper = Inf), b, on)
  total <- boundary_of_rows(t(seq_along(b) %in% on) + 0, set$total, set$total, b)
  list(violation = max(box$violation, total$violation), normals = cbind(box$normals, total$normals))
}

# Of coefficients. State a factor's order, or a string, as linear(lhs = ) for the verifier.
boundary_of_order <- function(set, b, on) {
  steps <- diff(diag(length(b))[on, , drop = FALSE])
  boundary_of_rows(if (set$decreasing) -steps else steps, 0, Inf, b)
}

# The distance from `g` to the cone of the normals, by Lawson and Hanson's method. `leaning(v)` is
# the normal that has the largest product with v.
distance_to_cone <- function(g, leaning) {
  basis <- matrix(0, length(g), 0L)
  amount <- numeric()
  rest <- g
  for (step in seq_len(50L * length(g))) {
    normal <- leaning(rest)
    if (is.null(normal) || sum(normal * rest) <= 1e-15 * sqrt(sum(g^2))) break
    basis <- cbind(basis, normal)
    amount <- c(amount, 0)
    repeat {
      target <- stats::lm.fit(basis, g, tol = 1e-13)$coefficients
      target[is.na(target)] <- 0
      if (all(target > 0)) break
      reach <- ifelse(target <= 0, amount / pmax(amount - target, 1e-300), Inf)
      amount <- (amount + min(reach) * (target - amount))[-which.min(reach)]
      basis <- basis[, -which.min(reach), drop = FALSE]
    }
    amount <- target
    before <- sum(rest^2)
    rest <- g - drop(basis %*% amount)
    if (sum(rest^2) >= before) break
  }
  sqrt(sum(rest^2))
}

# Half the RSS is joined by sum(price |b|) + sum(ridge b^2) / 2.
terms_of_penalty <- function(penalty, x, weights = NULL) {
  if (is.null(weights)) weights <- rep(1, nrow(x))
  terms <- list(price = numeric(ncol(x)), ridge = numeric(ncol(x)))
  for (one in if (inherits(penalty, "sketchlm_penalty")) list(penalty) else penalty) {
    on <- columns_of_set(one, x)
    s <- if (one$standardize) apply(x[weights > 0, on, drop = FALSE], 2L, stats::sd) else 1
    terms[[one$norm]][on] <- terms[[one$norm]][on] + sum(weights) * one$lambda * s^one$norm
  }
  terms
}

columns_of_set <- function(set, x) {
  on <- set$on
  if (is.null(on)) on <- setdiff(seq_len(ncol(x)), match("(Intercept)", colnames(x)))
  if (is.character(on)) match(on, colnames(x)) else on
}

# The distance from `g` to the cone plus the box of half-widths `reach`. One more coordinate counts
# the box's vertices, whose shares must add up to one.
distance_to_cone_and_box <- function(g, leaning, reach) {
  if (all(reach < 1e-100)) {
    return(distance_to_cone(g, leaning))
  }
  count <- sqrt(sum(reach^2))
  distance_to_cone(c(g, count), function(v) {
    part <- v[seq_along(g)]
    normal <- leaning(part)
    vertex <- c(reach * sign(part), count)
    vertex <- vertex / sqrt(sum(vertex^2))
    if (is.null(normal) || sum(vertex * v) > sum(normal * part)) vertex else c(normal, 0)
  })
}

# list(violation, stationarity), both relative. Each coordinate is scaled by the root of the
# Lagrangian's curvature along it, which on a flat boundary is its column's norm.
optimality <- function(x, y, b, constraint = NULL, weights = NULL, penalty = NULL) {
  b[is.na(b)] <- 0
  sets <- if (inherits(constraint, "sketchlm_constraint")) list(constraint) else constraint
  boundaries <- lapply(sets, function(set) {
    on <- columns_of_set(set, x)
    switch(set$kind,
      box = boundary_of_box(set, b, on),
      ball = boundary_of_ball(set, b, on, x),
      simplex = boundary_of_simplex(set, b, on),
      monotone = boundary_of_order(set, b, on),
      linear = boundary_of_rows(set$rows$lhs, set$rows$lower, set$rows$upper, b)
    )
  })
  root <- sqrt(if (is.null(weights)) 1 else weights)
  cost <- terms_of_penalty(penalty, x, weights)
  gradient <- drop(crossprod(x, root^2 * (y - x %*% b))) - cost$ridge * b - cost$price * sign(b)
  scale <- colSums((root * x)^2) + cost$ridge
  for (boundary in boundaries) {
    if (!is.null(boundary$curvature)) scale <- scale + boundary$curvature(gradient)
  }
  scale <- sqrt(replace(scale, scale == 0, 1))
  leaning <- function(v) {
    normals <- do.call(cbind, lapply(boundaries, function(boundary) {
      if (is.function(boundary$normals)) boundary$normals(v) else boundary$normals
    }))
    if (length(normals) == 0L) {
      return(NULL)
    }
    normals <- normals / scale
    normals <- t(t(normals) / pmax(sqrt(colSums(normals^2)), 1e-300))
    normals[, which.max(crossprod(normals, v))]
  }
  size <- sqrt(sum((root * y)^2)) + sum(scale * abs(b))
  # No slope that is needed is this far beyond the others.
  reach <- pmin(cost$price * (b == 0) / scale / size, 100)
  list(
    violation = max(0, vapply(boundaries, `[[`, 0, "violation")),
    stationarity = distance_to_cone_and_box(gradient / scale / size, leaning, reach)
  )
}

# An iteration on a sketch's factor is forward stable but not backward stable: it leaves a gradient
# of the unit roundoff times the condition number. Give `kappa` for such a fit.
expect_optimal <- function(fit, x, y, constraint = NULL, weights = NULL, label = "the fit",
                           kappa = 0, penalty = NULL) {
  found <- optimality(x, y, stats::coef(fit), constraint, weights, penalty)
  testthat::expect(
    fit$converged && found$violation <= 1e-14 &&
      found$stationarity <= 1e-11 + .Machine$double.eps * kappa / 100,
    sprintf(
      "%s: converged %s, violation %.1e, stationarity %.1e.", label, fit$converged,
      found$violation, found$stationarity
    )
  )
}

# The method of projection that solves a fit's constraints on its factor.
projection_of <- function(fit) {
  reduced <- c(fit$factor, list(aliased = fit$aliased, count = fit$nobs))
  solve_region(
    reduced, join_sets(fit$constraint, length(fit$aliased)), NULL, fit$control
  )$projection
}
