# The order of the levels is not that of their names, and the reference level is out of order.
dose_frame <- function() {
  set.seed(1)
  dose <- factor(
    rep(c("none", "low", "mid", "high", "top"), 8), c("none", "low", "mid", "high", "top")
  )
  data.frame(dose, x = runif(40, 1, 2), y = c(2, 1, 4, 3, 6)[dose] + rnorm(40, sd = 0.1))
}

test_that("monotone() on the identity is isotonic regression, with exact ties", {
  set.seed(1)
  y <- rnorm(120) + (1:120) / 30
  found <- coefficients_of(diag(120), y, monotone())
  expect_equal(found, isoreg(y)$yf)
  expect_identical(diff(found) == 0, diff(isoreg(y)$yf) < 1e-9)
  expect_equal(coefficients_of(diag(120), -y, monotone(decreasing = TRUE)), -found)
  expect_equal(coefficients_of(diag(3), c(1, 2, 3), monotone(c(3, 1))), c(2, 2, 2))
})

test_that("a factor's levels are ordered, the reference included, under any contrasts", {
  data <- dose_frame()
  expected <- isoreg(tapply(data$y, data$dose, mean))$yf[data$dose]
  codings <- list(
    "contr.treatment", "contr.sum", "contr.helmert", "contr.poly", "contr.SAS",
    contr.treatment(5, 3)
  )
  for (coding in codings) {
    fit <- sketchlm(y ~ dose, data, monotone("dose"), contrasts = list(dose = coding))
    expect_equal(unname(fitted(fit)), expected)
    expect_identical(fit$active$condition, c("doselow >= dosenone", "dosehigh >= dosemid"))
  }
  expect_equal(unname(fitted(sketchlm(y ~ 0 + dose, data, monotone()))), expected)
  expect_equal(unname(fitted(sketchlm(y ~ ordered(dose), data, monotone()))), expected)
  found <- coef(sketchlm(y ~ x + dose, data, monotone("dose")))
  expect_identical(found[["doselow"]], 0)
  expect_identical(found[["dosemid"]], found[["dosehigh"]])
  names(data)[1] <- "the dose"
  expect_equal(unname(fitted(sketchlm(y ~ `the dose`, data, monotone("the dose")))), expected)
})

test_that("each factor is ordered on its own, and a factor times a number has its slopes ordered", {
  data <- dose_frame()
  data$late <- seq_len(40) > 20
  data$y <- data$y - data$late
  x <- model.matrix(~ dose + late, data)
  by_hand <- list(nonneg(c(2, 6)), monotone(2:5))
  expect_optimal(sketchlm(y ~ dose + late, data, monotone()), x, data$y, by_hand)
  expect_optimal(
    sketchlm(y ~ x:dose, data, monotone("x:dose")), model.matrix(~ x:dose, data), data$y,
    monotone(2:6)
  )
  expect_input_error(sketchlm(y ~ dose * late, data, monotone("dose:late")), "on", "no one order")
  expect_input_error(sketchlm(y ~ x + dose, data, monotone("x")), "on", "nothing to order")
  expect_input_error(sketchlm(y ~ x + dose, data, monotone("dos")), "on", "Did you mean `dose`")
})

test_that("monotone() on a basis orders its coefficients, but warns and points to shape()", {
  formula <- dist ~ stats::poly(speed, 6)
  for (on in list("stats::poly(speed, 6)", NULL)) {
    expect_warning(
      fit <- sketchlm(formula, cars, monotone(on)), "shape\\(\"speed\", \"increasing\"\\)",
      class = "sketchlm_warning_basis"
    )
    expect_equal(deviance(fit), 26208, tolerance = 1e-4)
  }
  expect_identical(coef(fit), coef(sketchlm(formula, cars, monotone(2:7))))
  expect_input_error(sketchlm(formula, cars, monotone("speed")), "on", "shape\\(\"speed\"")
  expect_silent(sketchlm(mpg ~ cbind(wt, qsec), mtcars, monotone()))
})

test_that("monotone() in an interaction keeps its fit, but warns and points to shape()", {
  formula <- breaks ~ wool * tension
  expect_warning(
    fit <- sketchlm(formula, warpbreaks, monotone("tension", TRUE)),
    "`wool:tension`.*shape\\(\"tension\", \"decreasing\"\\)",
    class = "sketchlm_warning_interaction"
  )
  by_hand <- linear("tensionM <= 0", "tensionH <= tensionM")
  expect_equal(coef(fit), coef(sketchlm(formula, warpbreaks, by_hand)))
  expect_silent(sketchlm(y ~ dose * x, dose_frame(), monotone("dose:x")))
})

test_that("print() says that an order on numeric terms compares their slopes", {
  printed <- function(...) paste(trimws(capture.output(print(sketchlm(...)))), collapse = " ")
  expect_match(
    printed(mpg ~ wt + hp, mtcars, monotone(c("hp", "wt"))),
    "one slope against the other: hp <= wt. For a fit that rises in each, use shape()",
    fixed = TRUE
  )
  expect_false(grepl("slope", printed(weight ~ group, PlantGrowth, monotone())))
})
