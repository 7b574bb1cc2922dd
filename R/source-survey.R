# The survey (see design-survey.R) of a chunk, in memory or of a source.

# What a survey needs of the request. A source's plan has it as `surveyed`, and otherwise the task.
survey_needs <- function(request) {
  list(offset = request$extras$offset, shaped = request$shaped)
}

survey_chunk <- function(chunk, task) {
  task <- c(task$plan$surveyed %||% task$surveyed, task[c("plan", "control")])
  selection <- chunk$selection
  if (is.null(task$plan)) {
    selection$inputs <- frame_inputs(
      chunk$whole, selection, chunk$data, task[["offset"]], task$shaped
    )
    return(survey_frame(selection, task$control))
  }
  terms <- task$plan$terms
  calls <- curve_calls(terms, task[["offset"]])
  followed <- followed_calls(calls, terms, lengths(chunk$pools) > 0L, task$shaped)
  names <- intersect(names_in_calls(calls[followed]), task$plan$columns)
  columns <- .subset(chunk$data, names)
  marked <- lengths(lapply(columns, attributes)) > 0L | !vapply(columns, is.numeric, NA)
  columns[marked] <- only_vectors(Map(column_value, columns[marked], names[marked]))
  needs <- list(calls = calls, followed = followed, shaped = task$shaped)
  survey <- survey_columns(columns, selection, needs, task$control)
  if (length(calls) %in% followed && !is.null(survey)) survey$offset <- task$offset
  survey
}
