# Runs `check(fit, reference, label)` on each model, by both methods in turn.
each_model <- function(data, check, models = names(lm_models)) {
  for (i in seq_along(models)) {
    arguments <- lm_models[[models[i]]]
    method <- c("direct", "pwGradient")[1L + i %% 2L]
    check(fit_by(method, arguments, data), lm_by(arguments, data), models[i])
  }
}

# y ~ x + z + f under nonneg() holds z at zero.
held_fit <- function(data) sketchlm(y ~ x + z + f, data, nonneg())

# Runs `check(fit, reference)` with weights, a subset and missing values: on a free fit, and on one
# that holds a further coefficient, z, at zero. The data is in the formula's environment.
free_and_held <- function(check, weighted = TRUE) {
  rows <- gappy_frame(150)
  rows$m <- NULL
  fit <- function(fitter, formula, ...) {
    arguments <- list(data = quote(rows), subset = quote(count > 1), weights = quote(w))
    do.call(fitter, c(formula, arguments[c(TRUE, TRUE, weighted)], ...))
  }
  reference <- fit("lm", y ~ x + gappy + f)
  check(fit("sketchlm", y ~ x + gappy + f), reference)
  held <- fit("sketchlm", y ~ x + z + gappy + f, constraint = quote(nonneg("z")))
  testthat::expect_identical(held$active$coefficient, "z")
  check(held, reference)
}

# The `columns` of a table of coefficients, without the row of z.
but_z <- function(table, columns) {
  table <- as.data.frame(table)
  lapply(table[table[[1L]] != "z", columns], unname)
}

# It holds qsec at zero, which leaves mpg ~ wt + hp.
bound_cars <- function() sketchlm(mpg ~ wt + hp + qsec, mtcars, bounds(upper = 0))

# sandwich warns of any class but lm for clustered HC2 and HC3.
without_class_warning <- function(code) {
  withCallingHandlers(code, warning = function(w) {
    if (grepl("only applicable to", conditionMessage(w))) invokeRestart("muffleWarning")
  })
}
