# A model is what a fit or a path is made from.

#   design     see design.R. For a source it has a few rows with the cross-products of all the data
#   fields     the fit's fields that describe the data, such as `terms` and `weights`
#   sd         a function that returns the sd() of each column
#   reduced    for a source, the reduced problem of its rows (see design-reduced.R)
#   row_data   for data in memory, what rebuilds the design, and `row_names`, the names of its rows
#   folds      on request, the reduced problem of each fold that has rows of positive weight,
#              in the order of their ids, which are its attribute "ids" unless the folds are random
new_model <- function(design, fields, sd = function() column_sd(design), reduced = NULL,
                      row_data = NULL, row_names = NULL, folds = NULL) {
  list(
    design = design, fields = fields, sd = sd, reduced = reduced, row_data = row_data,
    row_names = row_names, folds = folds
  )
}

# The rows stay at hand, for the residuals and for the methods that pass over them many times.
memory_model <- function(scan, folds) {
  request <- scan$request
  chunk <- scan_chunk(scan)
  selection <- chunk$selection
  frame <- selection$frame
  if (length(selection$names) == 0L) {
    cause <- if (frame_length(frame) > 0L) " left after `subset` and `na.action`" else ""
    stop_input("data", "has no rows%s.", cause)
  }
  weights <- selected_weights(selection)
  design <- code_frame(selection, request)
  design$survey <- function(variable) {
    survey_frame(variable, chunk$whole, selection, chunk$data, request)
  }
  fields <- c(design$layout[c("assign", "contrasts", "xlevels")], list(
    weights = weights, offset = row_values(design$offset, design), na.action = selection$omitted,
    terms = attr(frame, "terms"), time_units = time_units(frame)
  ))
  new_model(design, fields,
    row_data = selection, row_names = as.character(selection$names),
    folds = if (!is.null(folds)) memory_folds(design, chunk_folds(chunk, design, folds))
  )
}

# fold_ids() of a chunk. If `folds` is a formula, its variable was read beside the model's.
chunk_folds <- function(chunk, design, folds) {
  if (is.language(folds)) fold_ids(design, chunk$beside$folds, TRUE) else fold_ids(design, folds)
}

memory_folds <- function(design, ids) {
  filled_folds(reduce_folds(design, ids), attr(ids, "ids"))
}

filled_folds <- function(folds, ids) {
  filled <- lengths(folds) > 0L
  structure(folds[filled], ids = ids[filled])
}

matrix_model <- function(x, y, weights, control) {
  y <- as_base_matrix(y)
  design <- matrix_design(x, y, weights, control = control)
  if (design$length == 0L) stop_input("x", "has no rows.")
  new_model(design, list(weights = if (!is.null(weights)) check_weights(weights, design$length)),
    row_data = list(x = x, y = y), row_names = if (is.matrix(y)) rownames(y) else names(y)
  )
}

# An integer where it fits, as length() gives.
as_count <- function(count) {
  if (count <= .Machine$integer.max) as.integer(count) else count
}
