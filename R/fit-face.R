# All inference is on the free model: the linear model that remains when the active constraints are
# taken as equalities, and substituted in. Without any it is the model itself. A lasso or a ridge
# has none, so whatever rests on it is refused here. That of a fit with smooth curves has their
# penalty among its rows, and keeps only the equality constraints: its covariance is the Bayesian
# one.

# solve_normals() of a response's active constraints.
eliminate <- function(fit, response, scale = NULL) {
  check_fit(fit, "standard errors, tests, intervals and measures of influence", "covariance")
  movable <- !is.na(as.matrix(fit$coefficients)[, response])
  normals <- if (!has_active(fit)) {
    matrix(0, 0L, length(movable))
  } else if (ignores_inequalities(fit)) {
    set_equalities(fit$constraint, length(movable))$lhs
  } else {
    parts <- split_normals(fit, response)
    movable[parts$positions] <- FALSE
    parts$rows
  }
  solve_normals(normals, movable, scale)
}

# Solves the equalities with these normals for some coefficients: x[bound] changes by -rate %*% (the
# change in x[free]), and the others do not move. `scale` has the columns' norms, and decides only
# which are solved for.
solve_normals <- function(normals, movable, scale = NULL) {
  ties <- if (nrow(normals) >= many_columns) as_ties(normals)
  if (!is.null(ties)) {
    return(solve_ties(ties, movable, scale))
  }
  normals[, !movable] <- 0
  single <- rowSums(normals != 0) == 1L
  movable[colSums(normals[single, , drop = FALSE] != 0) > 0L] <- FALSE
  normals[, !movable] <- 0
  normals <- normals[rowSums(normals != 0) > 0L, , drop = FALSE]
  if (nrow(normals) == 0L) {
    return(list(free = which(movable), bound = integer()))
  }

  normals <- normals / row_norms(normals)
  size <- column_norms(normals)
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

# From this many columns or normals on, R's own qr() is slow beside a fit.
many_columns <- 64L

# If each normal makes two coefficients equal or holds one, as an order's do, a matrix with their
# positions. One that is held is tied to position 0. Otherwise NULL.
as_ties <- function(normals) {
  at <- which(normals != 0, arr.ind = TRUE, useNames = FALSE)
  counts <- tabulate(at[, 1L], nrow(normals))
  if (all(counts %in% 1:2) && all(rowsum(normals[at], at[, 1L])[counts == 2L] == 0)) {
    ties <- matrix(0L, nrow(normals), 2L)
    ties[cbind(at[, 1L], 1L + duplicated(at[, 1L]))] <- at[, 2L]
    ties
  }
}

# solve_normals() for as_ties(). Of each pool of equal coefficients, the largest column is free.
solve_ties <- function(ties, movable, scale) {
  pool <- c(0L, seq_along(movable) * movable)
  for (i in seq_len(nrow(ties))) {
    joined <- pool[ties[i, ] + 1L]
    pool[pool == max(joined)] <- min(joined)
  }
  pool <- pool[-1L]
  members <- order(scale %||% pool, decreasing = TRUE)
  members <- members[pool[members] > 0L]
  free <- sort(members[!duplicated(pool[members])])
  bound <- setdiff(members, free)
  rate <- matrix(0, length(bound), length(free))
  rate[cbind(seq_along(bound), match(pool[bound], pool[free]))] <- -1
  list(free = free, bound = bound, rate = rate)
}

# With R the fit's smoothed_factor(), the result has
#
#   count     the number of free parameters, p
#   root      d x p, such that R root is orthonormal and the covariance is sigma^2 root root'
#   held      for each coefficient, whether it has a value but cannot move
#   columns   the coefficient that stands for each parameter
#   effects   (R root)'z, the response's share along each
#   open      d x q: directions that the constraints allow, but on which the data is silent
free_model <- function(fit, response = 1L) {
  fit <- with_factor(fit)
  fit$factor <- smoothed_factor(fit, response)
  x <- as.matrix(fit$coefficients)[, response]
  scale <- column_scale(fit$factor$r)
  face <- eliminate(fit, response, scale)
  if (length(face$free) == length(x) && !any(fit$aliased) && length(x) > 0L &&
    all(abs(log10(scale)) < 100)) {
    return(list(
      count = length(x), root = .Call(C_invert_upper, fit$factor$r, fit$control),
      held = is.na(x), columns = face$free, effects = fit$factor$z[, response],
      open = matrix(0, length(x), 0L)
    ))
  }
  tolerance <- if (all(is.na(x[fit$aliased]))) 0 else aliasing_tolerance(fit)
  model <- face_model(fit$factor$r, fit$factor$z[, response], scale, face, tolerance, fit$control)
  root <- face_root(model, fit$control)
  left_out <- cbind(model$left_out, axes(length(x), which(is.na(x))))
  list(
    count = ncol(root), root = root / scale, held = !is.na(x) & rowSums(abs(root)) == 0,
    columns = model$columns, effects = model$effects,
    open = null_directions(left_out, model$r, root, fit$control) / scale
  )
}

# The `count` of free_model() where aliased columns are in use. It reads only the columns that can
# move, which may be few.
count_free_on_data <- function(fit, response) {
  scale <- column_scale(fit$factor$r)
  face <- eliminate(fit, response, scale)
  used <- c(face$free, face$bound)
  face[c("free", "bound")] <- lapply(face[c("free", "bound")], match, used)
  r <- without_zero_rows(fit$factor$r[, used, drop = FALSE])
  length(face_model(r, NULL, scale[used], face, aliasing_tolerance(fit), fit$control)$columns)
}

# The factor of fewer rows than columns is mostly such rows. The first is always kept.
without_zero_rows <- function(r) {
  r[row_norms(r) > 0 | seq_len(nrow(r)) == 1L, , drop = FALSE]
}

# The rows that smooth curves add to the fit's factor for this response, or NULL.
smoothing_rows <- function(fit, response) {
  if (has_curves(fit$penalty)) sqrt(fit$penalty$weight) * penalty_rows(fit$penalty, response)
}

smoothed_factor <- function(fit, response) {
  rows <- smoothing_rows(fit, response)
  problem <- c(fit$factor, list(count = fit$nobs, weight = 1))
  if (is.null(rows)) fit$factor else append_rows(problem, rows, fit$control)
}

aliasing_tolerance <- function(fit) {
  max(fit$control$rank_tol, 1e-14)
}

# The model |rx - z| on a `face` from solve_normals(), in units where r's columns have unit norm. It
# has what triangulate() gives, `r` in those units, and
#
#   directions   d x p: how the coefficients change with each parameter
#   columns      the coefficient that stands for each parameter
#   bound        the coefficients that follow from them
#   left_out     the face's other directions, whose effect depends on that of the parameters
face_model <- function(r, z, scale, face, tolerance, control) {
  r <- r / rep(scale, each = nrow(r))
  directions <- axes(length(scale), face$free)
  image <- r[, face$free, drop = FALSE]
  if (length(face$bound) > 0L) {
    directions[face$bound, ] <- -face$rate * outer(scale[face$bound], scale[face$free], `/`)
    image <- image +
      matrix_product(r[, face$bound, drop = FALSE], directions[face$bound, , drop = FALSE], control)
  }
  if (tolerance > 0) image[, column_norms(image) < tolerance * colSums(abs(directions))] <- 0
  basis <- triangulate(image, z, tolerance, if (!is.null(z)) control)
  c(basis, list(
    r = r, directions = directions[, basis$kept, drop = FALSE], columns = face$free[basis$kept],
    bound = face$bound,
    left_out = directions[, setdiff(seq_along(face$free), basis$kept), drop = FALSE]
  ))
}

# The directions of a face_model(), combined so that r makes them orthonormal.
face_root <- function(model, control) {
  root <- model$directions
  if (ncol(root) > 0L) {
    inverse <- .Call(C_invert_upper, model$upper, control)
    root[model$bound, ] <- matrix_product(root[model$bound, , drop = FALSE], inverse, control)
    root[model$columns, ] <- inverse
  }
  root
}

# tcrossprod(x), threaded and whatever the BLAS.
row_products <- function(x, control) {
  products <- .Call(C_row_products, x, control)
  if (!is.null(rownames(x))) dimnames(products) <- rep(list(rownames(x)), 2L)
  products
}

# The QR of `columns`, without those that depend on earlier ones: list(kept, upper, decomposition),
# of which the last is NULL if they are a triangle already, and split_response() of `z`, if
# that is not NULL. Given a `control`, many columns are factored in C, which keeps no decomposition.
triangulate <- function(columns, z, tolerance, control = NULL) {
  if (!is.null(control) && tolerance == 0 && ncol(columns) >= many_columns) {
    reduced <- reduce_matrix(columns, z, control)
    if (!any(reduced$aliased)) {
      kept <- seq_len(ncol(columns))
      return(list(kept = kept, upper = reduced$r, effects = c(reduced$z), rest = reduced$rho))
    }
  }
  kept <- seq_len(ncol(columns))
  upper <- columns
  decomposition <- NULL
  if (ncol(columns) > 0L && (tolerance > 0 || !is_upper(columns))) {
    decomposition <- qr(columns, tol = tolerance)
    kept <- decomposition$pivot[seq_len(decomposition$rank)]
    upper <- qr.R(decomposition)
  }
  first <- seq_along(kept)
  upper <- upper[first, first, drop = FALSE]
  basis <- list(kept = kept, upper = upper, decomposition = decomposition)
  c(basis, if (!is.null(z)) split_response(basis, z))
}

# The `effects` of `z` along a basis from triangulate(), and the norm of the `rest`.
split_response <- function(basis, z) {
  if (!is.null(basis$decomposition)) z <- qr.qty(basis$decomposition, z)
  inside <- seq_along(z) <= length(basis$kept)
  list(effects = z[inside], rest = column_norms(z[!inside]))
}

is_upper <- function(x) {
  j <- seq_len(min(dim(x)))
  below <- nrow(x) - j
  all(x[sequence(below, from = (j - 1L) * nrow(x) + j + 1L)] == 0)
}

# Those of `directions` whose effect on the fit the free parameters can undo, with that undoing.
null_directions <- function(directions, r, root, control) {
  if (ncol(directions) == 0L) {
    return(directions)
  }
  # Twice, since R root is orthonormal only to the condition number times rounding.
  r <- without_zero_rows(r)
  times <- function(x, y) matrix_product(x, y, control)
  undo <- function(v) v - times(root, times(t(times(r, root)), times(r, v)))
  directions <- undo(undo(directions))
  directions[, column_norms(times(r, directions)) <= 1e-7, drop = FALSE]
}

# The fit's coefficients are shift + map %*% coefficients[columns]. `map` is d x p, and has a column
# for each free parameter, and with `aliased` one for each coefficient that is NA.
free_map <- function(fit, aliased = FALSE) {
  fit <- with_factor(fit)
  x <- fit$coefficients
  free <- free_model(fit)$columns
  columns <- sort(c(free, if (aliased) which(is.na(x), useNames = FALSE)))
  face <- eliminate(fit, 1L, column_scale(fit$factor$r))
  map <- diag(1, length(x))
  if (length(face$bound) > 0L) map[face$bound, face$free] <- -face$rate
  map <- map[, columns, drop = FALSE]
  dimnames(map) <- list(names(fit$aliased), names(fit$aliased)[columns])
  x <- unname(zero_aliased(x))
  shift <- x - c(map %*% x[columns])
  # A tie through zero leaves only rounding.
  shift[abs(shift) <= 1e-12 * c(abs(map) %*% abs(x[columns]))] <- 0
  list(columns = columns, map = map, shift = shift)
}

# Whether every coefficient that is not NA is a parameter of its own.
all_free <- function(fit) {
  !has_active(fit) && identical(is.na(unname(fit$coefficients)), unname(fit$aliased))
}

# From a covariance of the free parameters to one of the coefficients that are not NA.
spread_covariance <- function(fit, covariance) {
  map <- free_map(fit)$map[!is.na(fit$coefficients), , drop = FALSE]
  map %*% tcrossprod(covariance, map)
}
