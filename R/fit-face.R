# All inference is on the free model: the linear model that remains when the active constraints are
# taken as equalities, and substituted in. Without any it is the model itself. A penalized fit has
# none, so whatever rests on it is refused here.

# Solves the active constraints for some coefficients: x[bound] changes by -rate %*% (the change in
# x[free]), and the others do not move. `scale` has the columns' norms, and decides only which are
# solved for.
eliminate <- function(fit, response, scale = NULL) {
  check_unpenalized(fit, "standard errors, tests, intervals and measures of influence")
  movable <- !is.na(as.matrix(fit$coefficients)[, response])
  normals <- if (has_active(fit)) active_normals(fit, response) else matrix(0, 0L, length(movable))
  normals[, !movable] <- 0
  single <- rowSums(normals != 0) == 1L
  movable[colSums(normals[single, , drop = FALSE] != 0) > 0L] <- FALSE
  normals[, !movable] <- 0
  normals <- normals[rowSums(normals != 0) > 0L, , drop = FALSE]
  if (nrow(normals) == 0L) {
    return(list(free = which(movable), bound = integer()))
  }

  normals <- normals / row_norms(normals)
  size <- row_norms(t(normals))
  # The coefficient that a constraint moves at least cost to the fit is the stable one to solve for.
  tied <- order(size / (scale %||% 1), decreasing = TRUE)
  tied <- tied[size[tied] > 0]
  decomposition <- qr(t(t(normals[, tied, drop = FALSE]) / size[tied]), tol = 1e-10)
  first <- seq_len(decomposition$rank)
  tied <- tied[decomposition$pivot]
  upper <- qr.R(decomposition)[first, , drop = FALSE]
  shares <- backsolve(upper, upper[, -first, drop = FALSE], length(first))
  # Rounding must not make a coefficient seem free that the constraints determine.
  shares[abs(shares) < 1e-12] <- 0
  bound <- tied[first]
  free <- setdiff(which(movable), bound)
  rate <- matrix(0, length(bound), length(free))
  rate[, match(tied[-first], free)] <- shares * outer(1 / size[bound], size[tied[-first]])
  list(free = free, bound = bound, rate = rate)
}

# For each response, how many coefficients eliminate() leaves free.
count_free <- function(fit) {
  free <- count_free_plainly(fit)
  free[is.na(free)] <- vapply(which(is.na(free)), function(response) {
    length(eliminate(fit, response)$free)
  }, 0L)
  free
}

# Needs the fit's factor R. The result has
#
#   count     the number of free parameters, p
#   root      d x p, such that R root is orthonormal and the covariance is sigma^2 root root'
#   held      for each coefficient, whether it has a value but cannot move
#   columns   the coefficient that stands for each parameter
#   effects   (R root)'z, the response's share along each
#   open      d x q: directions that the constraints allow, but on which the data is silent
free_model <- function(fit, response = 1L) {
  x <- as.matrix(fit$coefficients)[, response]
  d <- length(x)
  scale <- row_norms(t(fit$factor$r))
  scale[scale == 0] <- 1
  r <- t(t(fit$factor$r) / scale)

  # From here on the columns have unit norm.
  face <- eliminate(fit, response, scale)
  directions <- diag(1, d)[, face$free, drop = FALSE]
  image <- r[, face$free, drop = FALSE]
  if (length(face$bound) > 0L) {
    directions[face$bound, ] <- -face$rate * outer(scale[face$bound], scale[face$free], `/`)
    image <- image + r[, face$bound, drop = FALSE] %*% directions[face$bound, , drop = FALSE]
  }
  tolerance <- if (all(is.na(x[fit$aliased]))) 0 else max(fit$control$rank_tol, 1e-14)
  image[, row_norms(t(image)) < tolerance * colSums(abs(directions))] <- 0
  basis <- triangulate(image, fit$factor$z[, response], tolerance)

  root <- directions[, basis$kept, drop = FALSE]
  if (ncol(root) > 0L) {
    inverse <- backsolve(basis$upper, diag(1, ncol(root)))
    root[face$bound, ] <- root[face$bound, , drop = FALSE] %*% inverse
    root[face$free[basis$kept], ] <- inverse
  }
  left_out <- cbind(
    directions[, setdiff(seq_along(face$free), basis$kept), drop = FALSE],
    diag(1, d)[, is.na(x), drop = FALSE]
  )
  list(
    count = ncol(root), root = root / scale, held = !is.na(x) & rowSums(root != 0) == 0L,
    columns = face$free[basis$kept], effects = basis$effects,
    open = null_directions(left_out, r, root) / scale
  )
}

# The QR of `columns`, without those that depend on earlier ones: list(kept, upper, effects, rest),
# where `rest` is the norm of what they leave of `z`.
triangulate <- function(columns, z, tolerance) {
  kept <- seq_len(ncol(columns))
  upper <- columns
  if (ncol(columns) > 0L && (tolerance > 0 || any(columns[lower.tri(columns)] != 0))) {
    decomposition <- qr(columns, tol = tolerance)
    kept <- decomposition$pivot[seq_len(decomposition$rank)]
    upper <- qr.R(decomposition)
    z <- qr.qty(decomposition, z)
  }
  first <- seq_along(kept)
  list(
    kept = kept, upper = upper[first, first, drop = FALSE], effects = z[first],
    rest = row_norms(t(z[seq_along(z) > length(kept)]))
  )
}

# Those of `directions` whose effect on the fit the free parameters can undo, with that undoing.
null_directions <- function(directions, r, root) {
  if (ncol(directions) == 0L) {
    return(directions)
  }
  # Twice, since R root is orthonormal only to the condition number times rounding.
  undo <- function(v) v - root %*% crossprod(root, crossprod(r, r %*% v))
  directions <- undo(undo(directions))
  directions[, row_norms(t(r %*% directions)) <= 1e-7, drop = FALSE]
}
