# The part of a prediction that needs the rows. A chunk is predicted where it is read, and what
# depends on all the rows, such as a weight for each, waits until the pieces are bound together.

# The `task` has
#
#   x          the coefficients, with a column for each response or each point of a path
#   roots      for standard errors: see signed_roots()
#   by_term    for type = "terms": the `assign` and `means` of the columns, and the terms' `ids`,
#              which are named by their labels
#   open       to find the rows that the fit does not determine: see open_directions()
#   exact      for exact limits: the exact_problem(), and `level`
#
# Of the following, the result has those that the task asks for.
#
#   fit, se.fit    matrices with the names of the rows. The second is in the unit of `roots`
#   limits         the exact limits
#   weights        the variable of that name that the scan has beside the model
#   undetermined   positions among the rows predicted, with their `cause`, and a `note` that names
#                  the first
#   length, rows   as in a design: how many rows the data has, and which were predicted if not all
predict_rows <- function(scan, task) {
  pieces <- visit_rows(scan, predict_chunk, append_pieces, task)
  value <- if (length(pieces) == 1L) pieces[[1L]] else bind_pieces(pieces)
  warn_of_new_levels(without_nulls(lapply(pieces, `[[`, "unseen")))
  names <- if (!is.null(value$names)) as.character(value$names)
  for (field in intersect(c("fit", "se.fit"), names(value))) {
    dimnames(value[[field]]) <- list(names, names(task$by_term$ids) %||% colnames(task$x))
  }
  value
}

predict_chunk <- function(chunk, task) {
  design <- chunk$design
  predictor <- if (is.null(task$by_term)) predict_response else predict_terms
  piece <- predictor(design, task)
  if (!is.null(piece$se.fit)) piece$se.fit[is.na(piece$fit)] <- NA
  piece[c("length", "rows", "names")] <- list(design$length, design$rows, chunk$selection$names)
  piece$unseen <- design$unseen
  if (!is.null(task$exact)) {
    piece$limits <- exact_prediction_limits(task$exact, design, c(piece$fit), task$level)
  }
  if (length(chunk$beside) > 0L) piece$weights <- chunk_weights(chunk$beside$weights, design)
  list(c(piece, if (is.null(chunk$fitted)) find_undetermined(chunk, task$open)))
}

find_undetermined <- function(chunk, open) {
  unconnected <- which(!is_determined(chunk$design))
  rows <- sort(union(unconnected, if (!is.null(open)) undetermined_rows(chunk$design, open)))
  if (length(rows) > 0L) {
    counted <- sprintf(" Rows count from the start of %s. Later chunks may have more.", chunk$where)
    list(
      undetermined = rows,
      note = paste0(enumerate(chunk$selection$names[rows] %||% rows), ".", counted),
      cause = if (length(unconnected) > 0L) {
        "The fit's data does not connect some levels of the absorbed effects, and so"
      } else {
        "The fit has aliased columns, and"
      }
    )
  }
}

# `unseen` has an entry for each chunk that met any: see known_levels().
warn_of_new_levels <- function(unseen) {
  if (length(unseen) == 0L) {
    return()
  }
  levels <- unlist(lapply(unseen, `[[`, "levels"), recursive = FALSE)
  levels <- lapply(split(levels, factor(names(levels), unique(names(levels)))), function(each) {
    unique(unlist(each, use.names = FALSE))
  })
  count <- sum(vapply(unseen, `[[`, 0, "count"))
  shown <- vapply(levels, enumerate, "", "\"")
  listed <- sprintf("%s of `%s` (%s)", with_commas(lengths(levels)), names(levels), shown)
  message <- sprintf(
    "%s of `newdata` %s NA, for new levels that the fit has not seen: %s.",
    if (count == 1) "1 row" else paste(with_commas(count), "rows"),
    if (count == 1) "gets" else "get", enumerate(listed)
  )
  warning(new_condition(c("sketchlm_warning_new_levels", "warning"), message, levels = levels))
}

append_pieces <- function(a, b, task) {
  c(a, b)
}

