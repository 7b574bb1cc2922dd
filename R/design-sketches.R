#' Sketches and the Hadamard transform
#'
#' The building blocks of the [methods][sketchlm-methods], for a matrix of your own.
#'
#' `sketch_rows()` returns \eqn{Sx}, for a random \eqn{S} of `size` rows with \eqn{E[S'S] = I}.
#' With \eqn{d} columns, the norm of every combination of them is kept to within a factor of about
#' \eqn{1 \pm \sqrt{d/size}}{1 +- sqrt(d/size)}. To sketch a response along with `x`, bind it on as
#' a column, or set the same seed again.
#'
#' `preconditioner()` is Algorithm 1 of the paper: the triangular \eqn{R} of the QR factorization of
#' \eqn{Sx}. \eqn{xR^{-1}} has nearly orthonormal columns, however ill conditioned `x` is. If the
#' sketch has a lower rank than `x`, the result is the factor of `x` itself.
#'
#' `hadamard_transform()` multiplies each column by the orthonormal Walsh-Hadamard matrix, in
#' Sylvester's order, after padding it with zeros to a power of two. Without random signs it is its
#' own inverse.
#'
#' @section Types of sketch:
#' | `type` | \eqn{S} | work for \eqn{n} rows |
#' |---|---|---|
#' | `"sparse_sign"` | adds each row to four rows, with random signs | 4 for each non-zero |
#' | `"countsketch"` | adds each row to one row, with a random sign | 1 for each non-zero |
#' | `"srht"` | samples rows of the randomized Hadamard transform | \eqn{nd \log(size)} |
#' | `"gaussian"` | has independent normal entries | \eqn{nd \cdot size}{nd size} |
#'
#' \eqn{S} is never stored, and `x` is not copied. CountSketch can lose rank where single rows carry
#' a direction of their own, as with rare levels of a factor.
#'
#' @param x A numeric matrix or vector, a data frame of numbers, or a sparse matrix.
#' @param size The rows of the sketch. `preconditioner()` needs at least one for each column, and by
#'   default takes the size that is best for `"pwGradient"`.
#' @param type `"sparse_sign"`, `"countsketch"`, `"srht"` or `"gaussian"`.
#' @param randomize Whether to give each row a random sign first.
#' @return A matrix with the columns of `x`. A random result draws one number from R's generator.
#' @examples
#' x <- matrix(rnorm(1e5), ncol = 10) %*% diag(10^(0:9))
#' dim(sketch_rows(x, 500))
#' kappa(x, exact = TRUE)
#' kappa(x %*% backsolve(preconditioner(x, 500), diag(10)), exact = TRUE)
#'
#' hadamard_transform(diag(4))
#' @export
sketch_rows <- function(x, size, type = "sparse_sign") {
  design <- block_design(if (!missing(x)) x)
  if (missing(size)) stop_input("size", "is missing.")
  size <- check_count(size, "size")
  check_sketch_limit(size, "size", length(design$names))
  with_columns_of(x, .Call(C_sketch, design, sketch_settings(type, size)))
}

#' @rdname sketch_rows
#' @export
preconditioner <- function(x, size = NULL, type = "sparse_sign") {
  design <- block_design(if (!missing(x)) x)
  if (!is.null(size)) {
    size <- check_count(size, "size")
    check_sketch_size(size, "size", length(design$names))
  }
  with_columns_of(x, .Call(C_preconditioner, design, sketch_settings(type, size))$r)
}

#' @rdname sketch_rows
#' @export
hadamard_transform <- function(x, randomize = FALSE) {
  design <- block_design(if (!missing(x)) x)
  check_sketch_limit(2^ceiling(log2(design$length)), "x", length(design$names))
  settings <- if (check_flag(randomize, "randomize")) list(seed = draw_seed()) else list()
  with_columns_of(x, .Call(C_hadamard, design, settings))
}

block_design <- function(x) {
  design <- matrix_design(x)
  if (design$length == 0L) stop_input("x", "has no rows.")
  if (length(design$names) == 0L) stop_input("x", "has no columns.")
  design
}

sketch_settings <- function(type, size) {
  type <- check_choice(type, "type", tables()$sketches)
  c(sketchlm_control(sketch = type, sketch_size = size), seed = draw_seed())
}

with_columns_of <- function(x, result) {
  if (!is.null(colnames(x))) dimnames(result) <- list(NULL, colnames(x))
  result
}
