# Functions of one variable as piecewise Chebyshev series, accurate to rounding. The series are
# exact for splines and polynomials. They give every function derivatives, and all its local minima.

# Column j of `series` has the coefficients of function j, in a variable t that runs from -1 at
# `from` to 1 at `to`. noise[j] is the rounding error in each of those coefficients.
new_piece <- function(from, to, series, noise) {
  list(from = from, to = to, series = series, noise = noise)
}

# A series is fitted with this many terms, of which the last few must be negligible.
series_terms <- 26L
series_tail <- 6L

# The polynomials T_0 to T_(terms - 1), with a row for each t.
chebyshev <- function(t, terms) {
  t <- pmin.int(pmax.int(t, -1), 1)
  values <- matrix(1, length(t), terms)
  for (k in seq_len(terms)[-1L]) {
    values[, k] <- if (k == 2L) t else 2 * t * values[, k - 1L] - values[, k - 2L]
  }
  values
}

series_values <- function(series, t) {
  chebyshev(t, NROW(series)) %*% series
}

# The functions' values, with a row for each x. Where two pieces meet, the left one is used.
piecewise_values <- function(pieces, x) {
  own <- pmax(findInterval(x, vapply(pieces, `[[`, 0, "from"), left.open = TRUE), 1L)
  values <- matrix(0, length(x), ncol(pieces[[1L]]$series))
  for (i in unique(own)) {
    piece <- pieces[[i]]
    t <- 2 * (x[own == i] - piece$from) / (piece$to - piece$from) - 1
    values[own == i, ] <- series_values(piece$series, t)
  }
  values
}

# The series of each column's derivative with respect to t.
differentiate <- function(series) {
  series <- as.matrix(series)
  n <- nrow(series)
  slope <- matrix(0, n + 1L, ncol(series))
  for (k in rev(seq_len(n - 1L))) slope[k, ] <- slope[k + 2L, ] + 2 * k * series[k + 1L, ]
  slope[1L, ] <- slope[1L, ] / 2
  slope[seq_len(max(n - 1L, 1L)), , drop = FALSE]
}

# The piece of the derivatives with respect to x.
piece_derivative <- function(piece) {
  half <- (piece$to - piece$from) / 2
  growth <- max(nrow(piece$series) - 1L, 1L)^2
  new_piece(piece$from, piece$to, differentiate(piece$series) / half, piece$noise * growth / half)
}

# The ends of [-1, 1] and the zeros of the derivative between them, for each column of `series`:
# list(column, t), in order. The zeros are the eigenvalues of the colleague matrix (Good, 1961).
turning_points <- function(series) {
  zeros_of <- function(slope) {
    degree <- max(0L, which(abs(slope) > 1e-14 * max(abs(slope))) - 1L)
    if (degree < 2L) {
      return(if (degree == 1L) -slope[1L] / slope[2L])
    }
    colleague <- (abs(outer(seq_len(degree), seq_len(degree), `-`)) == 1L) / 2
    colleague[1L, 2L] <- 1
    colleague[degree, ] <- colleague[degree, ] - slope[seq_len(degree)] / (2 * slope[degree + 1L])
    roots <- eigen(colleague, symmetric = FALSE, only.values = TRUE)$values
    Re(roots[abs(Im(roots)) < 1e-3])
  }
  slopes <- differentiate(series)
  columns <- seq_len(ncol(slopes))
  # The slopes of cubic splines are the common case, and have all their zeros found at once.
  zeros <- if (nrow(slopes) == 2L) {
    -slopes[1L, ] / slopes[2L, ]
  } else {
    lapply(columns, function(j) zeros_of(slopes[, j]))
  }
  inside <- which(abs(as.double(unlist(zeros))) < 1)
  column <- c(columns, columns, rep(columns, lengths(zeros))[inside])
  t <- c(rep(c(-1, 1), each = length(columns)), unlist(zeros)[inside])
  sorted <- order(column, t, method = "radix")
  list(column = column[sorted], t = t[sorted])
}

# The local minima at which the columns of `series` are below -allowed, which has an entry for each
# column. The result has their `column`, `t` and `depth`, and the half `width` of each dip.
series_dips <- function(series, allowed) {
  suspects <- which(2 * pmax(series[1L, ], 0) - colSums(abs(series)) < -allowed)
  series <- series[, suspects, drop = FALSE]
  at <- turning_points(series)
  values_of <- function(series) {
    rowSums(chebyshev(at$t, nrow(series)) * t(series)[at$column, , drop = FALSE])
  }
  values <- values_of(series)
  low <- values < -allowed[suspects[at$column]] &
    (at$t == -1 | values <= c(Inf, values)[seq_along(values)]) &
    (at$t == 1 | values <= c(values[-1L], Inf))
  width <- pmin.int(sqrt(abs(2 * values / values_of(differentiate(differentiate(series))))), 1)
  list(
    column = suspects[at$column[low]], t = at$t[low], depth = -values[low],
    width = (width * (abs(at$t) < 1))[low]
  )
}

