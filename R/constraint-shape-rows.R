# A shape as linear rows. It requires a derivative of the curve (see constraint-curve.R) to keep its
# sign, which is one inequality at every point of the range in every setting. A resolved shape has
#
#   variable, is      the variable's name, and the shapes that it must have
#   curve             its curve, which gains the settings that a search of its `surface` finds
#   segments          new_segment() for each stretch of the range, and for each jump
#   series, terms     the segments' series, each padded to this many terms, one below the other
#   size, noise       those of the segments, with a column for each
#   surface           new_surface(), if the settings alone do not cover the partners; else NULL
#   points, rows      the inequalities in use: new_points(), and their linear rows or NULL
#   coarse            the points that it starts with; constraint-shape-refine.R adds others
#   on, width         the columns of the design that the curve uses, and the number of all columns
new_shape_set <- function(curve, is, width, most = max(1000L, 2L * width)) {
  segments <- do.call(c, lapply(is, shape_segments, curve))
  terms <- max(vapply(segments, function(segment) nrow(segment$series), 0L))
  series <- do.call(rbind, lapply(segments, function(segment) {
    own <- segment$series
    if (nrow(own) < terms) rbind(own, matrix(0, terms - nrow(own), ncol(own))) else own
  }))
  set <- list(
    variable = curve$variable, is = is, curve = curve, on = curve$columns, width = width,
    segments = segments, series = series, terms = terms,
    size = vapply(segments, `[[`, series[1L, ], "size"),
    noise = vapply(segments, `[[`, series[1L, ], "noise")
  )
  set <- with_points(set, coarse_points(set, most))
  c(set, list(coarse = set$points))
}

# A segment is a piece (see utils-chebyshev.R) of the basis's derivative of some `order`, with the
# sign for which the curve must not be negative. If `from` equals `to`, it is a jump in the value or
# the slope. `size` bounds the magnitude of each function.
new_segment <- function(piece, order, sign) {
  piece$series <- sign * piece$series
  c(piece, list(order = order, size = colSums(abs(piece$series))))
}

# Each point is one inequality: a `segment`, a `setting`, and a place `t` in [-1, 1]. On a path it
# may serve only one `batch` of the values (see refine_path()), and 0 stands for all.
new_points <- function(segment = numeric(), setting = numeric(), t = numeric(), batch = 0) {
  each <- function(x) rep_len(x, length(t))
  cbind(segment = each(segment), setting = each(setting), t = t, batch = each(batch))
}

# Equal for points that differ only by rounding.
point_keys <- function(points) {
  complex(
    real = points[, "segment"] + 2^24 * points[, "setting"],
    imaginary = round(points[, "t"] * 2^28) + 2^30 * points[, "batch"]
  )
}

segment_field <- function(set, name) {
  vapply(set$segments, function(segment) as.double(segment[[name]]), 0)
}

# Each shape is a sign of the derivative of some order.
shape_orders <- c(increasing = 1L, decreasing = 1L, convex = 2L, concave = 2L)
shape_signs <- c(increasing = 1, decreasing = -1, convex = 1, concave = -1)

is_shape <- function(set) set$kind == "shape"

is_on_levels <- function(set) !is.null(set$curve$levels) && is.null(set$surface)

# The segments of one of the four shapes, in order along the variable.
shape_segments <- function(is, curve) {
  basis <- curve$basis
  order <- shape_orders[[is]]
  slopes <- lapply(basis$pieces, piece_derivative)
  pieces <- c(
    if (order == 1L) slopes else lapply(slopes, piece_derivative),
    # The lines that join the levels of a factor have no jumps in value.
    if (order == 2L || is.null(curve$levels)) {
      do.call(c, lapply(0:length(slopes), jump_pieces, basis, slopes, order))
    }
  )
  along <- order(vapply(pieces, `[[`, 0, "from"), vapply(pieces, `[[`, 0, "to"))
  lapply(pieces[along], new_segment, order, shape_signs[[is]])
}

