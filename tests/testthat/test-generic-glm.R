# Pairs of fits with weights, zero weights, offsets, missing values and an aliased column.
make_glm_pairs <- function() {
  d <- policies(300)
  d$w[c(4, 50)] <- 0
  d$x[c(2, 77)] <- NA
  d$twice <- 2 * d$z
  both <- function(call) {
    call$data <- quote(d)
    fits <- lapply(c(ours = quote(sketchglm), theirs = quote(exact_glm)), function(fitter) {
      call[[1L]] <- fitter
      eval(call, list(d = d), parent.env(environment()))
    })
    c(fits, list(data = d))
  }
  lapply(FUN = both, expression(
    fit(count ~ x + z + g, poisson, offset = log(exposure)),
    fit(answer ~ x * g + z, binomial, na.action = na.exclude),
    fit(cbind(wins, 4 - wins) ~ x + z + twice + g, binomial("probit"), weights = w),
    fit(cost ~ x + z + g, Gamma("log"), weights = w),
    fit(cost ~ 0 + g + z, gaussian, subset = firm > 3),
    fit(count ~ poly(z, 2) + g + offset(log(exposure)), quasipoisson)
  ))
}

glm_pairs <- make_glm_pairs()

expect_as_glm <- function(pair, method, tolerance = 1e-6, ...) {
  testthat::expect_equal(
    method(pair$ours), suppressWarnings(suppressMessages(method(pair$theirs))),
    tolerance = tolerance, ...,
    label = paste(deparse1(pair$ours$call), deparse1(substitute(method)))
  )
}

test_that("the fields and the accessors are glm()'s", {
  fields <- c(
    "coefficients", "residuals", "fitted.values", "linear.predictors", "weights", "prior.weights",
    "y", "deviance", "null.deviance", "aic", "df.residual", "df.null", "rank", "boundary"
  )
  for (pair in glm_pairs) {
    for (field in fields) expect_as_glm(pair, function(fit) fit[[field]])
    expect_as_glm(pair, function(fit) fit$prior)
    methods <- list(fitted, vcov, nobs, logLik, BIC, extractAIC, sigma, weights, model.matrix)
    for (method in methods) {
      expect_as_glm(pair, method)
    }
    expect_as_glm(pair, function(fit) weights(fit, "working"))
    expect_as_glm(pair, function(fit) family(fit)$link)
    for (type in c("deviance", "pearson", "working", "response", "partial")) {
      expect_as_glm(pair, function(fit) residuals(fit, type))
    }
    expect_message(limits <- confint(pair$ours, level = 0.9), "Wald")
    expect_equal(
      limits, suppressWarnings(confint.default(pair$theirs, level = 0.9)), tolerance = 1e-6
    )
  }
})

test_that("the summary is glm()'s", {
  fields <- c(
    "coefficients", "aliased", "dispersion", "df", "cov.unscaled", "cov.scaled", "deviance.resid",
    "aic", "null.deviance", "df.null", "correlation"
  )
  for (pair in glm_pairs) {
    expect_as_glm(pair, function(fit) unclass(summary(fit, correlation = TRUE))[fields])
    expect_as_glm(pair, function(fit) unclass(summary(fit, dispersion = 2))[fields[1:6]])
  }
  text <- capture.output(summary(glm_pairs[[1L]]$ours))
  expect_match(text, "z value", all = FALSE)
  expect_match(text, "Residual deviance: [0-9.]+  on 292", all = FALSE)
  expect_no_match(text, "R-squared|dispersion given")
  expect_output(print(glm_pairs[[4L]]$ours), "Family: Gamma, log link")
})

