test_that("quick_bs() is bs(), whatever its arguments", {
  set.seed(1)
  x <- runif(3000)
  variables <- list(
    x, replace(x, 1:9, c(NA, NaN, 0.5)), rpois(3000, 9), rpois(3000, 0.4), exp(20 * x),
    as.Date("2020-01-01") + round(99 * x), stats::setNames(x, seq_along(x)), replace(x, 1, Inf),
    0 * x
  )
  arguments <- list(
    list(), list(20), list(df = 7, degree = 2, intercept = TRUE), list(2), list(9, deg = 1),
    list(knots = c(0.7, 0.2, 0.2)), list(8, Boundary.knots = c(30, -1)), list(5, degree = 0),
    list(6, Boundary.knots = c(0.2, 0.8)), list(NULL, 0.5, 5)
  )
  outcome <- function(f, x, given) {
    found <- catch_conditions(do.call(f, c(list(x), given)))
    list(
      found$value,
      lapply(c(found$warnings, found["error"][!is.null(found$error)]), conditionMessage)
    )
  }
  for (x in variables) {
    for (given in arguments) {
      expect_equal(outcome(quick_bs, x, given), outcome(splines::bs, x, given), tolerance = 1e-14)
    }
  }
  expect_s3_class(spline_ends(variables[[1]], list(df = 20)), "bs")
})

test_that("a tall fit uses it under both its names, and keeps the usual terms", {
  set.seed(2)
  data <- data.frame(x = runif(1e4), z = rnorm(1e4), y = rnorm(1e4))
  bs <- splines::bs
  formula <- y ~ bs(x, 6) + splines::bs(z, 5) + base::abs(z)
  expect_named(quicker_functions(formula, data), c("bs", "::"))
  fit <- sketchlm(formula, data)
  reference <- lm(formula, data)
  expect_same_as_lm(fit, reference)
  expect_identical(terms(fit), terms(reference))
  expect_equal(predict(fit, data), fitted(reference))
  bs <- function(x, df) x
  expect_named(quicker_functions(formula, data), "::")
})
