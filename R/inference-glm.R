# The summary, intervals and likelihood of a generalized fit.

#' @rdname sketchglm-methods
#' @export
summary.sketchglm <- function(object, dispersion = NULL, correlation = FALSE, symbolic.cor = FALSE,
                              ..., inference = "conditional", vcov = NULL, cluster = NULL,
                              df = NULL, data = NULL) {
  check_dots(...)
  object <- with_factor(check_format_version(object))
  # The table and the covariance are those of the working least-squares fit.
  working <- summary.sketchlm(
    as_working_fit(object), correlation, symbolic.cor,
    inference = inference, vcov = vcov, cluster = cluster, df = df, data = data,
    dispersion = dispersion
  )
  shared <- c(
    "call", "terms", "coefficients", "aliased", "df", "edf", "held", "test_df", "clusters",
    "na.action", "omitted_count", "correlation", "symbolic.cor", "smooth", "in_curves"
  )
  own <- c("family", "deviance", "contrasts", "df.residual", "null.deviance", "df.null", "iter")
  value <- c(
    working[intersect(shared, names(working))], unclass(object)[intersect(own, names(object))],
    list(
      aic = glm_aic(object), dispersion = dispersion %||% dispersion_root(object)^2,
      deviance.resid = if (!is.null(object$row_data)) stats::residuals(object),
      notes = c(working$notes, limit_notes(object))
    )
  )
  if (has_covariance(object)) {
    is_plain <- is.null(vcov) && is.null(cluster) || identical(vcov, "iid")
    value$cov.scaled <- working$cov.unscaled * if (is_plain) value$dispersion else working$sigma^2
    value$cov.unscaled <- if (is_plain) {
      working$cov.unscaled
    } else {
      value$cov.scaled / value$dispersion
    }
  }
  structure(without_nulls(value), class = c("summary.sketchglm", "summary.glm"))
}

as_working_fit <- function(fit) {
  structure(fit, class = "sketchlm")
}

#' @rdname sketchglm-methods
#' @export
print.summary.sketchglm <- function(x, digits = max(3L, getOption("digits") - 3L),
                                    symbolic.cor = x$symbolic.cor,
                                    signif.stars = getOption("show.signif.stars"), ...) {
  check_dots(..., .passed = c(names(formals(stats::printCoefmat)), print_options))
  digits <- check_count(digits, "digits", most = 22)
  print_call(x$call)
  print_coefficients(x, digits, signif.stars, ...)
  deviances <- format(c(x$null.deviance, x$deviance), digits = max(5L, digits + 1L))
  writeLines(c(
    "",
    sprintf(
      "(Dispersion parameter for %s family taken to be %s)", x$family$family, format(x$dispersion)
    ),
    "",
    sprintf(
      "%s deviance: %s  on %.15g  degrees of freedom", c("    Null", "Residual"), deviances,
      round(c(x$df.null, x$df.residual), 1L)
    ),
    format_omitted(x$omitted_count), paste("AIC:", format(x$aic, digits = max(4L, digits + 1L))),
    "", paste("Number of Newton steps:", x$iter)
  ))
  if (NROW(x$correlation) > 1L) print_correlation(x$correlation, isTRUE(symbolic.cor))
  writeLines(c(strwrap(x$notes, exdent = 2L), ""))
  invisible(x)
}

#' @rdname sketchglm-methods
#' @export
confint.sketchglm <- function(object, parm, level = 0.95, ..., inference = "conditional",
                              vcov = NULL, cluster = NULL, df = NULL, data = NULL) {
  check_dots(...)
  if (!wants_exact(inference)) {
    message(new_condition(
      c("sketchlm_message_wald", "message"),
      "These are Wald intervals, not those of the profile likelihood.\n"
    ))
    # As in confint.default(), the quantile is the normal's. Clusters have their own.
    object <- with_normal_tests(object)
  }
  confint.sketchlm(
    object, parm, level,
    inference = inference, vcov = vcov, cluster = cluster, df = df, data = data
  )
}

# The fit with its estimate of the dispersion taken as known.
with_normal_tests <- function(fit) {
  fit$dispersion <- dispersion_root(check_format_version(fit))^2
  fit
}

#' @rdname sketchglm-methods
#' @export
logLik.sketchglm <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  # Recent versions of R give a family the dispersion NA if it is to be estimated.
  declared <- object$family[["dispersion"]]
  estimated <- if (is.null(declared)) has_dispersion_parameter(object$family) else is.na(declared)
  count <- parameter_count(object) + estimated
  structure(count - glm_aic(object) / 2, nobs = row_count(object), df = count, class = "logLik")
}

#' @rdname sketchglm-methods
#' @export
extractAIC.sketchglm <- function(fit, scale = 0, k = 2, ...) {
  check_dots(...)
  check_format_version(fit, "fit")
  # As in glm(), rows of weight zero count among the parameters.
  count <- row_count(fit) - fit$df.residual
  c(count, glm_aic(fit) + (check_penalty(k) - 2) * count)
}
