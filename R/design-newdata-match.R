# What a fit takes from new data.

# The terms that a prediction needs. The response is among their variables only if it is in an
# interaction: as a term of its own it has no column, and delete.response() would leave it one.
predictor_terms <- function(terms) {
  pattern <- attr(terms, "factors")
  uses_response <- if (length(pattern) > 0L) pattern[1L, ] > 0L
  alone <- uses_response & attr(terms, "order") == 1L
  if (any(alone)) {
    terms <- structure(terms,
      factors = if (all(alone)) integer() else pattern[, !alone, drop = FALSE],
      term.labels = attr(terms, "term.labels")[!alone], order = attr(terms, "order")[!alone]
    )
  }
  if (any(uses_response & !alone)) terms else stats::delete.response(terms)
}

# For a matrix fit with columns `names`: the order in which to take new columns named `given`, or
# NULL to take them as they stand.
column_order <- function(given, names) {
  if (is.null(given) || identical(given, names)) {
    return(NULL)
  }
  if (setequal(given, names) && !anyDuplicated(names)) {
    return(match(names, given))
  }
  fold <- function(x) replace(x, validEnc(x), tolower(x[validEnc(x)]))
  misplaced <- given != names & given %in% names |
    fold(given) != fold(names) & fold(given) %in% fold(names)
  first <- which(misplaced)[1L]
  if (!is.na(first)) {
    warning(new_condition(c("sketchlm_warning_columns", "warning"), sprintf(
      paste(
        "`newdata` is matched by position, which its names contradict: its column %d is `%s`,",
        "where the fit has `%s`. Give it the fit's names, or none."
      ),
      first, given[first], names[first]
    )))
  }
  NULL
}
