net <- function(l1, l2, ...) list(l1_penalty(l1, ...), l2_penalty(l2, ...))

test_that("penalized fits of the prostate data have their known coefficients", {
  prostate <- utils::read.csv(data_file("lasso", "prostate_1996.csv"))
  expect_known <- function(constraint, penalty, known) {
    found <- unname(coef(sketchlm(lpsa ~ ., prostate, constraint, penalty = penalty)))
    expect_identical(found == 0, known == 0)
    expect_lt(max(abs(found / known - 1), na.rm = TRUE), 1e-6)
  }
  expect_known(
    NULL, l1_penalty(0.1),
    c(1.670004, 0.5770074, 0.06178334, -0.005772852, 0.07308721, 0, 0, 0, 0.006771381)
  )
  expect_known(
    nonneg(), l2_penalty(0.5, standardize = TRUE),
    c(
      0.08195803, 0.3264811, 0.3479241, 0, 0.06000543, 0.5172763, 0.0662659, 0.07660876,
      0.002517835
    )
  )
  expect_known(
    bounds(0, 0.4), net(0.05, 0.05, standardize = TRUE),
    c(0.1791356, 0.4, 0.4, 0, 0.04255699, 0.4, 0.05057998, 0.02163863, 0.002881697)
  )
})

test_that("orthogonal columns are thresholded and shrunk, and the verifier can tell", {
  x <- 2 * diag(4)
  y <- c(6, -4, 1, 0)
  best <- c(2, -1, 0, 0) / 1.5
  expect_equal(coefficients_of(x, y, penalty = net(1, 0.5)), best)
  stationarity <- function(b) optimality(x, y, b, penalty = net(1, 0.5))$stationarity
  expect_lt(stationarity(best), 1e-14)
  for (wrong in list(best * (1 + 1e-6), best * c(1, 0, 1, 1), best + c(0, 0, 1e-12, 0))) {
    expect_gt(stationarity(wrong), 1e-8)
  }
})

test_that("each penalty is solved with each kind of set, by both methods", {
  set.seed(1)
  penalties <- list(
    l1 = l1_penalty(0.1), l2 = l2_penalty(0.3, 2:7), net = net(0.02, 0.1, standardize = TRUE)
  )
  for (kinds in c(list(NULL), planted_kinds, list(c("box", "l2", "linear"), c("l1", "monotone")))) {
    best <- rising_point(8)
    constraint <- lapply(kinds, function(kind) planted_set(kind, best)$constraint)
    x <- 30 * conditioned_matrix(400, 8, 30)$x
    y <- drop(x %*% (best + rnorm(8))) + rnorm(400)
    w <- rexp(400)
    for (name in names(penalties)) {
      fits <- lapply(exact_methods, function(method) {
        control <- sketchlm_control(sketch_size = 120)
        sketchlm_fit(x, y, constraint, w, method, control, penalties[[name]])
      })
      label <- paste(name, toString(kinds))
      for (fit in fits) expect_optimal(fit, x, y, constraint, w, label, penalty = penalties[[name]])
      expect_identical(fits[[2]]$sketch_size, 120)
      expect_identical(coef(fits[[1]]) == 0, coef(fits[[2]]) == 0)
      expect_equal(fits[[1]]$edf, fits[[2]]$edf)
    }
  }
})

test_that("hard problems are certified, and the verifier agrees", {
  # 619 has a ridge on a column of size 1e-170.
  for (seed in c(1:140, 619)) {
    p <- hard_penalized_problem(seed)
    expect_identical(hard_penalized_outcome(p), "certified", label = paste(p$kind, seed))
  }
})

test_that("a user's set takes a penalty", {
  for (penalty in list(l1_penalty(2), l2_penalty(20), net(2, 5))) {
    cap <- convex_set(function(x) pmin(x, 0.3), c("complaints", "learning"))
    fit <- sketchlm(rating ~ ., attitude, cap, penalty = penalty)
    reference <- update(fit, constraint = bounds(upper = 0.3, on = c("complaints", "learning")))
    expect_true(fit$converged)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
    expect_identical(coef(fit) == 0, coef(reference) == 0)
  }
})

test_that("there may be more columns than rows, and columns may repeat", {
  set.seed(2)
  x <- matrix(rnorm(15 * 40), 15)
  x <- cbind(x, x[, 1:2], 0)
  y <- drop(x[, 1:3] %*% c(3, -2, 1)) + rnorm(15)
  for (constraint in list(NULL, nonneg(), linear(lhs = rep(1, 43), lower = 0, upper = 0))) {
    for (penalty in list(l1_penalty(0.2), l1_penalty(1e-5), l2_penalty(0.1), net(0.1, 1e-4))) {
      fit <- sketchlm_fit(x, y, constraint, penalty = penalty)
      expect_optimal(fit, x, y, constraint, penalty = penalty)
      expect_false(anyNA(coef(fit)))
      expect_lte(fit$edf, 15)
    }
  }
  ridge <- coefficients_of(x, y, penalty = l2_penalty(0.1))
  expect_equal(ridge, drop(crossprod(x, solve(tcrossprod(x) + diag(1.5, 15), y))))
})

