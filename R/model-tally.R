# A tally is all that a fit needs of some rows of a source. A chunk does not know the levels of the
# others, so it codes each factor by a dummy for every value that it has. That coding survives
# merging, and model-source.R applies the contrasts at the end.
#
# Beside the fields of chunk_levels(), a tally has
#
#   folds        for each fold, the reduced problem of its rows, or NULL. Its columns are a
#                constant, each term's dummies, and every response but the last
#   fold_ids     the id of each fold, and `fold_levels`, their order if they came from a factor
#   unweighted   with weights, the same for the rows of positive weight without their weights
#   cells        with absorbed effects: see model-cells.R
#   survey       see design-survey.R
#   notes        what a reader said of its `last_row_note`, if that row is in the fit
#   used, omitted, log_weights   sums over the rows
#
# The `task` has `folds`: their number, or NULL if a variable beside the model has their ids.
tally_chunk <- function(chunk, task) {
  selection <- chunk$selection
  tally <- c(chunk_levels(chunk), list(
    used = as.double(length(selection$names)), omitted = as.double(length(selection$omitted)),
    log_weights = 0, survey = survey_chunk(chunk, task),
    notes = last_row_note(chunk$data, selection)
  ))
  if (!has_weight(selection)) {
    return(tally)
  }
  weights <- selected_weights(selection)
  design <- dummy_design(tally, chunk, task)
  ids <- tally_fold_ids(chunk, design, task$folds)
  tally$fold_ids <- as.vector(attr(ids, "ids"))
  tally$fold_levels <- levels(chunk$beside$folds)
  tally$folds <- reduce_folds(design, ids, length(tally$fold_ids))
  if (!is.null(effects_of(task$plan$terms))) {
    tally$cells <- chunk_cells(chunk, design, c(ids), length(tally$fold_ids))
  }
  if (!is.null(weights)) {
    design$weights <- design$weights > 0
    tally$unweighted <- reduce_design(design, task$control)
    tally$log_weights <- sum(log(weights[weights > 0]))
  }
  tally
}

# fold_ids() of a chunk.
tally_fold_ids <- function(chunk, design, count) {
  if (is.null(count)) {
    return(fold_ids(design, chunk$beside$folds, TRUE))
  }
  ids <- if (count == 1L) rep(1L, length(used_rows(design))) else random_folds(chunk, design, count)
  structure(ids, ids = seq_len(count))
}

last_row_note <- function(data, selection) {
  note <- attr(data, "last_row_note")
  n <- nrow(data)
  weight <- .subset2(selection$frame, "(weights)")[n] %||% 1
  if (!is.null(note) && n %in% (selection$rows %||% n) && isTRUE(weight != 0)) note
}

dummy_design <- function(tally, chunk, task) {
  frame <- chunk$selection$frame
  variables <- unclass(frame)[seq_along(tally$pools)]
  for (i in which(lengths(tally$pools) > 0L)) {
    pool <- tally$pools[[i]]
    columns <- match(pool$values, pool$used, 0L)
    variables[[i]] <- list(codes = variables[[i]], columns = columns, width = length(pool$used))
  }
  labels <- c("(Intercept)", attr(task$plan$terms, "term.labels"))
  layout <- list(names = rep(labels, c(1, term_widths(tally, task$plan))))
  design <- frame_design(frame, chunk$selection$rows, list(), layout, task$control)
  design$terms <- c(list(list()), lapply(task$plan$members, function(members) variables[members]))
  with_response_columns(design)
}

variable_widths <- function(tally) {
  as.double(Map(function(prototype, pool) {
    if (is.null(pool)) NCOL(prototype) else length(pool$used)
  }, tally$prototypes, tally$pools))
}

term_widths <- function(tally, plan) {
  each <- variable_widths(tally)
  widths <- vapply(plan$members, function(members) prod(each[members]), 0)
  check_column_limit(sum(widths), "formula", sprintf(
    " `%s` has %s; if it is an identifier, leave it out.",
    attr(plan$terms, "term.labels")[which.max(widths)], with_commas(max(widths))
  ))
  widths
}

merge_tallies <- function(a, b, task) {
  tally <- c(merge_levels(a, b, task), list(
    used = a$used + b$used, omitted = a$omitted + b$omitted, notes = c(a$notes, b$notes),
    log_weights = a$log_weights + b$log_weights, survey = merge_surveys(a$survey, b$survey)
  ))
  width <- sum(term_widths(tally, task$plan)) + NCOL(tally$prototypes[[1L]])
  places <- lapply(list(a, b), function(own) if (own$used > 0) column_places(own, tally, task$plan))
  merge <- function(p, q) merge_reduced(Map(widen_reduced, list(p, q), places, width), task$control)
  tally$fold_ids <- unique(join_labels(a$fold_ids, b$fold_ids))
  tally$fold_levels <- union(a$fold_levels, b$fold_levels)
  check_fold_count(length(tally$fold_ids), width)
  aligned <- function(own) as.list(own$folds)[match_labels(tally$fold_ids, own$fold_ids)]
  tally$folds <- Map(merge, aligned(a), aligned(b))
  tally$unweighted <- merge(a$unweighted, b$unweighted)
  tally$cells <- merge_cells(list(a, b), tally, places, width, task)
  tally
}

# Where each column of the tally `own` lies among those of `merged`.
column_places <- function(own, merged, plan) {
  widths <- variable_widths(merged)
  within <- Map(function(pool, pooled, width) {
    if (is.null(pooled)) seq_len(width) else match_labels(pool$used, pooled$used)
  }, own$pools, merged$pools, widths)
  starts <- cumsum(c(1, term_widths(merged, plan)))
  places <- Map(function(members, start) {
    steps <- cumprod(c(1, widths[members]))[seq_along(members)]
    offsets <- Map(function(place, step) (place - 1) * step, within[members], steps)
    start + 1 + Reduce(function(p, q) c(outer(p, q, `+`)), offsets)
  }, plan$members, starts[seq_along(plan$members)])
  c(1, unlist(places), starts[length(starts)] + seq_len(widths[1L] - 1L))
}
