# The meat of a robust covariance (see inference-robust.R), from rows in memory. A `setting` has the
# coefficients `x`, the `root` of their covariance, the `unit` of the residuals, the `power` of
# 1 - leverage that divides them, and `control`.

# The rows of positive weight: their `design`, their places `counted` among all of its rows, the
# roots `w` of their weights, and their weighted residuals `e`. Unless the fit's own `residuals` are
# given, it also has `sums` by which the rows can be known as the fit's.
row_scores <- function(design, setting, residuals = NULL) {
  rows <- used_rows(design)
  weights <- row_values(design$weights, design) %||% rep(1, length(rows))
  counted <- seq_along(rows)
  if (!isTRUE(all(weights > 0))) {
    counted <- which(weights > 0)
    design$rows <- rows[counted]
  }
  response <- row_values(design$response, design)
  offset <- row_values(design$offset, design) %||% 0
  design[c("response", "offset", "weights")] <- NULL
  scores <- list(design = design, counted = counted, w = sqrt(weights[counted]))
  in_units <- function(x) scores$w * x / setting$unit
  if (!is.null(residuals)) {
    return(c(scores, list(e = in_units(unname(residuals)[counted]))))
  }
  # Any unit combination of the orthonormal columns has unit length.
  probe <- sin(seq_len(ncol(setting$root)))
  products <- multiply_design(design, cbind(setting$x, setting$root %*% probe))
  e <- in_units(response - offset - products[, 1L])
  c(scores, list(e = e, sums = c(
    count = length(e), residual = sum(e^2), response = sum(in_units(response)^2),
    columns = if (length(probe) > 0L) sum((scores$w * products[, 2L])^2) / sum(probe^2) else 0
  )))
}

row_values <- function(x, design) {
  if (is.null(design$rows)) plain_numbers(x) else plain_numbers(x)[design$rows]
}

some_scores <- function(scores, which) {
  scores$design$rows <- used_rows(scores$design)[which]
  scores[c("w", "e")] <- list(scores$w[which], scores$e[which])
  scores
}

check_same_rows <- function(sums, fit, setting) {
  advice <- "It must be the data that the fit was made from."
  if (sums[["count"]] != fit$nobs) {
    stop_input(
      "data", "gives %s rows, but the fit has %s. %s", with_commas(sums[["count"]]),
      with_commas(fit$nobs), advice
    )
  }
  scale <- column_scale(fit$factor$r)
  size <- sqrt(sums[["response"]]) + sum(abs(zero_aliased(setting$x)) * scale) / setting$unit
  condition <- sum(scale * row_norms(setting$root))
  same <- abs(sqrt(sums[["residual"]]) - fit$residual_norm / setting$unit) <= 1e-9 + 1e-13 * size &&
    abs(sums[["columns"]] - min(ncol(setting$root), 1)) <= 1e-9 + 1e-13 * condition
  if (!isTRUE(same)) stop_input("data", "does not give the fit's sums of squares. %s", advice)
}

# A triangle with the same products as the rows, each times its `multiplier`.
scaled_triangle <- function(design, multiplier, control) {
  largest <- max(abs(multiplier))
  if (largest == 0) {
    return(matrix(0, 0L, length(design$names)))
  }
  design$weights <- design$response <- numeric(design$length)
  # A row may be used more than once, and then has the same multiplier each time.
  design$weights[used_rows(design)] <- (multiplier / largest)^2
  largest * design_factor(design, control)$r
}

meat_of <- function(rows, setting) {
  row_products(t(matrix_product(rows, setting$root)), setting$control)
}

# x %*% y, threaded and whatever the BLAS.
matrix_product <- function(x, y) {
  if (min(dim(x), dim(y)) == 0L) x %*% y else multiply_design(factor_design(x, NULL), y)
}

no_meat <- function(setting) {
  diag(0, ncol(setting$root))
}

# What divides a residual of this leverage, as a factor. At 1, to within rounding, there is none.
leverage_factor <- function(hat, power) {
  ifelse(hat > 1 - 1e-10, 0, pmax(1 - hat, 1e-10)^-power)
}

# Each row is its own cluster.
row_meat <- function(scores, setting) {
  if (length(scores$e) == 0L || ncol(setting$root) == 0L) {
    return(no_meat(setting))
  }
  multiplier <- scores$w * scores$e
  if (setting$power > 0) {
    hat <- scores$w^2 * squared_row_norms(scores$design, setting$root, setting$control)
    multiplier <- multiplier * leverage_factor(hat, setting$power)
  }
  meat_of(scaled_triangle(scores$design, multiplier, setting$control), setting)
}

# `group` numbers the clusters from 1. Those of one row are taken as rows, and the others in blocks,
# so that their sums are never as large as the model matrix.
cluster_meat <- function(scores, group, setting) {
  if (ncol(setting$root) == 0L) {
    return(no_meat(setting))
  }
  shared <- tabulate(group) > 1L
  number <- (cumsum(shared) * shared)[group]
  size <- if (setting$power > 0) 1L else max(1L, 4194304L %/% length(setting$x))
  if (all(shared) && length(shared) <= size) {
    return(sums_meat(cluster_sums(scores, group, setting), setting))
  }
  block <- (number + size - 1L) %/% size
  members <- split(seq_along(group), structure(block + 1L, levels = 0:max(block), class = "factor"))
  meat <- row_meat(some_scores(scores, members[[1L]]), setting)
  for (rows in members[-1L]) {
    part <- some_scores(scores, rows)
    sums <- cluster_sums(part, (number[rows] - 1L) %% size + 1L, setting)
    meat <- meat +
      if (setting$power > 0) corrected_meat(sums, part, setting) else sums_meat(sums, setting)
  }
  meat
}

cluster_sums <- function(scores, group, setting) {
  group_sums(scores$design, scores$w * scores$e, group, setting$control)
}

sums_meat <- function(sums, setting) {
  if (nrow(sums) > ncol(sums) && ncol(sums) > 0L) {
    sums <- design_factor(factor_design(sums, numeric(nrow(sums))), setting$control)$r
  }
  meat_of(sums, setting)
}

# One cluster's meat in HC2 or HC3. Its score is Q'(I - QQ')^-power e = (I - Q'Q)^-power Q'e.
corrected_meat <- function(sums, scores, setting) {
  rows <- if (length(scores$w) > length(setting$x)) {
    scaled_triangle(scores$design, scores$w, setting$control) %*% setting$root
  } else {
    scores$w * multiply_design(scores$design, setting$root)
  }
  parts <- svd(rows, nu = 0L)
  along <- c(sums %*% setting$root %*% parts$v)
  tcrossprod(parts$v %*% (leverage_factor(parts$d^2, setting$power) * along))
}
