# From some rows to their survey (see design-survey.R). It must cost a tall fit next to nothing. So
# the ends of the variables come from the search for missing values, and the rest from a sample.

# The positions of the calls whose variables are surveyed: those that give numbers, and the factors
# and offsets that use one of their variables, or that the curve of a `shaped` variable must
# compute. `categorical` marks the factors.
followed_calls <- function(calls, terms, categorical, shaped) {
  used <- used_positions(terms)
  numeric <- used[!categorical[used]]
  curved <- c(shaped, names_in_calls(calls[numeric]))
  others <- c(used[categorical[used]], offset_positions(terms))
  shares <- vapply(calls[others], function(call) any(all.vars(call) %in% curved), NA)
  for (variable in shaped) {
    along <- curve_roles(calls, terms, variable)$used
    is_needed <- function(i) i %in% along && is_tied(calls, i, along, variable)
    shares <- shares | vapply(others, is_needed, NA)
  }
  c(numeric, others[shares])
}

# What a survey needs beside the model frame `whole`, or NULL if that is nothing. It copies no
# column.
#
#   columns     the variables of the data that the followed calls use, with NULL for a matrix
#   constants   as in a survey
#   offset      the call of the `offset` argument
#   shaped      the variables that have a shape or a smooth penalty
#   whole       the frame, if a user's own `na.action` has made another for the selection
frame_inputs <- function(whole, selection, data, offset, shaped) {
  terms <- attr(whole, "terms")
  variables <- attr(terms, "variables")
  are_names <- length(all.names(variables)) == length(variables)
  if (are_names && is.null(offset) && length(shaped) == 0L) {
    return(NULL)
  }
  calls <- curve_calls(terms, offset)
  followed <- followed_calls(calls, terms, categorical_columns(terms), shaped)
  own <- names_in_calls(calls[followed])
  own <- own[!own %in% names(whole)]
  env <- if (is.environment(data)) data else environment(terms)
  given <- lapply(stats::setNames(nm = own), value_in_data, data)
  found <- Map(function(x, name) x %||% find_value(name, env), given, own)
  by_row <- vapply(found, function(x) !is.function(x) && NROW(x) == frame_length(whole), NA)
  list(
    columns = only_vectors(found[by_row]),
    constants = Filter(function(x) !is.null(x) && is_small(x, NA), given[!by_row]),
    offset = if (length(calls) %in% followed) offset, shaped = shaped,
    whole = if (!identical(selection$frame, whole)) whole
  )
}

value_in_data <- function(name, data) {
  if (is.environment(data)) find_value(name, data, inherits = FALSE) else .subset2(data, name)
}

categorical_columns <- function(terms) {
  attr(terms, "dataClasses") %in% c("factor", "ordered", "character", "logical")
}

# The list, with NULL for each matrix and for whatever else is not a vector.
only_vectors <- function(columns) {
  lapply(columns, function(x) if (is.atomic(x) && NCOL(x) == 1L) x)
}

# The survey of a selection of rows in memory, which has its frame_inputs() as `inputs`. See
# survey_columns() for `effort`.
survey_frame <- function(selection, control, effort = 1) {
  inputs <- selection$inputs
  frame <- selection$frame
  terms <- attr(frame, "terms")
  calls <- curve_calls(terms, inputs[["offset"]])
  names <- call_names(terms)
  followed <- followed_calls(calls, terms, categorical_columns(terms), inputs$shaped)
  in_frame <- intersect(names_in_calls(calls[followed]), names(frame))
  columns_of <- function(frame) only_vectors(.subset(frame, in_frame))

  whole <- inputs$whole %||% frame
  env <- list2env(as.list(inputs$constants), parent = environment(terms) %||% globalenv())
  computed <- followed[!vapply(calls[followed], is.name, NA)]
  all_columns <- c(columns_of(whole), inputs$columns)
  found <- lapply(computed, function(i) {
    # A term may draw random numbers, and must not take more of the user's.
    with_seed(1L, row_call(calls[[i]], .subset2(whole, names[i]), all_columns, env))
  })
  opaque <- computed[vapply(found, is.null, NA)]
  changed <- !computed %in% opaque & !as.logical(Map(identical, found, calls[computed]))

  columns <- inputs$columns
  if (!is.null(inputs$whole)) {
    columns <- lapply(columns, `[`, match(selection$names, attr(whole, "row.names")))
  }
  needs <- list(calls = calls, followed = followed, opaque = opaque, shaped = inputs$shaped)
  survey <- survey_columns(c(columns_of(frame), columns), selection, needs, control, effort)
  survey[c("offset", "rewritten", "constants")] <- list(
    inputs[["offset"]], stats::setNames(found, names[computed])[changed], inputs$constants
  )
  survey
}

