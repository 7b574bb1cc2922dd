compat_pairs <- function(d) {
  w <- d$w
  list(
    list(
      ours = sketchglm(count ~ x + z + g + offset(log(exposure)), poisson, d),
      theirs = exact_glm(count ~ x + z + g + offset(log(exposure)), poisson, d)
    ),
    list(
      ours = sketchglm(answer ~ x + z + g, binomial, d),
      theirs = exact_glm(answer ~ x + z + g, binomial, d)
    ),
    list(
      ours = sketchglm(cost ~ x + z + g, Gamma("log"), d, weights = w),
      theirs = exact_glm(cost ~ x + z + g, Gamma("log"), d, weights = w)
    )
  )
}

d <- policies(300)
pairs <- compat_pairs(d)

expect_alike <- function(method, tolerance = 1e-6, ...) {
  for (pair in pairs) {
    testthat::expect_equal(
      method(pair$ours), suppressMessages(method(pair$theirs)),
      tolerance = tolerance, ...,
      label = paste(pair$ours$family$family, deparse1(substitute(method)))
    )
  }
}

test_that("robust and clustered errors are sandwich's", {
  skip_if_not_installed("sandwich")
  expect_alike(sandwich::estfun, ignore_attr = c("assign", "contrasts"))
  expect_alike(sandwich::bread)
  expect_alike(sandwich::sandwich)
  expect_alike(sandwich::vcovHC)
  expect_alike(function(fit) sandwich::vcovCL(fit, ~firm))
  expect_alike(function(fit) withr::with_seed(1, sandwich::vcovBS(fit, d$firm, R = 5)), 1e-3)
  for (pair in pairs) {
    for (type in c("HC0", "HC1", "HC2", "HC3")) {
      expect_equal(
        vcov(pair$ours, type = type), sandwich::vcovHC(pair$theirs, type), tolerance = 1e-6
      )
    }
    clustered <- sandwich::vcovCL(pair$theirs, ~firm, "HC1")
    expect_equal(
      vcov(pair$ours, cluster = ~firm), clustered, tolerance = 1e-6, ignore_attr = "clusters"
    )
    summary <- summary(pair$ours, cluster = ~firm)
    expect_equal(summary$coefficients[, 2L], sqrt(diag(clustered)), tolerance = 1e-6)
    expect_equal(summary$cov.scaled, clustered, tolerance = 1e-6)
    wald <- drop1(pair$ours, ~x, cluster = ~firm)$`Pr(>Chi)`[2L]
    expect_equal(wald, 2 * pnorm(-abs(summary$coefficients["x", 3L])))
  }
  held <- sketchglm(count ~ x + z + g, poisson, d, nonneg("z"))
  without <- exact_glm(count ~ x + g, poisson, d)
  expect_equal(sandwich::vcovHC(held)[-3L, -3L], sandwich::vcovHC(without), tolerance = 1e-6)
})

test_that("lmtest, car and multcomp give glm()'s tests", {
  for (package in c("lmtest", "car", "multcomp")) skip_if_not_installed(package)
  expect_alike(function(fit) lmtest::coeftest(fit)[, ])
  expect_alike(lmtest::coefci)
  expect_alike(function(fit) lmtest::lrtest(fit, update(fit, . ~ . - z, data = d))$Chisq)
  expect_alike(function(fit) lmtest::waldtest(fit, update(fit, . ~ . - z, data = d))$F)
  expect_alike(function(fit) as.matrix(car::linearHypothesis(fit, "x = z")))
  expect_alike(function(fit) as.matrix(car::Anova(fit)), 1e-5)
  expect_alike(function(fit) c(summary(multcomp::glht(fit, "x = 0"))$test$pvalues))
})

