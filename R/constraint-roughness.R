# The roughness of a curve (see constraint-curve.R) is the integral of f''(u)^2, where u is its
# variable mapped onto [0, 1]. Gauss's rule makes that a sum of squares, exactly for the pieces.

# A matrix E of full row rank such that the roughness is |E b|^2, where b are the coefficients of
# the curve's `columns`. `values` are those of the survey.
roughness_root <- function(curve, values, control) {
  own <- seq_along(curve$columns)
  size <- curve_size(curve)
  settings <- fewest_rows(setting_weights(curve, values) %*% curve$scale, control)
  width <- diff(as.double(unclass(curve$ends)))
  bends <- lapply(curve$basis$pieces, second_derivatives, width)
  nodes <- do.call(rbind, lapply(bends, `[[`, "rows"))
  noise <- do.call(rbind, lapply(bends, `[[`, "noise"))
  in_units <- function(x) t(t(sum_blocks(curve, x)[, own, drop = FALSE]) / size)
  rows <- in_units(t(interaction_columns(t(nodes), t(settings))))
  noise <- row_norms(in_units(t(t(noise) * column_norms(settings))))
  t(t(above_noise(rows, rep(noise, nrow(settings)), control)) * size)
}

# The typical magnitude of each of the curve's columns, or 1 for one that is zero.
curve_size <- function(curve) {
  sizes <- matrix(curve$basis$size * column_maxima(curve$scale), length(curve$columns) + 1L)
  size <- row_maxima(sizes)[seq_along(curve$columns)]
  replace(size, size == 0, 1)
}

# The `rows` of a piece's second derivatives in u, at Gauss's nodes and times the roots of their
# weights, and the rounding `noise` in each entry. `width` is that of the variable's range.
second_derivatives <- function(piece, width) {
  share <- (piece$to - piece$from) / width
  piece[c("from", "to")] <- list(0, share)
  piece <- piece_derivative(piece_derivative(piece))
  rule <- gauss_rule(nrow(piece$series))
  roots <- sqrt(share * rule$weights)
  curved <- colSums(piece$series != 0) > 0L
  list(
    rows = roots * series_values(piece$series, rule$t), noise = outer(roots, curved * piece$noise)
  )
}

# The nodes `t` in [-1, 1] and the `weights` that give the mean of any polynomial of degree below
# 2 count (Golub and Welsch, 1969).
gauss_rule <- function(count) {
  jacobi <- matrix(0, count, count)
  k <- seq_len(count - 1L)
  jacobi[cbind(k + 1L, k)] <- k / sqrt(4 * k^2 - 1)
  spectrum <- eigen(jacobi, symmetric = TRUE)
  list(t = spectrum$values, weights = spectrum$vectors[1L, ]^2)
}

# A matrix M with a column for each setting, such that the roughness is that of the curves M f added
# up. It adds over the levels of a partner, and takes the mean over the range of a numeric one. A
# number with two values is a factor by another name.
setting_weights <- function(curve, values) {
  each <- Map(curve$partners, values[names(curve$partners)], f = function(partner, seen) {
    if (is_categorical(partner$values) || length(seen) <= 2L || length(partner$values) == 1L) {
      return(diag(length(partner$values)))
    }
    if (partner$terms > 1L) {
      return(cell_weights(partner$to - partner$from, partner$terms) %*% partner$to_series)
    }
    # Between two of its values the curve is linear in the partner.
    at <- diag(length(partner$values))
    to_series <- lapply(seq_len(nrow(at) - 1L), function(i) {
      rbind(at[i + 1L, ] + at[i, ], at[i + 1L, ] - at[i, ]) / 2
    })
    cell_weights(diff(as.double(unclass(partner$values))), 2L) %*% do.call(rbind, to_series)
  })
  Reduce(function(fast, slow) kronecker(slow, fast), each, matrix(1))
}

# From series of so many `terms` on cells of these `widths` to numbers whose squares add up to the
# mean square.
cell_weights <- function(widths, terms) {
  rule <- gauss_rule(terms)
  shares <- diag(sqrt(widths / sum(widths)), length(widths))
  kronecker(shares, sqrt(rule$weights) * chebyshev(rule$t, terms))
}

# Rows with the same cross-products as those of `x`, and no more of them than its rank.
fewest_rows <- function(x, control) {
  size <- column_scale(x)
  t(t(above_noise(t(t(x) / size), rep(1e-13, nrow(x)), control)) * size)
}

# Likewise, for rows that may differ greatly in length, each with its own `noise`. What is no more
# than noise is left out, so that a straight line has no roughness at any lambda. The rows that are
# returned are far from parallel.
above_noise <- function(rows, noise, control) {
  lengths <- row_norms(rows)
  used <- order(-lengths)[seq_len(sum(lengths > 0))]
  touched <- which(colSums(rows != 0) > 0L)
  if (length(used) == 0L) {
    return(rows[0L, , drop = FALSE])
  }
  signal <- rows[used, touched, drop = FALSE]
  span <- qr(t(signal / pmax(noise, 1e-14 * lengths)[used]), LAPACK = TRUE)
  basis <- qr.Q(span)[, which(abs(diag(qr.R(span))) > 1), drop = FALSE]
  root <- matrix(0, ncol(basis), ncol(rows))
  if (ncol(basis) > 0L) {
    # With sorted rows and pivoted columns, each row keeps its own relative accuracy.
    within <- qr(matrix_product(signal, basis, control), LAPACK = TRUE)
    root[, touched] <- matrix_product(qr.R(within), t(basis[, within$pivot, drop = FALSE]), control)
  }
  root
}
