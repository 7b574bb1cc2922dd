# What a fit knows. Every standard error, test and criterion takes these from here.
#
#   deviance                      deviance()
#   residual degrees of freedom   count_parameters() and residual_df(), kept as `df.residual`
#   dispersion                    dispersion_root(), whose tests have test_df() degrees of freedom
#   bread                         the `root` of free_model(), for a fit that has_covariance()
#   scores                        a row's free columns times its score_multipliers()
#
# A fit's `residual_norm` is the norm of its weighted residuals, which is the root of Pearson's
# statistic. Norms and roots stand for their squares, which may be out of range.

#' @rdname sketchlm-parts
#' @export
deviance.sketchlm <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  object$residual_norm^2
}

#' @rdname sketchlm-parts
#' @export
sigma.sketchlm <- function(object, ...) {
  check_dots(..., .passed = "use.fallback")
  check_format_version(object)
  # With no degrees of freedom, the residuals are rounding or the constraints' doing.
  object$residual_norm / sqrt(replace(object$df.residual, object$df.residual == 0, NaN))
}

# For each response. A fit has the field `dispersion` only if that is known rather than estimated.
dispersion_root <- function(fit) {
  if (is.null(fit[["dispersion"]])) sigma.sketchlm(fit) else sqrt(fit$dispersion)
}

# The degrees of freedom of Student's t in tests and intervals that rest on the dispersion.
test_df <- function(fit) {
  if (is.null(fit[["dispersion"]])) fit$df.residual else Inf
}

# For each response of a new fit, the parameters that its active constraints leave free, or the
# effective number under a penalty.
count_parameters <- function(fit, model) {
  if (is_penalized(fit)) {
    return(effective_df(fit, model))
  }
  if (!has_active(fit) && !any(fit$aliased)) {
    return(fit$rank)
  }
  if (all(is.na(fit$coefficients[fit$aliased]))) {
    return(count_free(fit))
  }
  # Only the data can tell which directions an aliased column in use leaves undetermined.
  if (is.null(fit$factor)) fit$factor <- exact_factor(model$design, fit$control)
  vapply(seq_len(NCOL(fit$coefficients)), count_free_on_data, 0L, fit = fit)
}

# What a model of so many `parameters` leaves on the fit's rows, beside any absorbed effects: one
# number, or one for each response if their counts differ.
residual_df <- function(fit, parameters) {
  same <- all(parameters == parameters[1L])
  fit$nobs - absorbed_rank(fit) -
    if (same) parameters[[1L]] else stats::setNames(parameters, colnames(fit$coefficients))
}

# All that the fit has estimated, as likelihoods and criteria count it.
parameter_count <- function(fit) {
  fit$nobs - fit$df.residual
}

score_multipliers <- function(fit) {
  unname((fit$weights %||% 1) * fit$residuals)
}
