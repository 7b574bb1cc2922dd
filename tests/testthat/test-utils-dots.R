expect_ignored <- function(code, argument, pattern = NULL) {
  warning <- testthat::expect_warning(code, pattern, class = "sketchlm_warning_argument")
  testthat::expect_identical(warning$argument, argument)
}

test_that("every registered method warns of an argument that it does not use", {
  withr::local_pdf(NULL)
  fit <- sketchlm(mpg ~ wt + hp, mtcars)
  objects <- list(
    sketchlm = fit, summary.sketchlm = summary(fit),
    sketchglm = sketchglm(am ~ wt, binomial, mtcars)
  )
  # These packages give their own arguments to each method, or take the method's back and use them.
  frameworks <- c(
    "datawizard", "emmeans", "insight", "marginaleffects", "modelsummary", "multcomp", "parameters",
    "performance"
  )
  # These hand every argument to a function that is not ours, or to the fit's call.
  handed_on <- c(
    "[[.sketchlm", "[[.sketchglm", "update.sketchlm", "update.sketchlm_path", "waldtest.sketchlm",
    "vcovBS.sketchlm", "model.matrix.sketchlm_terms"
  )
  registered <- parseNamespaceFile("sketchlm", dirname(find.package("sketchlm")))$S3methods
  expect_gt(nrow(registered), 80)
  for (i in seq_len(nrow(registered))) {
    name <- paste(registered[i, 1:2], collapse = ".")
    method <- get(name, asNamespace("sketchlm"))
    exempt <- registered[i, 4] %in% frameworks || name %in% handed_on ||
      !is.na(registered[i, 4]) && !requireNamespace(registered[i, 4], quietly = TRUE)
    if (exempt || !"..." %in% names(formals(method))) next
    # The warning comes before all else, so a method of another class needs no object.
    found <- tryCatch(method(objects[[registered[i, 2]]], no_such = 1), condition = identity)
    expect_identical(c(name, found$argument), c(name, "no_such"))
    expect_s3_class(found, "sketchlm_warning_argument")
  }
})

test_that("the warning suggests the name that was meant", {
  fit <- sketchlm(weight ~ Time + Diet, ChickWeight)
  path <- sketchlm_path(mpg ~ wt + hp, mtcars, lambda = c(1, 0.5))
  expect_ignored(vcov(fit, clusters = ~Chick), "clusters", "mean `cluster`")
  expect_ignored(predict(fit, data = ChickWeight[1:2, ]), "data", "mean `newdata`")
  expect_ignored(predict(fit, data = ChickWeight[1:2, ], se.fit = TRUE), "data", "mean `newdata`")
  expect_ignored(predict(fit, new_data = ChickWeight), "new_data", "mean `newdata`")
  expect_ignored(summary(fit, se = "hetero"), "se", "mean `vcov`")
  expect_ignored(confint(fit, conf.level = 0.9), "conf.level", "mean `level`")
  expect_ignored(confint(fit, 1, 0.9, "exact"), "...", "without a name")
  expect_ignored(update(fit, . ~ ., ChickWeight[1:400, ]), "...", "without a name")
  expect_ignored(coef(path, s = 0.5), "s", "mean `lambda`")
  expect_ignored(predict(path, mtcars, type = "terms"), "type")
  expect_ignored(predict(path, mtcars, interval = "confidence"), "interval")
  expect_ignored(residuals(fit, unevaluated = stop()), "unevaluated")
})

test_that("an argument that has no effect in this call warns too", {
  fit <- sketchlm(mpg ~ wt + hp, mtcars)
  expect_ignored(summary(fit, data = mtcars), "data")
  expect_ignored(predict(fit, mtcars, vcov = "HC1"), "vcov", "se.fit")
  expect_ignored(predict(fit, mtcars, terms = "wt"), "terms")
  expect_ignored(predict(fit, mtcars, interval = "confidence", weights = 2), "weights")
  expect_ignored(anova(fit, test = "Chisq"), "test")
  expect_ignored(anova(fit, scale = 2), "scale")
  withr::local_pdf(NULL)
  expect_ignored(plot(fit, 1, cex.id = 2), "cex.id")
  expect_ignored(plot(fit, "coefficients", id.n = 2), "id.n")
})

test_that("what R's own functions pass raises nothing", {
  fit <- sketchlm(mpg ~ wt + hp + drat, mtcars)
  expect_no_warning(capture.output(
    step(fit, ~ . + qsec, test = "F"), print(list(fit, summary(fit), nonneg()), digits = 3),
    print(summary(update(fit, cbind(mpg, qsec) ~ .)), signif.legend = FALSE), BIC(fit),
    confint.default(fit), influence.measures(fit), expand.model.frame(fit, ~qsec), str(fit),
    all.equal(fit, fit), termplot(fit, se = TRUE, partial.resid = TRUE, plot = FALSE)
  ))
})

test_that("a path has no fitted values or residuals, and says so", {
  path <- sketchlm_path(mpg ~ wt + hp, mtcars, lambda = 1)
  for (method in c(fitted, residuals)) expect_input_error(method(path), "object", "predict")
})
