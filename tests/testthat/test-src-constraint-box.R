# From 128 columns on, a box is solved by block pivoting.

test_that("a planted optimum in a wide box is found, and lies exactly on its bounds", {
  set.seed(1)
  for (kappa in c(1, 1e3, 1e6, 1e10)) {
    a <- conditioned_matrix(300, 140, kappa)
    for (kind in c("nonneg", "bounds")) {
      p <- plant(a, planted_corner(kind, 140))
      fit <- fit_problem(p)
      expect_true(fit$converged)
      expect_lt(relative_excess(p, coef(fit)), 1e-10)
      if (kappa <= 1e3) expect_identical(unname(coef(fit)) %in% -1:1, p$best %in% -1:1)
    }
  }
})

test_that("wide boxes of every kind meet the optimality conditions", {
  set.seed(2)
  d <- 130
  t <- seq(0, 1, length.out = 400)
  designs <- list(
    conditioned_matrix(400, d, 1e7)$x, spline_basis(t, d - 2L),
    exp(-outer(t, seq(0, 1, length.out = d), `-`)^2 / 1e-4),
    t(t(matrix(rpois(400 * d, 0.1), 400)) * 10^runif(d, -8, 8))
  )
  lower <- sample(c(-Inf, -1, 0, 0.5), d, TRUE)
  boxes <- list(nonneg(), bounds(lower, sample(c(0.5, 2, Inf), d, TRUE)), bounds(-1e30, 1e30))
  for (x in designs) {
    y <- drop(x %*% rnorm(d)) + rnorm(400, sd = 0.01)
    for (box in boxes) expect_optimal(sketchlm_fit(x, y, box), x, y, box)
  }
})

test_that("a bound that is only just active in a wide box is met exactly", {
  set.seed(3)
  x <- matrix(sample(-3:3, 400 * 150, TRUE), 400)
  best <- rpois(150, 1)
  fit <- sketchlm_fit(x, drop(x %*% best), nonneg())
  expect_identical(unname(coef(fit)) == 0, best == 0)
})

test_that("iterations and many responses start a wide box warm, and agree", {
  set.seed(4)
  x <- conditioned_matrix(2500, 130, 1e4)$x
  y <- x %*% matrix(rnorm(390), 130) + rnorm(7500, sd = 1e-3)
  exact <- sketchlm_fit(x, y, nonneg(), method = "direct")
  expect_equal(coef(exact)[, 3], coef(sketchlm_fit(x, y[, 3], nonneg())))
  for (method in c("pwGradient", "IHS")) {
    fit <- sketchlm_fit(x, y, nonneg(), method = method)
    expect_true(fit$converged)
    expect_equal(coef(fit), coef(exact))
  }
})
