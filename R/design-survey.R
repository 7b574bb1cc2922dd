# A survey has what it takes to follow the fitted curve along a variable of the data, once the rows
# are gone. A design's survey(variable) returns one.
#
#   calls    curve_calls(). Those that the curve uses can be evaluated on any rows
#   values   survey_values() of each variable of the data that they need
#   env      where their functions and constants are found
new_survey <- function(calls, values, env) {
  list(calls = calls, values = values, env = env)
}

# The calls that compute the formula's variables, and last that of the `offset` argument.
curve_calls <- function(terms, offset) {
  c(as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1L], list(offset))
}

# The `terms` that use the variable, and some positions among `calls`. The calls `along` the curve
# are functions of the variable, and some of these are `offsets`. The calls `used` are those along
# the curve, and the partners that multiply them in a term. The variable may also be the text of a
# call, such as "factor(cyl)".
curve_roles <- function(calls, terms, variable) {
  pattern <- attr(terms, "factors")
  uses <- which(vapply(calls, function(call) variable %in% all.vars(call), NA))
  if (length(uses) == 0L) uses <- which(rownames(pattern) == variable)
  if (length(pattern) == 0L) pattern <- matrix(0L, length(calls) - 1L, 0L)
  own_terms <- unname(which(colSums(pattern[uses[uses < length(calls)], , drop = FALSE]) > 0L))
  members <- which(rowSums(pattern[, own_terms, drop = FALSE]) > 0L)
  offsets <- intersect(c(attr(terms, "offset"), length(calls)), uses)
  along <- c(intersect(members, uses), offsets)
  list(terms = own_terms, along = along, offsets = offsets, used = union(along, members))
}

# Whether call i shares a name with the `variable` or with another of the calls `used`.
is_tied <- function(calls, i, used, variable) {
  any(all.vars(calls[[i]]) %in% c(variable, names_in_calls(calls[setdiff(used, i)])))
}

names_in_calls <- function(calls) {
  all.vars(as.expression(calls))
}

# The distinct values of a vector, or NULL for a matrix. Numbers are sorted, and very many of them
# are thinned to the least, the greatest, and some between.
survey_values <- function(x) {
  if (!is.atomic(x) || NCOL(x) != 1L) {
    return(NULL)
  }
  x <- unname(without_integer64(x))
  if (!is.null(dim(x))) dim(x) <- NULL
  if (is_categorical(x)) {
    return(unique(x[!is.na(x)]))
  }
  ends <- c(which.min(unclass(x)), which.max(unclass(x)))
  if (any(is.infinite(x[ends]))) {
    return(survey_values(x[is.finite(x)]))
  }
  most <- limits$survey_values
  # If a sample shows that there are too many values, the other rows need not be hashed.
  sample <- x[c(ends, evenly(length(x), 4L * most))]
  if (sum(!duplicated(unclass(sample))) > most) x <- sample
  x <- x[!duplicated(unclass(x))]
  x <- x[order(unclass(x), na.last = NA)]
  x[evenly(length(x), most)]
}

# At most `most` positions, evenly spread from 1 to `count`.
evenly <- function(count, most) {
  if (count <= most) seq_len(count) else round(seq(1, count, length.out = most))
}

# The survey_values() of some rows of the list `columns`.
survey_columns <- function(columns, rows) {
  lapply(columns, function(x) {
    survey_values(if (is.null(rows) || NCOL(x) != 1L) x else without_integer64(x)[rows])
  })
}

# The survey_columns() of two parts of the data together. Either may be NULL.
merge_surveys <- function(a, b) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  Map(function(p, q) {
    if (length(p) == 0L || length(q) == 0L) {
      return(if (length(p) > 0L) p else q)
    }
    survey_values(rbind(list2DF(list(x = p)), list2DF(list(x = q)))$x)
  }, a, b)
}

# The rows of a selection (see design-selection.R) that have positive weight, or NULL for all.
weighted_rows <- function(selection) {
  weights <- plain_numbers(.subset2(selection$frame, "(weights)"))
  rows <- selection$rows
  if (is.null(weights)) rows else if (is.null(rows)) which(weights > 0) else rows[weights[rows] > 0]
}

