summary_fields <- c("coefficients", "aliased", "sigma", "df", "residuals", "cov.unscaled")

# Each takes a fit and new data.
generics <- alist(
  summary = summary(fit, correlation = TRUE)[c(summary_fields, "correlation")],
  vcov = list(vcov(fit), vcov(fit, complete = FALSE)),
  confint = list(confint(fit), confint(fit, 1, 0.8), confint(fit, names(coef(fit))[1], 0.999)),
  predict = list(predict(fit), predict(fit, new), predict(fit, se.fit = TRUE)),
  confidence = predict(fit, new, se.fit = TRUE, interval = "confidence", level = 0.9),
  own_confidence = predict(fit, interval = "conf"),
  # lm() pads its default weights under na.exclude, and then has too many.
  own_prediction = if (inherits(fit$na.action, "exclude")) {
    predict(fit, interval = "prediction", weights = fit$weights)
  } else {
    predict(fit, interval = "prediction")
  },
  prediction = predict(fit, new, interval = "prediction", weights = ~w),
  given_variance = predict(fit, new, TRUE, 2, 7, interval = "prediction", pred.var = 3),
  terms_plain = predict(fit, type = "terms"),
  terms_new = if (fit$rank > 1) predict(fit, new, type = "terms", interval = "confidence"),
  terms_one = if (fit$rank > 1) predict(fit, type = "terms", terms = 1, se.fit = TRUE),
  anova = anova(fit),
  anova_pair = anova(update(fit, . ~ . + I(z > 2)), fit),
  drop1 = list(drop1(fit, test = "F"), drop1(fit, test = "Chisq", k = 3)),
  drop1_scale = drop1(fit, formula(fit), scale = 2, all.cols = FALSE, test = "Chisq"),
  add1 = add1(fit, ~ . + day + I(w^2), test = "F"),
  logLik = list(logLik(fit), logLik(fit, REML = TRUE), AIC(fit), BIC(fit), extractAIC(fit)),
  sizes = list(nobs(fit), sigma(fit), df.residual(fit), deviance(fit), weights(fit)),
  residuals = lapply(c("working", "pearson", "partial"), function(type) residuals(fit, type)),
  formula = list(deparse(formula(fit)), attributes(terms(fit))[c("factors", "predvars")]),
  names = list(labels(fit), variable.names(fit, TRUE), case.names(fit), family(fit)$family),
  frame = list(model.frame(fit), fit$model, fit[["model"]], model.frame(fit, data = data[1:90, ])),
  matrix = model.matrix(fit),
  update = coef(update(fit, . ~ . + day, subset = x > -1)),
  influence = list(influence(fit), hatvalues(fit), dfbeta(fit), dfbetas(fit)),
  studentized = list(rstandard(fit), rstandard(fit, type = "predictive"), rstudent(fit)),
  cooks = cooks.distance(fit),
  from_qr = list(dffits(fit), covratio(fit), qr(fit)$pivot, effects(fit)[seq_len(fit$rank)]),
  shortened = list(fit$resid, fit$coef, fit$fitted, fit$df),
  simulate = simulate(fit, 2, seed = 1)
)

# Where lm() loses row names by accident, only the numbers are compared.
unnamed_in_lm <- c(
  "cooks na_exclude", "from_qr na_exclude",
  paste(c("confidence", "given_variance", "terms_plain", "residuals"), "intercept_only")
)

test_that("every method gives what it gives for lm()", {
  data <- gappy_frame(500)
  new <- gappy_frame(60)[-2, ]
  new <- new[new$f != "a", ]
  run <- function(code, fit) eval(code, list(fit = fit, data = data, new = new))
  for (model in names(lm_models)) {
    reference <- lm_by(lm_models[[model]], data)
    expected <- suppressWarnings(lapply(generics, run, reference))
    for (method in c("direct", "pwGradient")) {
      fit <- fit_by(method, lm_models[[model]], data)
      expect_identical(is.null(fit$factor), method == "pwGradient")
      for (generic in names(generics)) {
        case <- paste(generic, model)
        # simulate() warns of zero weights, and predict() of weights that it must guess.
        expect_all_equal(
          suppressWarnings(run(generics[[generic]], fit)), expected[[generic]], paste(case, method),
          check.attributes = !case %in% unnamed_in_lm
        )
      }
    }
  }
})