# The jumps between piece i and the next that must not be negative, if the curve is to be increasing
# (order 1) or convex (order 2). Piece 0 and the piece after the last are outside the range.
jump_pieces <- function(i, basis, slopes, order) {
  sides <- intersect(i + 0:1, seq_along(slopes))
  t <- ifelse(sides == i, 1, -1)
  limits_of <- function(pieces) {
    do.call(rbind, Map(series_values, lapply(pieces[sides], `[[`, "series"), t))
  }
  steepness <- Reduce(`+`, lapply(slopes[sides], function(piece) colSums(abs(piece$series))))
  gap <- c(
    if (i > 0L) slopes[[i]]$to else basis$breaks[1L],
    if (i < length(slopes)) slopes[[i + 1L]]$from else max(basis$breaks)
  )
  on_break <- which(basis$breaks >= gap[1L] & basis$breaks <= gap[2L])
  on_break <- on_break[is.finite(rowSums(basis$values[on_break, , drop = FALSE]))]
  values <- limits_of(basis$pieces)
  values <- rbind(values[t > 0, ], basis$values[on_break, ], values[t < 0, ])
  width <- diff(gap) + 64 * .Machine$double.eps * abs(gap[2L])
  jumps <- differences_above(values, 1e-9 * basis$size + 4 * width * steepness)
  if (order == 2L) {
    # A convex curve is continuous, except that its value at an end may lie above its limit.
    jumps <- rbind(if (i > 0L) jumps, if (i < length(slopes)) -jumps)
    # Bisection overshoots a smooth joint, and so finds a small change of slope where there is none.
    overshoot <- if (length(on_break) > 0L && diff(gap) == 0) 1e-9 else 1e-4
    noise <- overshoot * steepness + Reduce(`+`, lapply(slopes[sides], `[[`, "noise"))
    jumps <- rbind(jumps, differences_above(limits_of(slopes), noise))
  }
  at <- c(basis$breaks[on_break], gap[2L])[1L]
  lapply(seq_len(NROW(jumps)), function(k) {
    new_piece(at, at, jumps[k, , drop = FALSE], 1e-13 * abs(jumps[k, ]))
  })
}

# The differences between consecutive rows, without those that are only noise.
differences_above <- function(values, noise) {
  steps <- values[-1L, , drop = FALSE] - values[-nrow(values), , drop = FALSE]
  steps[abs(steps) <= rep(noise, each = nrow(steps))] <- 0
  steps[rowSums(steps != 0) > 0L, , drop = FALSE]
}

# The ends of each segment, and the middle of one that may bend. A derivative that is barely above
# its noise could give a row of the wrong sign, so it gets a point only once a fit violates it.
coarse_points <- function(set, most) {
  settings <- seq_len(nrow(set$curve$scale))
  points <- Map(set$segments, seq_along(set$segments), f = function(segment, i) {
    t <- list(0, c(-1, 1), c(-1, 0, 1))[[min(nrow(segment$series), 3L)]]
    if (i > 1L && t[1L] == -1 && continues(set$segments[[i - 1L]], segment)) t <- t[-1L]
    if (any(segment$size > 1e6 * segment$noise)) {
      new_points(i, rep(settings, each = length(t)), rep(t, length(settings)))
    }
  })
  points <- do.call(rbind, c(list(new_points()), points))
  points[evenly(nrow(points), most), , drop = FALSE]
}

# Whether a segment starts with the values that another ends with. Two rows that differ only by
# rounding would together exclude curves that meet both with equality.
continues <- function(before, segment) {
  step <- series_values(segment$series, -1) - series_values(before$series, 1)
  before$to == segment$from && all(abs(step) <= before$noise + segment$noise)
}

