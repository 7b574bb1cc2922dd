test_that("a bound is solved for, not clipped to", {
  x <- cbind(1, 1:3)
  expect_equal(coefficients_of(x, 3:1, nonneg()), c(2, 0))
  expect_identical(coefficients_of(x, 3:1, nonneg())[2], 0)
  expect_equal(coefficients_of(x, 3:1, bounds(0, 1)), c(1, 2 / 7))
  expect_identical(coefficients_of(x, 3:1, bounds(0, 1))[1], 1)
  expect_equal(coefficients_of(x, 3:1, bounds(c(0.3, -Inf), c(0.3, Inf))), c(0.3, 8.2 / 14))
})

test_that("balls bind, are slack, or are a point", {
  y <- c(3, -2, 0.5)
  expect_equal(coefficients_of(diag(3), y, l1_ball(3)), c(2, -1, 0))
  expect_identical(coefficients_of(diag(3), y, l1_ball(3))[3], 0)
  expect_equal(coefficients_of(diag(3), y, l2_ball(1)), y / sqrt(sum(y^2)))
  for (ball in list(l1_ball, l2_ball)) {
    expect_equal(coefficients_of(diag(3), y, ball(10)), y)
    expect_equal(coefficients_of(diag(3), y, ball(Inf)), y)
    expect_identical(coefficients_of(diag(3), y, ball(0)), c(0, 0, 0))
  }
})

test_that("random problems of any shape and rank meet the optimality conditions", {
  set.seed(1)
  for (trial in 1:150) {
    n <- sample(c(3, 10, 40, 2500), 1)
    d <- sample(12, 1) + 1
    x <- matrix(if (trial %% 3 == 0) sample(0:2, n * d, TRUE) else rnorm(n * d), n)
    if (trial %% 4 == 0) x[, d] <- -x[, 1]
    if (trial %% 5 == 0) x[, sample(d, 1)] <- 0
    x <- t(t(x) * 10^runif(d, -2, 2))
    y <- drop(x %*% rnorm(d)) + rnorm(n) * (trial %% 2)
    w <- if (trial %% 7 == 0) rexp(n)
    on <- sort(sample(d, sample(d, 1)))
    radius <- 10^runif(1, -2, 1)
    for (constraint in list(
      nonneg(on), bounds(0.1, 0.7, on), bounds(-0.5, 0.5), l1_ball(radius, on), l2_ball(radius, on),
      list(nonneg(), l1_ball(radius, on)), list(bounds(-0.3, 0.2, on), l1_ball(radius))
    )) {
      fit <- sketchlm_fit(x, y, constraint, w, sample(exact_methods, 1))
      expect_optimal(fit, x, y, constraint, w, paste("trial", trial))
    }
  }
})

test_that("the intercept is free unless it is named", {
  data <- data.frame(x = 1:6, y = 2 * (1:6) - 10)
  expect_equal(unname(coef(sketchlm(y ~ x, data, nonneg()))), c(-10, 2))
  expect_equal(unname(coef(sketchlm(y ~ x, data, l2_ball(1)))), c(-6.5, 1))
  expect_identical(coef(sketchlm(y ~ x, data, nonneg(c("(Intercept)", "x"))))[[1]], 0)
  expect_identical(coef(sketchlm(y ~ x, data, bounds(c("(Intercept)" = -1))))[[1]], -1)
  expect_identical(coef(sketchlm(y ~ x, data, bounds(c(-1, -Inf))))[[1]], -1)
})

test_that("`on` takes names, term labels and positions", {
  data <- mixed_frame(200)
  names(data)[1] <- "odd name"
  fit <- function(on) coef(sketchlm(y ~ `odd name` + f + z, data, bounds(upper = 0.5, on = on)))
  expect_identical(unname(fit("f")[3:4] <= 0.5), c(TRUE, TRUE))
  expect_identical(fit(c("fa", "fb")), fit("f"))
  expect_identical(fit(3:4), fit("f"))
  expect_identical(fit("odd name")[[2]], 0.5)
  expect_identical(fit("`odd name`"), fit(2))
})

test_that("standardize uses sd() of each model-matrix column", {
  data <- mixed_frame(3000)
  x <- model.matrix(~ f * x + g + o + day, data)
  for (ball in list(l1_ball, l2_ball)) {
    constraint <- ball(0.5, standardize = TRUE)
    expect_optimal(sketchlm(y ~ f * x + g + o + day, data, constraint), x, data$y, constraint)
  }
})

test_that("a coefficient whose bound is only just active lies exactly on it", {
  x <- cbind(c(1, 2, 3, 4), c(0.1, 0.7, 0.2, 0.9), c(3, 1, 4, 1))
  expect_identical(coefficients_of(x, x %*% c(0.3, 0, 0.7), nonneg())[2], 0)
})

test_that("constraints in conflict are named", {
  expect_error(
    sketchlm_fit(diag(2), 1:2, list(nonneg(), bounds(upper = -1))), "nonneg.*bounds",
    class = "sketchlm_error_infeasible"
  )
  expect_error(
    sketchlm_fit(diag(2), 1:2, list(bounds(1), l1_ball(1))), "bounds.*l1_ball",
    class = "sketchlm_error_infeasible"
  )
})

test_that("the fit reports and prints what is active", {
  fit <- sketchlm_fit(diag(3), c(3, -2, 0.5), bounds(0, 1))
  expect_identical(fit$active$coefficient, c("x2", "x1"))
  expect_identical(fit$active$kind, c("lower", "upper"))
  expect_output(print(fit), "bounds\\(0, 1\\).*x2 at the lower bound.*x1 at the upper bound")
  expect_output(
    print(sketchlm_fit(diag(3), c(3, -2, 0.5), l1_ball(3))), "radius of l1_ball\\(3\\).*x3 at zero"
  )
  expect_output(print(sketchlm_fit(diag(3), 1:3, nonneg())), "Active: none")
  expect_output(print(l2_ball(2, "a", TRUE)), 'l2_ball\\(2, on = "a", standardize = TRUE\\)')
})
