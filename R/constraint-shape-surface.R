# A shape beside numeric partners in which the curve is not linear, as in bs(x) * bs(z). The shape
# must hold between the settings too. This file finds the worst values of the partners, and adds
# them as settings, which constraint-shape-refine.R then treats like any other.
#
# A patch is one cell of each partner (see new_partner()). On a segment and a patch, the derivative
# is a polynomial in t and in a coordinate u from -1 to 1 for each partner.
#
#   terms    the number of Chebyshev terms in each u
#   cells    a row for each patch, with its cell of each partner
#   series   the curve's `scale` as Chebyshev series, in an array of terms, patches and functions
#   size     a bound on each function of `scale`, with a row for each patch
#   added    a row for each setting that the search has added: its patch, and then its u
new_surface <- function(curve) {
  terms <- vapply(curve$partners, `[[`, 0L, "terms")
  if (all(terms == 1L)) {
    return(NULL)
  }
  series <- curve$scale
  counts <- integer()
  for (partner in curve$partners) {
    series <- matrix(series, length(partner$values))
    series <- t(if (partner$terms > 1L) partner$to_series %*% series else series)
    counts <- c(counts, ncol(series) / partner$terms)
  }
  k <- 2L * seq_along(terms)
  series <- aperm(array(series, c(ncol(curve$scale), rbind(terms, counts))), c(k, k + 1L, 1L))
  dim(series) <- c(prod(terms), prod(counts), ncol(curve$scale))
  list(
    terms = terms, cells = as.matrix(expand.grid(lapply(counts, seq_len))), series = series,
    size = colSums(abs(series)), added = matrix(0, 0L, 1L + length(terms))
  )
}

# The set with a further setting wherever its shape is violated most at the coefficients `x`, by
# more than `tolerance`. Its `doubt` bounds the violations that the search could not rule out.
add_worst_settings <- function(set, x, problem, tolerance) {
  surface <- set$surface
  patches <- nrow(surface$cells)
  bounds <- set
  bounds$curve$scale <- surface$size
  bounds <- fitted_segments(bounds, x, problem)
  terms <- c(set$terms, surface$terms)
  across <- t(matrix(surface$series, ncol = ncol(set$series)))
  b <- rbind(zero_aliased(x)[set$on, , drop = FALSE], 1)
  series <- vapply(seq_len(ncol(b)), function(response) {
    c(set$series %*% (across * b[, response]))
  }, numeric(nrow(set$series) * ncol(across)))
  # A polynomial for each patch, response and segment, in the order of `bounds`.
  dim(series) <- c(terms[1L], length(set$segments), prod(surface$terms), patches * ncol(b))
  series <- matrix(aperm(series, c(1L, 3L, 4L, 2L)), prod(terms))
  size <- pmax(c(bounds$size), .Machine$double.xmin)
  found <- lowest_corners(t(t(series) / size), terms, tolerance + c(bounds$noise) / size)
  set$doubt <- found$doubt
  u <- found$at[, -1L, drop = FALSE]
  # The corners of a patch are settings already.
  inside <- rowSums(abs(u) < 1) > 0L
  with_settings(set, cbind((found$column - 1L) %% patches + 1L, u)[inside, , drop = FALSE])
}

# `added` is as in new_surface().
with_settings <- function(set, added) {
  surface <- set$surface
  known <- utils::tail(duplicated(rbind(surface$added, added)), nrow(added))
  added <- added[!known, , drop = FALSE]
  scale <- vapply(seq_len(nrow(added)), function(i) {
    weights <- Reduce(interaction_columns, Map(chebyshev, added[i, -1L], surface$terms))
    row <- c(weights %*% surface$series[, added[i, 1L], ])
    replace(row, abs(row) <= 1e-14 * surface$size[added[i, 1L], ], 0)
  }, numeric(ncol(set$curve$scale)))
  set$curve$scale <- rbind(set$curve$scale, t(scale))
  set$surface$added <- rbind(surface$added, added)
  set
}

# The set without the added settings that none of the settings `used` refers to. `renumbered` gives
# the new number of each old setting.
without_idle_settings <- function(set, used) {
  own <- length(set$curve$labels)
  kept <- sort(union(seq_len(own), used))
  set$curve$scale <- set$curve$scale[kept, , drop = FALSE]
  set$surface$added <- set$surface$added[kept[kept > own] - own, , drop = FALSE]
  list(set = set, renumbered = match(seq_len(max(kept)), kept))
}

# For each setting, a text that it shares with the added settings that are close to it.
setting_neighbourhoods <- function(set) {
  added <- set$surface$added
  close <- if (NROW(added) > 0L) paste(added[, 1L], apply(round(32 * added), 1L, toString))
  c(seq_along(set$curve$labels), close)
}

# The curve, with the values and the labels of the added settings.
label_added_settings <- function(set) {
  curve <- set$curve
  added <- set$surface$added
  curve$settings <- Map(curve$partners, seq_along(curve$partners), f = function(partner, k) {
    cell <- set$surface$cells[added[, 1L], k]
    if (partner$terms == 1L) {
      return(partner$values[c(match(curve$settings[[k]], partner$values), cell)])
    }
    z <- partner$from[cell] + (partner$to - partner$from)[cell] * (added[, 1L + k] + 1) / 2
    with_class_of(partner$values, c(unclass(curve$settings[[k]]), z))
  })
  curve$labels <- setting_labels(curve$settings, curve$partners)
  curve
}
