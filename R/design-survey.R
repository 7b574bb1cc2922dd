# A survey has what it takes to follow the fitted curve along a variable of the data, once the rows
# are gone. It is small, and surveys merge. design-survey-rows.R makes one, and a design's survey()
# returns it. It covers the rows of positive weight, and all its entries go by name:
#
#   histograms   of the numeric variables (see design-histogram.R). One that the model uses only as
#                log(x) has the histogram of that
#   values       survey_values() of each variable that is more than a plain number in a term of its
#                own. Only those that a shape or a smooth penalty needs have all their values read
#   offsets      the mean of each offset that uses such a variable, over `count` rows
#   offset       the call of the `offset` argument, if that is one of them
#   rewritten    calls of the formula with their summaries, such as mean(x), replaced by numbers
#   opaque       the columns of the model frame that cannot be computed from those variables
#   constants    the values in a list `data` that the calls use, other than its columns
new_survey <- function(histograms, values, offsets, count, offset = NULL, rewritten = NULL,
                       opaque = NULL, constants = NULL) {
  list(
    histograms = histograms, values = values, offsets = offsets, count = count, offset = offset,
    rewritten = rewritten, opaque = opaque, constants = constants
  )
}

# The survey as the model of `terms` sees it:
#
#   calls        curve_calls(), and their `names` in the model frame
#   env          where their functions and constants are found
#   values       those of every variable. A plain number has its ends, and a matrix NULL
#   opaque       the positions of the calls that cannot be evaluated on those
#   histograms   with the names of the variables that are `logged` in them
#   offset_means   the survey's `offsets`
survey_for <- function(survey, terms) {
  calls <- curve_calls(terms, survey[["offset"]])
  names <- call_names(terms)
  own <- names %in% names(survey$rewritten)
  calls[own] <- survey$rewritten[names[own]]
  ends <- survey$histograms$ends
  values <- as.list(survey$values)
  logged <- setdiff(names(values), colnames(ends))
  logged <- logged[log_name(logged) %in% colnames(ends)]
  for (j in which(!colnames(ends) %in% c(names(values), log_name(logged)))) {
    values[[colnames(ends)[j]]] <- unique(ends[, j])
  }
  list(
    calls = calls, names = names, values = values, opaque = which(names %in% survey$opaque),
    env = list2env(as.list(survey$constants), parent = environment(terms) %||% globalenv()),
    histograms = survey$histograms, logged = logged, offset_means = survey$offsets
  )
}

log_name <- function(names) {
  sprintf("log(%s)", names)
}

call_names <- function(terms) {
  c(names(attr(terms, "dataClasses"))[seq_len(length(attr(terms, "variables")) - 1L)], "(offset)")
}

# The positions of the offsets among the calls, whether or not there is an `offset` argument.
offset_positions <- function(terms) {
  c(attr(terms, "offset"), length(attr(terms, "variables")))
}

# The positions of the calls that some term uses.
used_positions <- function(terms) {
  pattern <- attr(terms, "factors")
  if (length(pattern) > 0L) unname(which(rowSums(pattern) > 0L)) else integer()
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
  offsets <- intersect(offset_positions(terms), uses)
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

# A number with more distinct values than this is taken as continuous.
few_values <- 32L

# The survey of the rows of both, for the variables that both have. Either may be NULL.
merge_surveys <- function(a, b) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  count <- a$count + b$count
  variables <- intersect(names(a$values), names(b$values))
  offsets <- intersect(names(a$offsets), names(b$offsets))
  new_survey(
    merge_histograms(a$histograms, b$histograms),
    Map(merge_values, a$values[variables], b$values[variables]),
    a$offsets[offsets] + (b$offsets[offsets] - a$offsets[offsets]) * (b$count / count), count,
    a[["offset"]], a$rewritten, union(a$opaque, b$opaque), a$constants
  )
}

merge_values <- function(a, b) {
  if (length(a) == 0L || length(b) == 0L || identical(a, b)) {
    return(if (length(a) > 0L) a else b)
  }
  plain <- !is.object(a) && !is.object(b)
  both <- survey_values(if (plain) c(a, b) else rbind(list2DF(list(x = a)), list2DF(list(x = b)))$x)
  # Lists that were both thinned stay short.
  thinned <- !is_categorical(both) && max(length(a), length(b)) == few_values + 1L
  if (thinned) both[evenly(length(both), few_values + 1L)] else both
}
