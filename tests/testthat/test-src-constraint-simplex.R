# From 128 columns on, a simplex on dependent columns is solved by the primal active-set method. Its
# answer is a vertex of the set of solutions.

correlated_returns <- function(n, d) {
  0.01 * (matrix(rnorm(n * 3), n) %*% matrix(rnorm(3 * d, 0.5, 0.5), 3) + rnorm(n * d))
}

test_that("an exact fit in a wide simplex is found, on no more columns than it needs", {
  set.seed(1)
  x <- correlated_returns(30, 200)
  y <- drop(x %*% proportions(rexp(200)))
  for (constraint in list(simplex(), nonneg())) {
    fit <- sketchlm_fit(x, y, constraint)
    expect_optimal(fit, x, y, constraint)
    expect_lt(fit$residual_norm, 1e-14 * column_norms(y))
    expect_identical(projection_of(fit), "box_l1")
    expect_lte(sum(coef(fit) > 0), 31)
    expect_false(fit$unique)
    expect_equal(df.residual(fit), 0)
  }
})

test_that("a few weights that fit exactly are recovered, and are the only solution", {
  set.seed(2)
  x <- correlated_returns(60, 140)
  best <- replace(numeric(140), sample(140, 4), 1:4 / 10)
  fit <- sketchlm_fit(x, drop(x %*% best), simplex())
  expect_equal(unname(coef(fit)), best, tolerance = 1e-12)
  expect_true(fit$unique)
})

test_that("a wide simplex meets the optimality conditions beside bounds and free columns", {
  set.seed(3)
  constraints <- list(
    simplex(), simplex(0.01), simplex(300), simplex(on = 5:140),
    list(simplex(), bounds(upper = 0.05)), list(simplex(), bounds(0.001, 0.125))
  )
  for (n in c(1, 12, 70)) {
    x <- t(t(correlated_returns(n, 140)) * 10^runif(140, -1, 1))
    x[, 9] <- x[, 8]
    y <- rowMeans(x) + rnorm(n, sd = 0.02)
    for (constraint in constraints) {
      fit <- sketchlm_fit(x, y, constraint)
      expect_optimal(fit, x, y, constraint)
      expect_identical(projection_of(fit), "box_l1")
    }
  }
})

test_that("an empty column in a wide simplex takes up what is left of the total", {
  set.seed(4)
  x <- cbind(correlated_returns(20, 130), 0)
  y <- x[, 1] / 4 + rnorm(20, sd = 0.01)
  expect_optimal(sketchlm_fit(x, y, simplex()), x, y, simplex())
})
