# A model is what a fit is made from:
#
#   design     see design.R
#   sd         a function that returns the sd() of each column
#   fields     the fit's fields that describe the data, such as `terms` and `weights`
#   row_data   what rebuilds the design from the user's data, and `row_names`, its rows' names
#   nobs       only if the design stands for rows that are not in memory; `row_data` is then NULL
#   weight     with `nobs`, the sum of those rows' weights
#   folds      on request, design_factor() of each fold, with its `count` of rows of positive weight
#              and their total `weight`

# The arguments of a formula's fit. `subset`, `weights` and `offset` stay unevaluated, from `call`.
# `na_action` is NULL if the user gave none. For a source, the caller adds the names of the
# variables that are `shaped`.
new_request <- function(formula, data, call, na_action, contrasts, control) {
  list(
    formula = formula, data = data, subset = call[["subset"]],
    extras = as.list(call)[intersect(c("weights", "offset"), names(call))],
    na_action = na_action, contrasts = contrasts, control = control
  )
}

matrix_model <- function(x, y, weights, control) {
  y <- as_base_matrix(y)
  design <- matrix_design(x, y, weights, control = control)
  if (design$length == 0L) stop_input("x", "has no rows.")
  list(
    design = design, sd = function() column_sd(design, control),
    fields = list(weights = if (!is.null(weights)) check_weights(weights, design$length)),
    row_data = list(x = x, y = y), row_names = if (is.matrix(y)) rownames(y) else names(y)
  )
}

# The model of a formula on data in memory.
frame_model <- function(request, folds = NULL) {
  data <- check_data(request$data, "data")
  whole <- whole_frame(request$formula, data, request$extras)
  selection <- request_rows(request, data, whole)
  frame <- selection$frame
  rows <- selection$rows
  if (length(selection$names) == 0L) {
    cause <- if (frame_length(frame) > 0L) " left after `subset` and `na.action`" else ""
    stop_input("data", "has no rows%s.", cause)
  }
  weights <- .subset2(frame, "(weights)")
  if (!is.null(weights)) weights <- check_weights(weights, frame_length(frame), rows)
  categories <- categorize_frame(frame, rows)
  check_model_width(frame, categories)
  layout <- model_layout(frame, used_levels(frame, categories), request$contrasts)
  design <- frame_design(frame, rows, categories, layout, request$control)
  design$survey <- function(variable) survey_frame(variable, whole, selection, data, request)
  offset <- plain_numbers(design$offset)
  list(
    design = design, sd = function() column_sd(design, request$control),
    fields = c(layout[c("assign", "contrasts", "xlevels")], list(
      weights = weights,
      offset = if (is.null(rows)) offset else offset[rows],
      na.action = selection$omitted, terms = attr(frame, "terms"), time_units = time_units(frame)
    )),
    row_data = selection, row_names = as.character(selection$names),
    folds = if (!is.null(folds)) fold_factors(design, folds, weights, request$control)
  )
}

# select_rows() of a request, on `data`.
request_rows <- function(request, data,
                         frame = whole_frame(request$formula, data, request$extras)) {
  force(data)
  force(frame)
  subset <- subset_value(request$subset, data, request$formula)
  select_rows(frame, subset, request$na_action, request$control)
}
