# From 128 columns on, many sparse rows are turned into bounds, and solved by block pivoting.

test_that("an order on many levels is the isotonic regression of their means", {
  set.seed(1)
  g <- factor(rep(1:200, 3))
  for (mean in list(1:200 / 100, sin(1:200 / 20), -(1:200), 1:200 * 10)) {
    y <- mean[g] + rnorm(600)
    best <- isoreg(tapply(y, g, mean))$yf
    fits <- list(
      sketchlm(y ~ g, constraint = monotone("g")), sketchlm(y ~ 0 + g, constraint = monotone("g")),
      sketchlm(y ~ g, constraint = shape("g", "increasing"))
    )
    for (fit in fits) {
      expect_true(fit$converged)
      if (nrow(fit$active) > 50L) expect_identical(projection_of(fit), "box_pivoting")
      expect_equal(unname(fitted(fit)), best[g], tolerance = 1e-12)
      expect_equal(df.residual(fit), 600 - length(unique(signif(best, 12))))
    }
  }
})

test_that("sparse rows on dense columns meet the optimality conditions", {
  set.seed(2)
  d <- 130
  bends <- diff(diag(d), differences = 2L)[1:60, ]
  constraints <- list(
    monotone(), monotone(sample(d, 90), decreasing = TRUE),
    list(monotone(1:60), bounds(-0.5, 0.5, on = 61:d)),
    linear(lhs = bends, lower = -0.01, upper = rep(c(0.02, -0.01, Inf), 20))
  )
  for (kappa in c(1, 1e3)) {
    x <- t(t(conditioned_matrix(300, d, kappa)$x) * 2^runif(d, -2, 2))
    y <- drop(x %*% (seq_len(d) / d + rnorm(d, sd = 0.1))) + rnorm(300, sd = 0.01)
    for (constraint in constraints) {
      fit <- sketchlm_fit(x, y, constraint)
      expect_optimal(fit, x, y, constraint)
      expect_identical(projection_of(fit), "box_pivoting")
    }
  }
})

test_that("rows that no substitution turns into bounds are passed on", {
  set.seed(3)
  x <- matrix(rnorm(300 * 130), 300)
  y <- drop(x %*% seq(-1, 1, length.out = 130)) + rnorm(300)
  for (constraint in list(list(monotone(), nonneg()), list(monotone(1:40), monotone(40:1)))) {
    fit <- sketchlm_fit(x, y, constraint)
    expect_optimal(fit, x, y, constraint)
    expect_identical(projection_of(fit), "intersection")
  }
})
