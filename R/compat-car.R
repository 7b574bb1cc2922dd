# Methods for the tests in car.

#' @exportS3Method car::linearHypothesis
linearHypothesis.sketchlm <- function(model, hypothesis.matrix, rhs = NULL, ...,
                                      white.adjust = FALSE, singular.ok = FALSE, vcov. = NULL,
                                      vcov = vcov., cluster = NULL, data = NULL) {
  check_dots(..., .passed = c("test", "coef.", "error.df", "suppress.vcov.msg"))
  asked <- hypothesis_covariance(model, hypothesis.matrix, rhs, singular.ok, vcov, cluster, data)
  model <- asked$model
  if (!identical(as.character(white.adjust), "FALSE")) {
    if (!is.null(asked$vcov)) warn_ignored("vcov.", "`white.adjust` takes its place.")
    model <- unconstrained_lm(model, "`white.adjust`", "model")
  }
  # car's method for lm adds the sums of squares. But for its check of aliasing it needs no rows.
  package_method("car", "linearHypothesis")(
    model, hypothesis.matrix, rhs, ...,
    vcov. = asked$vcov, white.adjust = white.adjust, singular.ok = TRUE
  )
}

# Checks the hypothesis. Returns the `vcov` that is asked for, or NULL, and the `model` to go with
# it.
hypothesis_covariance <- function(model, hypothesis, rhs, singular.ok, vcov, cluster, data) {
  check_fit(model, "linearHypothesis()", "one response", "model")
  if (!check_flag(singular.ok, "singular.ok") && anyNA(model$coefficients)) {
    stop_input("model", "has aliased coefficients. To test the others, set `singular.ok = TRUE`.")
  }
  model <- with_factor(model)
  if (has_active(model)) check_testable(model, hypothesis, rhs)
  if (length(covariance_arguments(vcov, cluster, NULL, data)) > 0L) {
    vcov <- stats::vcov(model, complete = FALSE, vcov = vcov, cluster = cluster, data = data)
    model <- with_matrix_df(model, vcov)
  }
  list(model = model, vcov = vcov)
}

# A combination that the active constraints fix has only rounding for its variance.
check_testable <- function(fit, hypothesis, rhs) {
  kept <- !is.na(fit$coefficients)
  if (is.character(hypothesis)) {
    rows <- rbind(car::makeHypothesis(names(which(kept)), hypothesis, rhs))
    hypothesis <- rows[, -ncol(rows), drop = FALSE]
  }
  hypothesis <- rbind(hypothesis)
  if (!is.numeric(hypothesis) || ncol(hypothesis) != sum(kept) || anyNA(hypothesis)) {
    stop_input("hypothesis.matrix", "must be text, or a matrix with %d columns.", sum(kept))
  }
  root <- free_model(fit)$root[kept, , drop = FALSE]
  size <- c(abs(hypothesis) %*% row_norms(root))
  testable <- all(size > 0) && nrow(hypothesis) <= ncol(root) &&
    min(svd(hypothesis %*% root / size, 0L, 0L)$d) > 1e-7
  if (!testable) {
    stop_input("hypothesis.matrix", "tests what the active constraints fix, or repeats itself.")
  }
}

#' @exportS3Method car::Anova
Anova.sketchlm <- function(mod, ...) {
  check_dots(..., .passed = c("", "vcov", "test", names(formals(package_method("car", "Anova")))))
  model <- unconstrained_lm(mod, "Anova()", "mod")
  given <- list(...)
  car::Anova(with_matrix_df(model, given[["vcov."]] %||% given[["vcov"]]), ...)
}
