# The meat of a robust covariance (see inference-robust.R), from the rows of one chunk. The `task`
# has the `root` of the coefficients' covariance, the `power` of 1 - leverage that divides the
# residuals, and `control`.

# The rows of positive weight: their `design`, their places `counted` among the chunk's rows in use,
# the roots `w` of their weights, and their weighted residuals `e`, divided by `unit`. Singletons
# have no scores, and are left out if they must not count as `clustered`.
row_scores <- function(chunk, unit, clustered) {
  design <- chunk$design
  rows <- used_rows(design)
  weights <- row_values(design$weights, design) %||% rep(1, length(rows))
  counted <- seq_along(rows)
  counts <- weights > 0
  if (clustered && !is.null(design$effects)) counts <- counts & !is_singleton(design)
  if (!isTRUE(all(counts))) {
    counted <- which(counts)
    design$rows <- rows[counted]
  }
  design[c("response", "offset", "weights")] <- NULL
  w <- sqrt(weights[counted])
  list(design = design, counted = counted, w = w, e = w * unname(chunk$residuals)[counted] / unit)
}

some_scores <- function(scores, which) {
  scores$design$rows <- used_rows(scores$design)[which]
  scores[c("w", "e")] <- list(scores$w[which], scores$e[which])
  scores
}

# A triangle with the same products as the rows, each times its `multiplier`.
scaled_triangle <- function(design, multiplier) {
  largest <- max(abs(multiplier))
  if (largest == 0) {
    return(matrix(0, 0L, length(design$names)))
  }
  design$weights <- design$response <- numeric(design$length)
  # A row may be used more than once, and then has the same multiplier each time.
  design$weights[used_rows(design)] <- (multiplier / largest)^2
  largest * reduce_design(design, design$control)$r
}

meat_of <- function(rows, task) {
  row_products(t(matrix_product(rows, task$root, task$control)), task$control)
}

no_meat <- function(task) {
  diag(0, ncol(task$root))
}

# What divides a residual of this leverage, as a factor. At 1, to within rounding, there is none.
leverage_factor <- function(hat, power) {
  ifelse(hat > 1 - 1e-10, 0, pmax(1 - hat, 1e-10)^-power)
}

# Each row is its own cluster.
row_meat <- function(scores, task) {
  if (length(scores$e) == 0L || ncol(task$root) == 0L) {
    return(no_meat(task))
  }
  multiplier <- scores$w * scores$e
  if (task$power > 0) {
    hat <- scores$w^2 * (squared_row_norms(scores$design, task$root) + effect_leverages(scores$design))
    multiplier <- multiplier * leverage_factor(hat, task$power)
  }
  meat_of(scaled_triangle(scores$design, multiplier), task)
}

# `group` numbers the clusters from 1. Those of one row are taken as rows, and the others in blocks,
# so that their sums are never as large as the model matrix.
cluster_meat <- function(scores, group, task) {
  if (ncol(task$root) == 0L) {
    return(no_meat(task))
  }
  shared <- tabulate(group) > 1L
  number <- (cumsum(shared) * shared)[group]
  size <- if (task$power > 0) 1L else max(1L, 4194304L %/% nrow(task$root))
  if (all(shared) && length(shared) <= size) {
    return(sums_meat(cluster_sums(scores, group), task))
  }
  block <- (number + size - 1L) %/% size
  members <- split(seq_along(group), structure(block + 1L, levels = 0:max(block), class = "factor"))
  meat <- row_meat(some_scores(scores, members[[1L]]), task)
  for (rows in members[-1L]) {
    part <- some_scores(scores, rows)
    sums <- cluster_sums(part, (number[rows] - 1L) %% size + 1L)
    meat <- meat +
      if (task$power > 0) corrected_meat(sums, part, task) else sums_meat(sums, task)
  }
  meat
}

cluster_sums <- function(scores, group) {
  group_sums(scores$design, scores$w * scores$e, group)
}

sums_meat <- function(sums, task) {
  if (nrow(sums) > ncol(sums) && ncol(sums) > 0L) {
    sums <- reduce_matrix(sums, NULL, task$control)$r
  }
  meat_of(sums, task)
}

# One cluster's meat in HC2 or HC3. Its score is Q'(I - QQ')^-power e = (I - Q'Q)^-power Q'e.
corrected_meat <- function(sums, scores, task) {
  rows <- if (length(scores$w) > nrow(task$root)) {
    scaled_triangle(scores$design, scores$w) %*% task$root
  } else {
    scores$w * multiply_design(scores$design, task$root)
  }
  parts <- svd(rows, nu = 0L)
  along <- c(sums %*% task$root %*% parts$v)
  tcrossprod(parts$v %*% (leverage_factor(parts$d^2, task$power) * along))
}
