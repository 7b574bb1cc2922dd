# The methods for other packages in which a generalized fit differs from least squares. Each does
# what its package does for a glm fit.

#' @exportS3Method generics::tidy
tidy.sketchglm <- function(x, ...) {
  suppressMessages(tidy.sketchlm(x, ...), classes = "sketchlm_message_wald")
}

#' @exportS3Method generics::glance
glance.sketchglm <- function(x, ...) {
  check_dots(..., .passed = c("vcov", "cluster"))
  check_format_version(x, "x")
  need_package("tibble", "glance()")
  likelihood <- stats::logLik(x)
  tibble::as_tibble(list(
    null.deviance = x$null.deviance, df.null = x$df.null, logLik = c(likelihood),
    AIC = stats::AIC(likelihood), BIC = stats::BIC(likelihood), deviance = x$deviance,
    df.residual = x$df.residual, nobs = x$nobs
  ))
}

#' @exportS3Method generics::augment
augment.sketchglm <- function(x, data = stats::model.frame(x), newdata = NULL,
                              type.predict = c("link", "response"),
                              type.residuals = c("deviance", "pearson"), se_fit = FALSE, ...,
                              vcov = NULL, cluster = NULL) {
  check_dots(...)
  check_fit(x, "augment()", c("formula", if (is.null(newdata)) "rows"), "x")
  scale <- check_option(type.predict, "type.predict", eval(formals()$type.predict))
  type <- check_option(type.residuals, "type.residuals", eval(formals()$type.residuals))
  table <- augmented_rows(data, newdata)
  if (is.null(newdata)) x$na.action <- padding_for(x, nrow(table))
  predicted <- stats::predict(
    x, newdata, scale, check_flag(se_fit, "se_fit"), vcov = vcov, cluster = cluster
  )
  added <- if (se_fit) {
    list(.fitted = predicted$fit, .se.fit = predicted$se.fit)
  } else {
    list(.fitted = predicted)
  }
  if (is.null(newdata)) {
    added <- c(added, row_diagnostics(with_factor(x), type = type))
    added$.resid <- stats::residuals(x, type)
  }
  with_columns(table, added)
}

#' @exportS3Method sandwich::estfun
estfun.sketchglm <- function(x, ...) {
  estfun.sketchlm(x, ...) / sandwich_dispersion(x)
}

#' @exportS3Method sandwich::bread
bread.sketchglm <- function(x, ...) {
  bread.sketchlm(x, ...) * sandwich_dispersion(x)
}

# sandwich's own estimate, which cancels between the bread and the meat.
sandwich_dispersion <- function(fit) {
  fixed <- !is.null(fit[["dispersion"]]) || startsWith(fit$family$family, "Negative Binomial")
  if (fixed || is.null(fit$row_data)) 1 else sum(score_multipliers(fit)^2) / sum(fit$weights)
}

#' @exportS3Method lmtest::coeftest
coeftest.sketchglm <- function(x, vcov. = NULL, df = NULL, ..., save = FALSE) {
  x <- with_normal_tests(x)
  coeftest.sketchlm(x, vcov., df, ..., save = save)
}

#' @exportS3Method lmtest::coefci
coefci.sketchglm <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  coefci.sketchlm(with_normal_tests(x), parm, level, vcov., df, ...)
}

#' @exportS3Method multcomp::modelparm
modelparm.sketchglm <- function(model, coef., vcov., df = NULL, ...) {
  value <- NextMethod()
  # multcomp writes the normal distribution as 0.
  if (is.null(df) && is.null(attr(value$vcov, "clusters"))) value$df <- 0
  value
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.sketchglm <- function(model, hypothesis.matrix, rhs = NULL, ...,
                                       singular.ok = FALSE, vcov. = NULL, vcov = vcov.,
                                       cluster = NULL, data = NULL) {
  check_dots(..., .passed = c("test", "coef.", "error.df", "suppress.vcov.msg"))
  asked <- hypothesis_covariance(model, hypothesis.matrix, rhs, singular.ok, vcov, cluster, data)
  package_method("car", "linearHypothesis", "default")(
    asked$model, hypothesis.matrix, rhs, ...,
    vcov. = asked$vcov, singular.ok = TRUE
  )
}

#' @exportS3Method car::Anova
Anova.sketchglm <- function(mod, ...) {
  check_dots(
    ..., .passed = c("", "vcov", "test", names(formals(package_method("car", "Anova", "glm"))))
  )
  car::Anova(unconstrained_lm(mod, "Anova()", "mod"), ...)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.sketchglm <- function(object, trms, xlev, grid, ...) {
  if (!object$family$family %in% c("gaussian", "Gamma")) object <- with_normal_tests(object)
  basis <- emm_basis.sketchlm(object, trms, xlev, grid, ...)
  basis$misc <- emmeans::.std.link.labels(object$family, basis$misc)
  basis
}

#' @exportS3Method insight::find_statistic
find_statistic.sketchglm <- function(x, ...) {
  if (is.finite(test_df(check_format_version(x, "x")))) "t-statistic" else "z-statistic"
}

#' @exportS3Method insight::link_inverse
link_inverse.sketchglm <- function(x, ...) {
  stats::family(x)$linkinv
}

#' @exportS3Method insight::link_function
link_function.sketchglm <- function(x, ...) {
  stats::family(x)$linkfun
}

#' @exportS3Method insight::get_loglikelihood
get_loglikelihood.sketchglm <- function(x, ...) {
  insight::get_loglikelihood(as_lm(x), ...)
}

#' @exportS3Method insight::get_predicted
get_predicted.sketchglm <- function(x, ...) {
  check_fit(x, "get_predicted()", "formula", "x")
  package_method("insight", "get_predicted", "glm")(x, ...)
}

#' @exportS3Method performance::r2
r2.sketchglm <- function(model, ...) {
  performance::r2(as_lm(model), ...)
}

#' @exportS3Method performance::model_performance
model_performance.sketchglm <- function(model, ...) {
  check_format_version(model, "model")
  if (!is.null(model$row_data) && !is_penalized(model)) {
    return(performance::model_performance(as_lm(model), ...))
  }
  criteria <- data.frame(AIC = stats::AIC(model), BIC = stats::BIC(model))
  structure(criteria, class = c("performance_model", "data.frame"))
}

#' @exportS3Method marginaleffects::get_predict
get_predict.sketchglm <- function(model, newdata = insight::get_data(model), type = "response",
                                  ...) {
  estimate <- stats::predict(model, newdata, type %||% "response")
  data.frame(rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = unname(estimate))
}