# The survey of `columns`, which have a value for each row of the selection's frame, or NULL if no
# row has any weight. `needs` has the model's `calls`, the positions of those that are `followed`
# and of any that are known to be `opaque`, and the `shaped` variables. `effort` multiplies the size
# of the sample.
survey_columns <- function(columns, selection, needs, control, effort = 1) {
  frame <- selection$frame
  terms <- attr(frame, "terms")
  rows <- weighted_rows(selection)
  count <- if (is.null(rows)) frame_length(frame) else length(rows)
  if (count == 0L) {
    return(NULL)
  }
  sample_of <- function(size) {
    places <- stratified_sample(count, effort * max(size, count %/% 1024L))
    rows[places] %||% places
  }
  sample <- sample_of(1024L)
  opaque <- union(needs$opaque, untraceable_calls(columns, needs))
  followed <- setdiff(needs$followed, opaque)
  uses <- variable_uses(needs$calls, terms, followed, needs$shaped)
  if (length(opaque) > 0L) columns <- with_stand_ins(columns, frame, needs$calls[followed], opaque)
  numeric <- vapply(columns, function(x) holds_numbers(x) && !is.logical(x), NA)
  extremes <- extreme_rows(columns[numeric], selection, rows, control)

  listed <- !numeric | names(columns) %in% unlist(uses) | vapply(columns, is.object, NA)
  values <- Map(columns[listed], names(columns)[listed], f = function(x, name) {
    if (name %in% uses$exact || !name %in% colnames(extremes$rows)) {
      return(survey_values(if (is.null(rows)) x else without_integer64(x)[rows]))
    }
    sampled_values(without_integer64(x)[c(extremes$rows[, name], sample)])
  })
  # The values leave out an infinite end, which a term such as pmin(x, 1) may allow.
  ends <- extremes$values
  for (name in intersect(names(values), colnames(ends))) {
    ends[, name] <- as.double(unclass(values[[name]]))[c(1L, max(length(values[[name]]), 1L))]
  }
  histograms <- sampled_histograms(columns, ends, uses, sample, sample_of(16384L), count)
  offsets <- call_names(terms)[intersect(followed, offset_positions(terms))]
  means <- vapply(.subset(frame, offsets), function(x) mean(plain_numbers(x)[rows %||% TRUE]), 0)
  new_survey(histograms, values, means, as.double(count), opaque = call_names(terms)[opaque])
}

# The calls that use a matrix, or labels that are not levels of the model and could be as many as
# the rows: text alone, as in nchar(comment), or text that is seen to have very many values.
untraceable_calls <- function(columns, needs) {
  calls <- needs$calls[needs$followed]
  named <- vapply(calls, is.name, NA)
  most <- limits$survey_values
  is_many <- function(x) is_categorical(x) && length(unique(x[evenly(length(x), 2L * most)])) > most
  is_untraceable <- function(call) {
    inputs <- columns[intersect(all.vars(call), names(columns))]
    own <- !names(inputs) %in% c(needs$shaped, as.character(calls[named]))
    any(vapply(inputs, is.null, NA)) || all(own & vapply(inputs, is.character, NA)) ||
      all(!names(inputs) %in% needs$shaped) && any(own & vapply(inputs, is_many, NA))
  }
  needs$followed[!named][vapply(calls[!named], is_untraceable, NA)]
}

# The frame's numeric columns at the `opaque` positions stand as variables of their own, in place of
# any labels that the other `calls` do not use.
with_stand_ins <- function(columns, frame, calls, opaque) {
  terms <- attr(frame, "terms")
  names <- call_names(terms)[setdiff(opaque, offset_positions(terms))]
  stand_ins <- without_nulls(only_vectors(.subset(frame, intersect(names, names(frame)))))
  is_labels <- vapply(columns, is_categorical, NA) & !names(columns) %in% names_in_calls(calls)
  c(columns[!is_labels], Filter(Negate(is_categorical), stand_ins))
}

# The histograms of those `columns` that have finite `ends`, from a `sample` of their `count` rows.
# A partner's typical values come from its histogram, so that takes a `larger` sample, which is
# evaluated only then.
sampled_histograms <- function(columns, ends, uses, sample, larger, count) {
  names <- colnames(ends)[is.finite(colSums(ends * 0))]
  logged <- names[names %in% uses$logged & ends[1L, names] > 0]
  partners <- names[names %in% uses$partners & !names %in% logged]
  plain <- names[!names %in% c(logged, partners)]
  histograms <- count_bins(columns[plain], sample, ends[, plain, drop = FALSE], count)
  if (length(partners) > 0L) {
    own <- count_bins(columns[partners], larger, ends[, partners, drop = FALSE], count)
    histograms <- bind_histograms(histograms, own)
  }
  if (length(logged) > 0L) {
    if (any(logged %in% uses$partners)) sample <- larger
    logs <- lapply(columns[logged], function(x) log(plain_numbers(without_integer64(x)[sample])))
    ends <- `colnames<-`(log(ends[, logged, drop = FALSE]), log_name(logged))
    histograms <- bind_histograms(histograms, count_bins(logs, NULL, ends, count))
  }
  histograms
}

