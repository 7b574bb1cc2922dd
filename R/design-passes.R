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
  product <- .Call(C_multiply, design, x, as.list(design$control))
  if (anyNA(product)) product[is.na(product)] <- NA_real_
  product
}

# |(a - centre) map|^2 for each row a of the design, unweighted. The rows are never all built.
squared_row_norms <- function(design, map, centre = numeric(nrow(map))) {
  design[c("response", "weights")] <- NULL
  .Call(C_squared_row_norms, design, map, c(centre %*% map), design$control)
}

# The plain mean of each column, over all the rows used.
column_means <- function(design) {
  design$weights <- NULL
  .Call(C_moments, design, design$control)$mean
}

used_rows <- function(design) {
  design$rows %||% seq_len(design$length)
}

# The entries of a response, an offset or weights for the rows in use.
row_values <- function(x, design) {
  if (NCOL(x) > 1L) {
    return(matrix(plain_numbers(x), design$length)[design$rows %||% TRUE, , drop = FALSE])
  }
  if (is.null(design$rows)) plain_numbers(x) else plain_numbers(x)[design$rows]
}

# The design's rows, unweighted and each times its `multiplier`, added up by `group`: a matrix with
# a row for each of the numbers from 1 to `count`.
group_sums <- function(design, multiplier, group, count = max(group)) {
  design[c("response", "weights")] <- NULL
  groups <- list(multiplier = multiplier, group = group, count = count)
  .Call(C_group_sums, design, groups, design$control)
}

# x %*% y, threaded and whatever the BLAS. An NA in `y` is an aliased coefficient, and counts as
# zero.
matrix_product <- function(x, y, control) {
  y <- as.matrix(y)
  if (anyNA(y)) y <- zero_aliased(y)
  if (min(dim(x), dim(y)) == 0L || anyNA(x)) {
    return(unname(x %*% y))
  }
  .Call(C_matrix_product, as_doubles(x), as_doubles(y), control)
}
