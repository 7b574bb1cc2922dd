test_that("the engine fits and predicts as the engine lm does", {
  skip_if_not_installed("parsnip")
  data <- gappy_frame(150)[c("y", "x", "z", "gappy", "f", "w")]
  weights <- hardhat::importance_weights(data$w)
  engine <- function(...) parsnip::set_engine(parsnip::linear_reg(), ...)
  reference <- parsnip::fit(engine("lm"), y ~ x + gappy + f, data, case_weights = weights)
  held <- engine("sketchlm", constraint = nonneg(c("z", "f")))
  fits <- list(
    parsnip::fit(engine("sketchlm"), y ~ x + gappy + f, data, case_weights = weights),
    parsnip::fit(held, y ~ x + z + gappy + f, data, case_weights = weights),
    parsnip::fit_xy(held, data[c("x", "z", "gappy", "f")], data$y, case_weights = weights)
  )
  for (fit in fits) {
    expect_s3_class(fit$fit, "sketchlm")
    expect_equal(predict(fit, data[1:5, ]), predict(reference, data[1:5, ]))
    for (type in c("conf_int", "pred_int")) {
      # Both warn that new rows get a weight of 1.
      limits <- function(model) suppressWarnings(predict(model, data[1:5, ], type, level = 0.8))
      expect_equal(limits(fit), limits(reference))
    }
  }
  expect_identical(nrow(predict(fits[[1]], data[1, ], "conf_int")), 1L)
})

test_that("the engine is there whichever package is loaded first", {
  skip_if_not_installed("parsnip")
  found <- "cat(sum(parsnip::show_engines('linear_reg')$engine == 'sketchlm'), fill = TRUE)"
  # The second load of sketchlm finds the engine in place.
  expect_identical(run_in_new_r(c(
    "unloadNamespace('sketchlm')", "setHook(packageEvent('parsnip', 'onLoad'), NULL, 'replace')",
    found, "library(sketchlm)", found, "unloadNamespace('sketchlm')", "library(sketchlm)", found
  )), c("0", "1", "1"))
  expect_identical(run_in_new_r(found), "1")
})

test_that("`penalty` and `mixture` give an elastic net", {
  skip_if_not_installed("parsnip")
  fitted <- function(..., engine = list()) {
    spec <- do.call(parsnip::set_engine, c(list(parsnip::linear_reg(...), "sketchlm"), engine))
    coef(parsnip::fit(spec, mpg ~ wt + hp + qsec, mtcars)$fit)
  }
  expect_equal(unname(fitted(penalty = 1000)), c(mean(mtcars$mpg), 0, 0, 0))
  for (alpha in c(0, 0.3, 1)) {
    path <- sketchlm_path(mpg ~ wt + hp + qsec, mtcars, alpha = alpha, lambda = 0.5)
    found <- fitted(penalty = 0.5, mixture = alpha, engine = list(standardize = TRUE))
    expect_equal(found, coef(path, 0.5))
  }
  expected <- coef(sketchlm(mpg ~ wt + hp + qsec, mtcars, penalty = l2_penalty(3)))
  expect_equal(fitted(engine = list(penalty = l2_penalty(3))), expected)
  both <- list(penalty = l2_penalty(1), standardize = FALSE)
  expect_equal(fitted(penalty = 2, mixture = 0, engine = both), expected)
  expect_warning(fitted(mixture = 0.5), "`mixture`", class = "sketchlm_warning_argument")
})

test_that("a lasso with case weights is the one that the engine glmnet fits", {
  for (package in c("parsnip", "glmnet")) skip_if_not_installed(package)
  weights <- hardhat::importance_weights(mtcars$carb^2)
  predicted <- function(...) {
    spec <- parsnip::set_engine(parsnip::linear_reg(penalty = 0.5), ...)
    predict(parsnip::fit(spec, mpg ~ wt + hp + qsec, mtcars, case_weights = weights), mtcars)$.pred
  }
  # Newer versions of glmnet warn that `thresh` has moved to `control`.
  expected <- suppressWarnings(predicted("glmnet", path_values = c(1, 0.5), thresh = 1e-16))
  expect_equal(predicted("sketchlm"), expected, tolerance = 1e-6)
})