test_that("a lasso under rows finds the columns that it needs among many", {
  set.seed(3)
  # The last two rows need columns that the data does not favour.
  rows <- rbind(1, diag(90)[89, ], c(numeric(87), 1, 0, 1))
  constraints <- list(
    linear(lhs = rows, lower = c(0, 0.5, -Inf), upper = c(0, Inf, -1)),
    list(nonneg(), linear(lhs = rows[1, ], upper = 2)), monotone(1:30)
  )
  for (n in c(25, 150)) {
    x <- matrix(rnorm(n * 90), n) + rnorm(n)
    y <- drop(x[, 1:6] %*% c(3, -2, 1, 1, -3, 2)) + rnorm(n)
    for (constraint in constraints) {
      path <- sketchlm_path(
        y ~ 0 + x, standardize = FALSE, constraint = constraint, on = 2:90, alpha = 0.9,
        lambda = c(2, 0.2, 0.02)
      )
      for (lambda in path$lambda) {
        penalty <- net(0.9 * lambda, 0.1 * lambda, 2:90)
        fit <- sketchlm_fit(x, y, constraint, penalty = penalty)
        expect_true(fit$converged && path$converged)
        expect_equal(unname(coef(path, lambda)), unname(coef(fit)))
        if (lambda == 0.2) expect_optimal(fit, x, y, constraint, penalty = penalty)
      }
    }
  }
})

test_that("pwGradient does not take the rounding of a large penalty for a rise", {
  for (seed in c(20, 69, 101)) {
    p <- hard_penalized_problem(seed)
    rows <- rep(seq_along(p$y), ceiling(300 / nrow(p$x)))
    control <- sketchlm_control(sketch_size = 8 * ncol(p$x))
    fit <- sketchlm_fit(
      p$x[rows, ], p$y[rows], p$constraint, NULL, "pwGradient", control, p$penalty
    )
    expect_true(fit$converged)
  }
})

test_that("an aliased column is NA only if nothing is charged for it", {
  data <- transform(mtcars, again = wt, twice = 2 * hp)
  fit <- sketchlm(mpg ~ wt + hp + again + twice, data, penalty = l1_penalty(1, c("hp", "twice")))
  expect_identical(names(which(is.na(coef(fit)))), "again")
  expect_identical(coef(fit)[["hp"]], 0)
  expect_identical(fit$edf, 3)
  expect_equal(predict(fit, data), fitted(fit))
})

test_that("many responses, sparse matrices and data in parts give the same fit", {
  data <- transform(mtcars, w = rep(0:3, 8))
  penalty <- net(0.3, 0.2, standardize = TRUE)
  fit <- function(formula, data) {
    sketchlm(formula, data, bounds(upper = 1), weights = w, penalty = penalty)
  }
  both <- fit(cbind(mpg, qsec) ~ wt + hp + drat + factor(cyl), data)
  x <- model.matrix(~ wt + hp + drat + factor(cyl), data)
  for (response in c("mpg", "qsec")) {
    one <- sketchlm_fit(x, data[[response]], bounds(upper = 1), data$w, penalty = penalty)
    expect_optimal(one, x, data[[response]], bounds(upper = 1), data$w, penalty = penalty)
    expect_equal(coef(both)[, response], coef(one))
    expect_equal(both$edf[[response]], one$edf)
  }
  parts <- fit(formula(both), from_chunks(split(data, rep(1:3, c(10, 10, 12))), identity))
  expect_equal(coef(parts), coef(both))
  expect_equal(parts$edf, both$edf)
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  expect_equal(coef(sketchlm_fit(sparse, data$qsec, bounds(upper = 1), data$w, penalty = penalty)),
    coef(one)
  )
})

test_that("a penalty follows the units of the columns, the response and the weights", {
  x <- as.matrix(mtcars[c("wt", "drat", "qsec")])
  for (constraint in list(NULL, linear(lhs = c(1, 1, 0), lower = 0, upper = 0))) {
    usual <- coefficients_of(x, mtcars$mpg, constraint, penalty = net(0.5, 0.2, NULL, TRUE))
    for (unit in c(1e-200, 1e200)) {
      scaled <- function(x, y, l1, w = NULL) {
        coefficients_of(x, y, constraint, w, penalty = net(l1, 0.2, NULL, TRUE))
      }
      expect_equal(scaled(x * unit, mtcars$mpg, 0.5) * unit, usual)
      expect_equal(scaled(x, mtcars$mpg * unit, 0.5 * unit) / unit, usual)
      expect_equal(scaled(x, mtcars$mpg, 0.5, rep(unit, 32)), usual)
    }
  }
  expect_identical(coefficients_of(x, mtcars$mpg, penalty = l1_penalty(1e308)), numeric(3))
  expect_equal(coefficients_of(x, mtcars$mpg, simplex(), penalty = l2_penalty(1e30)), rep(1 / 3, 3))
})

test_that("penalties check their arguments, and other methods refuse them by name", {
  for (make in list(l1_penalty, l2_penalty)) {
    for (lambda in list(-1, Inf, NA, "1", 1:2)) expect_input_error(make(lambda), "lambda")
    expect_input_error(make(), "lambda")
    expect_input_error(sketchlm(mpg ~ wt, mtcars, penalty = make(1, "hp")), "on", "hp")
  }
  for (penalty in list(1, nonneg(), list(l1_penalty(1), 2), l1_penalty)) {
    expect_input_error(sketchlm(mpg ~ wt, mtcars, penalty = penalty), "penalty")
  }
  expect_input_error(sketchlm(mpg ~ wt, mtcars, l1_penalty(1)), "constraint", "`penalty`")
  for (method in setdiff(tables()$methods, exact_methods)) {
    expect_input_error(
      sketchlm(mpg ~ wt, mtcars, method = method, penalty = l1_penalty(1)), "method", method
    )
  }
  expect_output(print(l2_penalty(2, "wt")), "l2_penalty(2, on = \"wt\")", fixed = TRUE)
})
