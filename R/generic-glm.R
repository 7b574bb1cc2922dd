#' Methods for generalized linear models
#'
#' Without constraints, each gives what it gives for a [glm()] fit. Under constraints, errors and
#' tests are conditional on the active ones, as [sketchlm-inference] describes.
#'
#' [coef()], [vcov()], [fitted()], [update()], [step()], [plot()], [dfbeta()], [model.matrix()] and
#' the other methods of [sketchlm-parts] work too, as do the packages of [sketchlm-packages].
#' [as_lm()] gives a real `glm` object.
#'
#' @section Where they differ from glm():
#' * `confint()` gives Wald's intervals, as [confint.default()] does, and not those of the profile
#'   likelihood. It says so in a message.
#' * `inference = "exact"` gives intervals and p-values that stay valid at a bound, and
#'   [constraint_test()] tests the constraints. Both hold in large samples, since they take the
#'   deviance to be quadratic about the fit.
#' * With the variance \eqn{\mu^2} and responses of zero, the deviance is infinite, and only its
#'   part that depends on the means is given. That may be negative.
#' * Robust and clustered errors are asked for as in [vcov.sketchlm()].
#' * `anova()` and `drop1()` fit each smaller model under the fit's constraints.
#'
#' @param object,x,model,fit A fit from [sketchglm()] or [sketchglm_fit()].
#' @param type For `predict()`, the scale: that of the linear predictor, that of the response, or
#'   each term of the first. For `residuals()`, `rstandard()` and `weights()`, as for `glm()`.
#' @param newdata,se.fit,terms,na.action,level,rankdeficient,new_levels As in [predict.sketchlm()].
#' @param interval With `"confidence"`, the limits of the linear predictor are mapped to the scale
#'   of `type`.
#' @param dispersion The dispersion to assume, in place of the family's 1 or Pearson's estimate.
#' @param inference,vcov,cluster,df As in [summary.sketchlm()].
#' @param data For a fit that keeps no rows, the data that it was made from. `anova()` and `drop1()`
#'   look for it in the fit's call.
#' @param correlation,symbolic.cor,digits,signif.stars As in [summary.glm()].
#' @param parm The coefficients, by name or position.
#' @param test `"LRT"` or `"Chisq"` for the likelihood ratio, `"F"`, or `"Rao"` for the score test.
#'   Under another covariance, `drop1()` gives Wald's test.
#' @param scope,scale,k As in [drop1()].
#' @param infl,res,do.coef,hat As in [influence.measures()].
#' @param nsim,seed As in [simulate()].
#' @param ... For `anova()`, further fits to compare. Otherwise not used.
#' @return What the method for `glm` returns.
#' @examples
#' fit <- sketchglm(breaks ~ wool + tension, poisson, warpbreaks)
#' summary(fit)
#' summary(fit, vcov = "HC1")
#' drop1(fit, test = "LRT")
#' predict(fit, warpbreaks[c(1, 54), ], type = "response", interval = "confidence")
#' @name sketchglm-methods
NULL

#' @export
`$.sketchglm` <- function(x, name) {
  found <- .subset2(x, name)
  if (!is.null(found)) {
    return(found)
  }
  field <- glm_fields[pmatch(name, glm_fields)]
  switch(field,
    y = ,
    prior.weights = if (!is.null(.subset2(x, "row_data"))) prior_rows(x, "`$`")[[field]],
    aic = glm_aic(x),
    formula = if (!is.null(.subset2(x, "terms"))) stats::formula(x),
    .subset2(x, field) %||% lm_field(x, name)
  )
}

#' @export
`[[.sketchglm` <- function(x, i, ...) {
  built <- is.character(i) && length(i) == 1L && i %in% c("y", "prior.weights", "aic")
  if (built) `$.sketchglm`(x, i) else NextMethod()
}

#' @export
print.sketchglm <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print.sketchlm(x, digits, ...)
  number <- function(value) format(signif(value, max(5L, digits + 1L)))
  writeLines(strwrap(exdent = 2L, c(
    paste("Family:", family_label(x$family)),
    sprintf(
      "Deviance: %s on %.15g degrees of freedom; that of the null model is %s on %.15g",
      number(x$deviance), round(x$df.residual, 1L), number(x$null.deviance), x$df.null
    ),
    limit_notes(x)
  )))
  invisible(x)
}

#' @rdname sketchglm-methods
#' @export
family.sketchglm <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  object$family
}

#' @rdname sketchglm-methods
#' @export
deviance.sketchglm <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  object$deviance
}

