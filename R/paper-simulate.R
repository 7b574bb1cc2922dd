#' Simulate a regression with a given condition number
#'
#' The design is \eqn{U \Sigma V'} with random orthonormal \eqn{U} and \eqn{V}. Its singular values
#' fall geometrically from \eqn{\sqrt{n}} to \eqn{\sqrt{n} / \kappa}, so its condition number is
#' `kappa` to rounding, and no rescaling of the columns removes it. The coefficients are standard
#' normal, and the response is the design times them plus normal noise.
#'
#' @param n,d The numbers of rows and columns. `n` is at least `d`.
#' @param kappa The ratio of the largest singular value to the smallest, from 1 to `1e14`.
#' @param noise_sd The standard deviation of the noise.
#' @return A list of the matrix `x`, the response `y` and the true `coefficients`.
#' @seealso [paper_data()]
#' @examples
#' data <- simulate_regression(1e4, 10, kappa = 1e6)
#' kappa(data$x, exact = TRUE)
#' sd(residuals(sketchlm_fit(data$x, data$y)))
#' @export
simulate_regression <- function(n, d, kappa, noise_sd = 0.1) {
  if (missing(n)) stop_input("n", "is missing.")
  if (missing(d)) stop_input("d", "is missing.")
  if (missing(kappa)) stop_input("kappa", "is missing.")
  d <- check_count(d, "d", most = limits$columns)
  n <- check_count(n, "n", least = d)
  kappa <- check_number(kappa, "kappa", kappa >= 1 && kappa <= 1e14, "a number from 1 to 1e14")
  if (d == 1 && kappa != 1) stop_input("kappa", "must be 1 for a single column; it is %g.", kappa)
  noise_sd <- check_number(
    noise_sd, "noise_sd", noise_sd >= 0 && noise_sd < Inf, "a number that is not negative"
  )
  rows <- as_input_error("n", normal_matrix(n, d))
  rotation <- qr.Q(qr(normal_matrix(d, d)))
  x <- with_moments(rows, kappa^-seq(0, 1, length.out = d) * t(rotation))
  coefficients <- stats::rnorm(d)
  y <- drop(x %*% coefficients) + stats::rnorm(n, sd = noise_sd)
  list(x = x, y = y, coefficients = coefficients)
}

normal_matrix <- function(n, d) {
  x <- stats::rnorm(n * d)
  dim(x) <- c(n, d)
  x
}

# sqrt(n) Q root, where rows = QR. Its second moments are exactly root'root, and its leverages are
# those of `rows`.
with_moments <- function(rows, root) {
  design <- matrix_design(rows, numeric(nrow(rows)))
  r <- reduce_design(design, sketchlm_control())$r
  unname(multiply_design(design, backsolve(r, sqrt(nrow(rows)) * root)))
}