# The set with these `points` and their `rows`, less those that repeat or that always hold.
with_points <- function(set, points) {
  points <- points[!duplicated(point_keys(points)), , drop = FALSE]
  polynomials <- chebyshev(points[, "t"], set$terms)
  before <- set$terms * (points[, "segment"] - 1L)
  values <- 0
  for (k in seq_len(set$terms)) {
    values <- values + polynomials[, k] * set$series[before + k, , drop = FALSE]
  }
  values[abs(values) <= t(set$noise)[points[, "segment"], , drop = FALSE]] <- 0
  entries <- values * set$curve$scale[points[, "setting"], , drop = FALSE]
  if (ncol(entries) > length(set$on) + 1L) entries <- sum_blocks(set$curve, entries)
  offset <- entries[, ncol(entries)]
  kept <- which(rowSums(entries != 0) > (offset > 0))
  lhs <- matrix(0, length(kept), set$width)
  lhs[, set$on] <- entries[kept, -ncol(entries)]
  set$points <- points[kept, , drop = FALSE]
  set$rows <- if (length(kept) > 0L) {
    list(lhs = lhs, lower = 0 - offset[kept], upper = rep(Inf, length(kept)))
  }
  set
}

# Whether finitely many rows make up a shape that a fit has kept: those at the ends of the segments,
# in each setting. They do if the highest derivative that it limits is linear between those.
has_finite_rows <- function(set) {
  degree <- max(vapply(set$curve$basis$pieces, function(piece) nrow(piece$series), 0L)) - 1L
  degree <= max(shape_orders[set$is]) + 1L &&
    all(vapply(set$curve$partners, `[[`, 0L, "terms") == 1L)
}

# The set with only some of its points and rows.
select_points <- function(set, kept) {
  set$points <- set$points[kept, , drop = FALSE]
  set$rows <- if (length(kept) > 0L) {
    lapply(set$rows, function(x) if (is.matrix(x)) x[kept, , drop = FALSE] else x[kept])
  }
  set
}

# Whether each row holds with equality at each column of `x`.
tight_rows <- function(rows, x) {
  rows$lhs %*% x - rows$lower <= 1e-11 * abs(rows$lhs) %*% abs(x)
}

# The segments at the coefficients `x`, which were solved on the reduced `problem`. There is a
# fitted curve for each setting and response, and the settings vary fastest. The result has
#
#   size, noise         the sum of the magnitudes of the curve's terms, and their rounding error,
#                       with a row for each fitted curve and a column for each segment
#   series              the derivative, with a column for each entry of those
#   vanishes            likewise, whether the derivative is zero throughout the segment
#   setting, response   those of each fitted curve
fitted_segments <- function(set, x, problem) {
  curve <- set$curve
  b <- rbind(zero_aliased(x)[set$on, , drop = FALSE], 1)
  # A coefficient is uncertain by as much as moves the curve by one rounding of the response.
  reach <- row_maxima(matrix(curve$basis$size * column_maxima(curve$scale), nrow(b)))
  unit <- c(1 / reach[-nrow(b)], 0)
  unit[!is.finite(unit)] <- 0
  norm <- max(unit * c(column_norms(problem$r[, set$on, drop = FALSE]), 0))
  level <- if (norm > 0) column_norms(problem$z) / norm else 0
  uncertainty <- 16 * .Machine$double.eps * outer(unit, rep_len(level, ncol(b)))

  entry <- rep_len(seq_len(nrow(b)), ncol(curve$scale))
  weights <- interaction_columns(t(curve$scale), b[entry, , drop = FALSE])
  uncertainty <- interaction_columns(t(abs(curve$scale)), uncertainty[entry, , drop = FALSE])
  series <- array(set$series %*% weights, c(set$terms, length(set$segments), ncol(weights)))
  series <- matrix(aperm(series, c(1L, 3L, 2L)), set$terms)
  size <- crossprod(abs(weights), set$size)
  noise <- crossprod(abs(weights), set$noise) + crossprod(uncertainty, set$size)
  list(
    series = series, size = size, noise = noise,
    vanishes = colSums(abs(series)) <= 1e-10 * size + 16 * noise,
    setting = rep(seq_len(nrow(curve$scale)), ncol(b)),
    response = rep(seq_len(ncol(b)), each = nrow(curve$scale))
  )
}

# The position in fitted_segments()'s `size` of each point's segment and setting, for a response.
fitted_position <- function(set, fitted, points, response) {
  curve <- points[, "setting"] + nrow(set$curve$scale) * (response - 1L)
  curve + nrow(fitted$size) * (points[, "segment"] - 1L)
}
