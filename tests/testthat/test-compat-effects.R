# For each generic that has a method for fits, a call of it that gives what is to be compared with
# the same call on the fit with dummies. Those that are refused have the words of their refusal.
slopes <- c("x", "z")
no_effects <- "has absorbed effects, which .* does not support"
no_leverages <- "absorbs several effects, so it lacks the leverages"
by_slope <- function(x) if (is.matrix(x)) x[slopes, , drop = FALSE] else x[slopes]
in_block <- function(x) x[slopes, slopes]

effect_methods <- list(
  `$` = function(fit) fit$resid,
  `[[` = function(fit) fit[["model"]][c("y", "x")],
  add1 = function(fit) add1(fit, ~ . + g, test = "F")[2L, ],
  anova = function(fit) c(anova(fit)[slopes, ]),
  case.names = case.names,
  coef = function(fit) coef(fit)[slopes],
  confint = function(fit) confint(fit, slopes),
  deviance = deviance,
  df.residual = df.residual,
  drop1 = function(fit) c(drop1(fit, ~ x + z, test = "F")),
  extractAIC = extractAIC,
  family = function(fit) family(fit)$family,
  fitted = fitted,
  formula = function(fit) all.vars(formula(fit))[order(all.vars(formula(fit)))],
  labels = function(fit) tail(labels(fit), 2L),
  logLik = logLik,
  model.frame = function(fit) c(model.frame(fit)[c("y", "x", "firm")]),
  model.matrix = function(fit) model.matrix(fit)[, slopes],
  nobs = nobs,
  plot = function(fit) withr::with_pdf(NULL, coef(plot(fit))[slopes]),
  predict = function(fit) predict(fit, worker_panel()),
  print = function(fit) grep("Method", capture.output(print(fit)), value = TRUE),
  residuals = residuals,
  sigma = sigma,
  simulate = function(fit) simulate(fit, 2, seed = 1),
  summary = function(fit) by_slope(summary(fit)$coefficients),
  terms = function(fit) tail(labels(terms(fit)), 2L),
  update = function(fit) fitted(update(fit, . ~ . - z)),
  variable.names = function(fit) tail(variable.names(fit), 2L),
  vcov = function(fit) in_block(vcov(fit)),
  weights = weights,
  `car::linearHypothesis` = function(fit) c(car::linearHypothesis(fit, "x = z")),
  `generics::augment` = function(fit) c(generics::augment(fit)[c("y", ".fitted", ".resid")]),
  `generics::glance` = function(fit) generics::glance(fit)[c("r.squared", "adj.r.squared", "BIC")],
  `generics::tidy` = function(fit) tail(generics::tidy(fit, conf.int = TRUE), 2L),
  `insight::find_formula` = function(fit) sort(insight::find_variables(fit, flatten = TRUE)),
  `insight::find_statistic` = function(fit) insight::find_statistic(fit),
  `insight::get_data` = function(fit) c(insight::get_data(fit)[c("y", "x", "firm")]),
  `insight::get_loglikelihood` = function(fit) c(insight::get_loglikelihood(fit)),
  `insight::get_predicted` = function(fit) c(insight::get_predicted(fit, ci = NULL)),
  `insight::get_varcov` = function(fit) in_block(insight::get_varcov(fit, vcov = "HC1")),
  `insight::n_parameters` = function(fit) insight::n_parameters(fit),
  `lmtest::coefci` = function(fit) by_slope(lmtest::coefci(fit)),
  `lmtest::coeftest` = function(fit) by_slope(lmtest::coeftest(fit)),
  `lmtest::waldtest` = function(fit) c(lmtest::waldtest(fit, "z")),
  `marginaleffects::get_coef` = function(fit) marginaleffects::get_coef(fit)[slopes],
  `marginaleffects::get_vcov` = function(fit) in_block(marginaleffects::get_vcov(fit)),
  `marginaleffects::set_coef` = function(fit) {
    signif(
      unlist(marginaleffects::avg_slopes(fit, variables = slopes)[c("estimate", "std.error")]), 4L
    )
  },
  `modelsummary::glance_custom` = function(fit) {
    modelsummary::get_gof(fit)[c("logLik", "r.squared", "nobs")]
  },
  `multcomp::modelparm` = function(fit) summary(multcomp::glht(fit, "x - z = 0"))$test$pvalues,
  `parameters::equivalence_test` = function(fit) tail(parameters::equivalence_test(fit)$CI_low, 2L),
  `parameters::model_parameters` = function(fit) tail(c(parameters::model_parameters(fit)$p), 2L),
  `performance::model_performance` = function(fit) unlist(performance::model_performance(fit)),
  `performance::r2` = function(fit) unlist(performance::r2(fit)[c("R2", "R2_adjusted")]),
  `sandwich::bread` = function(fit) in_block(sandwich::bread(fit)),
  `sandwich::estfun` = function(fit) in_block(sandwich::vcovCL(fit, worker_panel()$g)),
  `sandwich::vcovHC` = function(fit) in_block(sandwich::vcovHC(fit, "HC1")),
  alias = no_effects, dummy.coef = no_effects, effects = no_effects, kappa = no_effects,
  proj = no_effects, qr = no_effects, `car::Anova` = no_effects,
  `datawizard::standardize` = no_effects, `emmeans::emm_basis` = no_effects,
  `emmeans::recover_data` = no_effects, `insight::ellipsis_info` = no_effects,
  `performance::check_collinearity` = no_effects,
  `performance::check_heteroscedasticity` = no_effects, `sandwich::vcovBS` = no_effects,
  cooks.distance = no_leverages, dfbeta = no_leverages, dfbetas = no_leverages,
  hatvalues = no_leverages, influence = no_leverages, rstandard = no_leverages,
  rstudent = no_leverages, `stats::dffits` = no_leverages
)

