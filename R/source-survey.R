# A source's survey (see design-survey.R), which is gathered in the pass that makes its tally.

# The columns that the curves of the request's `shaped` variables need.
surveyed_columns <- function(request, plan) {
  calls <- curve_calls(plan$terms, request$extras$offset)
  needed <- lapply(request$shaped, function(variable) {
    names_in_calls(calls[curve_roles(calls, plan$terms, variable)$used])
  })
  intersect(unlist(needed), plan$columns)
}

survey_chunk <- function(plan, data, selection) {
  if (length(plan$surveyed) > 0L) {
    columns <- Map(column_value, .subset(data, plan$surveyed), plan$surveyed)
    survey_columns(columns, weighted_rows(selection))
  }
}

source_survey <- function(tally, terms, request) {
  calls <- curve_calls(terms, request$extras$offset)
  survey <- new_survey(calls, tally$survey, environment(terms) %||% globalenv())
  function(variable) survey
}