test_that("predictions are glm()'s", {
  for (pair in glm_pairs) {
    new <- pair$data[1:9, ]
    for (type in c("link", "response", "terms")) {
      expect_as_glm(pair, function(fit) predict(fit, type = type))
      expect_as_glm(pair, function(fit) predict(fit, new, type))
      expect_as_glm(pair, function(fit) predict(fit, new, type, se.fit = TRUE))
      expect_as_glm(pair, function(fit) {
        predict(fit, type = type, se.fit = TRUE)
      }, ignore_attr = "names")
    }
    expect_as_glm(pair, function(fit) predict(fit, new, se.fit = TRUE, dispersion = 3))
  }
  d <- policies()
  fit <- sketchglm(cost ~ x, Gamma, d)
  link <- predict(fit, d[1:3, ], interval = "confidence")
  limits <- predict(fit, d[1:3, ], "response", interval = "confidence")
  expect_equal(unname(limits), unname(1 / link[, c(1, 3, 2)]))
})

test_that("influence is glm()'s", {
  for (pair in glm_pairs) {
    for (method in list(hatvalues, rstandard, rstudent, cooks.distance, dfbeta, dfbetas, dffits)) {
      expect_as_glm(pair, method)
    }
    expect_as_glm(pair, function(fit) rstandard(fit, type = "pearson"))
    expect_as_glm(pair, function(fit) influence(fit)[c("hat", "sigma", "dev.res", "pear.res")])
  }
})

test_that("tables of deviance are glm()'s", {
  for (pair in glm_pairs) {
    d <- pair$data
    is_fixed <- !is.null(pair$ours$dispersion)
    # R's own score tests are wrong with an offset, or without an intercept.
    has_rao <- is.null(pair$ours$offset) && has_intercept(pair$ours)
    for (test in c(if (has_rao) "Rao", if (is_fixed) "LRT" else "F")) {
      # glm() takes Rao's statistic from the weights of the step before the last.
      tolerance <- if (test == "Rao") 1e-3 else 1e-6
      expect_as_glm(pair, function(fit) as.matrix(anova(fit, test = test)), tolerance)
      expect_as_glm(pair, function(fit) as.matrix(drop1(fit, test = test)), tolerance)
      expect_as_glm(pair, function(fit) as.matrix(add1(fit, ~ . + firm, test = test)), tolerance)
      expect_as_glm(pair, function(fit) {
        as.matrix(anova(fit, update(fit, . ~ . + firm), test = test))
      }, tolerance)
    }
  }
  d <- policies()
  fit <- sketchglm(count ~ x + z + g + firm + exposure, poisson, d)
  chosen <- step(fit, ~ . + w + x:z, trace = 0)
  expected <- step(glm(formula(fit), poisson, d), ~ . + w + x:z, trace = 0)
  expect_equal(coef(chosen), coef(expected), tolerance = 1e-7)
  refused <- function(code, pattern) expect_error(code, pattern, class = "sketchlm_error_input")
  refused(anova(sketchlm(count ~ x, d), fit), "fits from sketchlm")
  refused(anova(fit, sketchlm(count ~ x, d)), "fits from sketchglm")
  refused(anova(fit, update(fit, family = quasipoisson)), "different families")
  refused(anova(fit, cluster = ~firm), "drop1")
})

test_that("smaller models are fitted under the constraints", {
  d <- policies()
  constraint <- list(monotone("g"), shape("x", "concave"), bounds(lower = c(z = 0.01)))
  fit <- sketchglm(count ~ z + g + poly(x, 3), poisson, d, constraint)
  table <- drop1(fit, test = "LRT")
  for (term in c("z", "g", "poly(x, 3)")) {
    smaller <- update(fit, paste(". ~ . -", term))
    expect_equal(table[term, "Deviance"], deviance(smaller))
    expect_equal(table[term, "AIC"], AIC(smaller))
  }
  expect_identical(is.na(table$`Pr(>Chi)`), c(TRUE, TRUE, FALSE, FALSE))
  expect_equal(
    anova(fit)$`Resid. Dev`, c(NA, deviance(update(fit, . ~ z)), table$Deviance[c(4, 1)])
  )
})