# What it is for a glm fit: the root of the dispersion if R has a method for those, as recent
# versions do, and otherwise that of the mean deviance.
#' @export
sigma.sketchglm <- function(object, ...) {
  check_dots(..., .passed = "use.fallback")
  check_format_version(object)
  has_method <- !is.null(utils::getS3method("sigma", "glm", TRUE, asNamespace("stats")))
  if (has_method) dispersion_root(object) else sqrt(object$deviance / object$df.residual)
}

#' @rdname sketchglm-methods
#' @export
weights.sketchglm <- function(object, type = c("prior", "working"), ...) {
  check_dots(...)
  check_fit(object, "weights()", "rows")
  is_prior <- check_option(type, "type", eval(formals()$type)) == "prior"
  weights <- if (is_prior) prior_rows(object, "weights()")$prior.weights else object$weights
  stats::naresid(object$na.action, weights)
}

#' @rdname sketchglm-methods
#' @export
residuals.sketchglm <- function(object,
                                type = c("deviance", "pearson", "working", "response", "partial"),
                                ...) {
  check_dots(...)
  check_fit(object, "residuals()", "rows")
  type <- check_option(type, "type", eval(formals()$type))
  values <- glm_residuals(object, if (type == "partial") "working" else type)
  values <- stats::naresid(object$na.action, values)
  if (type == "partial") values + stats::predict(object, type = "terms") else values
}

#' @rdname sketchglm-methods
#' @export
predict.sketchglm <- function(object, newdata = NULL, type = c("link", "response", "terms"),
                              se.fit = FALSE, dispersion = NULL, terms = NULL,
                              na.action = stats::na.pass, ..., interval = c("none", "confidence"),
                              level = 0.95, rankdeficient = "warnif", inference = "conditional",
                              vcov = NULL, cluster = NULL, data = NULL, new_levels = "error") {
  check_dots(...)
  check_format_version(object)
  type <- check_option(type, "type", eval(formals()$type))
  interval <- check_option(interval, "interval", eval(formals()$interval))
  uncertain <- any(check_flag(se.fit, "se.fit"), interval != "none")
  warn_of_idle(uncertain, list(dispersion = dispersion), "`se.fit` or `interval`")
  if (!is.null(newdata)) warn_of_lost_offset(object)
  if (uncertain) {
    asked <- names(covariance_arguments(vcov, cluster, NULL, data))
    object <- with_dispersion(object, dispersion, asked)
  }
  # The fit's own means need no link, and are not rounded as the family's function rounds them.
  is_mapped <- type == "response" & (uncertain | !is.null(newdata))
  if (type != "response" || is_mapped) object$fitted.values <- object$linear.predictors
  value <- predict.sketchlm(
    object, newdata, se.fit,
    interval = interval, level = level, type = if (type == "terms") "terms" else "response",
    terms = terms, na.action = na.action, rankdeficient = rankdeficient, inference = inference,
    vcov = vcov, cluster = cluster, data = data, new_levels = new_levels
  )
  if (is.list(value)) value$df <- NULL
  if (is_mapped) on_response_scale(value, object$family) else value
}

warn_of_lost_offset <- function(fit) {
  if (is.null(fit$terms) && !is.null(fit$offset)) {
    warning(new_condition(c("sketchlm_warning_offset", "warning"), paste(
      "The fit has an offset, but the rows of `newdata` get none. Add theirs to the predictions of",
      "`type = \"link\"`."
    )))
  }
}

# `eta` is a vector, a matrix with limits, or a list with errors. Limits keep their order, also
# under a falling link.
on_response_scale <- function(eta, family) {
  if (is.list(eta)) {
    slopes <- if (length(eta$fit) > 0L) family$mu.eta(as.matrix(eta$fit)[, 1L])
    eta$se.fit <- eta$se.fit * abs(slopes %||% 1)
    eta$fit <- on_response_scale(eta$fit, family)
    return(eta)
  }
  if (length(eta) > 0L) eta[] <- family$linkinv(c(eta))
  if (is.matrix(eta)) eta[, 2:3] <- c(pmin(eta[, 2L], eta[, 3L]), pmax(eta[, 2L], eta[, 3L]))
  eta
}

#' @rdname sketchglm-methods
#' @export
simulate.sketchglm <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots(...)
  check_fit(object, "simulate()", "rows")
  fields <- c(unclass(object)[intersect(lm_fields, names(object))], glm_parts(object))
  fields$model <- object$model
  as_input_error("object", {
    stats::simulate(structure(fields, class = c("glm", "lm")), check_count(nsim, "nsim"), seed)
  })
}
