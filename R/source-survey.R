# A source's survey (see design-survey.R), which is gathered in the pass that makes its tally.

# The columns that the curves of the request's `shaped` variables need.
surveyed_columns <- function(request, plan) {
  calls <- curve_calls(plan$terms, request$extras$offset)
  needed <- lapply(request$shaped, function(variable) {
    roles <- curve_roles(calls, plan$terms, variable)
    names_in_calls(calls[c(roles$own, roles$partners, roles$offsets)])
  })
  intersect(unlist(needed), plan$columns)
}

survey_chunk <- function(plan, data, selection) {
  if (length(plan$surveyed) > 0L) {
    survey_columns(lapply(.subset(data, plan$surveyed), column_value), weighted_rows(selection))
  }
}

source_survey <- function(tally, terms, request) {
  survey <- list(
    calls = curve_calls(terms, request$extras$offset), values = tally$survey,
    env = environment(terms) %||% globalenv()
  )
  function(variable) survey
}
