test_that("the method for dffits() gives what the reduced lm() does under a binding constraint", {
  data <- mixed_frame(200)
  data$x[c(3, 50)] <- NA
  fit <- sketchlm(
    y ~ x + z + f, data, bounds(lower = c(z = 0)),
    weights = w, na.action = na.exclude
  )
  # lm() loses the names of the excluded rows.
  expected <- unname(dffits(lm(y ~ x + f, data, weights = w, na.action = na.exclude)))
  expect_equal(unname(dffits.sketchlm(fit)), expected)
  if (getRversion() >= "4.6.0") {
    expect_equal(unname(eval(quote(dffits(fit)), list(fit = fit), globalenv())), expected)
  }
})
