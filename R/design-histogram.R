# Histograms that can be merged. A bin is a power of two wide and starts at a multiple of its width,
# so the bins of a wider range are unions of those of a narrower one.
#
#   ends     the least and the greatest value, with a named column for each variable
#   counts   the rows in each bin, likewise. They may be estimates from a sample of the rows
new_histograms <- function(ends, counts) {
  list(ends = ends, counts = counts)
}

histogram_bins <- 48L

# For each column of `ends`, the `width` of its bins, and the multiple of that where the `first` is.
bin_grid <- function(ends) {
  ends <- unname(ends)
  steps <- histogram_bins - 1
  largest <- pmax.int(abs(ends[1L, ]), abs(ends[2L, ]))
  least <- pmax.int(ends[2L, ] / steps - ends[1L, ] / steps, largest / 2^50, 2^-1000)
  width <- 2^ceiling(log2(least))
  list(width = width, first = floor(ends[1L, ] / width))
}

# The histograms of the numeric vectors `columns`, from those of their `rows` that stand for
# `count`.
count_bins <- function(columns, rows, ends, count) {
  grid <- bin_grid(ends)
  counts <- .Call(C_histograms, columns, rows, grid$first, grid$width, histogram_bins)
  new_histograms(ends, counts * rep(count / pmax.int(colSums(counts), 1), each = histogram_bins))
}

# The histograms of the variables of `a`, and then those of `b`.
bind_histograms <- function(a, b) {
  new_histograms(cbind(a$ends, b$ends), cbind(a$counts, b$counts))
}

# Those of the rows of both, for the variables that both have.
merge_histograms <- function(a, b) {
  parts <- list(a, b)
  if (!identical(colnames(a$ends), colnames(b$ends))) {
    names <- intersect(colnames(a$ends), colnames(b$ends))
    parts <- lapply(parts, function(part) {
      lapply(part, function(x) x[, match(names, colnames(part$ends)), drop = FALSE])
    })
  }
  ends <- parts[[1L]]$ends
  ends[1L, ] <- pmin.int(ends[1L, ], parts[[2L]]$ends[1L, ])
  ends[2L, ] <- pmax.int(ends[2L, ], parts[[2L]]$ends[2L, ])
  grid <- bin_grid(ends)
  new_histograms(ends, rebinned(parts[[1L]], grid) + rebinned(parts[[2L]], grid))
}

# The counts on a `grid` that covers them.
rebinned <- function(histograms, grid) {
  own <- bin_grid(histograms$ends)
  counts <- histograms$counts
  for (j in which(own$width != grid$width | own$first != grid$first)) {
    starts <- (own$first[j] + seq_len(histogram_bins) - 1) * own$width[j]
    # The old bins are in order, so each new one takes a run of them.
    last <- findInterval(seq_len(histogram_bins) - 1, floor(starts / grid$width[j]) - grid$first[j])
    totals <- c(0, cumsum(counts[, j]))[last + 1L]
    counts[, j] <- totals - c(0, totals[-histogram_bins])
  }
  counts
}

# One variable's bins that hold rows, cut to its range: `from`, `to` and `count`.
histogram_of <- function(histograms, name) {
  column <- match(name, colnames(histograms$ends))
  ends <- histograms$ends[, column, drop = FALSE]
  grid <- bin_grid(ends)
  filled <- which(histograms$counts[, column] > 0)
  from <- (grid$first + filled - 1) * grid$width
  list(
    from = pmax.int(from, ends[1L]), to = pmin.int(from + grid$width, ends[2L]),
    count = histograms$counts[filled, column]
  )
}

# Quantiles, as if the rows were spread evenly within each bin.
histogram_quantiles <- function(histogram, shares) {
  above <- cumsum(histogram$count) / sum(histogram$count)
  bin <- pmin.int(findInterval(shares, above) + 1L, length(above))
  within <- 1 - (above[bin] - shares) / diff(c(0, above))[bin]
  histogram$from[bin] + within * (histogram$to[bin] - histogram$from[bin])
}
