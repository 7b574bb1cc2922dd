mixed <- function(lambda, alpha, ...) {
  list(l1_penalty(alpha * lambda, ...), l2_penalty((1 - alpha) * lambda, ...))
}

# Each holds on columns 2 to 7 of a model with an intercept.
path_constraints <- list(
  none = NULL, signs = nonneg(), away = bounds(c(0.1, rep(-1, 5)), 1),
  balance = linear(lhs = c(0, rep(1, 6)), lower = 0, upper = 0),
  total = linear(lhs = c(0, 1, 2, 3, 0, 0, 0), lower = 2), order = list(monotone(), l2_ball(1))
)

path_data <- function(n) {
  x <- matrix(rnorm(n * 6), n) + rnorm(n)
  list(x = x, y = drop(x %*% c(-1, 0, 0.5, 0, 1, 2)) + rnorm(n), w = rexp(n))
}

# `by` is an alpha, or the name of a ball.
expect_optimal_path <- function(data, constraint, by, label) {
  arguments <- if (is.numeric(by)) list(alpha = by) else list(ball = by)
  path <- do.call(sketchlm_path, c(y ~ x, list(data, constraint = constraint), arguments))
  sets <- check_constraints(constraint)
  for (i in intersect(c(1 + !is.numeric(by), 30, 70, 100), seq_len(ncol(coef(path))))) {
    fit <- list(coefficients = coef(path)[, i], converged = path$converged)
    ball <- if (!is.numeric(by)) list(get(paste0(by, "_ball"))(path$radius[i], NULL, TRUE))
    expect_optimal(
      fit, model.matrix(~x, data), data$y, c(sets, ball), label = paste(label, by, i),
      penalty = if (is.numeric(by)) mixed(path$lambda[i], by, standardize = TRUE)
    )
  }
}

test_that("each column of a constrained path meets the optimality conditions", {
  set.seed(1)
  for (n in c(60, 5)) {
    data <- path_data(n)
    for (name in names(path_constraints)) {
      for (by in list(1, 0.5, 0, "l1", "l2")) {
        expect_optimal_path(data, path_constraints[[name]], by, paste(n, name))
      }
    }
  }
})

test_that("default lambdas start at the least from which the fit stops changing", {
  set.seed(2)
  data <- path_data(50)
  for (name in names(path_constraints)) {
    for (alpha in c(1, if (name != "total") 0.3)) {
      path <- function(...) {
        sketchlm_path(y ~ x, data, constraint = path_constraints[[name]], alpha = alpha, ...)
      }
      usual <- path()
      near <- coef(path(lambda = usual$lambda[1] * c(1e3, 1, 1 - 1e-6)))[-1, ]
      expect_length(usual$lambda, 100L)
      expect_equal(near[, 2], near[, 1], tolerance = 1e-12)
      expect_identical(near[, 2] == 0, near[, 1] == 0)
      expect_gt(max(abs(near[, 3] - near[, 1])), 1e-9)
    }
  }
  expect_identical(
    sketchlm_path(y ~ x, data, standardize = FALSE, constraint = simplex(), alpha = 1)$lambda, 0
  )
})

test_that("a ridge's default lambdas span the whole way, in any units of the response", {
  for (alpha in c(0, 0.5)) {
    for (unit in c(1e-8, 1e8)) {
      path <- sketchlm_path(I(mpg * unit) ~ wt + hp, mtcars, alpha = alpha)
      free <- coef(lm(I(mpg * unit) ~ wt + hp, mtcars))
      expect_lt(max(abs(coef(path)[-1, 1] / free[-1])), 0.01)
      expect_lt(max(abs(coef(path)[, 100] / free - 1)), 0.01)
    }
  }
})

