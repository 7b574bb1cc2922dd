#' The engine `"sketchlm"` for parsnip and tidymodels
#'
#' `set_engine(linear_reg(), "sketchlm", constraint = nonneg())` fits by [sketchlm()], whose
#' arguments go to `set_engine()`. Case weights are the `weights`. The types of prediction are
#' `"numeric"`, `"conf_int"`, `"pred_int"` and `"raw"`. parsnip calls `sketchlm_train()`; you do not
#' need to.
#'
#' `logistic_reg()` and `poisson_reg()` fit by [sketchglm()], and `set_engine()` can give them
#' another `family`. The first predicts `"class"`, `"prob"`, `"conf_int"` and `"raw"`, and the
#' second `"numeric"`, `"conf_int"` and `"raw"`.
#'
#' The `penalty` and `mixture` of each model give an elastic net, and both can be tuned. They
#' are the `lambda` and `alpha` of [sketchlm_path()]. The default `mixture` is 1, the lasso.
#'
#' @section Workflows:
#' A workflow's formula or recipe computes its columns before the engine sees them. A constraint can
#' still name a factor. But a [shape()] must know every term that its variable is in, so give the
#' formula to the model, as in the example. If a formula has hidden such a term, the fit stops and
#' says so. A column that a recipe derives from the variable counts as another variable.
#'
#' @param formula,data,constraint,penalty,... As in [sketchlm()].
#' @param lambda,alpha The model's `penalty` and `mixture`.
#' @param standardize How that penalty weighs the coefficients: see [penalties]. The default is
#'   glmnet's way.
#' @param family `NULL` for least squares, or as in [sketchglm()].
#' @return A fit.
#' @examplesIf requireNamespace("workflows")
#' rising <- shape("speed", "increasing")
#' spec <- parsnip::set_engine(parsnip::linear_reg(), "sketchlm", constraint = rising)
#' flow <- workflows::add_variables(workflows::workflow(), dist, speed)
#' flow <- workflows::add_model(flow, spec, formula = dist ~ poly(speed, 4))
#' parsnip::fit(flow, cars)
#' @keywords internal
#' @export
sketchlm_train <- function(formula, data, ..., constraint = NULL, penalty = NULL, lambda = NULL,
                           alpha = NULL, standardize = "weighted", family = NULL) {
  call <- match.call()
  call[[1L]] <- if (is.null(family)) quote(sketchlm::sketchlm) else quote(sketchlm::sketchglm)
  call <- call[!names(call) %in% c("lambda", "alpha", "standardize", if (is.null(family)) "family")]
  env <- new.env(parent = parent.frame())
  if (!is.null(lambda)) {
    env$penalties <- c(check_penalties(penalty), elastic_net(lambda, alpha %||% 1, standardize))
    call$penalty <- quote(penalties)
  }
  options <- list(mixture = alpha, standardize = if (!missing(standardize)) standardize)
  warn_of_idle(!is.null(lambda), options, "a `penalty` in the model")
  dummies <- NULL
  if (is.data.frame(data) && "(Intercept)" %in% names(data)) {
    data[["(Intercept)"]] <- NULL
    dummies <- named_dummies(data, formula, check_constraints(constraint), check_penalties(penalty))
    env$data <- restore_factors(data, dummies)
    call$data <- quote(data)
  }
  fit <- eval(call, env)
  fit$dummies <- dummies
  fit
}

elastic_net <- function(lambda, alpha, standardize) {
  lambda <- check_number(lambda, "lambda", lambda >= 0, "a number that is not negative")
  alpha <- check_number(alpha, "alpha", alpha >= 0 && alpha <= 1, "a number from 0 to 1")
  without_nulls(list(
    if (alpha > 0) l1_penalty(alpha * lambda, standardize = standardize),
    if (alpha < 1) l2_penalty((1 - alpha) * lambda, standardize = standardize)
  ))
}

register_parsnip <- function() {
  register_engine("linear_reg", "regression", NULL, list(
    numeric = parsnip_prediction(), raw = parsnip_prediction(),
    conf_int = parsnip_interval("confidence", mean_limits),
    pred_int = parsnip_interval("prediction", mean_limits)
  ))
  register_engine("poisson_reg", "regression", quote(stats::poisson), list(
    numeric = parsnip_prediction(type = "response"), raw = parsnip_prediction(),
    conf_int = parsnip_interval("confidence", mean_limits, type = "response")
  ))
  register_engine("logistic_reg", "classification", quote(stats::binomial), list(
    class = parsnip_prediction(likelier_class, type = "response"),
    prob = parsnip_prediction(class_probabilities, type = "response"), raw = parsnip_prediction(),
    conf_int = parsnip_interval("confidence", class_limits, type = "response")
  ))
}

register_engine <- function(model, mode, family, predictions) {
  if ("sketchlm" %in% parsnip::get_from_env(model)$engine) {
    return(invisible())
  }
  declare <- function(setter, ...) setter(model = model, mode = mode, eng = "sketchlm", ...)
  declare(parsnip::set_model_engine)
  declare(parsnip::set_dependency, pkg = "sketchlm")
  declare(parsnip::set_fit, value = list(
    interface = "formula", protect = c("formula", "data", "weights"),
    func = c(pkg = "sketchlm", fun = "sketchlm_train"),
    defaults = if (is.null(family)) list() else list(family = family)
  ))
  for (argument in list(c("penalty", "lambda"), c("mixture", "alpha"))) {
    parsnip::set_model_arg(
      model, "sketchlm", argument[1L], argument[2L],
      func = list(pkg = "dials", fun = argument[1L]), has_submodel = FALSE
    )
  }
  # This concerns only a workflow's formula, which can have interactions with factors only if it
  # makes dummies. The column "(Intercept)" tells sketchlm_train() that it has done so.
  declare(parsnip::set_encoding, options = list(
    predictor_indicators = "traditional", compute_intercept = TRUE, remove_intercept = FALSE,
    allow_sparse_x = FALSE
  ))
  for (type in names(predictions)) {
    declare(parsnip::set_pred, type = type, value = predictions[[type]])
  }
}

# `...` goes to predict(), and post(results, object) gives its results the form that parsnip wants.
parsnip_prediction <- function(post = NULL, ...) {
  list(
    pre = function(new_data, object) restore_factors(new_data, object$fit[["dummies"]]),
    post = post, func = c(fun = "predict"),
    args = list(object = quote(object$fit), newdata = quote(new_data), ...)
  )
}

parsnip_interval <- function(interval, post, ...) {
  parsnip_prediction(post, interval = interval, level = quote(level), ...)
}

mean_limits <- function(results, object) {
  tibble::tibble(.pred_lower = unname(results[, "lwr"]), .pred_upper = unname(results[, "upr"]))
}

# The fit's probability is that of every level but the first, so it can tell only two apart.
two_levels <- function(object) {
  if (length(object$lvl) != 2L) {
    stop_input(
      "object", "has an outcome of %d levels, and logistic_reg() is for two.", length(object$lvl)
    )
  }
  object$lvl
}

likelier_class <- function(results, object) {
  two_levels(object)[1L + unname(results >= 0.5)]
}

class_probabilities <- function(results, object) {
  tibble::as_tibble(stats::setNames(list(1 - unname(results), unname(results)), two_levels(object)))
}

class_limits <- function(results, object) {
  limits <- unname(
    cbind(1 - results[, c("upr", "lwr"), drop = FALSE], results[, -1L, drop = FALSE])
  )
  colnames(limits) <- paste0(".pred_", c("lower_", "upper_"), rep(two_levels(object), each = 2L))
  tibble::as_tibble(limits)
}