test_that("R-squared and F are lm()'s, with an offset taken from the response", {
  data <- gappy_frame(500)
  fields <- c("r.squared", "adj.r.squared", "fstatistic")
  for (model in names(lm_models)) {
    arguments <- if (model == "offsets") alist(I(y - z - count / 3) ~ x + f) else lm_models[[model]]
    for (method in c("direct", "pwGradient")) {
      expect_all_equal(
        summary(fit_by(method, lm_models[[model]], data))[fields],
        summary(lm_by(arguments, data))[fields], paste(model, method)
      )
    }
  }
})

test_that("a summary prints as lm()'s does", {
  data <- gappy_frame(500)
  printed <- function(fit) {
    lines <- trimws(capture.output(print(summary(fit, correlation = TRUE))))
    lines[-seq_len(grep("Residuals:", lines)[1L] - 1L)]
  }
  for (model in setdiff(names(lm_models), "offsets")) {
    arguments <- lm_models[[model]]
    expect_identical(printed(fit_by("direct", arguments, data)), printed(lm_by(arguments, data)))
  }
})

test_that("step() and the functions that read a QR work", {
  data <- gappy_frame(200)
  scope <- ~ x + z + f + g + flag + count
  fit <- step(sketchlm(y ~ g + count, data), scope, trace = 0)
  reference <- step(lm(y ~ g + count, data), scope, trace = 0)
  expect_equal(coef(fit), coef(reference))
  fit <- sketchlm(y ~ x + z + twice + f, data)
  reference <- lm(y ~ x + z + twice + f, data)
  for (f in list(alias, dummy.coef, function(m) influence.measures(m)$infmat, labels)) {
    expect_all_equal(f(fit), f(reference))
  }
  expect_equal(kappa(update(fit, . ~ . - twice)), kappa(update(reference, . ~ . - twice)))
  expect_equal(c(proj(update(fit, . ~ x + f))), c(proj(update(reference, . ~ x + f))))
  expect_equal(anova(fit, lm(y ~ x, data))$F, anova(reference, lm(y ~ x, data))$F)
})

test_that("degenerate fits have NaN where lm() has", {
  data <- data.frame(x = c(1, 2, 4, 7, 9), g = c("a", "a", "a", "a", "b"), y = c(2, 1, 5, 4, 9))
  for (f in list(hatvalues, rstandard, rstudent, cooks.distance, dfbeta)) {
    expect_equal(f(sketchlm(y ~ x + g, data)), f(lm(y ~ x + g, data)))
  }
  for (formula in c(y ~ poly(x, 4), y ~ 0)) {
    fields <- c("coefficients", "sigma", "df", "r.squared", "adj.r.squared", "fstatistic")
    fit <- sketchlm(formula, data)
    expect_equal(summary(fit)[fields], summary(lm(formula, data))[fields], ignore_attr = TRUE)
    expect_equal(c(confint(fit)), c(suppressWarnings(confint(lm(formula, data)))))
    expect_output(print(summary(fit)), "Residual standard error")
  }
  expect_equal(unname(hatvalues(fit)), numeric(5))
})

test_that("a matrix fit, dense or sparse, has the methods that need no formula", {
  data <- gappy_frame(700)
  x <- model.matrix(~ x + g, data)
  reference <- lm(data$y ~ 0 + x, weights = data$w0)
  inputs <- list(x, as.data.frame(x))
  if (requireNamespace("Matrix", quietly = TRUE)) inputs[[3L]] <- Matrix::Matrix(x, sparse = TRUE)
  for (input in inputs) {
    fit <- sketchlm_fit(input, data$y, NULL, data$w0, "pwGradient", list(sketch_size = 100))
    for (f in list(
      vcov, confint, logLik, hatvalues, rstudent, cooks.distance, dfbetas,
      function(m) summary(m)[c("coefficients", "r.squared")], function(m) as.matrix(model.matrix(m))
    )) {
      expect_all_equal(f(fit), f(reference), check.attributes = FALSE)
    }
    expect_equal(
      predict(fit, input, interval = "confidence"), predict(reference, interval = "confidence")
    )
    expect_null(fit$model)
    for (f in list(anova, drop1)) expect_input_error(f(fit), "object", "no formula")
    expect_input_error(predict(fit, type = "terms"), "object", "no formula")
  }
})

