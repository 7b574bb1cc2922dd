# New data is brought to the types, levels and units of the data that a fit was made from.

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

# `frame` was evaluated in `data`, which an error calls `argument`.
conform_frame <- function(frame, data, coding, argument) {
  terms <- attr(frame, "terms")
  variables <- as.list(attr(terms, "variables"))[-1L]
  plain <- vapply(unclass(frame), function(x) is.numeric(x) && is.null(attributes(x)), NA)
  as_fitted <- which(plain & coding$classes[names(frame)] == "numeric")
  for (i in setdiff(seq_along(frame), c(as_fitted, idle_positions(terms)))) {
    name <- names(frame)[i]
    original <- .subset2(frame, i)
    x <- original
    if (i != attr(terms, "response")) x <- conform_class(x, coding$classes[name], name, argument)
    x <- conform_time(x, coding$time_units[name], name, argument)
    levels <- coding$xlevels[[name]]
    column <- if (!is.null(levels) && is.list(data)) labelled_column(variables[[i]])
    if (!is.null(column)) x <- conform_levels(x, .subset2(data, column), levels, column, argument)
    if (!identical(x, original)) frame[[i]] <- x
  }
  frame
}

# A variable that is missing in every row has no class of its own, and is given the fit's.
conform_class <- function(x, class, name, argument) {
  family <- function(class) sub("^(ordered|character)$", "factor", sub("^other$", "numeric", class))
  found <- variable_class(x)
  if (!isTRUE(family(found) != family(class))) {
    return(x)
  }
  if (!all(is.na(x))) {
    stop_input(argument, "has `%s` as %s, but the fit has %s.", name, found, class)
  }
  switch(family(class),
    factor = rep(NA_character_, NROW(x)),
    logical = rep(NA, NROW(x)),
    numeric = rep(NA_real_, NROW(x)),
    matrix(NA_real_, NROW(x), as.integer(sub("nmatrix.", "", class, fixed = TRUE)))
  )
}

# Durations are converted. Days taken for seconds would go unnoticed, so any other mismatch is an
# error. Plain numbers are taken to be in the fit's unit.
conform_time <- function(x, unit, name, argument) {
  found <- time_unit(x)
  if (!isTRUE(found != unit)) {
    return(x)
  }
  if (any(c(found, unit) %in% c("Date", "POSIXct"))) {
    stop_input(argument, "has `%s` as %s, but the fit has %s.", name, found, unit)
  }
  `units<-`(x, unname(unit))
}

# `x` is a factor that was made from the column `values`. If those are numbers, they are matched
# with the fit's `levels` by value: R writes the same number in one way as an integer and in another
# as a double, and rounds long ids.
conform_levels <- function(x, values, levels, column, argument) {
  numbers <- if (is.numeric(values)) suppressWarnings(as.double(levels)) else NA
  if (anyNA(numbers) || is.factor(x) && all(levels(x) %in% levels, abs(numbers) < 1e15)) {
    return(x)
  }
  exact <- !is.null(digits_of(values))
  values <- plain_numbers(values)
  if (!exact && any(values %in% numbers[duplicated(numbers) & is_rounded(numbers)])) {
    stop_input(
      argument, "has `%s` as doubles, which cannot tell the fit's levels apart. %s", column,
      "Give it as text or as integer64."
    )
  }
  labels <- as.character(x)
  doubtful <- !labels %in% levels | abs(values) >= 1e15
  rows <- which(doubtful & values %in% numbers & !(exact & is_rounded(values)))
  replace(labels, rows, levels[match(values[rows], numbers)])
}

# The name in factor(name), relevel(factor(name), ...) and the like, or NULL. A bare name counts,
# since a source gives a column of numbers as a factor where the fit had one.
labelled_column <- function(expr) {
  if (is.name(expr)) {
    return(as.character(expr))
  }
  head <- if (is.call(expr) && length(expr) > 1L) as.character(expr[[1L]])[1L] else ""
  if (head == "relevel" || head %in% labelling_functions && length(expr) == 2L) {
    labelled_column(expr[[2L]])
  }
}

# The chunk of new rows for a fit that was made from a matrix with the columns `names`.
conform_matrix <- function(x, names, control) {
  if (is.null(dim(x)) && length(x) == length(names)) x <- t(x)
  design <- matrix_design(x, argument = "newdata", control = control)
  if (length(design$names) != length(names)) {
    stop_input("newdata", "has %d columns, but the fit has %d.", NCOL(x), length(names))
  }
  order <- column_order(colnames(x), names)
  if (!is.null(order)) design <- matrix_design(x[, order, drop = FALSE], control = control)
  list(data = x, selection = list(names = rownames(x)), design = design)
}

# The order in which to take new columns that are named `given`, or NULL to take them as they stand.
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
