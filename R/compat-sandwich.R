# Methods for sandwich. With the conditional covariance as the bread, the sandwich is that of the
# free model (see fit-face.R), though the scores are those of all the coefficients.

#' @exportS3Method sandwich::estfun
estfun.sketchlm <- function(x, ...) {
  check_fit(x, "a robust covariance", c("rows", "one response", "no penalty"), "x")
  columns <- as.matrix(stats::model.matrix(x))[, !is.na(x$coefficients), drop = FALSE]
  stats::naresid(x$na.action, unname((x$weights %||% 1) * x$residuals) * columns)
}

#' @exportS3Method sandwich::bread
bread.sketchlm <- function(x, ...) {
  check_fit(x, "a robust covariance", c("one response", "no penalty"), "x")
  x$nobs * summary(x)$cov.unscaled
}

#' @exportS3Method sandwich::vcovHC
vcovHC.sketchlm <- function(x, type = "HC3", omega = NULL, ...) {
  check_fit(x, "a robust covariance", c("rows", "one response"), "x")
  type <- check_option(
    type, "type", c("HC3", "const", "HC", "HC0", "HC1", "HC2", "HC4", "HC4m", "HC5")
  )
  x <- with_factor(x)
  # sandwich cannot take the rows of a sparse matrix.
  if (isS4(x$row_data$x)) x$row_data$x <- as.matrix(x$row_data$x)
  covariance <- sandwich::vcovHC.default(x, type, omega, ...)
  if (!is.null(omega) || !type %in% c("const", "HC1")) {
    return(covariance)
  }
  # It divides by the rows less the coefficients, of which some are not free.
  covariance * (row_count(x) - sum(!is.na(x$coefficients))) / (row_count(x) - parameter_count(x))
}
