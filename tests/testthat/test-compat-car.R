test_that("car tests hypotheses as for lm(), but not those that the constraints settle", {
  skip_if_not_installed("car")
  data <- gappy_frame(400)
  each_model(data, function(fit, reference, model) {
    hypothesis <- paste(names(coef(fit))[1], "= 1")
    expect_all_equal(
      car::linearHypothesis(fit, hypothesis, singular.ok = TRUE),
      car::linearHypothesis(reference, hypothesis, singular.ok = TRUE), model
    )
  })
  fit <- sketchlm(y ~ x + f, data)
  reference <- lm(y ~ x + f, data)
  hypothesis <- c("x = 1", "2 * fa = fb")
  expect_equal(car::Anova(fit), car::Anova(reference))
  expect_equal(
    car::linearHypothesis(fit, hypothesis, white.adjust = "hc1"),
    car::linearHypothesis(reference, hypothesis, white.adjust = "hc1")
  )
  expect_equal(
    car::linearHypothesis(held_fit(data), hypothesis), car::linearHypothesis(reference, hypothesis),
    ignore_attr = "heading"
  )
  for (settled in list("z = 1", c("x + z = 1", "x = 1"))) {
    expect_input_error(car::linearHypothesis(held_fit(data), settled), "hypothesis.matrix")
  }
})

test_that("car agrees with lm() with weights, a subset and missing values", {
  skip_if_not_installed("car")
  free_and_held(function(fit, reference) {
    expect_equal(
      car::linearHypothesis(fit, "fa = fb"), car::linearHypothesis(reference, "fa = fb"),
      ignore_attr = "heading"
    )
  })
  expect_input_error(car::Anova(bound_cars()), "mod", "active constraints")
})
