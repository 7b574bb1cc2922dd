# Methods for insight, parameters and performance, through which modelsummary reads a fit too. Their
# defaults serve, but where they look a class up in a list of their own.

#' @exportS3Method insight::find_statistic
find_statistic.sketchlm <- function(x, ...) {
  check_format_version(x, "x")
  "t-statistic"
}

# Absorbed effects are given apart, as for fixest, so that they are not taken for numeric
# predictors.
#' @exportS3Method insight::find_formula
find_formula.sketchlm <- function(x, ...) {
  check_format_version(x, "x")
  formulas <- NextMethod()
  if (has_effects(x)) {
    formulas$conditional <- stats::formula(x$terms)
    written <- hats_as_colons(effects_of(x$terms)$written)
    formulas$cluster <- stats::as.formula(call("~", written), environment(x$terms))
  }
  formulas
}

#' @exportS3Method insight::n_parameters
n_parameters.sketchlm <- function(x, remove_nonestimable = FALSE, ...) {
  check_fit(x, "n_parameters()", "one response", "x")
  estimable_only <- check_flag(remove_nonestimable, "remove_nonestimable")
  parameter_count(x) + if (estimable_only) 0 else sum(is.na(x$coefficients))
}

# The functions that compare models start here, and drop any of a class that insight does not list.
#' @exportS3Method insight::ellipsis_info
ellipsis_info.sketchlm <- function(objects, ..., only_models = TRUE, verbose = TRUE) {
  models <- lapply(c(if (!missing(objects)) list(objects), list(...)), function(model) {
    if (inherits(model, "sketchlm")) as_lm(model) else model
  })
  # Passed on as dots, they get the names that the callers know to replace by the user's.
  pass_on <- function(...) insight::ellipsis_info(..., only_models = only_models, verbose = verbose)
  dots <- lapply(seq_along(models), function(i) call("[[", quote(models), i))
  do.call(pass_on, stats::setNames(dots, names(models)))
}

# The default would take the path of a file for a table with one entry.
#' @exportS3Method insight::get_data
get_data.sketchlm <- function(x, ...) {
  check_format_version(x, "x")
  data <- NextMethod()
  if (!is.null(x$row_data) || any(all.vars(x$terms) %in% names(data))) data
}

#' @exportS3Method insight::get_varcov
get_varcov.sketchlm <- function(x, verbose = TRUE, vcov = NULL, vcov_args = NULL, ...) {
  check_fit(x, "get_varcov()", "covariance", "x")
  clustered <- if (is.function(vcov)) {
    isNamespaceLoaded("sandwich") && identical(vcov, sandwich::vcovCL)
  } else {
    identical(vcov, "CL") || identical(vcov, "vcovCL")
  }
  # vcovCL() has this default only for the class "lm".
  if (clustered && !is_generalized(x)) vcov_args$type <- vcov_args$type %||% "HC1"
  if (clustered && has_effects(x) && all(names(vcov_args) %in% c("type", "cluster"))) {
    return(stats::vcov(x, complete = FALSE, type = vcov_args$type, cluster = vcov_args$cluster))
  }
  method <- package_method("insight", "get_varcov", "default")
  covariance <- method(x, verbose = verbose, vcov = vcov, vcov_args = vcov_args, ...)
  if (nrow(covariance) < sum(!is.na(x$coefficients))) estimated_block(x, covariance) else covariance
}

#' @exportS3Method insight::get_loglikelihood
get_loglikelihood.sketchlm <- function(x, ...) {
  check_fit(x, "get_loglikelihood()", c("rows", "formula", "one response"), "x")
  package_method("insight", "get_loglikelihood")(x, ...)
}

#' @exportS3Method insight::get_predicted
get_predicted.sketchlm <- function(x, ...) {
  check_fit(x, "get_predicted()", c("formula", "one response"), "x")
  package_method("insight", "get_predicted")(x, ...)
}

#' @exportS3Method performance::r2
r2.sketchlm <- function(model, ...) {
  check_fit(model, "r2()", "one response", "model")
  # Its interval counts the parameters by this field.
  model$rank <- parameter_count(model)
  package_method("performance", "r2")(model, ...)
}

#' @exportS3Method performance::model_performance
model_performance.sketchlm <- function(model, ...) {
  check_fit(model, "model_performance()", c("formula", "one response"), "model")
  package_method("performance", "model_performance")(model, ...)
}

#' @exportS3Method performance::check_collinearity
check_collinearity.sketchlm <- function(x, ...) {
  check_fit(x, "check_collinearity()", c("no effects", "rows", "one response"), "x")
  performance::check_collinearity(as_lm(x), ...)
}

#' @exportS3Method performance::check_heteroscedasticity
check_heteroscedasticity.sketchlm <- function(x, ...) { # nolint: object_length_linter.
  check_fit(x, "check_heteroscedasticity()", c("no effects", "rows", "one response"), "x")
  performance::check_heteroscedasticity(as_lm(x), ...)
}

# A coefficient that the constraints hold is shown without an error, a test or an interval.
#' @exportS3Method parameters::model_parameters
model_parameters.sketchlm <- function(model, ..., vcov = NULL, cluster = NULL) {
  check_fit(model, "model_parameters()", "one response", "model")
  # modelsummary passes on a `cluster` that it has already made a matrix of.
  if (!is.null(cluster) && !is.matrix(vcov)) {
    vcov <- stats::vcov(model, complete = FALSE, vcov = vcov, cluster = cluster)
  }
  method <- package_method("parameters", "model_parameters", "default")
  table <- method(with_matrix_df(model, vcov), ..., vcov = vcov)
  uncertain <- grep("^(SE|CI_(low|high).*|t|z|p|s)$", names(table))
  table[table$Parameter %in% without_backticks(held_names(model)), uncertain] <- NA
  structure(table, object_name = deparse1(substitute(model)))
}

#' @exportS3Method parameters::equivalence_test
equivalence_test.sketchlm <- function(x, ...) {
  check_fit(x, "equivalence_test()", c("formula", "one response"), "x")
  package_method("parameters", "equivalence_test")(x, ...)
}

# For `standardize = "refit"`, which would otherwise show the coefficients as they are.
#' @exportS3Method datawizard::standardize
standardize.sketchlm <- function(x, ...) {
  model <- unconstrained_lm(x, "standardize()", "x")
  datawizard::standardize(model, ...)
}

# modelsummary adds these rows by itself only for the classes that it knows.
#' @exportS3Method modelsummary::glance_custom
glance_custom.sketchlm <- function(x, ...) {
  check_format_version(x, "x")
  if (has_many_responses(x)) {
    return(NULL)
  }
  rows <- data.frame(logLik = c(stats::logLik(x)))
  if (has_effects(x)) {
    rows[c("r2.within", "r2.within.adjusted")] <- summary(
      x
    )[c("within.r.squared", "adj.within.r.squared")]
    rows[paste("FE:", names(x$absorbed$effects))] <- "X"
  }
  rows
}
