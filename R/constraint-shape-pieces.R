# A basis of functions as piecewise Chebyshev series, to rounding. That is exact for splines and
# polynomials, and gives any other term derivatives, and minima that can be found for certain.
#
# A piece has the `series` of each function in a column, in t from -1 at `from` to 1 at `to`, and
# the `noise` in each column's entries.

# A series has this many terms, of which the last few must be negligible.
series_terms <- 26L
series_tail <- 6L

# T_0 .. T_(terms - 1), in a row for each t.
chebyshev <- function(t, terms) {
  cos(outer(acos(pmin(pmax(t, -1), 1)), seq_len(terms) - 1L))
}

# The series of the derivative in t of each column.
differentiate <- function(series) {
  n <- nrow(series)
  slope <- matrix(0, n + 1L, ncol(series))
  for (k in rev(seq_len(n - 1L))) slope[k, ] <- slope[k + 2L, ] + 2 * k * series[k + 1L, ]
  slope[1L, ] <- slope[1L, ] / 2
  slope[seq_len(max(n - 1L, 1L)), , drop = FALSE]
}

# A piece of the derivative in x.
piece_derivative <- function(piece) {
  half <- (piece$to - piece$from) / 2
  piece$noise <- piece$noise * max(nrow(piece$series) - 1L, 1L)^2 / half
  piece$series <- differentiate(piece$series) / half
  piece
}

# The points of [-1, 1] among which one series has its local minima, in order. The zeros of its
# derivative are the eigenvalues of the colleague matrix (Good, 1961).
turning_points <- function(series) {
  slope <- c(differentiate(as.matrix(series)))
  degree <- max(0L, which(abs(slope) > 1e-14 * max(abs(slope))) - 1L)
  roots <- if (degree == 1L) -slope[1L] / slope[2L]
  if (degree > 1L) {
    colleague <- (abs(outer(seq_len(degree), seq_len(degree), `-`)) == 1L) / 2
    colleague[1L, 2L] <- 1
    colleague[degree, ] <- colleague[degree, ] - slope[seq_len(degree)] / (2 * slope[degree + 1L])
    roots <- eigen(colleague, symmetric = FALSE, only.values = TRUE)$values
    roots <- sort.int(Re(roots[abs(Im(roots)) < 1e-3]), method = "quick")
  }
  c(-1, roots[roots > -1 & roots < 1], 1)
}

# basis(x) has a row for each x. Returns the `pieces` over `range`, in order; the `size` of each
# function; and its `values` at the `breaks`, where it may differ from both sides. Pieces leave a
# gap of rounding size around a jump or a singularity. refuse(problem, x) signals an error.
approximate_basis <- function(basis, range, breaks, refuse) {
  finite_basis <- function(x) {
    values <- basis(x)
    bad <- which(!is.finite(rowSums(values)))
    if (length(bad) > 0L) refuse("have no finite value at", x[bad[1L]])
    values
  }
  least <- max(1e-13 * diff(range), 1024 * .Machine$double.eps * abs(range))
  breaks <- sort(unique(breaks[which(breaks > range[1L] + least & breaks < range[2L] - least)]))
  breaks <- c(range[1L], breaks[diff(c(-Inf, breaks)) > least], range[2L])
  # The shares are irrational, so as to miss a round number at which a term has no value.
  shares <- (seq_len(64L) * sqrt(2)) %% 1
  inside <- c(range[1L] + shares * diff(range), breaks[-1L] - shares[1L] * diff(breaks))
  size <- row_maxima(t(abs(finite_basis(inside))))
  fit <- function(from, to) fit_piece(finite_basis, from, to, size)
  pieces <- lapply(seq_along(breaks[-1L]), function(i) {
    cover(fit, breaks[i], breaks[i + 1L], least, refuse)
  })
  pieces <- unlist(pieces, recursive = FALSE)
  if (length(pieces) == 0L) refuse("vary by no more than rounding from", range[1L])
  list(pieces = pieces, size = size, breaks = breaks, values = basis(breaks))
}

# NULL if the series do not converge. The ends are sampled from just inside.
fit_piece <- function(basis, from, to, size) {
  eps <- .Machine$double.eps
  half <- (to - from) / 2
  reach <- max(abs(from), abs(to))
  x <- from + half - (half - 8 * eps * reach) * cos(seq(0, pi, length.out = series_terms))
  t <- (x - from) / half - 1
  if (is.unsorted(t, strictly = TRUE)) {
    return(NULL)
  }
  values <- basis(x)
  series <- solve(chebyshev(t, series_terms), values)
  largest <- function(x) row_maxima(t(abs(x)))
  tail <- largest(series[series_terms + 1L - seq_len(series_tail), , drop = FALSE])
  # A function may round x itself, which matters in a narrow piece far from zero.
  shaken <- largest(series[-1L, , drop = FALSE]) * min(16 * eps * reach / half, 1e-7)
  if (any(tail > 64 * eps * pmax(size, largest(values)) + shaken)) {
    return(NULL)
  }
  noise <- 8 * pmax(tail, eps * largest(values))
  series[abs(series) <= rep(noise, each = series_terms)] <- 0
  terms <- max(1L, which(rowSums(series != 0) > 0L))
  list(from = from, to = to, series = series[seq_len(terms), , drop = FALSE], noise = noise)
}

# Pieces from `from` to `to`, each about as long as it can be.
cover <- function(fit, from, to, least, refuse) {
  pieces <- list()
  width <- to - from
  for (attempt in seq_len(limits$shape_pieces)) {
    piece <- fit(from, to) %||% longest_piece(fit, from, to, width, least)
    if (!is.null(piece)) pieces <- c(pieces, list(piece))
    width <- if (is.null(piece)) 4 * least else max(piece$to - from, 4 * least)
    from <- piece$to %||% (from + least)
    if (to - from < least) {
      return(pieces)
    }
  }
  refuse("have too many jumps or turns to follow, as near", from)
}

# By bisection, from a guess at its `width`. The whole way to `beyond` is known to be too long.
longest_piece <- function(fit, from, beyond, width, least) {
  best <- NULL
  reached <- from
  while (beyond - reached > least) {
    to <- min(from + width, (reached + beyond) / 2)
    piece <- fit(from, to)
    if (is.null(piece)) {
      beyond <- to
    } else {
      best <- piece
      reached <- to
      width <- 4 * width
    }
    # Where nothing breaks between the two, there is no exact place to find.
    close <- (beyond - reached) / (reached - from)
    if (close < 0.5 && close > 0.05 && !is.null(fit((from + reached) / 2, beyond))) break
  }
  best
}
