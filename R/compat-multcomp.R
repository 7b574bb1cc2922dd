# The method for multcomp, whose default takes the degrees of freedom only from an lm, and so would
# test by z.

#' @exportS3Method multcomp::modelparm
modelparm.sketchlm <- function(model, coef., vcov., df = NULL, ...) {
  check_fit(model, "glht()", c("one response", "covariance"), "model")
  model <- with_factor(model)
  value <- NextMethod()
  if (is.null(df)) value$df <- matrix_df(model, value$vcov)
  value
}
