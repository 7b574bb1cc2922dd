# Exact quantiles in bounded memory. Each pass brackets the order statistics that are wanted, and
# the next looks only inside the brackets. Data with few distinct values takes one pass.
#
# A digest is list(values, counts, slack): of the numbers that it stands for, those at most v number
# from C(v) to C(v) + slack, where C sums the counts of its values up to v.

digest_size <- 32768

new_digest <- function(values, counts, slack, size) {
  order <- order(values)
  values <- values[order]
  total <- cumsum(counts[order])
  keep <- which(c(diff(values) > 0, length(values) > 0L))
  if (length(keep) > size) {
    step <- total[length(total)] / size
    keep <- keep[diff(c(0, floor(total[keep] / step))) > 0 | keep == length(values)]
    slack <- slack + ceiling(step)
  }
  list(values = values[keep], counts = diff(c(0, total[keep])), slack = slack)
}

# A search for quantile(x[x within `range`], probs). Each of its `brackets` is an open interval.
new_search <- function(probs, range, size = digest_size) {
  list(probs = probs, range = range(range), size = size, brackets = list(c(-Inf, Inf)))
}

# The count and the limits of the values, and for each bracket the count up to its lower end and the
# digest of those inside.
search_chunk <- function(search, x) {
  x <- x[x >= search$range[1L] & x <= search$range[2L]]
  if (length(x) == 0L) {
    return(NULL)
  }
  list(
    count = as.double(length(x)), limits = range(x), size = search$size,
    below = vapply(search$brackets, function(ends) sum(x <= ends[1L]), 0),
    digests = lapply(search$brackets, function(ends) {
      inside <- x[x > ends[1L] & x < ends[2L]]
      new_digest(inside, rep(1, length(inside)), 0, search$size)
    })
  )
}

merge_searches <- function(a, b) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  list(
    count = a$count + b$count, limits = range(a$limits, b$limits), size = a$size,
    below = a$below + b$below,
    digests = Map(function(p, q) {
      new_digest(c(p$values, q$values), c(p$counts, q$counts), p$slack + q$slack, a$size)
    }, a$digests, b$digests)
  )
}

# The search after a pass. It has `quantiles` once they are known.
narrow_search <- function(search, found) {
  # Type 7 of quantile() lies between two order statistics.
  position <- 1 + (found$count - 1) * search$probs
  ranks <- c(floor(position), ceiling(position))
  if (is.null(search$values)) {
    search$values <- found$limits[match(ranks, c(1, found$count))]
    search$bracket_of <- rep(1L, length(ranks))
  }
  brackets <- vector("list", length(ranks))
  for (i in which(is.na(search$values))) {
    at <- search$bracket_of[i]
    ends <- narrow_bracket(search$brackets[[at]], found$digests[[at]], ranks[i] - found$below[at])
    if (length(ends) == 1L) search$values[i] <- ends else brackets[[i]] <- ends
  }
  search$brackets <- unique(brackets[lengths(brackets) > 0L])
  search$bracket_of <- vapply(brackets, function(ends) {
    Position(function(other) identical(other, ends), search$brackets)
  }, 0L)
  if (!anyNA(search$values)) {
    pairs <- matrix(search$values, ncol = 2L)
    search$quantiles <- pairs[, 1L] + (position - floor(position)) * (pairs[, 2L] - pairs[, 1L])
  }
  search
}

# The value of the given rank among those above ends[1], if that is now known. Otherwise closer
# ends, such that it is above the first and at most the second.
narrow_bracket <- function(ends, digest, rank) {
  total <- cumsum(digest$counts)
  upper <- c(digest$values[total >= rank], ends[2L])[1L]
  if (digest$slack == 0 || upper == ends[2L]) {
    return(upper)
  }
  c(max(ends[1L], digest$values[total + digest$slack < rank]), upper)
}