test_that("a lasso's default lambdas follow the response's units, and fall less on wide data", {
  usual <- sketchlm_path(mpg ~ wt + hp, mtcars, alpha = 1)$lambda
  first <- abs(cor(mtcars$mpg, mtcars$wt)) * sd(mtcars$mpg) * 31 / 32
  expect_equal(usual[c(1, 100)], first * c(1, 1e-4))
  for (unit in c(1e-200, 1e200)) {
    expect_equal(sketchlm_path(I(mpg * unit) ~ wt + hp, mtcars, alpha = 1)$lambda / unit, usual)
  }
  wide <- sketchlm_path(mpg ~ ., mtcars[1:8, ], alpha = 1)$lambda
  expect_equal(wide[100] / wide[1], 1e-2)
})

test_that("default radii start at the least that the constraints allow", {
  set.seed(3)
  data <- path_data(50)
  first <- function(ball, k, ...) sketchlm_path(y ~ x, data, ball, NULL, FALSE, constraint = k, ...)
  total <- path_constraints$total
  expect_equal(first("l1", total)$radius[1], 2 / 3, tolerance = 1e-12)
  expect_equal(first("l2", total)$radius[1], 2 / sqrt(14), tolerance = 1e-12)
  expect_equal(first("l2", bounds(0.5))$radius[1], sqrt(6) / 2, tolerance = 1e-12)
  expect_equal(first("l1", simplex(2))$radius, 2)
  expect_identical(first("l1", total, on = 2:3)$radius[1], 0)
  expect_error(
    sketchlm_path(y ~ x, data, radius = c(9, 0.1), constraint = total), "l1_ball\\(0.1",
    class = "sketchlm_error_infeasible"
  )
})

test_that("lambdas may come in any order, and `on` picks what is shrunk", {
  lambda <- c(0.3, 0, 1e20, 0.3, 1e-20, 2)
  on <- c("hp", "factor(cyl)")
  formula <- mpg ~ wt + hp + factor(cyl)
  path <- sketchlm_path(formula, mtcars, on = on, alpha = 0.4, lambda = lambda, weights = carb)
  expected <- vapply(lambda, function(value) {
    coef(sketchlm(formula, mtcars, weights = carb, penalty = mixed(value, 0.4, on, TRUE)))
  }, numeric(5))
  expect_equal(coef(path), expected, ignore_attr = TRUE)
  parts <- from_chunks(split(mtcars, rep(1:2, 16)), identity)
  for (folds in c(0, 3)) expect_equal(coef(update(path, data = parts, folds = folds)), coef(path))
})

test_that("a bounded lasso path and its cross-validation are glmnet's", {
  skip_if_not_installed("glmnet")
  set.seed(4)
  data <- path_data(200)
  ids <- sample(rep_len(1:5, 200))
  path <- sketchlm_path(
    y ~ x, data, standardize = FALSE, folds = ids, weights = w, constraint = bounds(-0.5, 1.5),
    alpha = 1
  )
  tight <- list(thresh = 1e-22)
  if (utils::packageVersion("glmnet") >= "5.0") tight <- list(control = tight)
  peer <- do.call(glmnet::cv.glmnet, c(tight, list(
    data$x, data$y, data$w, lambda = path$lambda, foldid = ids, standardize = FALSE,
    lower.limits = -0.5, upper.limits = 1.5
  )))
  expect_lt(max(abs(coef(path) - as.matrix(coef(peer$glmnet.fit)))), 1e-6)
  expect_lt(max(abs(path$cv$error - peer$cvm), abs(path$cv$se - peer$cvsd)), 1e-6)
  expect_equal(c(path$lambda_best, path$lambda_1se), c(peer$lambda.min, peer$lambda.1se))
})

test_that("errors that only rounding sets apart choose the simplest fit", {
  for (seed in 1:5) {
    set.seed(seed)
    data <- path_data(40)
    path <- function(...) sketchlm_path(y ~ x, data, standardize = FALSE, folds = 4, ...)
    expect_identical(path(radius = c(1e3, Inf, 50, 200))$radius_best, 50)
    expect_identical(path(constraint = simplex(), lambda = c(0.1, 7, 0, 2))$lambda_best, 7)
  }
})

