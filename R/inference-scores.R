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
    design <- scores$design
    hat <- scores$w^2 * (squared_row_norms(design, task$root) + effect_leverages(design))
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
  size <- max(1L, 4194304L %/% nrow(task$root))
  if (task$power == 0 && all(shared) && length(shared) <= size) {
    return(sums_meat(cluster_sums(scores, group), task))
  }
  # With a correction, a block has about `size` rows rather than so many clusters.
  counted <- if (task$power > 0) cumsum(tabulate(number)) else seq_len(max(number))
  block <- c(0L, (counted + size - 1L) %/% size)[number + 1L]
  members <- split(seq_along(group), structure(block + 1L, levels = 0:max(block), class = "factor"))
  meat <- row_meat(some_scores(scores, members[[1L]]), task)
  for (rows in Filter(length, members[-1L])) {
    part <- some_scores(scores, rows)
    own <- number[rows] - min(number[rows]) + 1L
    meat <- meat +
      if (task$power > 0) {
        corrected_meat(part, own, task)
      } else {
        sums_meat(cluster_sums(part, own), task)
      }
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

# The meat of some clusters in HC2 or HC3. The score of one is Q'(I - QQ')^-power e, which is
# (I - Q'Q)^-power Q'e. A cluster of more rows than columns is first reduced to a triangle.
corrected_meat <- function(scores, group, task) {
  plain <- matrix_product(cluster_sums(scores, group), task$root, task$control)
  members <- split(seq_along(group), group)
  is_tall <- lengths(members) > nrow(task$root)
  short <- some_scores(scores, which(!is_tall[group]))
  q <- if (!all(is_tall)) short$w * multiply_design(short$design, task$root)
  place <- cumsum(!is_tall[group])
  corrected <- vapply(seq_along(members), function(i) {
    rows <- if (is_tall[i]) {
      own <- some_scores(scores, members[[i]])
      matrix_product(scaled_triangle(own$design, own$w), task$root, task$control)
    } else {
      q[place[members[[i]]], , drop = FALSE]
    }
    parts <- La.svd(rows, nu = 0L)
    c(crossprod(parts$vt, leverage_factor(parts$d^2, task$power) * parts$vt %*% plain[i, ]))
  }, plain[1L, ])
  row_products(matrix(corrected, ncol(plain)), task$control)
}