test_that("a matrix response has the methods of an mlm", {
  data <- gappy_frame(500)
  for (model in list(alist(cbind(y, w) ~ x + z + twice + g), alist(m ~ f))) {
    reference <- lm_by(model, data)
    small <- fit_by("direct", model, data, model = FALSE)
    for (fit in list(fit_by("pwGradient", model, data), small)) {
      expect_equal(vcov(fit), vcov(reference))
      expect_equal(confint(fit), confint(reference))
      expect_equal(predict(fit, data), predict(reference, data))
      fields <- c("coefficients", "sigma", "r.squared", "fstatistic")
      expect_equal(lapply(summary(fit), `[`, fields), lapply(summary(reference), `[`, fields))
      expect_output(print(summary(fit)), "Response")
      for (f in list(logLik, anova, drop1, function(m) predict(m, data, se.fit = TRUE))) {
        expect_input_error(f(fit), "object", "several responses")
      }
    }
  }
  # lm() has no vcov() for a weighted one.
  data$root <- sqrt(data$w)
  expect_equal(
    vcov(sketchlm(m ~ x, data, weights = w)), vcov(lm(root * m ~ 0 + root + I(root * x), data)),
    ignore_attr = TRUE
  )
})

test_that("every method refuses a fit from a newer version", {
  fit <- sketchlm(mpg ~ wt, mtcars)
  fit$format_version <- format_version + 1L
  methods <- grep("^[a-zA-Z].*[.]sketchlm$", ls(asNamespace("sketchlm")), value = TRUE)
  for (method in setdiff(methods, "print.summary.sketchlm")) {
    expect_error(get(method)(fit), "format_version", class = "sketchlm_error_input", info = method)
  }
})

test_that("a bad argument to a method is named", {
  fit <- sketchlm(mpg ~ wt + hp, mtcars)
  calls <- alist(
    level = confint(fit, level = 95), parm = confint(fit, "weight"), parm = confint(fit, 7),
    complete = vcov(fit, NA), correlation = summary(fit, "yes"), type = residuals(fit, "raw"),
    interval = predict(fit, interval = "wide"), se.fit = predict(fit, se.fit = NA),
    terms = predict(fit, type = "terms", terms = "cyl"), scale = predict(fit, NULL, TRUE, -1),
    weights = predict(fit, interval = "prediction", weights = 1:3), REML = logLik(fit, 2),
    pred.var = predict(fit, interval = "prediction", pred.var = -1), scope = drop1(fit, "cyl"),
    scope = add1(fit), test = drop1(fit, test = "t"), k = drop1(fit, k = NA), ... = anova(fit, 3),
    ... = anova(fit, update(fit, subset = cyl > 4)), ... = anova(fit, update(fit, qsec ~ .)),
    which = plot(fit, 7), id.n = plot(fit, id.n = -1), labels.id = plot(fit, labels.id = 1:2)
  )
  for (i in seq_along(calls)) expect_input_error(eval(calls[[i]]), names(calls)[i])
})

test_that("a fit of many responses prints briefly, and says whose constraints are active", {
  y <- outer(mtcars$wt, rep(c(1, -1), 500))
  shown <- capture.output(sketchlm(y ~ wt, mtcars, nonneg()))
  expect_lt(length(shown), 30)
  expect_match(shown, "first 8 of 1,000 responses", all = FALSE)
  lines <- c("Active for Y1: none", "Active for Y2: wt at the lower bound")
  expect_identical(intersect(shown, lines), lines)
})
