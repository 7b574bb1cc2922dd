# Ridge paths on many columns, which are solved in a tridiagonal form.
n <- 400
d <- 135
set.seed(1)
rows <- matrix(rnorm(n * d), n)
noise <- rnorm(n)
lambda <- 10^seq(1, -4, length.out = 16)

# Each fit of the path against QR of the rows with the ridge below them.
expect_ridge_path <- function(x, on = seq_len(ncol(x)), weights = rep(1, n), tolerance = 1e-11,
                              tridiagonal = TRUE) {
  data <- list(x = x, y = drop(rows %*% sin(seq_len(d))) + noise, w = weights)
  path <- expect_shortcut(taken = tridiagonal, shortcut = "tridiagonal ridge", sketchlm_path(
    y ~ x, data,
    weights = data$w, alpha = 0, lambda = lambda, on = on + 1, standardize = FALSE
  ))
  expect_true(path$converged)
  a <- sqrt(weights) * cbind(1, x)
  size <- column_norms(a)
  for (i in c(1, 12, 16)) {
    ridge <- sqrt(path$lambda[i] * sum(weights)) * diag(ncol(a))[on + 1, ]
    best <- qr.coef(qr(rbind(a, ridge), tol = 1e-14), c(sqrt(weights) * data$y, 0 * on))
    expect_equal(unname(coef(path)[, i]) * size, best * size, tolerance = tolerance)
  }
}

test_that("a ridge path is QR's at every kernel level", {
  for (level in tables()$kernels) with_kernel(level, expect_ridge_path(rows))
})

test_that("it takes weights, unpenalized columns anywhere, and dependent columns", {
  expect_ridge_path(rows + 100, on = setdiff(seq_len(d), c(5, 70, d)), weights = rexp(n), 1e-9)
  expect_ridge_path(cbind(rows, rows[, 1:3] + rows[, 4:6]))
  mix <- 1e8^-seq(0, 1, length.out = d) * qr.Q(qr(rows[seq_len(d), ]))
  expect_ridge_path(rows %*% mix)
})

test_that("a ridge that the largest column would drown is left to Cholesky's method", {
  expect_ridge_path(cbind(1e10 * rows[, 1], rows[, -1]), tridiagonal = FALSE)
})

test_that("a path leaves the form when a coefficient reaches or leaves a bound or zero", {
  data <- list(x = rows, y = drop(rows %*% rep(1, d)) + noise)
  lambda <- 10^seq(3, -3, length.out = 80)
  for (case in list(list(alpha = 0, upper = 0.9), list(alpha = 1e-3, upper = Inf))) {
    box <- bounds(upper = case$upper, on = 2:4)
    path <- expect_shortcut(shortcut = "tridiagonal ridge", sketchlm_path(
      y ~ x, data,
      constraint = box, alpha = case$alpha, lambda = lambda, standardize = FALSE
    ))
    for (i in c(24, 50, 80)) {
      penalty <- list(l2_penalty((1 - case$alpha) * lambda[i]))
      if (case$alpha > 0) penalty[[2]] <- l1_penalty(case$alpha * lambda[i])
      expect_equal(coef(path)[, i], coef(sketchlm(y ~ x, data, box, penalty = penalty)))
    }
  }
})

test_that("the first default lambda is found wherever it lies on the ladder", {
  for (spread in c(1, 1e-3)) {
    # The signal lies in the difference of two columns.
    x <- cbind(rows[, 1], rows[, 1] + spread * rows[, 2])
    y <- residuals(lm(rows[, 2] ~ I(x[, 1] + x[, 2])))
    path <- sketchlm_path(y ~ x, list(x = x, y = y), alpha = 0)
    reached <- sd(x %*% coef(path)[-1, 1]) / sd(fitted(lm(y ~ x)))
    expect_gt(reached, 3e-3 / 4)
    expect_lte(reached, 3e-3)
  }
})
