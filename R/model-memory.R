# The model of a formula on data in memory.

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
  selection$inputs <- frame_inputs(
    chunk$whole, selection, chunk$data, request$extras$offset, request$shaped
  )
  delayedAssign("survey", survey_frame(selection, request$control))
  design$survey <- function() survey
  coding <- new_coding(
    design$layout, attr(frame, "terms"), time_units(frame), request,
    if (is.list(chunk$data)) names(chunk$data), frame_length(chunk$whole)
  )
  fields <- c(coding_fields(coding), list(
    weights = weights, offset = row_values(design$offset, design), na.action = selection$omitted
  ))
  delayedAssign("moments", design_moments(design))
  ids <- if (!is.null(folds)) chunk_folds(chunk, design, folds)
  problems <- if (!is.null(folds)) reduce_folds(design, ids)
  model <- new_model(design, fields, moments,
    synopsis = function(problem) {
      selection_synopsis(selection, design, coding, problem, moments, survey)
    },
    row_data = selection, row_names = as.character(selection$names),
    folds = if (!is.null(folds)) filled_folds(problems, attr(ids, "ids"))
  )
  if (is.null(effects_of(fields$terms))) {
    return(model)
  }
  with_effects <- c(design, list(effects = code_effects(frame, selection$rows)))
  absorb_model(
    model, new_effect_rows(with_effects, if (!is.null(folds)) filled_places(problems)[ids])
  )
}

# fold_ids() of a chunk. If `folds` is a formula, its variable was read beside the model's.
chunk_folds <- function(chunk, design, folds) {
  if (is.language(folds)) fold_ids(design, chunk$beside$folds, TRUE) else fold_ids(design, folds)
}
