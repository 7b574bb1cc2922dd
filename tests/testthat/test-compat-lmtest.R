test_that("lmtest gives lm()'s tests, and none for a held coefficient", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("sandwich")
  data <- gappy_frame(400)
  each_model(data, function(fit, reference, model) {
    for (f in list(lmtest::coeftest, lmtest::coefci)) {
      expect_all_equal(f(fit), f(reference), model)
      expect_all_equal(
        f(fit, vcov. = sandwich::vcovHC, type = "HC1"),
        f(reference, vcov. = sandwich::vcovHC, type = "HC1"), model
      )
    }
  })
  test_with <- function(fitter) {
    rows <- data
    lmtest::waldtest(fitter(y ~ x + f, rows), "f")
  }
  expect_equal(test_with(sketchlm), test_with(lm))
  fit <- sketchlm(y ~ x + z, data, bounds(upper = 0.5))
  expect_equal(lmtest::coeftest(fit)[, ], coef(summary(fit)))
  expect_equal(lmtest::coefci(fit), confint(fit))
})

test_that("lmtest agrees with lm() with weights, a subset and missing values", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("sandwich")
  free_and_held(function(fit, reference) {
    for (f in list(lmtest::coeftest, lmtest::coefci)) {
      expected <- f(reference, vcov. = sandwich::NeweyWest)[, ]
      expect_equal(f(fit, vcov. = sandwich::NeweyWest)[rownames(expected), ], expected)
    }
  })
})

test_that("tests of residuals see the constraints", {
  skip_if_not_installed("lmtest")
  free_and_held(weighted = FALSE, function(fit, reference) {
    for (f in list(lmtest::dwtest, lmtest::bptest, lmtest::bgtest, lmtest::resettest)) {
      expect_equal(f(fit)[c("statistic", "p.value")], f(reference)[c("statistic", "p.value")])
    }
  })
  fit <- sketchlm(mpg ~ wt + hp, mtcars, bounds(c(wt = -3)))
  reference <- lm(I(mpg + 3 * wt) ~ hp, mtcars)
  expect_equal(lmtest::dwtest(fit)$p.value, lmtest::dwtest(reference)$p.value)
})

test_that("`$` gives lmtest what it gives any caller", {
  skip_if_not_installed("lmtest")
  fit <- bound_cars()
  fields <- quote(list(fit$x, fit$y))
  expect_identical(eval(fields, list(fit = fit), asNamespace("lmtest")), eval(fields))
  columns <- sketchlm_fit(model.matrix(fit), mtcars$mpg, bounds(upper = 0))
  expect_equal(lmtest::dwtest(columns)$p.value, lmtest::dwtest(lm(mpg ~ wt + hp, mtcars))$p.value)
  expect_input_error(lmtest::dwtest(update(fit, penalty = l1_penalty(1))), "object", "penalized")
})
