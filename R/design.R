# A design describes the model matrix and the responses to the C code, without building them:
#
#   length     the rows of the data
#   rows       the index of those in use, or NULL for all
#   terms      a list of terms, each a list of variables to be multiplied out. A variable is a
#              numeric vector or matrix; a factor, as list(codes, coding) or for plain dummies
#              list(codes, columns, width); or a sparse matrix by rows, as list(start, column,
#              value, columns). A term has at most one of those
#   response, offset, weights   numeric, with `length` rows, or NULL
#   names, assign, labels       the columns' names, their terms, and the terms' labels
#   effects    optional: those that are subtracted as the rows are read. See design-effects.R
#   observations                optional: the rows that the design stands for, if they are fewer
#   reject     function(column, row), which reports a value that is not finite
#   control    the settings of the passes over its rows, of which they read `threads`
#   survey     for the model of a formula: see design-survey.R

frame_design <- function(frame, rows, categories, layout, control) {
  terms <- attr(frame, "terms")
  variables <- design_terms(with_sparse_rows(frame, control), categories, layout)
  has_response <- attr(terms, "response") > 0L
  design <- list(
    length = frame_length(frame), rows = rows, terms = variables,
    response = if (has_response) check_response(.subset2(frame, 1L), "formula", names(frame)[1L]),
    offset = frame_offset(frame), weights = .subset2(frame, "(weights)"),
    names = layout$names, assign = layout$assign, labels = attr(terms, "term.labels"),
    control = control
  )
  design$reject <- function(column, row) {
    for (name in names(frame)) {
      reject_row(.subset2(frame, name), row, variable_argument(name), name)
    }
    name <- c(layout$names, names(frame)[1L])[min(column, length(layout$names) + 1L)]
    stop_input("data", "overflows in column `%s`, row %.0f.", name, row)
  }
  design
}

check_response <- function(y, argument, name = NULL) {
  if (!holds_numbers(y) || NCOL(y) == 0L) {
    subject <- if (is.null(name)) "must be" else sprintf("needs its response `%s` to be", name)
    stop_input(argument, "%s numeric; it is %s.", subject, describe(y))
  }
  y
}

# The sum of the offset() terms and the `offset` argument.
frame_offset <- function(frame) {
  positions <- c(attr(attr(frame, "terms"), "offset"), which(names(frame) == "(offset)"))
  if (length(positions) == 0L) {
    return(NULL)
  }
  offsets <- lapply(positions, function(i) {
    x <- .subset2(frame, i)
    if (!holds_numbers(x) || NCOL(x) != 1L) {
      stop_input("offset", "must be a numeric vector; it is %s.", describe(x))
    }
    x
  })
  Reduce(function(a, b) as.double(plain_numbers(a)) + plain_numbers(b), offsets)
}

# Signals an error if a row of `x` is not finite.
reject_row <- function(x, row, argument, name = NULL) {
  values <- if (length(dim(x)) == 2L) x[row, , drop = TRUE] else x[row]
  if (is.list(values)) values <- unlist(lapply(values, plain_numbers))
  bad <- which(if (is_categorical(x)) is.na(values) else !is.finite(plain_numbers(values)))
  if (length(bad) == 0L) {
    return()
  }
  where <- if (!is.null(name)) {
    sprintf("column `%s`, ", name)
  } else if (!is.null(colnames(x))) {
    sprintf("column `%s`, ", colnames(x)[bad[1L]])
  } else if (length(dim(x)) == 2L) {
    sprintf("column %d, ", bad[1L])
  }
  value <- format(plain_numbers(values)[bad[1L]])
  stop_input(argument, "has %s in %srow %.0f.", value, where %||% "", row)
}

# `x` is a numeric matrix or vector, a data frame of numeric vectors, or a Matrix.
matrix_design <- function(x, y = NULL, weights = NULL, argument = "x", control = list()) {
  dense <- !is_sparse(x)
  if (dense) x <- as_base_matrix(x)
  terms <- if (dense) matrix_terms(x, argument)
  shape <- if (length(dim(x)) == 2L) dim(x) else c(length(x), 1L)
  check_column_limit(shape[2L], argument)
  y <- as_base_matrix(y)
  if (!is.null(y)) check_rows(check_response(y, "y"), "y", shape[1L], "`x`")
  names <- column_names(x, shape[2L])
  sparse <- if (!dense) sparse_by_rows(x, argument, control)
  list(
    length = shape[1L], terms = if (dense) terms else list(list(sparse)), response = y,
    weights = weights, names = names, control = control,
    reject = function(column, row) {
      if (!is.null(sparse)) reject_sparse_row(sparse, row, argument, names)
      if (is.null(sparse)) reject_row(x, row, argument)
      reject_row(y, row, "y")
    }
  )
}

column_names <- function(x, count) {
  names <- if (length(dim(x)) == 2L) dimnames(x)[[2L]]
  if (is.null(names)) {
    return(sprintf("x%d", seq_len(count)))
  }
  unnamed <- is.na(names) | !nzchar(names)
  if (any(unnamed)) names[unnamed] <- sprintf("x%d", which(unnamed))
  names
}

matrix_terms <- function(x, argument) {
  if (holds_numbers(x)) {
    return(list(list(x)))
  }
  columns <- if (is.data.frame(x)) unname(as.list(x))
  is_plain <- function(column) holds_numbers(column) && NCOL(column) == 1L
  if (is.null(columns) || !all(vapply(columns, is_plain, NA))) {
    stop_input(argument, "must be a numeric matrix; it is %s.", describe(x))
  }
  lapply(columns, list)
}
