# Levels that are numbers, in new data.

# A new frame, with each factor of a numeric column on the fit's own levels. The same number is
# written in several ways, as an integer, a double or integer64, and doubles round long ids.
conform_numbered_levels <- function(frame, newdata, xlevels) {
  variables <- as.list(attr(attr(frame, "terms"), "variables"))[-1L]
  for (i in which(names(frame) %in% names(xlevels))) {
    column <- labelled_column(variables[[i]])
    x <- if (is.list(newdata) && !is.null(column)) .subset2(newdata, column)
    levels <- xlevels[[names(frame)[i]]]
    numbers <- suppressWarnings(as.double(levels))
    if (!is.numeric(x) || anyNA(numbers)) next
    labels <- as.character(frame[[i]])
    values <- plain_numbers(x)
    exact <- inherits(x, "integer64")
    shared <- numbers[duplicated(numbers) & is_rounded(numbers)]
    if (!exact && any(values %in% shared)) {
      stop_input(
        "newdata", "has `%s` as doubles, which cannot tell the fit's levels apart. %s", column,
        "Give it as text or as integer64."
      )
    }
    doubtful <- !labels %in% levels | abs(values) >= 1e15
    rows <- which(doubtful & values %in% numbers & !(exact & is_rounded(values)))
    if (length(rows) > 0L) frame[[i]] <- replace(labels, rows, levels[match(values[rows], numbers)])
  }
  frame
}

# The name in factor(name), relevel(factor(name), ...) and the like, or NULL.
labelled_column <- function(expr) {
  head <- if (is.call(expr) && length(expr) > 1L) as.character(expr[[1L]])[1L] else ""
  if (head == "relevel") {
    labelled_column(expr[[2L]])
  } else if (head %in% labelling_functions && length(expr) == 2L && is.name(expr[[2L]])) {
    as.character(expr[[2L]])
  }
}
