# Methods for marginaleffects, which differentiates predictions by moving the coefficients.

# It takes only the classes that it knows, or that this option names.
register_marginaleffects <- function() {
  classes <- union(getOption("marginaleffects_model_classes"), c("sketchlm", "sketchglm"))
  options(marginaleffects_model_classes = classes)
}

#' @exportS3Method marginaleffects::get_coef
get_coef.sketchlm <- function(model, ...) {
  check_fit(model, "marginaleffects", c("formula", "one response"), "model")
  stats::coef(model, complete = FALSE)
}

#' @exportS3Method marginaleffects::set_coef
set_coef.sketchlm <- function(model, coefs, ...) {
  # The factor can be computed only while the coefficients reproduce the fit.
  check_format_version(model, "model")
  if (anyNA(model$coefficients)) model <- with_factor(model)
  model$coefficients[!is.na(model$coefficients)] <- coefs
  model
}

# The default falls back on the plain covariance where the one asked for fails.
#' @exportS3Method marginaleffects::get_vcov
get_vcov.sketchlm <- function(model, vcov = NULL, ...) {
  check_fit(model, "standard errors", if (!isFALSE(vcov)) "covariance", "model")
  if (is.character(vcov) || inherits(vcov, "formula")) {
    check_fit(model, "a robust covariance", "rows", "model")
  }
  NextMethod()
}
