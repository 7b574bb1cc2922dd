test_that("the last of a dependent set is aliased, for every seed and any number of rows", {
  for (n in c(10, 3000, 60000)) {
    set.seed(n)
    data <- data.frame(a = rnorm(n), b = rnorm(n), c = rnorm(n), y = rnorm(n))
    formula <- y ~ a + b + I(100 * (a + b)) + c
    for (seed in 1:4) {
      for (method in exact_methods) {
        set.seed(seed)
        expect_equal(coef(sketchlm(formula, data, method = method)), coef(lm(formula, data)))
      }
    }
  }
})

test_that("rank_tol is compared with what remains of a column, whatever the sketch says", {
  set.seed(1)
  q <- qr.Q(qr(matrix(rnorm(15000), ncol = 3)))
  for (tolerance in c(1e-11, 1e-5)) {
    for (ratio in c(0.01, 0.97, 1.03, 100)) {
      x <- cbind(q[, 1], 1e8 * (q[, 1] + ratio * tolerance * q[, 2]), q[, 3])
      for (method in rep(exact_methods, 3)) {
        fit <- sketchlm_fit(x, rnorm(5000), method = method, control = list(rank_tol = tolerance))
        expect_identical(unname(is.na(coef(fit))), c(FALSE, ratio < 1, FALSE))
      }
    }
  }
})

test_that("empty cells and nested factors give lm()'s NA and degrees of freedom", {
  for (copies in c(2, 900)) {
    set.seed(copies)
    cells <- expand.grid(a = factor(1:3), b = factor(1:3))
    for (absent in c(1, 4, 9)) {
      data <- cells[rep(seq_len(9)[-absent], copies), ]
      data$y <- rnorm(nrow(data))
      data$w <- rexp(nrow(data))
      for (formula in c(y ~ a * b, y ~ a + interaction(a, b))) {
        for (method in exact_methods) {
          expect_same_as_lm(
            sketchlm(formula, data, weights = w, method = method), lm(formula, data, weights = w)
          )
        }
      }
    }
  }
})

test_that("a sketch that loses rare rows drops no column", {
  set.seed(1)
  data <- data.frame(g = c(paste0("rare", 1:100), rep("common", 49900)), x = rnorm(50000))
  data$y <- data$x + rnorm(50000)
  expected <- coef(lm(y ~ x + g, data))
  expect_equal(coef(sketchlm(y ~ x + g, data)), expected)
  for (control in list(
    list(), list(sketch = "countsketch"), list(sketch = "countsketch", sketch_size = 1000),
    list(sketch = "countsketch", sketch_size = 102), list(sketch_size = 300)
  )) {
    for (method in exact_methods) {
      expect_equal(coef(sketchlm(y ~ x + g, data, method = method, control = control)), expected)
    }
  }
})

test_that("rows that a sample of the data misses are still fitted exactly", {
  set.seed(2)
  x <- matrix(rnorm(20000 * 8), ncol = 8)
  x[, 2] <- x[, 1] * (1 + 1e-11 * rnorm(20000))
  x[777, 2] <- 1e9
  x[, 5] <- x[, 4]
  x[12345, 5] <- 3
  y <- rnorm(20000)
  expect_equal(fitted(sketchlm_fit(x, y, method = "direct")), lm.fit(x, y)$fitted.values)
})

test_that("a column with a large offset is kept", {
  data <- data.frame(t = 1.8e9 + 0:59, y = 0.5 * 0:59)
  expect_equal(coef(sketchlm(y ~ t, data))[["t"]], 0.5, tolerance = 1e-8)
  data$t <- as.POSIXct(data$t, origin = "1970-01-01")
  expect_equal(coef(sketchlm(y ~ t, data))[["t"]], 0.5, tolerance = 1e-8)
})

test_that("with fewer rows than columns the first independent ones are kept", {
  set.seed(3)
  x <- matrix(rnorm(5 * 9), 5)
  y <- rnorm(5)
  for (method in c("auto", exact_methods)) {
    expect_equal(coef(sketchlm_fit(x, y, method = method)), lm.fit(x, y)$coefficients)
  }
  expect_identical(sketchlm_fit(outer(1:8 / 8, 0:14, `^`), rnorm(8))$rank, 8L)
})

test_that("an aliased column is kept if and only if the constraint needs it", {
  for (n in c(5, 4000)) {
    set.seed(n)
    x <- rnorm(n)
    for (method in exact_methods) {
      solve <- function(...) unname(coef(sketchlm_fit(..., method = method)))
      expect_equal(solve(cbind(x, -x), -2 * x, nonneg()), c(0, 2))
      expect_equal(solve(cbind(x, -x), 2 * x, nonneg()), c(2, NA))
      expect_equal(solve(cbind(x, 0, -x), -2 * x, nonneg()), c(0, NA, 2))
      expect_equal(solve(cbind(x, x), 3 * x, bounds(0, 2)), c(2, 1))
      expect_equal(solve(cbind(x, x), 3 * x, bounds(1, on = 2)), c(2, 1))
      expect_equal(solve(cbind(x, 2 * x), 4 * x, l1_ball(1)), c(0, 1))
      expect_equal(solve(cbind(x, x), 4 * x, l1_ball(1)), c(1, NA))
      expect_equal(solve(cbind(x, x), 4 * x, l2_ball(sqrt(2))), c(1, 1))
      expect_equal(solve(cbind(x, x), 4 * x, l2_ball(5)), c(4, NA))
    }
  }
})
