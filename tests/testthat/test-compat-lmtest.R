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
