test_that("parameters gives lm()'s tables, also with robust errors", {
  skip_if_not_installed("parameters", "0.24.0")
  skip_if_not_installed("sandwich")
  columns <- c("Coefficient", "SE", "CI_low", "CI_high", "t", "df_error", "p")
  errors <- list(
    list(), list(vcov = "HC3"), list(vcov = "OPG"),
    list(vcov = "CL", vcov_args = list(cluster = ~g))
  )
  free_and_held(function(fit, reference) {
    for (arguments in errors) {
      table <- function(model) do.call(parameters::model_parameters, c(list(model), arguments))
      expect_equal(but_z(table(fit), columns), but_z(table(reference), columns))
    }
    for (f in c(parameters::ci, parameters::p_value, parameters::standard_error)) {
      expect_equal(but_z(f(fit), 1:2), but_z(f(reference), 1:2))
    }
  })
  refitted <- function(model) parameters::model_parameters(model, standardize = "refit")$Coefficient
  expect_equal(refitted(sketchlm(mpg ~ wt + hp, mtcars)), refitted(lm(mpg ~ wt + hp, mtcars)))
  expect_error(refitted(bound_cars()), "active constraints")
})

test_that("performance gives lm()'s measures", {
  skip_if_not_installed("performance", "0.13.0")
  calls <- alist(
    performance::model_performance(m), performance::r2(m, ci = 0.9),
    performance::check_collinearity(m), performance::check_heteroscedasticity(m),
    performance::compare_performance(m, update(m, . ~ . - f))[-(1:2)],
    insight::get_loglikelihood(m), as.data.frame(insight::get_predicted(m, ci = 0.9))
  )
  free_and_held(function(fit, reference) {
    for (code in calls) {
      run <- function(model) c(eval(code, list(m = model), environment(formula(model))))
      expect_all_equal(run(fit), run(reference), deparse1(code))
    }
  })
  small <- sketchlm(mpg ~ wt, mtcars)
  large <- bound_cars()
  found <- performance::test_wald(small, large)
  expect_identical(found$Name, c("small", "large"))
  expect_equal(found$F, anova(lm(mpg ~ wt, mtcars), lm(mpg ~ wt + hp, mtcars))$F)
})

test_that("modelsummary shows the errors that it is asked for", {
  skip_if_not_installed("modelsummary", "2.0.0")
  skip_if_not_installed("sandwich")
  free_and_held(function(fit, reference) {
    for (vcov in list("HC3", ~g)) {
      table <- modelsummary::modelsummary(
        list(fit = fit, lm = reference), "data.frame",
        vcov = vcov, fmt = 6, statistic = c("std.error", "p.value", "conf.int")
      )
      shared <- table[!table$term %in% c("z", "F"), ]
      expect_identical(shared$fit, shared$lm)
    }
  })
  small <- sketchlm(mpg ~ wt, mtcars, model = FALSE)
  expect_error(modelsummary::get_estimates(small, vcov = "HC3"), "keeps no rows")
})

test_that("modelsummary shows no error for a coefficient at its bound, and counts clusters", {
  skip_if_not_installed("modelsummary", "2.0.0")
  skip_if_not_installed("sandwich")
  fit <- bound_cars()
  for (vcov in list(NULL, "HC3", vcov(fit, cluster = ~carb))) {
    table <- expect_no_warning(modelsummary::modelsummary(fit, "data.frame", vcov = vcov))
    expect_identical(table$statistic[table$term == "qsec"], "estimate")
    expect_identical(table$statistic[table$term == "wt"], c("estimate", "std.error"))
  }
  found <- modelsummary::get_estimates(fit, vcov = vcov(fit, cluster = ~carb))
  expect_equal(found$p.value[2], 0.005525, tolerance = 1e-4)
  expect_equal(parameters::model_parameters(fit, cluster = ~carb)$p, found$p.value)
})
