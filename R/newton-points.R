# The pass of Newton's method: one visit of the rows, which evaluates the next point of every run.

# A point says what a run wants to know:
#
#   x             the coefficients; or in their place the `least` mean of the start
#   step          optional: the step that led there. Its effect on the rows is measured along with
#                 any information
#   information   the Hessians to factor: none, "expected", "observed" or both
#   sample        optional: the number of rows from which to estimate them, for data in memory
#   left_out      optional: the fold whose rows do not count, by the scan's `folds`. If those
#                 go `forward`, later folds do not count either
#   constant      whether the model is the intercept alone, in place of the design's columns
#
# Its evaluation has the `totals` and the `score` of score_rows(), and under the name of each
# information its reduced problem. The `scan` gives coded chunks.
evaluate_points <- function(scan, loss, points) {
  if (!is.null(loss$compiled)) loss$family <- NULL
  has_folds <- any(vapply(points, function(point) !is.null(point$left_out), NA))
  task <- list(loss = loss, points = points, folds = if (has_folds) scan$folds)
  visit_rows(scan, evaluate_chunk, merge_evaluations, task)
}

# A scan of data in memory, which lends its passes one vector for their weights.
design_scan <- function(design) {
  design$curvature <- new_curvature(design)
  new_scan(design["control"], list(design = design))
}

# The number of each row's fold. `folds` has it `by_row`, or the `ids` of the folds, or their
# `count`.
row_folds <- function(chunk, folds) {
  design <- chunk$design
  folds$by_row %||% if (is.null(folds$ids)) {
    replace(integer(design$length), used_rows(design), random_folds(chunk, design, folds$count))
  } else {
    match_labels(fold_values(chunk$beside$folds), folds$ids)
  }
}

evaluate_chunk <- function(chunk, task) {
  design <- chunk$design
  if (length(used_rows(design)) == 0L) {
    return(NULL)
  }
  if (!is.null(task$folds)) {
    design[c("fold", "forward")] <- list(row_folds(chunk, task$folds), task$folds$forward)
  }
  points <- task$points
  is_constant <- vapply(points, function(point) isTRUE(point$constant), NA)
  has_own_pass <- is_constant |
    vapply(points, function(point) length(point$information) > 0L && is.null(point$sample), NA)
  found <- vector("list", length(points))
  if (!all(has_own_pass)) {
    shared <- score_rows(design, task$loss, points_task(points[!has_own_pass]))
    found[!has_own_pass] <- lapply(seq_len(sum(!has_own_pass)), point_evaluation, found = shared)
  }
  for (i in seq_along(points)) {
    own <- if (is_constant[i]) constant_design(design) else design
    found[[i]] <- evaluate_information(own, task$loss, points[[i]], found[[i]])
  }
  found
}

points_task <- function(points) {
  gather <- function(name) do.call(cbind, lapply(points, `[[`, name))
  first <- points[[1L]]
  list(
    x = gather("x"), least = first$least,
    step = if (length(points) == 1L && length(first$information) > 0L) first$step,
    left_out = vapply(points, function(point) point$left_out %||% 0L, 0L)
  )
}

point_evaluation <- function(i, found) {
  list(totals = found$totals[, i], score = found$score[, i])
}

constant_design <- function(design) {
  replace(design, c("terms", "names"), list(list(list()), "(Intercept)"))
}

# Completes the `evaluation` of a point, which is NULL unless it has shared a pass with others.
evaluate_information <- function(design, loss, point, evaluation) {
  task <- points_task(list(point))
  rows <- length(used_rows(design))
  if (!is.null(point$sample)) design <- sample_design(design, point$sample)
  for (kind in point$information) {
    found <- score_with_information(design, loss, c(task, observed = kind == "observed"))
    evaluation <- evaluation %||% point_evaluation(1L, found)
    evaluation[[kind]] <- found$information
    if (!is.null(point$sample) && !is.null(found$information)) {
      evaluation[[kind]]$r <- found$information$r * sqrt(rows / length(design$rows))
    }
  }
  evaluation %||% point_evaluation(1L, score_rows(design, loss, task))
}

# About `count` rows, in runs that are spread evenly over the data. A run fills whole cache lines.
# No seed is needed, since no result rests on the choice.
sample_design <- function(design, count, run = 16L) {
  rows <- used_rows(design)
  runs <- ceiling(count / run)
  stretch <- length(rows) %/% runs
  jitter <- floor((seq_len(runs) * (sqrt(5) - 1) / 2) %% 1 * (stretch - run + 1))
  design$rows <- rows[sequence(rep(run, runs), from = (seq_len(runs) - 1) * stretch + jitter + 1)]
  design
}

merge_evaluations <- function(a, b, task) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  Map(a, b, f = function(a, b) {
    merged <- list(totals = a$totals + b$totals, score = a$score + b$score)
    for (kind in intersect(c("expected", "observed"), intersect(names(a), names(b)))) {
      merged[[kind]] <- merge_reduced(list(a[[kind]], b[[kind]]), task$control)
    }
    merged
  })
}

is_valid <- function(evaluation) {
  all(is.finite(evaluation$totals[c("deviance", "size")]), is.finite(evaluation$score))
}
