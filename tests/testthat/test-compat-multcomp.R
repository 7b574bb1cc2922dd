test_that("glht() tests by t, as for lm()", {
  skip_if_not_installed("multcomp")
  tests <- function(model, ...) {
    summary(multcomp::glht(model, ...), multcomp::univariate())$test[c("sigma", "pvalues")]
  }
  expect_equal(round(tests(sketchlm(mpg ~ wt + hp, mtcars), "wt = -3")$pvalues[[1]], 5), 0.17590)
  free_and_held(function(fit, reference) {
    pairs <- multcomp::mcp(f = "Tukey")
    expect_equal(tests(fit, pairs), tests(reference, pairs))
    expect_equal(tests(fit, "x = 1", df = 3), tests(reference, "x = 1", df = 3))
    doubled <- function(model, ...) 2 * vcov(model)
    expect_equal(tests(fit, "x = 1", vcov. = doubled), tests(reference, "x = 1", vcov. = doubled))
  })
})
