# The scans (see rows.R) that a fit makes: of the rows that it keeps, of its data read again, and of
# new data. `beside` holds further variables to read with the rows, from beside_variable().

# The variables `beside` are evaluated in `data`. The chunk has the fit's `residuals` and `fitted`.
kept_scan <- function(fit, beside = list(), data = fit$row_data$frame) {
  rows <- fit$row_data
  request <- list(
    coding = coding_of(fit), control = fit$control, argument = "object", new_levels = "error"
  )
  chunk <- if (is.null(fit$terms)) {
    list(
      selection = list(names = rownames(as.matrix(fit$residuals))),
      design = kept_matrix_design(fit)
    )
  } else {
    list(selection = rows, design = code_frame(rows, request))
  }
  chunk[c("beside", "residuals", "fitted")] <- list(
    beside_values(beside, data), fit$residuals, fit[["linear.predictors"]] %||% fit$fitted.values
  )
  new_scan(request, chunk, fit_reference(fit, kept = TRUE))
}

kept_matrix_design <- function(fit) {
  rows <- fit$row_data
  weights <- if (is_generalized(fit)) rows$weights else fit$weights
  design <- matrix_design(rows$x, rows$y, weights, control = fit$control)
  c(design, list(offset = fit$offset, outcomes = list(trials = rows$trials)))
}

# The design that the fit was made from. For a generalized fit it is that of the working problem.
fit_design <- function(fit) {
  scan_chunk(kept_scan(fit))$design
}

# `data` must give the fit's rows, in any order. The terms have what poly() and the like have
# learnt.
reread_scan <- function(fit, data, beside = list()) {
  env <- with_constants(environment(fit$terms), fit[["constants"]])
  action <- tryCatch(eval(fit$call[["na.action"]], env), error = function(e) NULL)
  request <- new_request(
    fit$terms, data, fit$call, action %||% stats::na.omit, NULL, fit$control, coding_of(fit), beside
  )
  new_scan(request, reference = fit_reference(with_factor(fit), kept = FALSE))
}

# `fit` may also be a path.
newdata_scan <- function(fit, newdata, na_action = stats::na.pass, beside = list(),
                         new_levels = "error") {
  control <- fit[["control"]] %||% sketchlm_control()
  if (!is.null(fit$terms)) {
    offset <- as.list(fit$call)[intersect("offset", names(fit$call))]
    return(new_scan(new_request(
      predictor_terms(fit$terms), newdata, offset, na_action, NULL, control, coding_of(fit), beside,
      argument = "newdata", new_levels = new_levels
    )))
  }
  if (is_source(newdata)) check_fit(fit, "predict() on files and sources", "formula")
  chunk <- conform_matrix(newdata, names(fit$aliased), control)
  chunk$beside <- beside_values(beside, if (is.list(newdata)) newdata)
  new_scan(list(control = control), chunk)
}

fit_reference <- function(fit, kept) {
  loss <- if (is_generalized(fit)) new_loss(fit$family)
  new_reference(
    fit$coefficients, fit$nobs, fit$residual_norm, fit$factor, fit$aliased, kept, column_sizes(fit),
    loss
  )
}

# The fit with the data's own factor. A sketched method has not computed that, so the first call
# does, and leaves it in the fit's `memo` (see src/call_memo.c).
with_factor <- function(fit) {
  if (!is.null(fit$factor)) {
    return(fit)
  }
  fit$factor <- .Call(C_memo_value, fit[["memo"]])
  design <- fit_design(fit)
  if (is.null(fit$factor)) {
    fit$factor <- exact_factor(design, fit$control)
    .Call(C_set_memo, fit[["memo"]], fit$factor)
  }
  fit
}

# The fit's survey (see design-survey.R), or NULL if an earlier release saved it without its rows.
# Such a release kept no variables beside the frame, so they are sought in the data of the call.
fit_survey <- function(fit, effort = 1) {
  rows <- fit$row_data
  if (is.null(rows)) {
    return(fit[["survey"]])
  }
  if (is.null(rows$inputs) && is.null(fit[["recipe"]])) {
    delayedAssign("data", quietly(eval(fit$call[["data"]], environment(fit$terms))))
    rows$inputs <- frame_inputs(
      rows$frame, rows, if (is.list(data)) data, fit$call[["offset"]], NULL
    )
  }
  survey_frame(rows, fit$control, effort)
}

# The plain mean of each column over the rows of positive weight, or NULL if they were not kept.
data_means <- function(fit) {
  if (!is.null(fit[["moments"]])) {
    return(fit$moments$mean)
  }
  if (!needs_moments(fit$terms, is_weighted(fit) || is_generalized(fit)) && !is.null(fit$factor)) {
    return(unname(fit$factor$r[1L, ] / fit$factor$r[1L, 1L]))
  }
  if (is.null(fit$row_data)) {
    return(fit[["column_means"]])
  }
  chunk <- scan_chunk(kept_scan(fit))
  design <- chunk$prior %||% chunk$design
  design$effects <- NULL
  design_moments(design)$mean
}
