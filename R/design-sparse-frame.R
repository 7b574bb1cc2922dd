# A model frame with a Matrix among its variables. A sparse predictor is a column of the frame as it
# is, and any other Matrix becomes a base matrix.

# NULL if no variable is a Matrix, or if they cannot be evaluated, which model.frame() reports.
# plain(terms) is the model frame of variables without a Matrix.
matrix_frame <- function(formula, data, argument, plain) {
  found <- tryCatch(formula_values(formula, data), error = function(e) NULL)
  if (!any(vapply(found$values, is_matrix_class, NA))) {
    return(NULL)
  }
  terms <- found$terms
  values <- found$values
  sparse <- vapply(values, is_sparse, NA)
  sparse[c(attr(terms, "response"), attr(terms, "offset"))] <- FALSE
  check_sparse_terms(terms, sparse)
  values[!sparse] <- lapply(values[!sparse], as_base_matrix)
  values[sparse] <- lapply(values[sparse], general_sparse, argument)

  # model.frame() checks the lengths, and adds the names and the extras.
  stand_ins <- replace(values, sparse, lapply(values[sparse], function(x) seq_len(nrow(x))))
  evaluated <- structure(terms, predvars = as.call(c(quote(list), stand_ins)))
  frame <- unclass(plain(evaluated))
  frame[which(sparse)] <- values[sparse]
  attr(frame, "terms") <- structure(
    terms,
    predvars = attr(terms, "predvars") %||% prediction_calls(terms, stand_ins),
    dataClasses = vapply(frame, variable_class, "")
  )
  structure(frame, class = "data.frame")
}

formula_values <- function(formula, data) {
  # terms() needs only the names, and would expand a matrix into columns.
  columns <- if (is.list(data)) list2DF(lapply(data, function(x) logical()))
  terms <- stats::terms(formula, data = columns)
  calls <- attr(terms, "predvars") %||% attr(terms, "variables")
  list(terms = terms, values = eval(calls, data, environment(formula)))
}

prediction_calls <- function(terms, values) {
  calls <- as.list(attr(terms, "variables"))[-1L]
  as.call(c(quote(list), Map(stats::makepredictcall, values, calls)))
}

check_sparse_terms <- function(terms, sparse) {
  pattern <- attr(terms, "factors")
  crowded <- if (length(pattern) > 0L) which(colSums(pattern[sparse, , drop = FALSE] > 0L) > 1L)
  if (length(crowded) > 0L) {
    stop_input(
      "formula", "has `%s`, a product of sparse matrices. Make its columns one sparse matrix.",
      colnames(pattern)[crowded[1L]]
    )
  }
}

# As in a terms' `dataClasses`. A sparse matrix and a dense one may stand for each other.
variable_class <- function(x) {
  if (is_sparse(x)) paste0("nmatrix.", ncol(x)) else stats::.MFclass(x)
}

# The rows of a general_sparse() with an entry that passes `test`.
sparse_rows_where <- function(x, test) {
  found <- test(x@x)
  if (inherits(x, "dgRMatrix")) {
    return(unique(findInterval(which(found) - 1L, x@p)))
  }
  sort(unique(x@i[found])) + 1L
}

# The frame's variables as a design holds them.
with_sparse_rows <- function(frame, control) {
  variables <- unclass(frame)
  for (i in which(vapply(variables, isS4, NA))) {
    if (is_sparse(variables[[i]])) variables[[i]] <- sparse_by_rows(variables[[i]], "data", control)
  }
  variables
}