test_that("a fit without its rows, a matrix fit and a saved fit keep their methods", {
  d <- policies()
  fit <- sketchglm(cbind(wins, 4 - wins) ~ x + g, binomial, d, weights = w, offset = z / 10)
  small <- update(fit, model = FALSE)
  expect_lt(max(lengths(unclass(small))), 30)
  in_function <- function(rows) sketchglm(event ~ x, binomial("probit"), rows, model = FALSE)
  expect_lt(length(serialize(in_function(d[rep(1:600, 20), ]), NULL)), 2e5)
  saved <- unserialize(serialize(fit, NULL))
  x <- model.matrix(fit)
  by_matrix <- sketchglm_fit(
    x, cbind(d$wins, 4 - d$wins), binomial, weights = d$w, offset = d$z / 10
  )
  for (other in list(small, saved, by_matrix)) {
    expect_equal(coef(summary(other)), coef(summary(fit)))
    expect_equal(logLik(other), logLik(fit))
  }
  expect_warning(predict(by_matrix, x), class = "sketchlm_warning_offset")
  expect_equal(utils::tail(anova(as_lm(by_matrix))$`Resid. Dev`, 2L)[2L], deviance(fit))
  expect_equal(unname(cooks.distance(by_matrix)), unname(cooks.distance(saved)))
  expect_equal(vcov(by_matrix, type = "HC3"), vcov(small, type = "HC3", data = d))
  expect_equal(predict(small, d, "terms"), predict(fit, type = "terms"))
  expect_equal(drop1(small, data = d), drop1(fit))
  expect_error(residuals(small), "keeps no rows", class = "sketchlm_error_input")
  expect_error(drop1(small, data = d[-1L, ]), "599 rows", class = "sketchlm_error_input")
  expect_equal(simulate(fit, 2, seed = 1), simulate(as_lm(fit), 2, seed = 1))
})

test_that("as_lm() gives a glm, and the plots run", {
  withr::local_pdf(NULL)
  pair <- glm_pairs[[1L]]
  real <- as_lm(pair$ours)
  expect_s3_class(real, "glm")
  expect_equal(coef(summary(real)), coef(summary(pair$theirs)), tolerance = 1e-6)
  for (method in list(effects, kappa, dummy.coef, variable.names, case.names)) {
    expect_as_glm(pair, method, ignore_attr = "class")
  }
  expect_as_glm(pair, function(fit) simulate(fit, 2, seed = 1))
  d <- pair$data
  held <- sketchglm(count ~ x + z + g, poisson, d, list(nonneg("z"), shape("g", "increasing")))
  expect_equal(deviance(update(as_lm(held))), deviance(held))
  for (which in list(1:6, "coefficients", "shape")) expect_silent(plot(held, which))
})

test_that("no method of least squares is inherited by accident", {
  # These read only the coefficients, the terms or the working least-squares fit, or go through
  # as_lm(), which gives a glm. A new method for "sketchlm" must be overridden, or listed here.
  right_for_any_family <- c(
    "alias", "case.names", "coef", "df.residual", "dfbeta", "dfbetas", "dummy.coef", "effects",
    "fitted", "formula", "hatvalues", "kappa", "labels", "model.frame", "model.matrix", "nobs",
    "plot", "proj", "qr", "terms", "update", "variable.names", "vcov",
    "check_collinearity", "check_heteroscedasticity", "ellipsis_info", "equivalence_test",
    "find_formula",
    "get_coef", "get_data", "get_varcov", "get_vcov", "glance_custom", "model_parameters",
    "n_parameters", "recover_data", "set_coef", "standardize", "vcovBS", "vcovHC", "waldtest"
  )
  registered <- parseNamespaceFile("sketchlm", dirname(find.package("sketchlm")))$S3methods
  generics_of <- function(class) registered[registered[, 2L] == class, 1L]
  expect_setequal(setdiff(generics_of("sketchlm"), generics_of("sketchglm")), right_for_any_family)
  expect_error(
    add_rows(glm_pairs[[1L]]$ours, policies()), "generalized", class = "sketchlm_error_input"
  )
})
