# Rough factors from products in single precision. The columns leave every kind of tile over.
n <- 6001
d <- 131
set.seed(3)
rows <- matrix(rnorm(n * d), n)
truth <- rnorm(d)
noise <- rnorm(n)

sketched <- function(x, y, ..., single = TRUE, threads = NULL, size = 24 * d) {
  control <- sketchlm_control(sketch_size = size, threads = threads)
  fit <- withr::with_seed(1, expect_shortcut(
    sketchlm_fit(x, y, ..., method = "pwGradient", control = control), "single precision", single
  ))
  expect_gt(fit$sketch_size, 0)
  expect_true(all(fit$converged))
  fit
}

expect_as_qr <- function(fit, x, y, weights = 1, tolerance = 1e-12) {
  reference <- .lm.fit(sqrt(weights) * x, sqrt(weights) * y, tol = 1e-13)$coefficients
  size <- column_norms(x)
  expect_equal(unname(coef(fit)) * size, reference * size, tolerance = tolerance)
}

test_that("it gives QR's answer at every kernel level, and the same bits on any threads", {
  y <- drop(rows %*% truth) + noise
  for (level in tables()$kernels) {
    with_kernel(level, {
      fit <- sketched(rows, y, threads = 2)
      expect_as_qr(fit, rows, y, tolerance = 1e-13)
      expect_identical(coef(sketched(rows, y, threads = 1)), coef(fit))
    })
  }
})

test_that("it takes weights, several responses, and scales that a float cannot hold", {
  weights <- replace(rexp(n), 1:100, 0)
  for (exponent in c(40, 250)) {
    scale <- 10^seq(-exponent, exponent, length.out = d)
    x <- rows * rep(scale, each = n)
    y <- cbind(drop(rows %*% truth) + noise, 1e-30 * noise, 1e30 * rows[, 1] + 1e20 * noise)
    fit <- sketched(x, y, weights = weights)
    reference <- .lm.fit(sqrt(weights) * rows, sqrt(weights) * y)$coefficients
    for (k in 1:3) {
      error <- max(abs(coef(fit)[, k] * scale - reference[, k])) / max(abs(reference[, k]))
      expect_lt(error, 1e-12)
    }
  }
})

test_that("a few nearly dependent columns are replaced, and many are left to doubles", {
  x <- cbind(1, 200 + rows[, 2], rows[, 2] + 1e-3 * rows[, 3], rows[, -(1:3)])
  y <- drop(x %*% truth) + noise
  expect_as_qr(sketched(x, y), x, y, tolerance = 1e-9)

  for (kappa in c(300, 1e6)) {
    x <- rows %*% (kappa^-seq(0, 1, length.out = d) * qr.Q(qr(rows[seq_len(d), ])))
    expect_as_qr(sketched(x, y, single = kappa < 1e3), x, y, tolerance = 1e-14 * kappa)
  }
  x <- cbind(rows, rows[, 1] - rows[, 2])
  expect_identical(which(is.na(unname(coef(sketched(x, y, single = FALSE))))), ncol(x))
})

test_that("a row that the sample missed is left to doubles, even if it overflows a float", {
  x <- rbind(rows, rows[n:1, ], rows, rows, rows)
  y <- drop(x %*% truth) + rep(noise, 5)
  sketched(x, y, size = NULL)
  # The sample is taken from the first part, and row 2400 is in the second.
  for (outlier in c(1e7, 1e25)) {
    columns <- if (outlier < 1e10) 1:2 else 1
    x[2400, ] <- replace(rows[1, ], columns, outlier)
    expect_as_qr(sketched(x, y, single = FALSE, size = NULL), x, y, tolerance = 1e-9)
  }
})

test_that("it serves the rough factor of all the rows, beside a factor's dummies", {
  # These columns are too nearly dependent for one plain exact pass, but not for floats.
  data <- list(x = 45 * rows[, 1] + matrix(rnorm(n * 200), n), g = gl(20, 1, n), w = runif(n))
  data$y <- data$x[, 1] + as.integer(data$g) + noise
  fit <- expect_shortcut(sketchlm(y ~ x + g, data, weights = w), "single precision")
  expect_identical(fit$sketch_size, as.double(n))
  expect_same_as_lm(fit, lm(y ~ x + g, data, weights = w))
})