test_that("every method for fits is listed as right or as refused under absorbed effects", {
  folder <- system.file(package = "sketchlm")
  methods <- parseNamespaceFile(basename(folder), dirname(folder))$S3methods
  methods <- methods[methods[, 2L] == "sketchlm", ]
  generics <- ifelse(
    is.na(methods[, 4L]), methods[, 1L], paste0(methods[, 4L], "::", methods[, 1L])
  )
  expect_setequal(generics, names(effect_methods))
})

for (generic in names(effect_methods)) {
  test_that(paste(generic, "gives what it does with dummies, or refuses absorbed effects"), {
    parts <- strsplit(generic, "::", fixed = TRUE)[[1L]]
    for (package in c(head(parts, -1L), "tibble")) skip_if_not_installed(package)
    data <- worker_panel()
    fit <- do.call("sketchlm", list(y ~ x + z | worker + firm, data, weights = quote(w)))
    case <- effect_methods[[generic]]
    if (is.character(case)) {
      return(expect_refusal(get(paste0(tail(parts, 1L), ".sketchlm"))(fit), case))
    }
    dummies <- do.call(
      "sketchlm", list(y ~ factor(worker) + firm + x + z, data, weights = quote(w))
    )
    expect_equal(case(fit), case(dummies), ignore_attr = "heading")
  })
}

test_that("functions that would regress on the slopes alone are refused", {
  for (package in c("lmtest", "sandwich")) skip_if_not_installed(package)
  data <- worker_panel()
  fit <- sketchlm(y ~ x + z | worker, data)
  expect_refusal(lmtest::dwtest(fit), no_effects)
  expect_refusal(lmtest::bptest(fit), no_effects)
  expect_refusal(suppressWarnings(sandwich::vcovCL(fit, data$firm, type = "HC2")), no_effects)
  expect_refusal(sandwich::vcovHC(fit, "HC4"), no_effects)
  expect_refusal(as_lm(fit), no_effects)
  expect_refusal(predict(fit, type = "terms"), no_effects)
  expect_refusal(logLik(fit, REML = TRUE), no_effects)
})

test_that("marginaleffects takes the slopes, and leaves the labels of the effects alone", {
  skip_if_not_installed("marginaleffects")
  data <- worker_panel()
  fit <- sketchlm(y ~ x + z | worker + firm^year, data)
  found <- marginaleffects::avg_slopes(fit, vcov = ~worker)
  expect_equal(setNames(found$estimate, found$term), coef(fit), tolerance = 1e-6)
  expect_equal(found$std.error, unname(sqrt(diag(vcov(fit, cluster = ~worker)))), tolerance = 1e-4)
})

test_that("modelsummary has a row for each effect, and their clustered errors", {
  skip_if_not_installed("modelsummary")
  data <- worker_panel()
  fits <- list(
    sketchlm(y ~ x + z, data), sketchlm(y ~ x + z | worker, data),
    sketchlm(y ~ x + z | worker + firm:g, data, nonneg())
  )
  table <- modelsummary::modelsummary(fits, "data.frame", vcov = ~worker, fmt = 6)
  row <- function(term) unlist(table[table$term == term, -(1:3)], use.names = FALSE)
  expect_identical(row("FE: worker"), c("", "X", "X"))
  expect_identical(row("FE: firm:g"), c("", "", "X"))
  expect_equal(
    as.double(row("R2 Within")[2L]), summary(fits[[2L]])$within.r.squared, tolerance = 1e-2
  )
  errors <- vapply(fits, function(fit) sqrt(vcov(fit, cluster = ~worker)["x", "x"]), 0)
  expect_identical(row("x")[c(2, 4, 6)], sprintf("(%.6f)", errors))
})