# The variables that are more than plain numbers in terms of their own:
#
#   computed   those within calls
#   logged     those that are used only as their logarithms
#   partners   those that share a call or a term with another variable
#   exact      those that the curves of the `shaped` variables depend on
variable_uses <- function(calls, terms, followed, shaped) {
  computed <- followed[!vapply(calls[followed], is.name, NA)]
  pattern <- attr(terms, "factors")
  crossed <- which(attr(terms, "order") > 1L)
  crossed <- if (length(crossed) > 0L) which(rowSums(pattern[, crossed, drop = FALSE]) > 0L)
  shared <- computed[lengths(lapply(calls[computed], all.vars)) > 1L]
  within <- names_in_calls(calls[computed])
  list(
    computed = within, partners = names_in_calls(calls[c(crossed, shared)]),
    logged = if (length(within) > 0L) setdiff(
      within, unlist(lapply(calls[followed], unlogged_names))
    ),
    exact = unlist(lapply(shaped, function(variable) {
      names_in_calls(calls[curve_roles(calls, terms, variable)$used])
    }))
  )
}

# The variables that `call` uses other than as log(x).
unlogged_names <- function(call) {
  if (!is.call(call)) {
    return(all.vars(call))
  }
  is_log <- is.name(call[[1L]]) && as.character(call[[1L]]) %in% c("log", "log2", "log10")
  if (!is_log || !is.name(call[[2L]])) unlist(lapply(as.list(call)[-1L], unlogged_names))
}

# One place from 1 to `count` in each of `size` equal stretches, or all the places if they are
# fewer. Within its stretch each is at a multiple of the golden ratio, so that no period of the data
# shows.
stratified_sample <- function(count, size) {
  if (count <= size) {
    return(seq_len(count))
  }
  k <- seq_len(size) - 1
  turns <- k * ((sqrt(5) - 1) / 2)
  as.integer((k + turns - floor(turns)) * (count / size)) + 1L
}

# The survey_values() of a sample, thinned to just more than a few.
sampled_values <- function(x) {
  first <- which(!duplicated(unclass(x)))
  values <- survey_values(x[first[seq_len(min(length(first), 2L * few_values))]])
  values[evenly(length(values), few_values + 1L)]
}

# The `rows` at which each of the numeric `columns` is least and greatest, and its `values` there.
# The selection may know them from all its frame's rows, and that serves if they are among `rows`.
extreme_rows <- function(columns, selection, rows, control) {
  known <- selection$extremes
  at <- match(names(columns), colnames(known$rows))
  found <- lapply(list(rows = known$rows, values = known$values), function(x) {
    matrix(if (is.null(x)) NA else x[, at], 2L, length(at), dimnames = list(NULL, names(columns)))
  })
  weights <- plain_numbers(.subset2(selection$frame, "(weights)"))
  if (!is.null(weights)) found$rows[which(weights[c(found$rows)] <= 0)] <- NA
  open <- which(is.na(colSums(found$rows)))
  if (length(open) > 0L) {
    again <- .Call(C_find_extremes, columns[open], frame_length(selection$frame), rows, control)
    found$rows[, open] <- again$rows
    found$values[, open] <- again$values
  }
  found
}

# The rows of a selection (see design-selection.R) that have positive weight, or NULL for all.
weighted_rows <- function(selection) {
  weights <- plain_numbers(.subset2(selection$frame, "(weights)"))
  rows <- selection$rows
  if (is.null(weights) || !is.numeric(weights) || isTRUE(min(weights, Inf) > 0)) {
    return(rows)
  }
  if (is.null(rows)) which(weights > 0) else rows[which(weights[rows] > 0)]
}

# Rewrites `call` so that it gives each row its `value` whichever rows of `columns` it is run on, or
# returns NULL. Summaries such as mean(x) are replaced by their values.
row_call <- function(call, value, columns, env) {
  columns <- columns[intersect(names(columns), all.vars(call))]
  if (length(columns) == 0L || any(vapply(columns, is.null, NA)) || !is.atomic(value)) {
    return(NULL)
  }
  n <- NROW(value)
  spread <- evenly(n, 64L)
  samples <- split(spread, seq_along(spread) > length(spread) / 3)
  holds <- function(call) all(vapply(samples, gives_rows, NA, call, value, columns, env))
  if (holds(call)) {
    return(call)
  }
  call <- with_summaries(call, columns, env, n)
  if (holds(call)) call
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