# Approximates some functions over `range`. functions(x) returns a row for each x and a column for
# each function. `breaks` are places where they may not be smooth; others are found by bisection.
# refuse(problem, x) must signal an error. The result has
#
#   pieces   in order, with a gap of rounding size around each jump or singularity
#   size     the typical magnitude of each function
#   breaks   the ends of the range, and the given breaks between them
#   values   the functions at the breaks, where they may differ from their limits on both sides
approximate_functions <- function(functions, range, breaks, refuse) {
  finite_values <- function(x) {
    values <- functions(x)
    bad <- which(!is.finite(rowSums(values)))
    if (length(bad) > 0L) refuse("have no finite value at", x[bad[1L]])
    values
  }
  gap <- max(1e-13 * diff(range), 1024 * .Machine$double.eps * abs(range))
  breaks <- sort(unique(breaks[which(breaks > range[1L] + gap & breaks < range[2L] - gap)]))
  breaks <- c(range[1L], breaks[diff(c(-Inf, breaks)) > gap], range[2L])
  inside <- c(scattered_points(range, 64L), breaks[-1L] - (sqrt(2) - 1) * diff(breaks))
  size <- column_maxima(finite_values(inside))
  fit <- function(from, to) fit_piece(finite_values, from, to, size)
  pieces <- do.call(c, lapply(seq_along(breaks[-1L]), function(i) {
    fit_pieces(fit, breaks[i], breaks[i + 1L], gap, refuse)
  }))
  if (length(pieces) == 0L) refuse("vary by no more than rounding from", range[1L])
  list(pieces = pieces, size = size, breaks = breaks, values = functions(breaks))
}

# As approximate_functions(), for the straight lines that join the functions' values at `at`.
join_values <- function(functions, at, refuse) {
  values <- functions(at)
  for (x in at[!is.finite(rowSums(values))]) refuse("have no finite value at", x)
  size <- column_maxima(values)
  noise <- 16 * .Machine$double.eps * size
  pieces <- lapply(seq_along(at[-1L]), function(i) {
    series <- rbind(values[i + 1L, ] + values[i, ], values[i + 1L, ] - values[i, ]) / 2
    new_piece(at[i], at[i + 1L], series, noise)
  })
  list(pieces = pieces, size = size, breaks = at, values = values)
}

# Points at irrational shares of a range, which miss the round numbers where functions are singular.
scattered_points <- function(range, count) {
  range[1L] + (seq_len(count) * sqrt(2)) %% 1 * diff(range)
}

# The largest absolute value in each column.
column_maxima <- function(x) {
  row_maxima(t(abs(x)))
}

# Interpolation from `from` to `to` in `count` Chebyshev points of the second kind, the `nodes`. The
# ends are moved inside, since a function may jump there. `vandermonde` takes a series to its values
# at the nodes. The result is NULL if the interval is too narrow to tell the nodes apart.
interpolation <- function(from, to, count) {
  half <- (to - from) / 2
  inset <- 8 * .Machine$double.eps * max(abs(from), abs(to))
  nodes <- from + half - (half - inset) * cos(seq(0, pi, length.out = count))
  t <- (nodes - from) / half - 1
  if (!is.unsorted(t, strictly = TRUE)) {
    list(from = from, to = to, nodes = nodes, vandermonde = chebyshev(t, count))
  }
}

# One piece from `from` to `to`, or NULL if the series do not converge there.
fit_piece <- function(functions, from, to, size) {
  eps <- .Machine$double.eps
  half <- (to - from) / 2
  points <- interpolation(from, to, series_terms)
  if (is.null(points)) {
    return(NULL)
  }
  values <- functions(points$nodes)
  series <- solve(points$vandermonde, values)
  tail <- column_maxima(series[series_terms + 1L - seq_len(series_tail), , drop = FALSE])
  # A function may round x itself, which matters in a narrow piece far from zero.
  rounding_of_x <- min(16 * eps * max(abs(from), abs(to)) / half, 1e-7)
  variation <- column_maxima(series[-1L, , drop = FALSE])
  if (any(tail > 64 * eps * pmax(size, column_maxima(values)) + variation * rounding_of_x)) {
    return(NULL)
  }
  noise <- 8 * pmax(tail, eps * column_maxima(values))
  series[abs(series) <= rep(noise, each = series_terms)] <- 0
  terms <- max(1L, which(rowSums(series != 0) > 0L))
  new_piece(from, to, series[seq_len(terms), , drop = FALSE], noise)
}

# Pieces from `from` to `to`, each about as long as it can be. Where none fits, a `gap` is skipped.
fit_pieces <- function(fit, from, to, gap, refuse) {
  pieces <- list()
  width <- to - from
  for (attempt in seq_len(limits$shape_pieces)) {
    piece <- fit(from, to) %||% longest_piece(fit, from, to, width, gap)
    if (!is.null(piece)) pieces <- c(pieces, list(piece))
    width <- max(piece$to - from, 4 * gap)
    from <- piece$to %||% (from + gap)
    if (to - from < gap) {
      return(pieces)
    }
  }
  refuse("have too many jumps or turns to follow, as near", from)
}

# The longest piece that starts at `from`, by bisection from a guess at its `width`. A piece that
# reaches `beyond` is known not to converge.
longest_piece <- function(fit, from, beyond, width, gap) {
  best <- NULL
  reached <- from
  while (beyond - reached > gap) {
    to <- min(from + width, (reached + beyond) / 2)
    piece <- fit(from, to)
    if (is.null(piece)) {
      beyond <- to
    } else {
      best <- piece
      reached <- to
      width <- 4 * width
    }
    # If the functions are smooth between `reached` and `beyond`, there is no exact place to find.
    close <- (beyond - reached) / (reached - from)
    if (close < 0.5 && close > 0.05 && !is.null(fit((from + reached) / 2, beyond))) break
  }
  best
}
