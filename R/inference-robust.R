# Robust covariances of the free model (see fit-face.R). With Q = A root the weighted rows in
# orthonormal coordinates and e the weighted residuals, the covariance is root M root', where the
# meat M adds up the squares of the scores e_i Q_i, or of their sums by cluster. Squares are taken
# only in those coordinates, so the condition number of the data is never squared.

robust_covariance <- function(fit, type, cluster, data) {
  check_fit(fit, "a robust covariance", "one response")
  if (is_penalized(fit)) {
    stop_input("object", paste(
      "has a penalty, which biases its coefficients, and a robust covariance does not allow for",
      "that. Fit it without the penalty."
    ))
  }
  type <- check_choice(type %||% "HC1", "type", paste0("HC", 0:3))
  cluster <- check_cluster(cluster)
  fit <- with_factor(fit)
  # The residuals are taken in this unit, so that their squares are in range.
  unit <- if (fit$residual_norm > 0) fit$residual_norm[[1L]] else 1
  setting <- list(
    x = fit$coefficients, root = free_model(fit)$root, unit = unit, control = fit$control,
    power = switch(type, HC2 = 0.5, HC3 = 1, 0)
  )
  if (fit$df.residual <= 0) {
    return(matrix(NaN, length(setting$x), length(setting$x)))
  }
  meats <- if (is_source(data)) {
    source_meats(fit, setting, cluster, as_source(data))
  } else {
    memory_meats(fit, setting, cluster, data)
  }
  root <- unit * setting$root
  covariance <- matrix_product(matrix_product(root, combine_meats(meats, type, fit)), t(root))
  (covariance + t(covariance)) / 2
}

# `meats` has list(meat, count, sign) for each way of clustering, and no `count` for none.
combine_meats <- function(meats, type, fit) {
  counts <- unlist(lapply(meats, `[[`, "count"))
  if (any(counts < 2)) stop_input("cluster", "has only one cluster, and needs at least two.")
  corrected <- type %in% c("HC2", "HC3")
  total <- Reduce(`+`, lapply(meats, function(part) {
    part$sign * part$meat * if (is.null(counts) || corrected) 1 else part$count / (part$count - 1)
  }))
  if (type == "HC1") total * (fit$nobs - !is.null(counts)) / fit$df.residual else total
}

memory_meats <- function(fit, setting, cluster, data) {
  found <- rows_and_clusters(fit, cluster, data)
  scores <- row_scores(found$design, setting, found$residuals)
  if (is.null(found$residuals)) check_same_rows(scores$sums, fit, setting)
  if (is.null(cluster)) {
    return(list(list(meat = row_meat(scores, setting), sign = 1)))
  }
  codes <- lapply(cluster_values(found$clusters, scores), dense_codes)
  lapply(cluster_ways(length(codes)), function(way) {
    group <- Reduce(pair_codes, codes[way])
    list(meat = cluster_meat(scores, group, setting), count = max(group), sign = way_sign(way))
  })
}
