# The passes that pwGradient saves.
n <- 5000
d <- 60

iterated <- function(x, y, ..., control = list()) {
  withr::with_seed(1, sketchlm_fit(x, y, ..., method = "pwGradient", control = control))
}

test_that("passes that leave out columns reach a planted optimum, on any threads", {
  set.seed(1)
  for (kappa in c(1, 1e6)) {
    p <- planted_problem("nonneg", n, d, kappa)
    for (level in tables()$kernels) {
      fit <- with_kernel(level, expect_shortcut(iterated(p$x, p$y, nonneg()), "screened pass"))
      expect_true(fit$converged)
      expect_lt(relative_excess(p, coef(fit)), 1e-10)
      expect_optimal(fit, p$x, p$y, p$constraint, NULL, level, kappa)
      expect_equal(unname(residuals(fit)), drop(p$y - p$x %*% coef(fit)), tolerance = 1e-12)
    }
    fits <- lapply(1:2, function(i) iterated(p$x, p$y, nonneg(), control = list(threads = i)))
    expect_identical(coef(fits[[1]]), coef(fits[[2]]))
  }
})

test_that("they take weights, responses, factors, scales and a lasso, but no aliased column", {
  set.seed(2)
  x <- matrix(rnorm(n * d), n)
  data <- list(g = gl(7, 1, n), w = replace(rexp(n), 1:50, 0))
  data$y <- x %*% matrix(rnorm(2 * d), d) + rnorm(7)[data$g] + rnorm(2 * n)
  restrictions <- list(
    list(constraint = nonneg()), list(constraint = bounds(upper = 0)),
    list(constraint = bounds(0, 0.5)), list(penalty = l1_penalty(0.5))
  )
  for (columns in list(x, x * rep(10^(c(-200, 200)), each = n), cbind(x, x[, 1] + x[, 2]))) {
    data$x <- columns
    for (restriction in restrictions) {
      fit <- function(method) {
        do.call(sketchlm, c(list(y ~ x + g, data, weights = data$w, method = method), restriction))
      }
      screened <- expect_shortcut(fit("pwGradient"), "screened pass", ncol(columns) == d)
      expect_true(all(screened$converged))
      expect_equal(fitted(screened), fitted(fit("direct")), tolerance = 1e-11)
    }
  }
})

test_that("a fit that is cut short among such passes has a true gap", {
  set.seed(3)
  p <- planted_problem("nonneg", n, d, 10)
  control <- list(max_iter = 6)
  expect_warning(
    fit <- expect_shortcut(iterated(p$x, p$y, nonneg(), control = control), "screened pass"),
    "converge"
  )
  expect_gte(fit$gap, relative_excess(p, coef(fit)))
  expect_lt(fit$gap, 1e-4)
})

test_that("sets other than a box are not screened", {
  set.seed(4)
  p <- planted_problem("l1", n, d, 10)
  fit <- expect_shortcut(iterated(p$x, p$y, p$constraint), "screened pass", FALSE)
  expect_lt(relative_excess(p, coef(fit)), 1e-10)
})

test_that("coefficients on their bounds make the iterations fewer", {
  set.seed(5)
  x <- matrix(rnorm(n * d), n)
  y <- drop(x %*% rep(c(1, -1), c(6, d - 6))) + rnorm(n)
  control <- list(sketch_size = 8 * d)
  bound <- iterated(x, y, nonneg(), control = control)
  expect_lt(bound$iterations, 0.75 * iterated(x, y, control = control)$iterations)
})

test_that("a last step without a pass keeps QR's accuracy, and the residuals", {
  set.seed(6)
  a <- conditioned_matrix(n, d, 1e4)
  errors <- expect_shortcut(shortcut = "early stop", replicate(8, {
    p <- plant(a, planted_corner("free", d))
    fit <- iterated(p$x, p$y, control = list(sketch_size = 200 * d))
    expect_equal(unname(residuals(fit)), drop(p$y - p$x %*% coef(fit)), tolerance = 1e-11)
    column_norms(cbind(coef(fit), .lm.fit(p$x, p$y)$coefficients) - p$best)
  }))
  expect_lt(mean(errors[1, ]), 3 * mean(errors[2, ]))
})