test_that("a path by lambda predicts, prints and plots", {
  path <- sketchlm_path(
    rating ~ ., attitude, folds = rep(1:3, 10), constraint = nonneg(), lambda = c(3, 1, 0.1, 0)
  )
  fit <- sketchlm(rating ~ ., attitude, nonneg(), penalty = l1_penalty(1, standardize = TRUE))
  expect_equal(predict(path, attitude, lambda = 1), fitted(fit))
  expect_equal(coef(path, 1), coef(fit))
  expect_identical(coef(path, "1se"), coef(path, lambda = path$lambda_1se))
  expect_named(summary(path), c("lambda", "deviance", "nonzero", "error", "se"))
  expect_output(print(path), "Lasso path at 4 lambdas.*Constraint: nonneg.*best.*1se")
  withr::local_pdf(NULL)
  expect_identical(plot(path), path)
  plot(path, "cv")
  expect_equal(mean(par("usr")[1:2]), -mean(log(c(3, 0.1))))
})

test_that("a path by lambda checks its arguments", {
  path <- function(...) sketchlm_path(mpg ~ wt + hp, mtcars, ...)
  for (lambda in list(-1, Inf, NA, "1", numeric())) {
    expect_input_error(path(lambda = lambda), "lambda")
  }
  for (alpha in list(-0.1, 2, NA, 0:1)) expect_input_error(path(alpha = alpha), "alpha")
  expect_input_error(path(lambda = 1, radius = 1), "radius")
  expect_input_error(path("l2", lambda = 1), "ball")
  expect_input_error(path(on = "qsec"), "on")
  expect_input_error(path(constraint = 1), "constraint")
  expect_input_error(coef(path(lambda = 1), radius = 1), "radius")
  expect_input_error(coef(path(radius = 1), lambda = 1), "lambda")
  expect_input_error(coef(path(lambda = 1), lambda = 2), "lambda")
  expect_input_error(coef(path(lambda = 1), lambda = "best"), "lambda", "folds")
  expect_input_error(plot(path(lambda = 0)), "x")
})

test_that("a shape holds along a path, and beside a penalty", {
  formula <- dist ~ poly(speed, 6)
  rising <- shape("speed", "increasing")
  grid <- data.frame(speed = seq(4, 25, length.out = 5001))
  lambda <- c(1, 0.1, 0.01)
  for (data in list(cars, from_chunks(1:2, function(i) cars[seq(i, 50, 2), ]))) {
    path <- sketchlm_path(formula, data, folds = 2, constraint = rising, lambda = lambda)
    expect_true(path$converged)
    expect_gt(min(diff(predict(path, grid))), -1e-8)
    for (value in lambda) {
      fit <- sketchlm(formula, cars, rising, penalty = l1_penalty(value, standardize = TRUE))
      expect_equal(c(predict(path, grid, lambda = value)), unname(predict(fit, grid)),
        tolerance = 1e-5, ignore_attr = TRUE
      )
    }
  }
  free <- sketchlm(formula, cars, penalty = l1_penalty(0.01, standardize = TRUE))
  expect_lt(min(diff(predict(free, grid))), -1e-4)
})

test_that("a penalty and a shape leave the model with their terms", {
  fit <- sketchlm(mpg ~ qsec + wt + hp + I(hp^2), mtcars, shape("hp", "decreasing"),
    penalty = l2_penalty(1, on = 2)
  )
  smaller <- update(fit, . ~ . - qsec - hp - I(hp^2))
  expect_equal(coef(summary(smaller)), coef(summary(lm(mpg ~ wt, mtcars))))
  parts <- from_chunks(1:2, function(i) mtcars[seq(i, 32, 2), ])
  expect_equal(coef(update(fit, . ~ . - qsec - hp - I(hp^2), data = parts)), coef(smaller))
})
