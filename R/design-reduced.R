# The reduced problem: all that least squares needs of some rows. With A the model matrix, b a
# response less the offset, and W the weights, the QR factorization of W^(1/2) [A b] gives
#
#   (Ax - b)' W (Ax - b) = |r x - z|^2 + rho^2   for every x.
#
# This file makes reduced problems, merges them and appends rows to them.

#   r         the d x d upper triangular factor
#   z         d x k, with a column for each response
#   rho       for each response, the norm of the residual that no coefficients can reduce
#   aliased   for each column, whether it depends on earlier ones. `r` keeps its entries, so a
#             merge can make it independent again
#   count     the number of rows of positive weight, which bounds the rank
#   weight    the sum of the rows' weights, which scales the penalties
new_reduced <- function(r, z, rho, aliased, count, weight) {
  list(r = r, z = z, rho = rho, aliased = aliased, count = count, weight = weight)
}

# One pass over the rows of a design (see design.R).
reduce_design <- function(design, control) {
  found <- .Call(C_factor, design, control)
  new_reduced(found$r, found$z, found$rho, found$aliased, found$count, found$weight)
}

# A problem is a design or a reduced problem.
is_reduced <- function(problem) {
  !is.null(problem[["rho"]])
}

as_reduced <- function(problem, control) {
  if (is_reduced(problem)) problem else reduce_design(problem, control)
}

# The reduced problem of the matrix `x` and the responses `y`, which may be NULL. If their rows
# stand for other rows with the same cross-products, `count` and `weight` are those of the others.
reduce_matrix <- function(x, y, control, count = nrow(x), weight = count) {
  design <- dense_design(x, y)
  design$observations <- count
  found <- .Call(C_factor, design, control)
  new_reduced(found$r, found$z, found$rho, found$aliased, count, weight)
}

# The design of a numeric matrix that the package has computed.
dense_design <- function(x, y = NULL) {
  list(
    length = nrow(x), terms = list(list(x)), response = y, names = character(ncol(x)),
    reject = function(column, row) stop_input("data", "has values too large to add; rescale them.")
  )
}

# The reduced problem of the rows of all `problems` together. They have the same columns, and those
# that are NULL are left out. The result is NULL if all are.
merge_reduced <- function(problems, control) {
  problems <- without_nulls(problems)
  if (length(problems) < 2L) {
    return(if (length(problems) == 1L) problems[[1L]])
  }
  total <- function(field) sum(vapply(problems, `[[`, 0, field))
  x <- do.call(rbind, lapply(problems, function(problem) rbind(problem$r, 0)))
  y <- do.call(rbind, lapply(problems, function(problem) rbind(problem$z, problem$rho)))
  reduce_matrix(x, y, control, total("count"), total("weight"))
}

# The problem with its columns at these `places` among `width`, and the others zero. It is no longer
# triangular, so it is fit only for merging. NULL stays NULL.
widen_reduced <- function(problem, places, width) {
  if (!is.null(problem)) {
    r <- matrix(0, nrow(problem$r), width)
    r[, places] <- problem$r
    replace(problem, "r", list(r))
  }
}

# Adds the quadratic penalty |rows x|^2 to the sum of squares. The rows are not observations, so
# `count` and `weight` stay as they are, but they can raise the rank.
append_rows <- function(problem, rows, control) {
  x <- rbind(problem$r, 0, rows)
  y <- rbind(problem$z, problem$rho, matrix(0, nrow(rows), ncol(problem$z)))
  penalized <- reduce_matrix(x, y, control, problem$count + nrow(rows), problem$weight)
  replace(penalized, "count", problem$count)
}

# The residual sum of squares at each column of `x`, for a problem with one response, divided by
# `weight`. Dividing first keeps a mean square finite where the sum would overflow.
reduced_squares <- function(problem, x, weight = 1) {
  root <- sqrt(weight)
  colSums(((problem$r %*% x - c(problem$z)) / root)^2) + (problem$rho / root)^2
}

# What a fit saves of a design's reduced problem, as `fit$factor`.
exact_factor <- function(design, control) {
  reduce_design(design, control)[c("r", "z", "rho")]
}

# Rows with the cross-products of the columns and then the response of a problem that has one. If
# its last columns are responses too, `responses` names them all.
reduced_rows <- function(problem, responses = NULL) {
  rows <- rbind(cbind(problem$r, problem$z), c(numeric(ncol(problem$r)), problem$rho))
  if (length(responses) > 1L) {
    colnames(rows) <- c(character(ncol(rows) - length(responses)), responses)
  }
  rows
}
