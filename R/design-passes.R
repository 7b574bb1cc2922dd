# Passes over a design's rows (see design.R), and the numbers that they read.

# A numeric vector without its class. The C code reads integer64 even if bit64 is not loaded.
plain_numbers <- function(x) {
  if (!inherits(x, "integer64")) {
    return(as.vector(unclass(x)))
  }
  if (!is.null(dim(x))) dim(x) <- NULL
  c(multiply_design(list(length = length(x), terms = list(list(x)), names = "x"), 1))
}

# The design's columns times `coefficients`, plus its offset: a matrix with one column for each of
# theirs. A coefficient that is NA counts as zero, and a row with a missing value gives NA.
multiply_design <- function(design, coefficients) {
  design$response <- NULL
  x <- zero_aliased(as.matrix(coefficients))
  product <- .Call(C_multiply, design, x, list())
  if (anyNA(product)) product[is.na(product)] <- NA_real_
  product
}

# The sd() of each column, over the rows of positive weight.
column_sd <- function(design, control) {
  moments <- .Call(C_moments, design, control)
  moments$spread / sqrt(max(moments$count - 1, 1))
}

# |(a - centre) map|^2 for each row a of the design, unweighted. The rows are never all built.
squared_row_norms <- function(design, map, control, centre = numeric(nrow(map))) {
  design[c("response", "weights")] <- NULL
  .Call(C_squared_row_norms, design, map, c(centre %*% map), control)
}

# The plain mean of each column, over all the rows used.
column_means <- function(design, control) {
  design$weights <- NULL
  .Call(C_moments, design, control)$mean
}

used_rows <- function(design) {
  design$rows %||% seq_len(design$length)
}
