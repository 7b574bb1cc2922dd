test_that("emmeans gives lm()'s means, and knows which cannot be estimated", {
  skip_if_not_installed("emmeans")
  data <- gappy_frame(400)
  means <- function(fit, specs = ~f, ...) {
    as.list(summary(suppressMessages(emmeans::emmeans(fit, specs, ...))))[c("emmean", "SE", "df")]
  }
  each_model(data, function(fit, reference, model) {
    specs <- if (model == "na_exclude") ~g else ~f
    # Under na.exclude, emmeans warns that lm() has too many weights.
    expect_all_equal(means(fit, specs), suppressWarnings(means(reference, specs)), model)
  }, c("zero_weights", "subset", "na_exclude", "aliased", "no_intercept"))
  # emmeans cannot recover both kinds of offset at once, from lm() either.
  for (model in list(alist(y ~ x + f + offset(z)), alist(y ~ x + f, offset = count / 3))) {
    expect_equal(means(fit_by("direct", model, data)), means(lm_by(model, data)))
  }

  sparse <- data[data$f != "a" | data$g != "west", ]
  expected <- means(lm(y ~ f * g + log(z), sparse))
  expect_true(anyNA(expected$emmean))
  expect_equal(means(sketchlm(y ~ f * g + log(z), sparse)), expected)
  small <- sketchlm(y ~ f * g + log(z), sparse, model = FALSE)
  expect_equal(means(small, data = sparse), expected)
  expect_equal(means(held_fit(data)), means(lm(y ~ x + f, data)))
})

test_that("emmeans gets the prior weights, and a submodel", {
  skip_if_not_installed("emmeans")
  means <- function(fit, ...) {
    as.list(summary(emmeans::emmeans(fit, ~f, ...)))[c("emmean", "SE", "df")]
  }
  free_and_held(function(fit, reference) {
    expect_equal(means(fit), means(reference))
    expect_equal(means(fit, submodel = ~f), means(reference, submodel = ~f))
  })
  data <- gappy_frame(200)
  for (formula in c(y ~ f + g + gappy, y ~ f + g + log(z))) {
    expected <- means(lm(formula, data, weights = w), weights = "proportional")
    fit <- sketchlm(formula, data, weights = w)
    expect_equal(means(fit, weights = "proportional"), expected)
    if (utils::packageVersion("emmeans") < "1.10") next
    small <- update(fit, model = FALSE)
    expect_equal(means(small, weights = "proportional", data = data), expected)
  }
})
