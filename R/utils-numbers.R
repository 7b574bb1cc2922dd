# Norms of small matrices.

# Of numbers that are not negative.
row_maxima <- function(x) {
  if (ncol(x) == 0L) numeric(nrow(x)) else x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
}

# The Euclidean norm of each row, without overflow or underflow in the squares.
row_norms <- function(x) {
  norms <- sqrt(rowSums(x^2))
  extreme <- which(!(norms > 1e-140 & norms < 1e140))
  if (length(extreme) > 0L) {
    x <- x[extreme, , drop = FALSE]
    largest <- row_maxima(abs(x))
    norms[extreme] <- largest * sqrt(rowSums((x / ifelse(largest > 0, largest, 1))^2))
  }
  norms
}

zero_aliased <- function(x) {
  replace(x, is.na(x), 0)
}
