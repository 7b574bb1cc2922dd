test_that("as_lm() of a free fit is lm()'s", {
  data <- gappy_frame(200)
  each_model(data, function(fit, reference, model) {
    expect_identical(class(as_lm(fit)), "lm")
    for (f in list(coef, vcov, anova, fitted, hatvalues, model.frame)) {
      expect_all_equal(f(as_lm(fit)), f(reference), model)
    }
  })
})

test_that("as_lm() has the fit's values under every kind of constraint", {
  data <- gappy_frame(200)
  new <- gappy_frame(50)[-c(2, 40, 41), ]
  cases <- list(
    list(y ~ x + z + f, nonneg()), list(y ~ x + z + f, bounds(upper = 0.5)),
    list(y ~ x * f + z, bounds(0, 0, "x")), list(y ~ x * g + flag, bounds(0, 0, "g")),
    list(y ~ x + f + offset(z), bounds(1, 1, "(Intercept)")), list(y ~ x + z, bounds(0, 0)),
    list(y ~ gappy + poly(z, 3) + m, l1_ball(1)), list(y ~ x + z + g, l2_ball(0.5)),
    list(y ~ x + z + flag, simplex()), list(y ~ x + o + f, monotone("f", TRUE)),
    list(y ~ x + z + twice + f, linear("fa + fb == 1")), list(y ~ x + z + I(-z), nonneg())
  )
  for (case in cases) {
    formula <- case[[1]]
    fit <- sketchlm(formula, data, case[[2]], count > 1, w, na.exclude, offset = count / 5)
    label <- paste(deparse1(formula), case[[2]]$label)
    free <- as_lm(fit)
    for (f in list(fitted, residuals, df.residual, sigma, AIC, rstudent)) {
      expect_all_equal(f(free), f(fit), label)
    }
    expect_all_equal(
      suppressWarnings(predict(free, new, se.fit = TRUE)), predict(fit, new, se.fit = TRUE), label,
      check.attributes = FALSE
    )
    # lm() itself, on the call, must arrive at the same fit.
    expect_all_equal(fitted(update(free)), fitted(fit), label)
    expect_all_equal(coef(update(free))[names(coef(free))], coef(free), label)
  }
})

test_that("as_lm() keeps the terms that it can, and names ties by their sums", {
  free <- as_lm(sketchlm(mpg ~ wt + hp + log(disp) + qsec, mtcars, nonneg("hp")))
  expect_identical(deparse1(formula(free)), "mpg ~ wt + log(disp) + qsec")
  free <- as_lm(sketchlm(mpg ~ wt + drat + qsec, mtcars, linear("drat == qsec")))
  expect_match(names(coef(free))[3], "^`(drat \\+ qsec|qsec \\+ drat)`$")
  expect_null(free$offset)
  fixed <- sketchlm(mpg ~ 0 + wt, mtcars, bounds(1, 1))
  expect_equal(predict(as_lm(fixed), mtcars), fitted(fixed))
  expect_identical(as_lm(fixed)$rank, 0L)
})

test_that("functions that insist on an lm give the reduced model's results", {
  for (package in c("lmtest", "car", "MASS")) skip_if_not_installed(package)
  free_and_held(weighted = FALSE, function(fit, reference) {
    for (f in list(
      function(m) lmtest::dwtest(m)[c("statistic", "p.value")], car::vif,
      function(m) summary(m)[c("coefficients", "r.squared", "fstatistic")]
    )) {
      expect_equal(f(as_lm(fit)), f(reference))
    }
  })
  expect_equal(
    MASS::boxcox(as_lm(bound_cars()), plotit = FALSE),
    MASS::boxcox(lm(mpg ~ wt + hp, mtcars), plotit = FALSE)
  )
})

test_that("as_lm() takes a matrix fit, and says what it cannot take", {
  x <- cbind(one = 1, as.matrix(mtcars[c("wt", "drat", "qsec")]))
  for (constraint in list(NULL, linear("drat + qsec == 1"))) {
    fit <- sketchlm_fit(x, mtcars$mpg, constraint, mtcars$carb)
    expect_equal(unname(hatvalues(as_lm(fit))), unname(hatvalues(fit)))
    expect_equal(predict(as_lm(fit), as.data.frame(2 * x)), predict(fit, 2 * x))
  }
  expect_input_error(as_lm(update(bound_cars(), model = FALSE)), "fit", "keeps no rows")
  expect_input_error(as_lm(sketchlm(cbind(mpg, hp) ~ wt, mtcars)), "fit", "several responses")
  expect_input_error(as_lm(lm(mpg ~ wt, mtcars)), "fit")
})
