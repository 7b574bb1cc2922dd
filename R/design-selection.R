# `subset` and `na.action`, as an index into the rows of a frame.

# The rows of the fit: list(frame, rows, names, omitted). `rows` is NULL if all are used, `names`
# are their row names, and `omitted` is lm()'s `na.action` component. `na_action` is NULL if the
# user gave none. The search for missing values also leaves the `extremes` of the frame's numeric
# columns: their `values` and their `rows`, which are NA unless they are known to be in use.
select_rows <- function(frame, subset, na_action, control) {
  selection <- subset_rows(frame, subset)
  action <- find_na_action(na_action)
  if (is.na(action$kind)) {
    return(apply_own_action(selection, action$fun))
  }
  if (action$kind == "pass") {
    return(selection)
  }
  omit_missing(selection, action$kind, is.null(na_action), control)
}

# list(fun, kind), where the kind is NA unless the function is one of R's own.
find_na_action <- function(na_action) {
  action <- na_action %||% getOption("na.action", stats::na.fail)
  if (is.character(action)) action <- as_input_error("na.action", match.fun(action))
  if (!is.function(action)) {
    stop_input("na.action", "must be a function such as na.omit; it is %s.", describe(action))
  }
  known <- list(
    omit = stats::na.omit, exclude = stats::na.exclude, fail = stats::na.fail, pass = stats::na.pass
  )
  list(fun = action, kind = names(known)[vapply(known, identical, NA, action)][1L])
}

# The value of the expression `subset`, with integer64 variables as a term has them.
subset_value <- function(subset, data, formula) {
  if (is.null(subset)) {
    return(NULL)
  }
  env <- environment(formula)
  values <- widened_variables(`environment<-`(~1, env), data, list(subset))
  # What doubles would round stays as it is, for functions such as duplicated().
  values <- Filter(function(x) is.function(x) || !any(is_rounded(x)), values)
  if (length(values) > 0L) {
    columns <- as.list(data)[intersect(all.vars(subset), names(data))]
    env <- if (is.environment(data)) data else list2env(columns, parent = env)
    data <- values
  }
  without_integer64(as_input_error("subset", eval(subset, data, env)))
}

subset_rows <- function(frame, subset) {
  names <- attr(frame, "row.names")
  if (is.null(subset)) {
    return(list(frame = frame, rows = NULL, names = names))
  }
  n <- length(names)
  if (!(is_numbers(subset) || is.logical(subset) || is.character(subset))) {
    stop_input("subset", "must be logical, row numbers or row names; it is %s.", describe(subset))
  }
  if (is.logical(subset) && length(subset) > n) check_rows(subset, "subset", n)
  index <- structure(list(row = seq_len(n)), class = "data.frame", row.names = names)
  index <- as_input_error("subset", index[as.vector(subset), , drop = FALSE])
  list(frame = frame, rows = index$row, names = attr(index, "row.names"))
}

# One read of the frame. Returns the `extremes` of its numeric columns, and for each variable that
# has any, the rows of the data in which it is `missing`.
search_frame <- function(frame, control) {
  columns <- unclass(frame)
  n <- frame_length(frame)
  in_r <- vapply(columns, needs_is_na, NA)
  found <- in_r
  found[in_r] <- vapply(columns[in_r], has_missing, NA)
  extremes <- .Call(C_find_extremes, columns[!in_r], n, NULL, control)
  found[!in_r] <- extremes$missing
  dimnames(extremes$rows) <- list(NULL, names(columns)[!in_r])
  missing <- lapply(columns[found], function(x) {
    if (is_sparse(x)) {
      return(sparse_rows_where(x, is.na))
    }
    if (needs_is_na(x)) which(is.na(x)) else .Call(C_missing_rows, x, n)
  })
  list(missing = missing, extremes = extremes[c("rows", "values")])
}

# A class may have an is.na() that its anyNA() does not follow.
has_missing <- function(x) {
  if (is.object(x) && !is_sparse(x)) sum(is.na(x)) > 0L else anyNA(x)
}

