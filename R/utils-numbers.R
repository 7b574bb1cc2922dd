# Small matrices and their norms.

# Of numbers that are not negative.
row_maxima <- function(x) {
  if (ncol(x) == 0L) numeric(nrow(x)) else x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
}

# The Euclidean norm of each column, or of a vector, without overflow or underflow in the squares.
column_norms <- function(x) {
  `names<-`(.Call(C_column_norms, as_doubles(x)), colnames(x))
}

row_norms <- function(x) {
  `names<-`(.Call(C_row_norms, as_doubles(x)), if (is.matrix(x)) rownames(x) else names(x))
}

# Unlike as.double(), this keeps the dimensions, and does not copy a matrix of doubles.
as_doubles <- function(x) {
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

zero_aliased <- function(x) {
  replace(x, is.na(x), 0)
}

# The columns' norms, with 1 for a column of zeros.
column_scale <- function(r) {
  scale <- column_norms(r)
  replace(scale, scale == 0, 1)
}

# These columns of the d x d identity.
axes <- function(d, columns) {
  x <- matrix(0, d, length(columns))
  x[cbind(columns, seq_along(columns))] <- 1
  x
}