# The rows of a source are named by their numbers in all of it.
bind_pieces <- function(pieces) {
  field <- function(name) lapply(pieces, `[[`, name)
  renumbered <- function(name, sizes) unlist(Map(`+`, field(name), cumsum(sizes) - sizes))
  lengths <- as.double(field("length"))
  value <- list(
    length = sum(lengths), weights = unlist(field("weights")), note = unlist(field("note"))[1L],
    cause = unlist(field("cause"))[1L],
    undetermined = as.integer(renumbered("undetermined", vapply(field("fit"), nrow, 0)))
  )
  for (name in c("fit", "se.fit", "limits")) value[[name]] <- do.call(rbind, field(name))
  if (nrow(value$fit) < value$length) value$rows <- as.integer(renumbered("names", lengths))
  c(value, list(names = value$rows %||% seq_len(value$length)))
}

predict_response <- function(design, task) {
  piece <- list(fit = multiply_design(design, task$x))
  if (!is.null(design$effects)) piece$fit <- piece$fit + c(response_effects(design))
  if (!is.null(task$roots)) piece$se.fit <- cbind(row_errors(design, task$roots))
  piece
}

# The standard error of each row of the design, less `centre`, times the coefficients.
row_errors <- function(design, roots, centre = numeric(length(design$names))) {
  squares <- function(root) {
    if (ncol(root) > nrow(root) && !anyNA(root)) root <- t(qr.R(qr(t(root), tol = 0)))
    squared_row_norms(design, root, centre)
  }
  minus <- if (is.null(roots$minus)) 0 else squares(roots$minus)
  root_or_nan(squares(roots$plus) - minus + effect_leverages(design))
}

# Each term is taken about its mean in the fit's rows.
predict_terms <- function(design, task) {
  x <- zero_aliased(task$x)
  by_term <- task$by_term
  values <- se <- matrix(0, length(used_rows(design)), length(by_term$ids))
  for (i in seq_along(by_term$ids)) {
    columns <- which(by_term$assign == by_term$ids[[i]])
    means <- by_term$means[columns]
    term <- c(design[c("length", "rows", "control")], list(
      terms = design$terms[unique(by_term$assign) == by_term$ids[[i]]],
      names = design$names[columns]
    ))
    values[, i] <- multiply_design(term, x[columns]) - sum(means * x[columns])
    if (is.null(task$roots)) next
    roots <- lapply(without_nulls(task$roots), function(root) root[columns, , drop = FALSE])
    se[, i] <- row_errors(term, roots, means)
  }
  c(list(fit = values), if (!is.null(task$roots)) list(se.fit = se))
}

# A weight for each row in use, from a variable that may cover all the rows of the data.
chunk_weights <- function(x, design) {
  if (is.logical(x) && all(is.na(x))) x <- as.double(x)
  if (is.numeric(x) && length(x) == design$length) x <- row_values(x, design)
  rep_len(check_by_row(x, "weights", design), length(used_rows(design)))
}

# One number, or one for each row, which may count the rows that were left out.
check_by_row <- function(x, argument, design) {
  n <- length(used_rows(design))
  if (!is.numeric(x) || any(x < 0, na.rm = TRUE)) {
    stop_input(argument, "must be numeric and not negative; it is %s.", describe(x))
  }
  x <- plain_numbers(x)
  if (!length(x) %in% c(1L, n) && length(x) == design$length) x <- x[design$rows]
  if (length(x) != 1L) check_rows(x, argument, n)
  x
}

# The `directions` on which the data is silent, of unit length when the columns are in their `unit`.
open_directions <- function(fit, tol) {
  fit <- with_factor(fit)
  open <- free_model(if (has_covariance(fit)) fit else without_penalty(fit))$open
  unit <- column_scale(t(column_sizes(fit)))
  directions <- t(t(open) / column_norms(unit * open))
  list(directions = directions, unit = unit, count = fit$nobs, tol = tol)
}

# A row is estimable if it is orthogonal to all those directions.
undetermined_rows <- function(design, open) {
  along <- squared_row_norms(design, open$directions)
  # No row of the fit is longer than sqrt(d) in these units, nor has more than rounding along them.
  suspect <- which(along > open$tol^2 / open$count)
  design$rows <- used_rows(design)[suspect]
  size <- squared_row_norms(design, diag(1 / open$unit, length(open$unit)))
  suspect[along[suspect] > open$tol^2 * size]
}
