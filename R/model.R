# A model is what a fit or a path is made from.

#   design     see design.R. For a source it has a few rows with the cross-products of all the data
#   fields     the fit's fields that describe the data, such as `terms` and `weights`
#   moments    a function that returns those of the columns (see model-moments.R), and `sd`, one
#              that returns the sd() of each. The pass is made once, and only if they are called
#   synopsis   for a formula, a function that returns its synopsis (see model-synopsis.R), given the
#              reduced problem of all its rows
#   reduced    for a source, the reduced problem of its rows (see design-reduced.R)
#   row_data   for data in memory, what rebuilds the design, and `row_names`, the names of its rows
#   folds      on request, the reduced problem of each fold that has rows of positive weight,
#              in the order of their ids, which are its attribute "ids" unless the folds are random
#
# With absorbed effects `reduced` is always there, and the model has more: see model-effects.R.
new_model <- function(design, fields, moments = design_moments(design), synopsis = NULL,
                      reduced = NULL, row_data = NULL, row_names = NULL, folds = NULL) {
  list(
    design = design, fields = fields, moments = function() moments, synopsis = synopsis,
    sd = function() moments_sd(moments), reduced = reduced, row_data = row_data,
    row_names = row_names, folds = folds
  )
}

filled_folds <- function(folds, ids) {
  filled <- lengths(folds) > 0L
  structure(folds[filled], ids = ids[filled])
}

# The place of each fold among the filled_folds(), or 0.
filled_places <- function(folds) {
  cumsum(lengths(folds) > 0L) * (lengths(folds) > 0L)
}

matrix_model <- function(x, y, weights, control) {
  y <- as_base_matrix(y)
  design <- matrix_design(x, y, weights, control = control)
  if (design$length == 0L) stop_input("x", "has no rows.")
  new_model(design, list(weights = if (!is.null(weights)) check_weights(weights, design$length)),
    row_data = list(x = x, y = y), row_names = if (is.matrix(y)) rownames(y) else names(y)
  )
}

# Whether a selection has any row whose weight is not zero.
has_weight <- function(selection) {
  weights <- .subset2(selection$frame, "(weights)")[selection$rows %||% TRUE]
  length(selection$names) > 0L && !(is.numeric(weights) && isTRUE(all(weights == 0)))
}

# An integer where it fits, as length() gives.
as_count <- function(count) {
  if (count <= .Machine$integer.max) as.integer(count) else count
}
