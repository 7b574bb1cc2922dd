# The cone t(normals) %*% y >= 0, where `normals` has columns of unit length and independent rows.
# A point's projection onto it is y + normals %*% m, for the multipliers m >= 0 that make that
# shortest.

cone_control <- list(rank_tol = 1e-13)

orthant <- function(count) {
  list(lower = numeric(count), upper = rep(Inf, count))
}

cone_multipliers <- function(normals, point, task) {
  count <- ncol(normals)
  sets <- list(c(list(kind = "box", label = "the cone", on = seq_len(count)), orthant(count)))
  reduced <- reduce_matrix(normals, -point, cone_control)
  result <- solve_problem(reduced, sets, NULL, cone_control)
  warn_unless_certified(list(holds = result$status == 0L, gap = result$gap), task)
  c(zero_aliased(result$coefficients))
}

# From the cone's `point`: how far it lies `beyond` the cone, and its projection from the apex.
cone_distances <- function(cone, task) {
  if (length(cone$point) == 0L) {
    return(list(beyond = 0, within = 0))
  }
  multipliers <- cone_multipliers(cone$normals, cone$point, task)
  step <- c(cone$normals %*% multipliers)
  at_apex <- sum(multipliers > 0) >= length(step)
  list(beyond = column_norms(step), within = if (at_apex) 0 else column_norms(cone$point + step))
}

# list(weights, draws): the chances that a standard normal point projects onto a face of 0, 1, ...
# dimensions. `draws` is Inf for closed forms.
cone_weights <- function(normals, draws, task) {
  q <- nrow(normals)
  if (q <= 3L && ncol(normals) <= 50L) normals <- without_implied(normals, task)
  if (q <= 3L && ncol(normals) == q) {
    return(list(weights = closed_weights(normals), draws = Inf))
  }
  # A projection takes about q^2 ncol(normals) operations.
  draws <- draws %||% signif(min(1e5, max(200, 2e9 / (q + 20)^2 / ncol(normals))), 1L)
  reduced <- reduce_matrix(normals, numeric(q), cone_control)
  settings <- c(cone_control, seed = draw_seed(), draws = draws)
  result <- .Call(C_cone_faces, reduced, orthant(ncol(normals)), settings)
  warn_unless_certified(result, task)
  # Those are faces of the polar cone, which have the dimensions that the cone's lack.
  list(weights = rev(c(result$counts, numeric(q))[seq_len(q + 1L)]) / draws, draws = draws)
}

# An inequality follows from the others if its normal is a positive combination of theirs.
without_implied <- function(normals, task) {
  for (j in rev(seq_len(ncol(normals)))) {
    if (ncol(normals) == nrow(normals)) break
    others <- normals[, -j, drop = FALSE]
    reached <- others %*% cone_multipliers(others, -normals[, j], task)
    if (all(abs(reached - normals[, j]) <= 1e-12)) normals <- others
  }
  normals
}

# The last weight is the chance of the cone, and the first that of its polar. The even ones and the
# odd ones each add up to a half.
closed_weights <- function(normals) {
  q <- ncol(normals)
  if (q < 2L) {
    return(rep(1 / (q + 1), q + 1L))
  }
  inside <- orthant_chance(normals)
  if (q == 2L) {
    return(c(0.5 - inside, 0.5, inside))
  }
  polar <- orthant_chance(t(solve(normals, tol = 0)))
  c(polar, 0.5 - inside, 0.5 - polar, inside)
}

# The chance that a standard normal point has a positive product with each of two or three vectors.
orthant_chance <- function(vectors) {
  cosines <- crossprod(t(t(vectors) / column_scale(vectors)))
  angles <- asin(pmin(pmax(cosines[upper.tri(cosines)], -1), 1))
  max(0, (1 + sum(angles) * 2 / pi) / 2^ncol(vectors))
}