# The survey of data in memory. `whole` is its frame, before any `selection`.
survey_frame <- function(variable, whole, selection, data, request) {
  terms <- attr(whole, "terms")
  calls <- curve_calls(terms, request$extras$offset)
  roles <- curve_roles(calls, terms, variable)
  is_factor <- function(i) !variable %in% all.vars(calls[[i]]) && is_categorical(.subset2(whole, i))
  factors <- Filter(is_factor, roles$used)
  untied <- Filter(function(i) !is_tied(calls, i, roles$used, variable), factors)
  needed <- setdiff(roles$used, untied)
  env <- if (is.environment(data)) data else environment(terms)
  columns <- lapply(stats::setNames(nm = names_in_calls(calls[needed])), function(name) {
    (if (is.list(data)) .subset2(data, name)) %||% find_value(name, env)
  })
  by_row <- vapply(columns, function(x) !is.function(x) && NROW(x) == frame_length(whole), NA)
  constants <- without_nulls(columns[!by_row])
  env <- list2env(constants, parent = env)
  columns <- columns[by_row]
  values <- survey_selection(columns, whole, selection)
  if (!any(vapply(values, is.null, NA))) {
    for (i in needed) {
      name <- if (i < length(calls)) names(whole)[i] else "(offset)"
      # A factor that cannot be computed from a few rows is left to take each of its levels.
      calls[[i]] <- tryCatch(
        row_call(calls[[i]], .subset2(whole, name), name, columns, env),
        sketchlm_error_input = function(e) if (i %in% factors) as.name(name) else stop(e)
      )
    }
  }
  new_survey(calls, values, env)
}

# A user's own `na.action` returns a new frame, whose rows are known only by name, and whose values
# may differ.
survey_selection <- function(columns, whole, selection) {
  rows <- weighted_rows(selection)
  if (identical(selection$frame, whole)) {
    return(survey_columns(columns, rows))
  }
  kept <- match(selection$names[rows %||% TRUE], attr(whole, "row.names"), 0L)
  values <- survey_columns(columns, kept)
  in_frame <- intersect(names(columns), names(whole))
  replace(values, in_frame, survey_columns(unclass(selection$frame)[in_frame], rows))
}

# Rewrites `call` so that it gives each row its `value` whichever rows of `columns` it is run on.
# Summaries such as mean(x) are replaced by their values.
row_call <- function(call, value, name, columns, env) {
  if (is.name(call)) {
    return(call)
  }
  n <- NROW(value)
  spread <- evenly(n, 64L)
  samples <- split(spread, seq_along(spread) > length(spread) / 3)
  holds <- function(call) all(vapply(samples, gives_rows, NA, call, value, columns, env))
  if (holds(call)) {
    return(call)
  }
  call <- with_summaries(call, columns, env, n)
  if (!holds(call)) {
    stop_input(
      "constraint", "has a shape() through `%s`, whose value in a row depends on other rows. %s",
      name, paste0(
        "Write its constants, such as breaks or a centre, as numbers.",
        if (is_categorical(value)) " To order its levels, give shape() the text of the term."
      )
    )
  }
  call
}

gives_rows <- function(rows, call, value, columns, env) {
  part <- lapply(columns, function(x) without_integer64(x)[rows])
  found <- tryCatch(suppressWarnings(eval(call, part, env)), error = function(e) NULL)
  if (NROW(found) != length(rows) || !is.atomic(found)) {
    return(FALSE)
  }
  if (is_categorical(value)) {
    return(identical(as.character(found), as.character(value[rows])))
  }
  wanted <- plain_numbers(if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows])
  isTRUE(all.equal(wanted, plain_numbers(found), tolerance = 1e-7))
}

with_summaries <- function(call, columns, env, n) {
  if (!is.call(call) || !any(all.vars(call) %in% names(columns))) {
    return(call)
  }
  value <- tryCatch(suppressWarnings(eval(call, columns, env)), error = function(e) NULL)
  if (is.atomic(value) && length(value) > 0L && NROW(value) != n) {
    return(value)
  }
  as.call(c(call[[1L]], lapply(as.list(call)[-1L], with_summaries, columns, env, n)))
}
