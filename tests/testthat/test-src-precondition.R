# 600 columns make three blocks of rows, the last of them short.

test_that("the factor of wide data is QR's, at any condition and thread count", {
  set.seed(1)
  n <- 2600
  for (kappa in c(1, 1e5, 1e9)) {
    d <- if (kappa == 1e5) 600 else 301
    scales <- kappa^-seq(0, 1, length.out = d)
    mix <- scales * qr.Q(qr(matrix(rnorm(d * d), d)))
    x <- multiply_design(matrix_design(matrix(rnorm(n * d), n)), mix)
    y <- cbind(x %*% rnorm(d) + rnorm(n), rnorm(n))
    fit <- sketchlm_fit(x, y, method = "direct", control = list(threads = 1))
    reference <- qr(cbind(x, y[, 1]), tol = 0)
    r <- qr.R(reference) * sign(diag(qr.R(reference)))
    expect_lt(max(abs(fit$factor$r - r[1:d, 1:d]) / diag(r)[1:d]), 1e-10 + 1e-14 * kappa)
    expect_equal(fit$factor$rho[1], r[d + 1, d + 1], tolerance = 1e-10 + 1e-16 * kappa)
    threaded <- sketchlm_fit(x, y, method = "direct", control = list(threads = 3))
    expect_identical(threaded[c("coefficients", "factor")], fit[c("coefficients", "factor")])
  }
})

test_that("aliased and empty columns are found in any block", {
  set.seed(2)
  x <- matrix(rnorm(2500 * 600), 2500)
  x[, c(5, 289)] <- 0
  x[, 288] <- x[, 1] - x[, 287]
  x[, 577] <- x[, 2] + x[, 300] + x[, 576]
  x[, 600] <- x[, 3]
  y <- rnorm(2500)
  fit <- sketchlm_fit(x, y, method = "direct")
  expect_identical(unname(which(fit$aliased)), c(5L, 288L, 289L, 577L, 600L))
  expect_lt(optimality(x, y, coef(fit))$stationarity, 1e-14)
})

test_that("a factor of many levels gives the means of its groups", {
  set.seed(3)
  data <- data.frame(x = rnorm(2e4), g = factor(sample(1100, 2e4, TRUE)))
  data$y <- data$x + as.integer(data$g) + rnorm(2e4)
  within <- function(v) v - ave(v, data$g)
  slope <- sum(within(data$x) * within(data$y)) / sum(within(data$x)^2)
  fit <- sketchlm(y ~ x + g, data)
  expect_equal(unname(residuals(fit)), within(data$y - slope * data$x), tolerance = 1e-10)
})

test_that("\"auto\" iterates on a rough factor of nearly dependent columns, to QR's accuracy", {
  set.seed(4)
  n <- 8000
  d <- 320
  v <- qr.Q(qr(matrix(rnorm(d * d), d)))
  rows <- matrix_design(matrix(rnorm(n * d), n))
  well <- sketchlm_fit(multiply_design(rows, v), rnorm(n))
  expect_identical(well$method, "direct")

  x <- multiply_design(rows, 1e6^-seq(0, 1, length.out = d) * v)
  y <- drop(x %*% rnorm(d)) + rnorm(n, sd = 1e-3)
  for (constraint in list(NULL, nonneg())) {
    fit <- sketchlm_fit(x, y, constraint)
    exact <- sketchlm_fit(x, y, constraint, method = "direct")
    expect_identical(fit[c("method", "sketch_size")], list(method = "pwGradient", sketch_size = n))
    expect_true(fit$converged && fit$iterations <= 4)
    expect_equal(coef(fit), coef(exact), tolerance = 1e-9)
    expect_equal(vcov(fit), vcov(exact), tolerance = 1e-8)
  }
  x[, 7] <- x[, 1] + x[, 2]
  expect_identical(unname(which(sketchlm_fit(x, y)$aliased)), 7L)
})
