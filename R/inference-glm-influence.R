# Influence in a generalized fit. Leverage is that of the working least squares, and as in glm() the
# effect of leaving out a row is approximated from its deviance residual.

#' @rdname sketchglm-methods
#' @export
influence.sketchglm <- function(model, do.coef = TRUE, ...) {
  value <- influence.sketchlm(model, do.coef, ...)
  names(value)[names(value) == "wt.res"] <- "dev.res"
  value
}

#' @rdname sketchglm-methods
#' @export
rstandard.sketchglm <- function(model, infl = influence(model, do.coef = FALSE),
                                type = c("deviance", "pearson"), ...) {
  check_dots(...)
  check_format_version(model, "model")
  is_pearson <- check_option(type, "type", eval(formals()$type)) == "pearson"
  residuals <- if (is_pearson) infl$pear.res else infl$dev.res %||% infl$wt.res
  undefined_as_nan(residuals / dispersion_root(model) / sqrt(1 - infl$hat))
}

#' @rdname sketchglm-methods
#' @export
rstudent.sketchglm <- function(model, infl = influence(model, do.coef = FALSE), ...) {
  check_dots(...)
  check_format_version(model, "model")
  squares <- infl$dev.res^2 + infl$hat * infl$pear.res^2 / (1 - infl$hat)
  scale <- if (is.null(model[["dispersion"]])) infl$sigma else dispersion_root(model)
  undefined_as_nan(sign(infl$dev.res) * sqrt(squares) / scale)
}

#' @rdname sketchglm-methods
#' @export
cooks.distance.sketchglm <- function(model, infl = influence(model, do.coef = FALSE),
                                     res = infl$pear.res, dispersion = NULL, hat = infl$hat, ...) {
  check_dots(...)
  check_format_version(model, "model")
  sd <- dispersion_root(with_dispersion(model, dispersion, NULL))
  cooks.distance.sketchlm(model, infl, res, sd, hat)
}

#' @exportS3Method stats::dffits
dffits.sketchglm <- function(model, infl = influence(model, do.coef = FALSE), res = infl$dev.res,
                             ...) {
  dffits.sketchlm(model, infl, res, ...)
}
