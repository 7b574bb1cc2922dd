test_that("sandwich gives lm()'s covariances, and the smaller model's under constraints", {
  skip_if_not_installed("sandwich")
  data <- gappy_frame(400)
  each_model(data, function(fit, reference, model) {
    for (type in c("const", "HC0", "HC1", if (model != "zero_weights") c("HC3", "HC4"))) {
      if (type == "const" && model == "zero_weights") next
      expect_all_equal(sandwich::vcovHC(fit, type), sandwich::vcovHC(reference, type), model)
    }
    expect_all_equal(
      sandwich::vcovCL(fit, ~count, type = "HC1"), sandwich::vcovCL(reference, ~count), model
    )
  })
  fit <- held_fit(data)
  reference <- lm(y ~ x + f, data)
  for (type in c("const", "HC1", "HC3")) {
    expect_equal(sandwich::vcovHC(fit, type)[-3, -3], sandwich::vcovHC(reference, type))
  }
  expect_equal(sandwich::vcovCL(fit, data$g)[-3, -3], sandwich::vcovCL(reference, data$g, "HC0"))
  expect_input_error(sandwich::vcovHC(update(fit, model = FALSE)), "x", "keeps no rows")
})
