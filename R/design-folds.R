# The folds of a design's rows, for cross-validation.

# The fold of each row in use, numbered from 1. `folds` is a number of random folds, or has an id for
# each row of the data.
fold_ids <- function(design, folds) {
  rows <- used_rows(design)
  if (length(folds) == 1L) {
    if (folds > length(rows)) {
      stop_input("folds", "is %s, but only %d rows are used.", with_commas(folds), length(rows))
    }
    return(sample(rep_len(seq_len(folds), length(rows))))
  }
  check_rows(folds, "folds", design$length)
  ids <- folds[rows]
  if (anyNA(ids)) stop_input("folds", "has NA in row %d.", rows[which(is.na(ids))[1L]])
  match(ids, unique(ids))
}

# The reduced problem of each of the `count` folds, or NULL for one with no rows of positive weight.
reduce_folds <- function(design, ids, count = max(ids)) {
  d <- length(design$names)
  if (count * d^2 > limits$fold_entries) {
    stop_input(
      "folds", "gives %s folds, and the limit at %d columns is %s.", with_commas(count), d,
      with_commas(floor(limits$fold_entries / d^2))
    )
  }
  # factor() would turn every id into text.
  ids <- structure(ids, levels = as.character(seq_len(count)), class = "factor")
  lapply(unname(split(used_rows(design), ids)), function(rows) {
    design$rows <- rows
    problem <- if (length(rows) > 0L) reduce_design(design, design$control)
    if (isTRUE(problem$count > 0)) problem
  })
}
