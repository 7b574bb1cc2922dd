# The factor of each fold of a design.

# The `folds` of a model (see design-model.R) whose rows are in memory. `weights` are those of
# the rows in use.
fold_factors <- function(design, folds, weights, control) {
  rows <- used_rows(design)
  lapply(fold_members(design, folds, rows), function(members) {
    design$rows <- rows[members]
    reduce_design(design, control)
  })
}

# For each fold, the positions in `rows` of its members.
fold_members <- function(design, folds, rows) {
  if (length(folds) == 1L) {
    if (folds > length(rows)) {
      stop_input("folds", "is %s, but only %d rows are used.", with_commas(folds), length(rows))
    }
    ids <- sample(rep_len(seq_len(folds), length(rows)))
  } else {
    check_rows(folds, "folds", design$length)
    ids <- folds[rows]
    if (anyNA(ids)) stop_input("folds", "has NA in row %d.", rows[which(is.na(ids))[1L]])
    ids <- match(ids, unique(ids))
  }
  # factor() would turn every id into text.
  ids <- structure(ids, levels = as.character(seq_len(max(ids))), class = "factor")
  if (nlevels(ids) * length(design$names)^2 > limits$fold_entries) {
    stop_input(
      "folds", "gives %s folds, and the limit at %d columns is %s.", with_commas(nlevels(ids)),
      length(design$names), with_commas(floor(limits$fold_entries / length(design$names)^2))
    )
  }
  split(seq_along(rows), ids)
}
