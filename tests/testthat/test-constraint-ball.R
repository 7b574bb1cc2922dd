weighted_data <- function() {
  set.seed(1)
  data <- data.frame(x = c(rnorm(20, sd = 5), rnorm(20)), w = rep(c(1, 60), each = 20))
  data$y <- 1.5 * data$x + rnorm(40)
  cbind(data, z = 1e6 + rexp(40), g = gl(4L, 1L, 40L), one = 0.1)
}

weighted_lasso <- function(lambda) l1_penalty(lambda, standardize = "weighted")

test_that("a lasso standardized with the weights has the known slope", {
  fit <- sketchlm(y ~ x, weighted_data(), weights = w, penalty = weighted_lasso(0.2))
  expect_equal(coef(fit)[["x"]], 1.466592, tolerance = 1e-6)
  expect_output(print(fit), "standardize = \"weighted\"")
  expect_input_error(l1_ball(1, standardize = "weights"), "standardize", "\"weighted\"")
  expect_input_error(l2_penalty(1, standardize = NA), "standardize")
})

test_that("the weighted standard deviations are cov.wt()'s, on every route and at any scale", {
  data <- weighted_data()
  data$w[3L] <- 0
  parts <- from_chunks(1:2, function(i) data[20L * (i - 1L) + 1:20, ])
  ball <- l2_ball(1, standardize = "weighted")
  for (formula in c(y ~ x * g + z + one, y ~ 0 + g + x + z + one)) {
    x <- model.matrix(formula, data)
    expected <- function(w) {
      sd <- unname(sqrt(diag(cov.wt(x, w, method = "ML")$cov)))
      replace(sd, colnames(x) %in% c("(Intercept)", "one"), 0)
    }
    check <- function(weight, w = data$w) {
      expect_equal(weight, expected(w))
      expect_identical(weight == 0, expected(w) == 0)
    }
    for (rows in list(data, parts)) {
      check(sketchlm(formula, rows, ball, weights = w)$constraint[[1L]]$weight)
      check(sketchlm(formula, rows, ball)$constraint[[1L]]$weight, rep(1, 40L))
      check(sketchlm_path(formula, rows, "l1", 1, "weighted", 2, weights = w)$weight)
    }
    for (scale in c(1e-200, 1e200)) {
      check(sketchlm_fit(x, data$y, ball, scale * data$w)$constraint[[1L]]$weight)
    }
  }
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  check(sketchlm_fit(sparse, data$y, ball, data$w)$constraint[[1L]]$weight)
})

test_that("absorbed effects leave the weighted standardization that of the raw columns", {
  data <- weighted_data()
  parts <- from_chunks(1:2, function(i) data[20L * (i - 1L) + 1:20, ])
  lasso <- l1_penalty(0.05, on = c("x", "z"), standardize = "weighted")
  expected <- coef(sketchlm(y ~ x + z + g, data, weights = w, penalty = lasso))[c("x", "z")]
  for (rows in list(data, parts)) {
    expect_equal(coef(sketchlm(y ~ x + z | g, rows, weights = w, penalty = lasso)), expected)
    path <- sketchlm_path(y ~ x + z | g, rows, lambda = 0.05, standardize = "weighted", weights = w)
    expect_equal(coef(path)[, 1L], expected)
  }
})

test_that("added rows and a point of a path keep the weighted standardization", {
  data <- weighted_data()
  lasso <- weighted_lasso(0.05)
  expected <- sketchlm(y ~ x + g, data, weights = w, penalty = lasso)
  first <- sketchlm(y ~ x + g, data[1:25, ], weights = w, penalty = lasso, model = FALSE)
  expect_equal(coef(add_rows(first, data[26:40, ])), coef(expected))
  path <- sketchlm_path(y ~ x + g, data, lambda = 0.05, standardize = "weighted", weights = w)
  expect_equal(coef(as_sketchlm(path, 0.05)), coef(expected))

  first <- sketchlm(y ~ 0 + x + g, data[1:25, ], penalty = lasso)
  expect_equal(coef(add_rows(first, data[26:40, ])), coef(update(first, data = data)))
  first <- update(first, weights = w)
  expect_input_error(add_rows(first, data[26:40, ]), "standardize", "intercept")
})

test_that("a path standardized with the weights is glmnet's, and says so", {
  skip_if_not_installed("glmnet")
  data <- weighted_data()
  x <- model.matrix(~ x * g + I(z - 1e6), data)[, -1L]
  lambda <- c(0.5, 0.05, 0.005)
  path <- sketchlm_path(data$y ~ x, lambda = lambda, standardize = "weighted", weights = data$w)
  reference <- glmnet::glmnet(x, data$y, weights = data$w, lambda = lambda, thresh = 1e-20)
  expect_equal(coef(path), as.matrix(coef(reference)), tolerance = 1e-7, ignore_attr = TRUE)
  expect_output(print(path), "standardized with the weights")
  withr::local_pdf(NULL)
  expect_silent(plot(path))
})
