test_that("emmeans gives lm()'s means, and knows which cannot be estimated", {
  skip_if_not_installed("emmeans")
  data <- gappy_frame(400)
  means <- function(fit, specs = ~f, ...) {
    as.list(summary(suppressMessages(emmeans::emmeans(fit, specs, ...))))[c("emmean", "SE", "df")]
  }
  each_model(data, function(fit, reference, model) {
    specs <- if (model == "na_exclude") ~g else ~f
    expect_all_equal(means(fit, specs), means(reference, specs), model)
  }, c("zero_weights", "offsets", "subset", "na_exclude", "aliased", "no_intercept"))

  sparse <- data[data$f != "a" | data$g != "west", ]
  expected <- means(lm(y ~ f * g + log(z), sparse))
  expect_true(anyNA(expected$emmean))
  expect_equal(means(sketchlm(y ~ f * g + log(z), sparse)), expected)
  small <- sketchlm(y ~ f * g + log(z), sparse, model = FALSE)
  expect_equal(means(small, data = sparse), expected)
  expect_equal(means(held_fit(data)), means(lm(y ~ x + f, data)))
})
