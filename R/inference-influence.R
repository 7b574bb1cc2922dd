#' Leverage and influence
#'
#' As for an [lm()] fit: see [influence.measures()]. Leverages take one pass over the rows, and the
#' model matrix is never built. Only `dfbeta()`, `dfbetas()` and `influence(do.coef = TRUE)` make a
#' matrix of that size, which is their result.
#'
#' Under constraints these describe leaving out a row while the active constraints stay active. The
#' leverages then add up to the number of free parameters. Rows of weight zero are left out.
#'
#' @param model A fit that keeps its rows.
#' @param do.coef Whether to find the change in the coefficients from leaving out each row.
#' @param infl The result of `influence()`, to spare computing it again.
#' @param sd,type,res,hat As for an `lm` fit.
#' @param ... Any other argument gives a warning.
#' @return `influence()` gives a list like [lm.influence()]'s, `dfbeta()` and `dfbetas()` a matrix,
#'   and the others a vector with one entry for each row.
#' @examples
#' fit <- sketchlm(mpg ~ wt + hp, mtcars)
#' head(sort(cooks.distance(fit), decreasing = TRUE), 3)
#' @export
#' @importFrom stats influence hatvalues rstandard rstudent cooks.distance dfbeta dfbetas
influence.sketchlm <- function(model, do.coef = TRUE, ...) {
  check_dots(...)
  check_fit(model, "a measure of influence", c("rows", "one response"), "model")
  check_flag(do.coef, "do.coef")
  value <- row_influence(model, do.coef)
  omitted <- model$na.action
  if (inherits(omitted, "exclude") && any(model$weights == 0)) {
    # Their places among the rows that are reported.
    reported <- stats::naresid(omitted, model$weights > 0)
    omitted[] <- cumsum(reported | is.na(reported))[omitted]
  }
  # Leaving out a row that was never in changes nothing.
  sigma <- stats::sigma(model)
  if (is_generalized(model)) sigma <- sqrt(model$deviance / model$df.residual)
  unchanged <- list(hat = 0, coefficients = 0, sigma = sigma, wt.res = NA, pear.res = NA)
  Map(function(x, filler) {
    padded <- stats::naresid(omitted, x)
    if (NROW(padded) > NROW(x)) padded[seq_len(NROW(padded)) %in% omitted] <- filler
    padded
  }, value, unchanged[names(value)])
}

# influence() of the rows of positive weight. For a generalized fit, `wt.res` has the deviance
# residuals, and `pear.res` Pearson's.
row_influence <- function(fit, with_coefficients = FALSE) {
  check_fit(fit, "a measure of influence", "leverages")
  design <- fit_design(fit)
  if (is.null(fit$factor)) fit$factor <- exact_factor(design, fit$control)
  root <- free_model(fit)$root
  residuals <- if (is_generalized(fit)) glm_residuals(fit, "deviance") else scaled_residuals(fit)
  size <- if (is_generalized(fit)) column_norms(residuals) else fit$residual_norm
  pearson <- if (is_generalized(fit)) list(pear.res = scaled_residuals(fit)[fit$weights > 0])
  weights <- fit$weights %||% 1
  if (any(weights == 0)) {
    design$rows <- used_rows(design)[weights > 0]
    residuals <- residuals[weights > 0]
    weights <- weights[weights > 0]
  }
  hat <- weights * (squared_row_norms(design, root) + effect_leverages(design))
  # A row that is fitted by a parameter of its own, to within the rounding in `hat`.
  alone <- hat > 1 - 1e-10
  hat[alone] <- 1
  names(hat) <- names(residuals)
  left_out <- replace(residuals / (1 - hat), alone, 0)
  norm <- max(size, .Machine$double.xmin)
  remaining <- pmax(1 - (residuals / norm) * (left_out / norm), 0)
  value <- list(hat = hat)
  if (with_coefficients) {
    kept <- !is.na(fit$coefficients)
    design$offset <- NULL
    gains <- multiply_design(design, tcrossprod(root, root[kept, , drop = FALSE]))
    value$coefficients <- gains * (sqrt(weights) * left_out)
    dimnames(value$coefficients) <- list(names(hat), names(which(kept)))
  }
  df <- if (fit$df.residual > 1) fit$df.residual - 1 else NaN
  c(value, list(sigma = size * sqrt(remaining / df), wt.res = residuals), pearson)
}

#' @rdname influence.sketchlm
#' @export
hatvalues.sketchlm <- function(model, infl = influence(model, do.coef = FALSE), ...) {
  check_dots(...)
  check_format_version(model, "model")
  infl$hat
}

#' @rdname influence.sketchlm
#' @export
rstandard.sketchlm <- function(model, infl = influence(model, do.coef = FALSE), sd = sigma(model),
                               type = c("sd.1", "predictive"), ...) {
  check_dots(...)
  check_format_version(model, "model")
  predictive <- check_option(type, "type", eval(formals()$type)) == "predictive"
  undefined_as_nan(infl$wt.res / if (predictive) 1 - infl$hat else sd * sqrt(1 - infl$hat))
}

#' @rdname influence.sketchlm
#' @export
rstudent.sketchlm <- function(model, infl = influence(model, do.coef = FALSE), res = infl$wt.res,
                              ...) {
  check_dots(...)
  check_format_version(model, "model")
  undefined_as_nan(res / infl$sigma / sqrt(1 - infl$hat))
}

#' @rdname influence.sketchlm
#' @export
cooks.distance.sketchlm <- function(model, infl = influence(model, do.coef = FALSE),
                                    res = infl$wt.res, sd = sigma(model), hat = infl$hat, ...) {
  check_dots(...)
  check_format_version(model, "model")
  undefined_as_nan((res / sd)^2 * hat / (1 - hat)^2 / parameter_count(model))
}

#' @rdname influence.sketchlm
#' @export
dfbeta.sketchlm <- function(model, infl = influence(model), ...) {
  check_dots(...)
  check_format_version(model, "model")
  infl$coefficients
}

#' @rdname influence.sketchlm
#' @export
dfbetas.sketchlm <- function(model, infl = influence(model), ...) {
  check_dots(...)
  changes <- stats::dfbeta(model, infl)
  root <- free_model(with_factor(model))$root[!is.na(model$coefficients), , drop = FALSE]
  changes / outer(infl$sigma, row_norms(root))
}

# dffits() is a generic from R 4.6 on. Before that, it reads the QR.
#' @exportS3Method stats::dffits
dffits.sketchlm <- function(model, infl = influence(model, do.coef = FALSE), res = infl$wt.res,
                            ...) {
  check_dots(...)
  check_format_version(model, "model")
  undefined_as_nan(res * sqrt(infl$hat) / infl$sigma / (1 - infl$hat))
}

undefined_as_nan <- function(x) {
  replace(x, is.infinite(x), NaN)
}
