# A model with absorbed effects. Its `design` stays that of the columns as the user gave them, which
# constraints and standardized penalties refer to. What is solved is what the effects leave of them.
# It gains
#
#   remainders   a design of that. For data in memory it has the data's rows
#   hold_out     with folds, a function of their places: see hold_out()
#
# and the field `absorbed`, which is that of design-absorb.R with the response_spreads() as
# `spreads`.

# The rows from which effects are absorbed:
#
#   design   with its `effects` (see design-effects.R). For a source, a row is the mean of a cell
#   folds    the fold of each row in use, or NULL
#   within   for a source, by fold: a few rows with the cross-products of the columns and responses
#            about the means of their cells, or NULL for a fold without weight
new_effect_rows <- function(design, folds = NULL, within = NULL) {
  list(design = design, folds = folds, within = within)
}

# `model` has no effects yet. Its `folds`, if it has any, name the folds of the `rows` in order.
absorb_model <- function(model, rows) {
  control <- rows$design$control
  whole <- absorb_rows(rows)
  warn_unless_absorbed(whole$absorbed$shortfall, control)
  warn_of_rounded_labels(whole$absorbed$effects)
  model[c("reduced", "remainders")] <- whole[c("reduced", "remainders")]
  whole$absorbed$spreads <- response_spreads(rows)
  model$fields$absorbed <- whole$absorbed
  plain_synopsis <- model$synopsis
  design <- model$design
  model$synopsis <- function(problem) {
    synopsis <- plain_synopsis(reduce_design(design, control))
    replace(synopsis, c("reduced", "absorbed"), list(problem, whole$absorbed))
  }
  if (!is.null(model$folds)) {
    model$hold_out <- function(tested, training) hold_out(rows, tested, training)
  }
  model
}

# The weighted norm of each response, less the offset, about its mean.
response_spreads <- function(rows) {
  design <- replace(rows$design, c("terms", "names", "effects"), list(list(list()), "", NULL))
  between <- reduce_design(design, design$control)$rho
  within <- lapply(rows$within, function(x) {
    x[, ncol(x) - rev(seq_along(between)) + 1L, drop = FALSE]
  })
  column_norms(do.call(rbind, c(within, list(between))))
}

# Returns what absorb_design() does, the `reduced` problem of what the effects leave, and a design
# of those `remainders`.
absorb_rows <- function(rows) {
  control <- rows$design$control
  fitted <- absorb_design(rows$design, control)
  rows$design <- fitted$design
  left <- reduce_remainders(rows)
  if (!is.null(rows$within)) {
    fitted$absorbed$norms <- column_norms(
      do.call(rbind, c(rows$within, list(fitted$absorbed$norms)))
    )
  }
  left$reduced <- without_spanned(left$reduced, fitted$absorbed, control)
  c(fitted, left)
}

# list(reduced, remainders) of rows whose effects have their tables.
reduce_remainders <- function(rows) {
  design <- rows$design
  if (is.null(rows$within)) {
    return(list(reduced = reduce_design(design, design$control), remainders = design))
  }
  between <- reduce_design(with_response_columns(design), design$control)
  stacked <- unname(do.call(rbind, c(rows$within, list(reduced_rows(between)))))
  is_column <- seq_len(ncol(stacked)) <= length(design$names)
  x <- stacked[, is_column, drop = FALSE]
  y <- stacked[, !is_column, drop = FALSE]
  list(
    reduced = reduce_matrix(x, y, design$control, sum(design$repeats), between$weight),
    remainders = dense_design(x, y)
  )
}

# Those of the rows in use that are `kept`, with `within` as their own.
some_effect_rows <- function(rows, kept, within) {
  design <- rows$design
  design$rows <- used_rows(design)[kept]
  design$repeats <- design$repeats[kept]
  new_effect_rows(design, NULL, if (!is.null(rows$within)) as.list(within))
}

# The reduced problems of the `training` folds and of the `tested` one, and the `shortfall` of their
# effects. A tested row has the effects that the training rows give it, which move with the slopes.
# The rows for which those are not determined get effects fitted to such rows alone.
hold_out <- function(rows, tested, training) {
  fitted <- absorb_rows(some_effect_rows(rows, rows$folds %in% training, rows$within[training]))
  rows <- some_effect_rows(rows, rows$folds == tested, rows$within[tested])
  rows$design$effects <- Map(with_fitted_levels, rows$design$effects, fitted$absorbed$effects)
  known <- is_determined(rows$design)
  problems <- list(reduce_remainders(some_effect_rows(rows, known, rows$within))$reduced)
  shortfall <- fitted$absorbed$shortfall
  if (!all(known)) {
    others <- some_effect_rows(rows, !known, NULL)
    own <- absorb_design(others$design, rows$design$control)
    others$design <- own$design
    problems <- c(problems, list(reduce_remainders(others)$reduced))
    shortfall <- max(shortfall, own$absorbed$shortfall)
  }
  list(
    training = fitted$reduced, tested = merge_reduced(problems, rows$design$control),
    shortfall = shortfall
  )
}

# Whether the bar of a model's formula has turned out to have only logical values beside it.
is_logical_or <- function(model, effects) {
  labels <- unlist(lapply(model$fields$absorbed$effects, `[[`, "labels"), recursive = FALSE)
  classes <- attr(model$fields$terms, "dataClasses")[predictor_positions(model$fields$terms)]
  !is.null(effects$as_or) && all(classes == "logical", vapply(labels, is.logical, NA))
}
