# From a solved model to a fit.

# `solved` is from solve_model(), and `model` from read_model() or matrix_model().
new_fit <- function(solved, model, call, keep_rows = TRUE) {
  fields <- c(
    solved, model$fields,
    list(call = call, row_data = if (keep_rows) model$row_data, format_version = format_version)
  )
  fit <- fields[!vapply(fields, is.null, NA)]
  if (length(fit$active$kind) > 0L || any(fit$aliased)) fit$df.residual <- residual_df(fit, model)
  if (!keep_rows) fit <- without_rows(fit, model)
  class(fit) <- "sketchlm"
  fit
}

# One number, or one for each response if their active constraints leave different ones.
residual_df <- function(fit, model) {
  x <- as.matrix(fit$coefficients)
  # Only the data can tell which directions an aliased column in use leaves undetermined.
  dependent <- !all(is.na(x[fit$aliased, ]))
  if (dependent && is.null(fit$factor)) fit$factor <- exact_factor(model$design, fit$control)
  free <- if (dependent) rep(NA_integer_, ncol(x)) else count_free_plainly(fit)
  free[is.na(free)] <- vapply(which(is.na(free)), function(response) {
    if (dependent) free_model(fit, response)$count else length(eliminate(fit, response)$free)
  }, 0L)
  fit$nobs - if (all(free == free[1L])) free[1L] else stats::setNames(free, colnames(x))
}
