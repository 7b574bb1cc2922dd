#' The parts of a fit
#'
#' These generics give for a fit what they give for one from [lm()]. So do `coef()`, `AIC()` and
#' `BIC()`. See also [summary.sketchlm()], [predict.sketchlm()], [anova.sketchlm()],
#' [influence.sketchlm()], [plot.sketchlm()], [update.sketchlm()] and [sketchlm-packages].
#'
#' @param object,x,formula,fit A fit from [sketchlm()] or [sketchlm_fit()].
#' @param type,REML,scale,k,full,complete As for an `lm` fit.
#' @param name,i The name of a field.
#' @param ... As for an `lm` fit. An argument that a method does not use gives a warning.
#'
#' @section Which fits have which methods:
#' * A fit with `model = FALSE`, or from files, chunks or a query, lacks what needs the rows:
#'   residuals, fitted values, weights, the model frame and matrix, influence and diagnostic plots.
#'   It has robust and clustered errors when it is given its `data` again: see [vcov.sketchlm()].
#' * A fit from `sketchlm_fit()` lacks what needs a formula: `terms()`, `model.frame()`, `drop1()`,
#'   `anova()` of one fit and `predict(type = "terms")`.
#' * A fit with a matrix response lacks likelihoods, `anova()`, `drop1()`, influence, diagnostic
#'   plots, standard errors of predictions, and other packages' methods but `tidy()`.
#' * A fit with active constraints lacks what reads a QR: `qr()`, `effects()`, `alias()`, `kappa()`,
#'   `proj()`, `covratio()`, `influence.measures()` and, before R 4.6, `dffits()`. [as_lm()] gives a
#'   fit that has them.
#'
#' A method that a fit lacks signals a `sketchlm_error_input` that says why.
#'
#' @section The rows of a fit:
#' A fit shares its rows with your data, and copies none. `fit$model`, `fit$qr` and `fit$effects`
#' are built each time they are asked for; the last two need the whole model matrix. If the data is
#' later changed in place, as data.table's `:=` and `setkey()` do, methods that read the rows stop
#' with an error.
#'
#' @section Small fits:
#' With `model = FALSE` a fit keeps nothing that grows with the rows, and can be saved and used for
#' `summary()`, `vcov()`, `confint()`, `anova()`, `logLik()` and `predict()` on new data. Of the
#' formula's environment it keeps the local functions that the formula calls, and the values of up
#' to 16 kB that they or the formula name. If a prediction needs a larger one, it stops and names
#' it. Global variables and functions are not saved, as with `lm()`.
#' @return As for an `lm` fit. Degrees of freedom, also in `logLik()`, count the parameters that the
#'   active constraints leave free: see [sketchlm-inference].
#' @examples
#' fit <- sketchlm(mpg ~ wt + hp, mtcars)
#' c(sigma(fit), AIC(fit), df.residual(fit))
#' update(fit, . ~ . + qsec, constraint = bounds(upper = 0))
#'
#' small <- update(fit, model = FALSE)
#' predict(small, data.frame(wt = 3, hp = 100), interval = "confidence")
#' @name sketchlm-parts
#' @importFrom stats deviance sigma nobs df.residual weights fitted residuals formula terms
#' @importFrom stats logLik extractAIC case.names variable.names family
NULL

#' @rdname sketchlm-parts
#' @export
nobs.sketchlm <- function(object, ...) {
  check_dots(..., .passed = "use.fallback")
  check_format_version(object)
  object$nobs
}

#' @rdname sketchlm-parts
#' @export
df.residual.sketchlm <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  object$df.residual
}

#' @rdname sketchlm-parts
#' @export
weights.sketchlm <- function(object, type = c("prior", "working"), ...) {
  check_dots(...)
  # In least squares the two are the same.
  check_option(type, "type", eval(formals()$type))
  check_fit(object, "weights()", if (is_weighted(object)) "rows")
  if (is_weighted(object)) stats::napredict(object$na.action, object$weights)
}

#' @rdname sketchlm-parts
#' @export
fitted.sketchlm <- function(object, ...) {
  check_dots(...)
  check_fit(object, "fitted()", "rows")
  stats::napredict(object$na.action, object$fitted.values)
}

#' @rdname sketchlm-parts
#' @export
residuals.sketchlm <- function(object,
                               type = c("working", "response", "deviance", "pearson", "partial"),
                               ...) {
  check_dots(...)
  check_fit(object, "residuals()", "rows")
  type <- check_option(type, "type", eval(formals()$type))
  values <- if (type %in% c("deviance", "pearson")) scaled_residuals(object) else object$residuals
  values <- stats::naresid(object$na.action, values)
  if (type == "partial") values + stats::predict(object, type = "terms") else values
}

#' @rdname sketchlm-parts
#' @export
formula.sketchlm <- function(x, ...) {
  check_dots(..., .passed = "env")
  check_fit(x, "formula()", "formula", "x")
  stats::formula(joined_formula(x$terms))
}

#' @rdname sketchlm-parts
#' @export
labels.sketchlm <- function(object, ...) {
  check_dots(...)
  check_fit(object, "labels()", "formula")
  attr(object$terms, "term.labels")[unique(object$assign[!object$aliased])]
}

#' @rdname sketchlm-parts
#' @export
variable.names.sketchlm <- function(object, full = FALSE, ...) {
  check_dots(...)
  check_format_version(object)
  aliased <- object$aliased
  c(names(which(!aliased)), if (check_flag(full, "full")) names(which(aliased)))
}

#' @rdname sketchlm-parts
#' @export
case.names.sketchlm <- function(object, full = FALSE, ...) {
  check_dots(...)
  names <- rownames(as.matrix(stats::residuals(object)))
  weights <- stats::weights(object)
  if (check_flag(full, "full") || is.null(weights)) names else names[weights != 0]
}

#' @rdname sketchlm-parts
#' @export
family.sketchlm <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  stats::gaussian()
}

# The default methods would give NULL.
#' @export
fitted.sketchlm_path <- function(object, ...) {
  check_dots(...)
  stop_input("object", "is a path, which keeps no rows. Use predict() with the data as `newdata`.")
}

#' @export
residuals.sketchlm_path <- fitted.sketchlm_path
