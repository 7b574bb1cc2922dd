# The minima of polynomials in several variables, by branch and bound. A polynomial's coefficients
# in the Bernstein basis of a box bound it from below, and those at the corners are its values
# there. Halving the box divides the gap between the two by four.

# Each column of `series` is a Chebyshev series on [-1, 1]^k, with terms[j] terms in variable j and
# the first variable varying fastest. The result lists each `column` that falls below its -allowed,
# and a point `at` which it is within 1% of its minimum. At most `most` boxes are searched at
# a time, and `doubt` bounds how far below zero the others might go.
lowest_corners <- function(series, terms, allowed, most = 2000L + 16L * ncol(series)) {
  column <- which(2 * pmax(series[1L, ], 0) - colSums(abs(series)) < -allowed)
  boxes <- series[, column, drop = FALSE]
  for (j in seq_along(terms)) boxes <- along_variable(to_bernstein(terms[j]), boxes, terms, j)
  lower <- matrix(-1, length(column), length(terms))
  width <- lower + 3
  corners <- as.matrix(expand.grid(lapply(terms, function(n) 0:min(n - 1L, 1L))))
  corner_rows <- 1 + corners %*% ((terms - 1) * cumprod(c(1, terms))[seq_along(terms)])
  best <- -allowed
  at <- matrix(NA_real_, ncol(series), length(terms))
  doubt <- 0
  while (length(column) > 0L) {
    values <- t(boxes[corner_rows, , drop = FALSE])
    corner <- max.col(-values, "first")
    value <- values[cbind(seq_along(corner), corner)]
    better <- which(value < best[column])
    better <- better[order(-value[better])]
    best[column[better]] <- value[better]
    at[column[better], ] <- (lower + width * corners[corner, , drop = FALSE])[better, ]

    bound <- -row_maxima(-t(boxes))
    open <- which(bound < 1.01 * best[column] & row_maxima(-width) < -1e-12)
    open <- open[order(bound[open])]
    doubt <- max(doubt, -bound[open[-seq_len(most)]])
    open <- utils::head(open, most)
    halves <- halve_boxes(boxes[, open, drop = FALSE], terms)
    boxes <- halves$boxes
    parent <- open[halves$parent]
    split <- cbind(seq_along(parent), halves$variable)
    column <- column[parent]
    width <- width[parent, , drop = FALSE]
    width[split] <- width[split] / 2
    lower <- lower[parent, , drop = FALSE]
    lower[split] <- lower[split] + halves$upper * width[split]
  }
  found <- which(!is.na(at[, 1L]))
  list(column = found, at = at[found, , drop = FALSE], doubt = doubt)
}

# Halves each box along the variable in which its polynomial bends most. For each of the new
# `boxes`, the result has its `parent`, that `variable`, and whether it is the `upper` half.
halve_boxes <- function(boxes, terms) {
  bends <- vapply(seq_along(terms), function(j) {
    if (terms[j] < 3L) {
      return(rep(-1, ncol(boxes)))
    }
    colSums(abs(along_variable(diff(diag(terms[j]), differences = 2L), boxes, terms, j)))
  }, numeric(ncol(boxes)))
  variable <- max.col(matrix(bends, ncol = length(terms)), "first")
  lower <- upper <- boxes
  for (j in unique(variable)) {
    # De Casteljau's algorithm as a matrix.
    k <- seq_len(terms[j]) - 1L
    half <- outer(k, k, choose) / 2^k
    own <- boxes[, variable == j, drop = FALSE]
    lower[, variable == j] <- along_variable(half, own, terms, j)
    upper[, variable == j] <- along_variable(half[rev(k + 1L), rev(k + 1L)], own, terms, j)
  }
  list(
    boxes = cbind(lower, upper), parent = rep(seq_along(variable), 2L),
    variable = rep(variable, 2L), upper = rep(0:1, each = length(variable))
  )
}

# Multiplies the coefficients in variable j of each column by `map`.
along_variable <- function(map, series, terms, j) {
  before <- prod(terms[seq_len(j - 1L)])
  after <- length(series) / before / terms[j]
  turned <- matrix(aperm(array(series, c(before, terms[j], after)), c(2L, 1L, 3L)), terms[j])
  mapped <- aperm(array(map %*% turned, c(nrow(map), before, after)), c(2L, 1L, 3L))
  matrix(mapped, nrow(series) / terms[j] * nrow(map), ncol(series))
}

# The matrix that takes a Chebyshev series to its Bernstein coefficients. In its own degree k, T_k
# has the coefficients (-1)^(k - i) choose(2k, 2i) / choose(k, i), whose degree is then raised.
to_bernstein <- function(terms) {
  n <- terms - 1L
  matrix(ncol = terms, vapply(0:n, function(k) {
    raise <- outer(0:n, 0:k, function(j, i) choose(n - k, j - i))
    c(raise %*% ((-1)^(k - 0:k) * choose(2 * k, 2 * 0:k))) / choose(n, 0:n)
  }, numeric(terms)))
}
