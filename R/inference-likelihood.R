#' @rdname sketchlm-parts
#' @export
logLik.sketchlm <- function(object, REML = FALSE, ...) { # nolint: object_name_linter.
  check_dots(...)
  restricted <- check_flag(REML, "REML")
  needs <- c("one response", if (restricted) c("no active constraints", "no effects"))
  check_fit(object, if (restricted) "logLik(REML = TRUE)" else "logLik()", needs)
  n <- if (restricted) object$df.residual else object$nobs
  value <- log_weights(object) / 2 - n * (log(object$residual_norm) + (1 + log(2 * pi / n)) / 2)
  if (restricted) {
    factor <- with_factor(object)$factor
    upper <- triangulate(factor$r[, !object$aliased, drop = FALSE], factor$z, 0)$upper
    value <- value - sum(log(abs(diag(upper))))
  }
  structure(value, nall = object$nobs, nobs = n, df = parameter_count(object) + 1, class = "logLik")
}

#' @rdname sketchlm-parts
#' @export
extractAIC.sketchlm <- function(fit, scale = 0, k = 2, ...) {
  check_dots(..., .passed = c("test", "trace"))
  check_fit(fit, "extractAIC()", "one response", "fit")
  # As in lm(), rows of weight zero count among both the rows and the parameters.
  n <- row_count(fit)
  count <- n - fit$df.residual
  c(count, misfit(stats::deviance(fit), n, check_scale(scale)) + check_penalty(k) * count)
}

# Minus twice the log-likelihood, up to a constant. A `scale` of 0 is unknown.
misfit <- function(rss, n, scale) {
  if (scale > 0) rss / scale - n else n * log(rss / n)
}

check_scale <- function(scale) {
  check_number(scale, "scale", scale >= 0 && scale < Inf, "a variance, or 0 to estimate it")
}

check_penalty <- function(k) {
  check_number(k, "k", is.finite(k), "a finite number")
}
