# What a pass over a source keeps for absorbed effects. A cell is the rows that have the same level
# of every effect, and the same fold. The effects are constant in it, so they need only its means,
# and they leave the spread about those as it is. With one effect the cells are its levels.
#
# The `cells` of a tally (see model-tally.R) have
#
#   labels    for each variable of the effects, its value in each cell
#   fold      the place of each cell's fold among the tally's
#   weight    that of its rows, and `count`, how many of those have any
#   means     a row for each cell, with the tally's columns and its last response
#   within    for each fold, the reduced problem of the rows less their cells' means, or NULL

# `design` has the tally's columns, and `folds` has the fold of each row in use.
chunk_cells <- function(chunk, design, folds, fold_count) {
  counts <- (row_values(design$weights, design) %||% rep(1, length(folds))) > 0
  variables <- frame_labels(chunk$selection$frame, design$rows)
  collapse_cells(design, variables, folds, fold_count, as.double(counts))
}

# The cells of a design's rows, each of which stands for `counts` rows of the data. `variables` are
# code_labels() of those of the effects.
collapse_cells <- function(design, variables, folds, fold_count, counts) {
  if (fold_count > 1L) {
    codes <- replace(integer(design$length), used_rows(design), folds)
    variables <- c(variables, list(list(codes = codes, labels = list(seq_len(fold_count)))))
  }
  cell <- Reduce(function(a, b) cross_labels(a, b, design$rows), variables)
  design$effects <- list(cell)
  fitted <- absorb_design(design, design$control)
  found <- fitted$absorbed$effects[[1L]]
  of_folds <- seq_along(cell$labels) == length(variables) & fold_count > 1L
  counter <- c(design["control"], list(length = length(counts), terms = list(list()), names = ""))
  list(
    labels = cell$labels[!of_folds], weight = found$weight, means = t(found$table),
    fold = unlist(cell$labels[of_folds]) %||% rep(1L, cell$levels),
    count = c(group_sums(counter, counts, row_levels(cell, design), cell$levels)),
    within = reduce_folds(fitted$design, folds, fold_count)
  )
}

# The cells of two tallies, in the `width` columns and the folds of the `merged` one. `places` has
# the column_places() of each.
merge_cells <- function(tallies, merged, places, width, task) {
  has_cells <- !vapply(tallies, function(tally) is.null(tally$cells), NA)
  parts <- Map(align_cells, tallies[has_cells], places[has_cells], MoreArgs = list(merged, width))
  if (length(parts) < 2L) {
    return(if (length(parts) == 1L) parts[[1L]])
  }
  joined <- function(field) c(parts[[1L]][[field]], parts[[2L]][[field]])
  means <- rbind(parts[[1L]]$means, parts[[2L]]$means)
  design <- dense_design(means[, seq_len(width), drop = FALSE], means[, width + 1L])
  design[c("weights", "control")] <- list(joined("weight"), task$control)
  variables <- Map(function(a, b) {
    code_labels(join_effect_labels(a, b), NULL)
  }, parts[[1L]]$labels, parts[[2L]]$labels)
  check_further_levels(cross_effects(variables, task$plan$terms, NULL))
  cells <- collapse_cells(
    design, variables, joined("fold"), length(merged$fold_ids), joined("count")
  )
  if (length(effects_of(task$plan$terms)$members) > 1L) check_cell_limit(cells)
  merge <- function(...) merge_reduced(list(...), task$control)
  cells$within <- Map(merge, cells$within, parts[[1L]]$within, parts[[2L]]$within)
  cells
}

align_cells <- function(tally, place, merged, width) {
  cells <- tally$cells
  if (!identical(as.double(place), as.double(seq_len(width)))) {
    cells$means <- matrix(0, nrow(cells$means), width + 1L)
    cells$means[, c(place, width + 1L)] <- tally$cells$means
  }
  cells$fold <- match_labels(tally$fold_ids, merged$fold_ids)[cells$fold]
  within <- cells$within[match_labels(merged$fold_ids, tally$fold_ids)]
  cells$within <- lapply(within, widen_reduced, place, width)
  cells
}

# As in rbind(), a factor gains the levels of a later one.
join_effect_labels <- function(a, b) {
  if (is.factor(a) && is.factor(b)) {
    same <- identical(levels(a), levels(b))
    levels <- if (same) levels(a) else union(levels(a), levels(b))
    codes <- c(as.integer(a), if (same) as.integer(b) else match(levels(b), levels)[b])
    return(structure(codes, levels = levels, class = "factor"))
  }
  if (is_text(a) || is_text(b)) c(label_text(a), label_text(b)) else c(a, b)
}

check_cell_limit <- function(cells) {
  if (length(cells$means) > limits$cell_entries) {
    stop_input(
      "formula", "has effects whose levels meet in over %s ways. %s %s",
      with_commas(limits$cell_entries %/% ncol(cells$means)), "That is too many for data in parts.",
      "Write the effects that have few levels before the bar, as factor(year)."
    )
  }
}

# With two large effects there are about as many cells as rows.
check_further_levels <- function(effects) {
  levels <- vapply(effects, `[[`, 0, "levels")
  further <- levels[-which.max(levels)]
  if (sum(further) > limits$columns) {
    stop_input(
      "formula", paste(
        "has %s levels in %s. For data in parts, one effect may have any number of levels, and the",
        "limit for the others together is %s. Read the data into memory, where there is none."
      ),
      with_commas(sum(further)), enumerate(names(further), "`"), with_commas(limits$columns)
    )
  }
}

# The cells as new_effect_rows(). `recode(rows)` takes rows from the tally's columns to the model's,
# of which `names` are those before the responses. `folds` has the model's number for each of the
# tally's folds.
cell_rows <- function(cells, terms, recode, names, folds, control) {
  means <- unname(recode(cells$means))
  is_column <- seq_len(ncol(means)) <= length(names)
  design <- dense_design(means[, is_column, drop = FALSE], means[, !is_column, drop = FALSE])
  effects <- cross_effects(lapply(cells$labels, code_labels, NULL), terms, NULL)
  check_further_levels(effects)
  design[c("weights", "repeats", "effects", "control")] <- list(
    cells$weight, cells$count, effects, control
  )
  within <- lapply(cells$within[match(seq_len(max(folds)), folds)], function(problem) {
    unname(recode(reduced_rows(problem)))
  })
  new_effect_rows(design, folds[cells$fold], within)
}
