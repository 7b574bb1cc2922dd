# The folds of a design's rows, for cross-validation.

# The fold of each row in use, numbered from 1 in the order of the ids, which are the attribute
# "ids". `folds` is a number of random folds, or has an id `by_row`, for all those of the data.
fold_ids <- function(design, folds, by_row = length(folds) != 1L) {
  rows <- used_rows(design)
  if (!by_row) {
    if (folds > length(rows)) {
      stop_input("folds", "is %s, but only %d rows are used.", with_commas(folds), length(rows))
    }
    return(sample(rep_len(seq_len(folds), length(rows))))
  }
  if (inherits(folds, "POSIXlt")) folds <- as.POSIXct(folds)
  if (!is.atomic(folds) || NCOL(folds) != 1L) {
    stop_input("folds", "must give a vector of fold ids; it is %s.", describe(folds))
  }
  check_rows(folds, "folds", design$length)
  values <- fold_values(folds)[rows]
  if (anyNA(values)) stop_input("folds", "has NA in row %d.", rows[which(is.na(values))[1L]])
  ids <- unique(values)
  ids <- ids[fold_order(ids, levels(folds))]
  structure(match(values, ids), ids = if (is.factor(folds)) factor(ids, ids) else ids)
}

# The fold of each row in use, for a chunk of a source. Every pass draws the same.
random_folds <- function(chunk, design, count) {
  n <- length(used_rows(design))
  with_seed(chunk$seed, rep_len(sample.int(count), n)[sample.int(n)])
}

# Ids without their class. Long integers are written in full, since doubles would merge them.
fold_values <- function(folds) {
  if (inherits(folds, "integer64")) as.character(folds) else as.vector(folds)
}

# The order of distinct ids: that of their `levels` if they came from a factor, and else ascending.
fold_order <- function(ids, levels = NULL) {
  if (!is.null(levels)) {
    return(order(match(ids, levels)))
  }
  numbers <- suppressWarnings(as.double(ids))
  order(if (anyNA(numbers)) numeric(length(ids)) else numbers, ids, method = "radix")
}

check_fold_count <- function(count, d) {
  if (count * d^2 > limits$fold_entries) {
    stop_input(
      "folds", "gives %s folds, and the limit at %d columns is %s.", with_commas(count), d,
      with_commas(floor(limits$fold_entries / d^2))
    )
  }
}

# The reduced problem of each of the `count` folds, or NULL for one with no rows of positive weight.
reduce_folds <- function(design, ids, count = max(ids)) {
  check_fold_count(count, length(design$names))
  reduce <- function(rows) {
    design$rows <- rows
    problem <- if (length(used_rows(design)) > 0L) reduce_design(design, design$control)
    if (isTRUE(problem$count > 0)) problem
  }
  if (count == 1L) {
    return(list(reduce(design$rows)))
  }
  # factor() would turn every id into text.
  attributes(ids) <- list(levels = as.character(seq_len(count)), class = "factor")
  lapply(unname(split(used_rows(design), ids)), reduce)
}
