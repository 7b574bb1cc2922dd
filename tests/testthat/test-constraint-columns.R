test_that("an interaction may be named in either order", {
  expected <- coef(lm(mpg ~ hp + wt, mtcars))
  for (constraint in list(
    bounds(upper = 0, on = "wt:hp"), bounds(upper = c(`wt:hp` = 0)), linear("wt:hp <= 0")
  )) {
    expect_equal(coef(sketchlm(mpg ~ hp * wt, mtcars, constraint)), c(expected, `hp:wt` = 0))
  }
  data <- gappy_frame(200)
  fit <- function(constraint) coef(sketchlm(y ~ x * f, data, constraint))
  for (down in c(TRUE, FALSE)) {
    expect_identical(fit(monotone("f:x", down)), fit(monotone("x:f", down)))
  }
  expect_input_error(fit(nonneg("x:")), "on", "not a coefficient")
  expect_identical(fit(bounds(1, 1, "fa:x"))[["x:fa"]], 1)
  expect_identical(
    in_any_order(c("z:splines::ns(x, 2)", "b:I(2:1)", "`b:a`:a"))[-1], c("I(2:1):b", "a:b:a")
  )
})

test_that("a name that fits two coefficients is an error", {
  data <- data.frame(y = mtcars$mpg, a2 = mtcars$wt, a = factor(mtcars$am + 1))
  expect_input_error(sketchlm(y ~ a2 + a, data, nonneg("a2")), "on", "ambiguous")
  expect_input_error(sketchlm(y ~ a2 + a, data, bounds(c(a2 = 0))), "lower", "ambiguous")
  expect_input_error(sketchlm(y ~ a2 + a, data, linear("a2 >= 0")), "constraint", "ambiguous")
  expect_identical(sketchlm(y ~ a2 + a, data, nonneg(2))$active$position, 2L)
  x <- cbind(a = data$a2, a = 1)
  expect_input_error(sketchlm_fit(x, data$y, nonneg("a")), "on", "ambiguous")
})
