test_that("rescaling a column, the response or the weights changes only what it must", {
  set.seed(1)
  for (n in c(300, 5000)) {
    x <- matrix(rnorm(n * 6), n) + 2
    y <- drop(x %*% c(2, -1, 1, 0.5, -2, 3)) + rnorm(n)
    w <- rexp(n)
    for (method in exact_methods) {
      solve <- function(x, y, constraint, w) {
        unname(coef(sketchlm_fit(x, y, constraint, w, method)))
      }
      # Each of these is unmoved by a column's scale, and follows the response's.
      for (make in list(
        function(s) NULL, function(s) nonneg(), function(s) l1_ball(3 * s, standardize = TRUE),
        function(s) l2_ball(2 * s, standardize = TRUE)
      )) {
        expected <- solve(x, y, make(1), w)
        for (s in c(1e-290, 1e-170, 1e-30, 1e30, 1e170, 1e290)) {
          unit <- c(s, 1, 1 / s, 1, s, 1)
          expect_equal(solve(t(t(x) * unit), y, make(1), w) * unit, expected, tolerance = 1e-11)
          expect_equal(solve(x, y * s, make(s), w) / s, expected, tolerance = 1e-11)
          expect_equal(solve(x * s, y * s, make(s), w * s), expected, tolerance = 1e-11)
        }
      }
    }
  }
})

test_that("a ball stays exact when the columns differ wildly in scale", {
  set.seed(2)
  x <- matrix(rnorm(3000 * 4), ncol = 4)
  y <- drop(x %*% c(1, 2, -3, 4)) + rnorm(3000)
  for (ball in list(l1_ball, l2_ball)) {
    # A huge column is in effect free, and a tiny one absent.
    expected <- coef(sketchlm_fit(x[, 1:3], y, ball(1, on = 2:3)))
    for (s in c(1e20, 1e200)) {
      for (method in exact_methods) {
        b <- coef(sketchlm_fit(t(t(x) * c(s, 1, 1, 1 / s)), y, ball(1), method = method))
        expect_equal(b[1:3] * c(s, 1, 1), expected, tolerance = 1e-10)
      }
    }
  }
})

test_that("a tiny radius is met, in the direction of the gradient", {
  set.seed(3)
  x <- matrix(rnorm(400), ncol = 4)
  y <- rnorm(100)
  g <- drop(crossprod(x, y))
  expect_equal(unname(coef(sketchlm_fit(x, y, l2_ball(1e-20)))) * 1e20, g / sqrt(sum(g^2)))
  expect_equal(
    unname(coef(sketchlm_fit(x, y, l1_ball(1e-20)))) * 1e20, sign(g) * (abs(g) == max(abs(g)))
  )
})

test_that("extreme scales work in a formula with factors", {
  data <- mixed_frame(4000)
  expected <- fitted(lm(y ~ f * x + g, data))
  for (s in c(1e-200, 1e200)) {
    for (method in exact_methods) {
      expect_equal(fitted(sketchlm(y ~ f * I(x * s) + g, data, method = method)), expected)
    }
  }
})

test_that("tiny contrasts are not taken for the empty cells beside them", {
  set.seed(5)
  data <- data.frame(y = rnorm(4000), f = gl(4, 1000), g = gl(3, 1, 4000), h = gl(5, 7, 4000))
  data$g[data$f == 4] <- "1"
  expected <- fitted(lm(y ~ f * g + h, data))
  for (method in exact_methods) {
    for (s in c(1, 1e-200)) {
      contrasts <- list(h = s * contr.treatment(5))
      fit <- sketchlm(y ~ f * g + h, data, contrasts = contrasts, method = method)
      expect_equal(fitted(fit), expected)
    }
  }
})

test_that("repeating the rows changes neither the coefficients nor the rank", {
  set.seed(4)
  x <- matrix(rnorm(200), ncol = 4)
  x <- cbind(x, x[, 1] + 1e-9 * rnorm(50), 0.1 * x[, 2] + 0.7 * x[, 3])
  y <- rnorm(50)
  for (constraint in list(NULL, nonneg(), l1_ball(0.1))) {
    once <- sketchlm_fit(x, y, constraint)
    for (method in exact_methods) {
      often <- sketchlm_fit(x[rep(1:50, 2000), ], rep(y, 2000), constraint, method = method)
      expect_identical(often$rank, 5L)
      expect_equal(coef(often), coef(once), tolerance = 1e-5)
      expect_equal(deviance(often), 2000 * deviance(once), tolerance = 1e-7)
    }
  }
})

test_that("cross-validation chooses the same fit at any scale of the response", {
  for (alpha in list(NULL, 1)) {
    best <- lapply(c(1, 1e-170, 1e150), function(scale) {
      path <- sketchlm_path(I(mpg * scale) ~ wt + hp, mtcars, folds = rep(1:4, 8), alpha = alpha)
      cbind(coef(path, "best"), coef(path, "1se")) / scale
    })
    expect_true(all(best[[1]] != 0))
    expect_equal(best[[2]], best[[1]])
    expect_equal(best[[3]], best[[1]])
  }
})

test_that("a constant column under a standardized penalty has the coefficient zero", {
  data <- transform(mtcars, constant = 0.1)
  for (penalty in c(l1_penalty, l2_penalty)) {
    fit <- sketchlm(mpg ~ wt + constant + hp, data, penalty = penalty(0.1, standardize = TRUE))
    without <- update(fit, . ~ . - constant)
    expect_equal(coef(fit), append(coef(without), c(constant = 0), 2L))
    expect_equal(fit$edf, without$edf)
    expect_true(fit$unique)
  }
  path <- sketchlm_path(mpg ~ wt + constant + hp, data, lambda = c(1, 0.1))
  expect_identical(unname(coef(path)["constant", ]), c(0, 0))
})

test_that("robust intervals follow a column's scale, or refuse a matrix that cannot hold them", {
  unscaled <- unname(confint(sketchlm(mpg ~ wt + hp, mtcars), vcov = "HC1"))
  for (scale in c(1e-200, 1e200)) {
    fit <- sketchlm(mpg ~ I(wt * scale) + hp, mtcars)
    expect_equal(unname(confint(fit, vcov = "HC1")) * c(1, scale, 1), unscaled)
    expect_error(
      confint(fit, vcov = vcov(fit, type = "HC1")), "cannot hold",
      class = "sketchlm_error_input"
    )
  }
})
