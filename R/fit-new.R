# From a solved model to a fit.

# `solved` is from solve_model(), and `model` from read_model() or matrix_model().
new_fit <- function(solved, model, call, keep_rows = TRUE) {
  fields <- c(
    solved, model$fields,
    list(call = call, row_data = if (keep_rows) model$row_data, format_version = format_version)
  )
  fit <- without_nulls(fields)
  parameters <- count_parameters(fit, model)
  fit$df.residual <- residual_df(fit, parameters)
  # A penalty of zero leaves least squares, with all its inference.
  if (!is.null(call[["penalty"]])) fit$edf <- parameters + 0
  if (is.null(fit$factor) && keep_rows) fit$memo <- .Call(C_new_memo)
  if (!keep_rows) fit <- without_rows(fit, model)
  class(fit) <- "sketchlm"
  fit
}