test_that("broom gives glm()'s tables", {
  skip_if_not_installed("broom")
  expect_alike(function(fit) broom::tidy(fit, exponentiate = TRUE))
  expect_alike(broom::glance)
  for (type in c("link", "response")) {
    augmented <- function(fit, ...) {
      table <- broom::augment(fit, ..., type.predict = type, se_fit = TRUE)
      lapply(as.list(table)[sort(names(table))], unname)
    }
    expect_alike(function(fit) augmented(fit, data = d))
    expect_alike(function(fit) augmented(fit, newdata = d[1:5, ]))
  }
  pair <- pairs[[2L]]
  expect_silent(odds <- broom::tidy(pair$ours, conf.int = TRUE, exponentiate = TRUE))
  expect_equal(odds$conf.low, unname(exp(confint.default(pair$theirs)[, 1L])), tolerance = 1e-6)
})

test_that("emmeans knows the link", {
  skip_if_not_installed("emmeans")
  expect_alike(function(fit) as.data.frame(emmeans::emmeans(fit, "g", type = "response")))
  expect_alike(function(fit) as.data.frame(pairs(emmeans::emmeans(fit, "g"), adjust = "none")))
  expect_alike(function(fit) as.data.frame(emmeans::emmeans(fit, "x", weights = "proportional")))
})

test_that("marginaleffects, easystats and modelsummary read it as a glm", {
  for (package in c("marginaleffects", "modelsummary", "performance")) {
    skip_if_not_installed(package)
  }
  numbers <- function(table) as.list(table)[c("estimate", "std.error")]
  expect_alike(function(fit) numbers(marginaleffects::avg_slopes(fit)), 1e-4)
  expect_alike(function(fit) numbers(marginaleffects::avg_comparisons(fit, vcov = ~firm)), 1e-4)
  expect_alike(function(fit) {
    numbers(marginaleffects::predictions(fit, d[1:4, ], type = "link"))
  }, 1e-4)
  expect_alike(function(fit) {
    numbers(marginaleffects::avg_predictions(fit, by = "g", type = "response"))
  }, 1e-4)
  expect_alike(function(fit) insight::model_info(fit)[c("family", "link_function", "is_linear")])
  expect_alike(insight::find_statistic)
  expect_alike(function(fit) as.data.frame(insight::get_predicted(fit, ci = 0.9)))
  expect_alike(function(fit) unlist(performance::model_performance(fit)), 1e-5)
  expect_alike(function(fit) unlist(performance::r2(fit)), 1e-5)
  expect_alike(function(fit) {
    table <- parameters::model_parameters(fit, exponentiate = TRUE, ci_method = "normal")
    as.list(table)[c("Coefficient", "SE", "CI_low")]
  })
  expect_alike(function(fit) {
    table <- modelsummary::modelsummary(fit, "data.frame", exponentiate = TRUE, vcov = "HC1")
    table[table$part == "estimates" | table$term %in% c("Num.Obs.", "AIC", "Log.Lik."), 4L]
  })
})

test_that("parsnip fits logistic_reg() and poisson_reg()", {
  skip_if_not_installed("parsnip")
  fit <- function(spec, engine, formula, ...) {
    parsnip::fit(parsnip::set_engine(spec, engine, ...), formula, d)
  }
  ours <- fit(parsnip::logistic_reg(), "sketchlm", answer ~ x + g)
  theirs <- fit(parsnip::logistic_reg(), "glm", answer ~ x + g)
  for (type in c("class", "prob", "conf_int")) {
    # parsnip takes Student's quantile for the limits of a glm.
    predictions <- function(fit) lapply(predict(fit, d[1:20, ], type), unname)
    expect_equal(predictions(ours), predictions(theirs), tolerance = 1e-2)
  }
  expect_equal(predict(ours, d[1L, ], "prob"), predict(theirs, d[1L, ], "prob"), tolerance = 1e-6)
  counts <- fit(
    parsnip::poisson_reg(penalty = 0.01), "sketchlm", count ~ x + z, constraint = nonneg()
  )
  penalty <- l1_penalty(0.01, standardize = "weighted")
  direct <- sketchglm(count ~ x + z, poisson, d, nonneg(), penalty = penalty)
  expect_equal(predict(counts, d)$.pred, unname(fitted(direct)), tolerance = 1e-4)
  probit <- fit(parsnip::logistic_reg(), "sketchlm", answer ~ x, family = binomial("probit"))
  expect_identical(family(probit$fit)$link, "probit")
})
