# From a model to a fit.

# The fit of a formula's model. Its `recipe` has the constraints and penalties as the user wrote
# them, so that they can be resolved again on more rows.
fit_model <- function(model, constraints, penalties, method, control, call, keep_rows) {
  solved <- solve_model(
    model, follow_model(constraints, "constraint", call, model), method, control,
    follow_model(penalties, "penalty", call, model)
  )
  solved$recipe <- list(constraints = kept_constraints(constraints), penalties = penalties)
  if (is.null(model$row_data)) {
    solved$residual_cosines <- synopsis_cosines(model$remainders %||% model$design, solved)
  }
  for (name in names(model$arguments)) call[name] <- model$arguments[name]
  if (inherits(call$data, "sketchlm_fits")) call$data <- pooled_rows
  new_fit(solved, model, call, keep_rows)
}

# What the call of a grown fit has for its data. No variable has this name, so nothing can mistake
# the first rows for all of them.
pooled_rows <- as.name("<pooled rows>")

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
  if (!is.null(call[["penalty"]])) fit$edf <- parameters + absorbed_rank(fit) + 0
  fit$smooth <- smooth_table(fit)
  if (is.null(fit$factor) && keep_rows) fit$memo <- .Call(C_new_memo)
  if (!keep_rows) fit <- without_rows(fit, model)
  class(fit) <- "sketchlm"
  fit
}
