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

robust_covariances <- alist(
  sandwich::NeweyWest(m), sandwich::vcovHAC(m), sandwich::kernHAC(m), sandwich::sandwich(m),
  sandwich::vcovOPG(m, adjust = TRUE), sandwich::vcovHC(m, "HC1"), sandwich::vcovHC(m, "HC4"),
  sandwich::vcovCL(m, ~g, type = "HC1"), sandwich::vcovCL(m, ~g, type = "HC2"),
  sandwich::vcovCL(m, ~ g + o, type = "HC3"), sandwich::vcovPL(m, ~g),
  sandwich::vcovBS(m, R = 5), sandwich::vcovBS(m, ~g, R = 5, type = "wild")
)

robust_covariance <- function(code, model) {
  force(model)
  set.seed(1)
  without_class_warning(eval(code, list(m = model)))
}

test_that("every covariance is the reduced lm()'s, with weights, a subset and missing values", {
  skip_if_not_installed("sandwich")
  for (weighted in c(TRUE, FALSE)) {
    free_and_held(weighted = weighted, function(fit, reference) {
      kept <- names(coef(reference))
      # Clustered HC2 takes the root of a matrix that weights make asymmetric.
      for (code in robust_covariances[if (weighted) -9L else TRUE]) {
        found <- robust_covariance(code, fit)
        expect_all_equal(found[kept, kept], robust_covariance(code, reference)[, ], deparse1(code))
        expect_true(all(found[!rownames(found) %in% kept, ] == 0))
      }
    })
  }
})

test_that("tied coefficients share their covariance, also beside an aliased one", {
  skip_if_not_installed("sandwich")
  data <- gappy_frame(150)
  data$again <- data$count
  fit <- sketchlm(y ~ x + z + count + again, data, linear("x + z == 1"))
  reference <- lm(y ~ I(x - z) + count + offset(z), data)
  map <- rbind(diag(3)[1:2, ], c(0, -1, 0), c(0, 0, 1))
  # An automatic bandwidth depends on which of the tied coefficients is the parameter.
  for (code in c(quote(sandwich::NeweyWest(m, 2)), robust_covariances[-c(1:3, 5L)])) {
    expected <- map %*% robust_covariance(code, reference) %*% t(map)
    expect_all_equal(unname(robust_covariance(code, fit)), expected, deparse1(code))
  }
})

test_that("the errors of wt under a binding bound are the known ones", {
  skip_if_not_installed("sandwich")
  fit <- bound_cars()
  covariances <- list(
    sandwich::NeweyWest(fit), sandwich::vcovHAC(fit), sandwich::vcovOPG(fit),
    without_class_warning(sandwich::vcovCL(fit, mtcars$carb, type = "HC3"))
  )
  errors <- vapply(covariances, function(covariance) sqrt(covariance["wt", "wt"]), 0)
  expect_equal(round(errors, 5), c(0.49685, 0.60930, 0.10934, 1.48684))
})

test_that("a matrix fit has the covariances too", {
  skip_if_not_installed("sandwich")
  x <- model.matrix(~ wt + hp + qsec, mtcars)
  fit <- sketchlm_fit(x, mtcars$mpg, bounds(upper = 0))
  for (code in robust_covariances[c(1L, 6L, 12L)]) {
    expect_equal(robust_covariance(code, fit), robust_covariance(code, bound_cars()))
  }
})