# Text, and classes that may have missing values of their own, as labelled SPSS variables do.
needs_is_na <- function(x) {
  is.character(x) || is_sparse(x) || is.object(x) && is.null(dim(x)) &&
    !inherits(x, c("factor", "integer64", "Date", "POSIXct", "difftime"))
}

omit_missing <- function(selection, kind, refuse_nan, control) {
  found <- search_frame(selection$frame, control)
  missing <- found$missing
  if (is.null(selection$rows)) selection$extremes <- found$extremes
  if (length(missing) == 0L && !anyNA(selection$rows)) {
    return(selection)
  }
  if (!is.null(selection$rows)) missing <- lapply(missing, intersect, selection$rows)
  if (refuse_nan) check_no_nan(selection$frame, missing)
  if (kind == "fail") check_none_missing(missing, selection$rows)

  positions <- unlist(missing, use.names = FALSE)
  if (!is.null(selection$rows)) positions <- which(selection$rows %in% c(positions, NA))
  if (length(positions) == 0L) selection else without_positions(selection, positions, kind)
}

# The selection without the rows at these `positions` among its own. `kind` is that of `na.action`.
without_positions <- function(selection, positions, kind) {
  split <- .Call(C_split_rows, positions, length(selection$names))
  omitted <- split$omitted
  kept <- split$kept
  extremes <- selection$extremes
  if (!is.null(extremes)) {
    extremes$rows[extremes$rows %in% omitted[omitted %in% extremes$rows]] <- NA
  }
  numbered <- is.null(selection$rows) && .row_names_info(selection$frame) < 0L
  list(
    frame = selection$frame, extremes = extremes,
    rows = if (is.null(selection$rows)) kept else selection$rows[kept],
    names = if (numbered) kept else selection$names[kept],
    omitted = structure(omitted, names = as.character(selection$names[omitted]), class = kind)
  )
}

# A NaN in the data is more often a failed computation than a missing value. One that a term such as
# log(x) produces is missing, as in lm().
check_no_nan <- function(frame, missing) {
  variables <- as.list(attr(attr(frame, "terms"), "variables"))[-1L]
  computed <- names(frame)[which(!vapply(variables, is.name, NA))]
  for (name in setdiff(names(missing), computed)) {
    x <- .subset2(frame, name)
    rows <- missing[[name]]
    nan <- has_nan(x, rows)
    if (any(nan)) {
      stop_input(
        variable_argument(name),
        "has NaN in column `%s`, row %d. To leave out such rows, pass `na.action = na.omit`.",
        name, rows[nan][1L]
      )
    }
  }
}

has_nan <- function(x, rows) {
  if (is_sparse(x)) {
    return(rows %in% sparse_rows_where(x, is.nan))
  }
  if (!is.double(x) || inherits(x, "integer64")) {
    return(FALSE)
  }
  values <- if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
  rowSums(as.matrix(is.nan(unclass(values)))) > 0
}

check_none_missing <- function(missing, rows) {
  for (name in names(missing)[lengths(missing) > 0L]) {
    stop_input(
      variable_argument(name), "has missing values in column `%s`, first in row %d, and %s.",
      name, missing[[name]][1L], "`na.action` is na.fail"
    )
  }
  if (anyNA(rows)) stop_input("subset", "has missing values, and `na.action` is na.fail.")
}

# A function of the user's may change values, so it gets a frame of its own.
apply_own_action <- function(selection, action) {
  terms <- attr(selection$frame, "terms")
  frame <- as_input_error("na.action", action(selected_frame(selection)))
  if (!is.data.frame(frame) || !identical(names(frame), names(selection$frame))) {
    stop_input("na.action", "must return a data frame with the columns that it was given.")
  }
  attr(frame, "terms") <- terms
  list(frame = frame, names = attr(frame, "row.names"), omitted = attr(frame, "na.action"))
}

# A copy of the rows in use.
selected_frame <- function(selection) {
  if (is.null(selection$rows)) {
    return(selection$frame)
  }
  if (any(vapply(selection$frame, inherits, NA, "integer64"))) {
    need_package("bit64", "Taking rows of an integer64 column")
  }
  frame <- selection$frame[selection$rows, , drop = FALSE]
  structure(frame, row.names = selection$names, na.action = selection$omitted)
}
