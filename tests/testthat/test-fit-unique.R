three_columns <- function() {
  set.seed(1)
  x <- matrix(rnorm(300), 100)
  list(x = x, y = drop(x %*% c(0.6, 0.4, -1)) + rnorm(100, sd = 0.1))
}

test_that("a repeated column makes the coefficients not unique only if weight can move to it", {
  p <- three_columns()
  is_unique_with <- function(extra, ...) sketchlm_fit(cbind(p$x, extra), p$y, ...)$unique
  first <- p$x[, 1]
  expect_true(is_unique_with(NULL, simplex()))
  expect_false(is_unique_with(first, simplex()))
  expect_true(is_unique_with(p$x[, 3], simplex()))
  expect_false(is_unique_with(first, bounds(-0.4, 0.4)))
  expect_true(is_unique_with(first, bounds(-0.2, 0.2)))
  expect_true(is_unique_with(first, l2_ball(0.2)))
  expect_false(is_unique_with(first, penalty = l1_penalty(0.1)))
  expect_false(is_unique_with(-first, penalty = l1_penalty(0.1)))
  expect_true(is_unique_with(2 * first, penalty = l1_penalty(0.1)))
  expect_false(is_unique_with(2 * first, penalty = l1_penalty(0.1, standardize = TRUE)))
  expect_true(is_unique_with(first, penalty = l1_penalty(10)))
  expect_true(is_unique_with(first, penalty = list(l1_penalty(0.1), l2_penalty(0.1))))
  expect_true(is_unique_with(first, linear("x1 == 2 * extra")))
  # An aliased column that is NA does not count.
  expect_true(is_unique_with(first))
  expect_true(is_unique_with(first, nonneg()))
})

test_that("`unique` is FALSE exactly when a slight tilt of the objective moves the coefficients", {
  # Among equally good coefficients, slight ridges towards two distant points pick different ones.
  moves <- function(x, y, constraint) {
    pull <- 1e-5 * diag(ncol(x))
    towards <- function(point) coef(sketchlm_fit(rbind(x, pull), c(y, 1e-5 * point), constraint))
    point <- 5 * rnorm(ncol(x))
    max(abs(towards(point) - towards(-point))) > 1e-4
  }
  found <- vapply(1:120, function(seed) {
    set.seed(seed)
    d <- sample(4:9, 1)
    x <- matrix(sample(-2:2, 3 * d, TRUE), 3)
    y <- sample(-3:3, 3, TRUE) / pick(c(1, 4))
    constraint <- pick(list(
      simplex(), list(simplex(), bounds(upper = 0.5)), list(simplex(), monotone()),
      list(l1_ball(1.5), linear(lhs = rep(1, d), lower = 1, upper = 1))
    ))
    c(sketchlm_fit(x, y, constraint)$unique, !moves(x, y, constraint))
  }, logical(2))
  expect_identical(found[1, ], found[2, ])
  expect_gt(min(table(found[1, ])), 25)
})

test_that("a lasso on more columns than rows is unique, at any scale and from any method", {
  set.seed(2)
  x <- matrix(rnorm(20 * 60), 20)
  y <- rnorm(20)
  for (scale in c(1, 1e-120, 1e120)) {
    expect_true(sketchlm_fit(x * scale, y, penalty = l1_penalty(0.01 * scale))$unique)
    expect_false(sketchlm_fit(cbind(x, x) * scale, y, penalty = l1_penalty(0.01 * scale))$unique)
  }
  tall <- matrix(rnorm(9000), 3000)
  y <- drop(tall %*% c(0.6, 0.4, -1)) + rnorm(3000)
  for (method in c("pwGradient", "IHS", "HDpwBatchSGD")) {
    fit <- sketchlm_fit(tall[, c(1:3, 1)], y, simplex(), method = method)
    expect_gt(fit$sketch_size, 0)
    expect_false(fit$unique, label = method)
    expect_true(sketchlm_fit(tall[, c(1:3, 3)], y, simplex(), method = method)$unique)
  }
})

test_that("with several responses, one that is not unique is enough", {
  p <- three_columns()
  x <- p$x[, c(1:3, 3)]
  expect_true(sketchlm_fit(x, cbind(p$y, 2 * p$y), simplex())$unique)
  expect_false(sketchlm_fit(x, cbind(p$y, -p$y), simplex())$unique)
})

test_that("coefficients on a simplex are numbers that sum to the total", {
  p <- three_columns()
  for (extra in list(p$x[, 1], p$x[, 3], 0)) {
    data <- data.frame(p$x, extra, y = p$y)
    expect_equal(sum(coef(sketchlm(y ~ 0 + ., data, simplex(2)))), 2)
    path <- sketchlm_path(y ~ 0 + ., data, "l2", c(1.5, 3), FALSE, constraint = simplex(2))
    expect_equal(unname(colSums(coef(path))), c(2, 2))
  }
})

test_that("print() and summary() say so, and say nothing of a fit that lacks the field", {
  p <- three_columns()
  fit <- sketchlm_fit(p$x[, c(1:3, 1)], p$y, simplex())
  expect_output(print(fit), "not unique")
  expect_output(print(summary(fit)), "not unique")
  lasso <- sketchlm_fit(p$x[, c(1:3, 1)], p$y, penalty = l1_penalty(0.1))
  expect_output(print(summary(lasso)), "not unique")
  fit$unique <- NULL
  for (silent in list(fit, sketchlm_fit(p$x, p$y, simplex()))) {
    expect_false(any(grepl("unique", capture.output(print(silent), print(summary(silent))))))
  }
})

test_that("a synthetic California from five years is not unique, and from nineteen it is", {
  sales <- utils::read.csv(data_file("simplex", "california_prop99.csv"), sep = ";")
  sales <- tapply(sales$PacksPerCapita, sales[c("Year", "State")], identity)
  donors <- colnames(sales) != "California"
  fit_on <- function(years) sketchlm_fit(sales[years, donors], sales[years, !donors], simplex())
  expect_false(fit_on(1:5)$unique)
  expect_equal(sum(coef(fit_on(1:5))), 1)
  expect_true(fit_on(1:19)$unique)
})
