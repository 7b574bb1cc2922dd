# Robust covariances of the free model (see fit-face.R). With Q = A root the weighted rows in
# orthonormal coordinates and e the weighted residuals, the covariance is root M root', where the
# meat M adds up the squares of the scores e_i Q_i, or of their sums by cluster. Squares are taken
# only in those coordinates, so the condition number of the data is never squared.

# Returns the `root`, the `meat`, and the count of `clusters` in each way of clustering, by name.
robust_sandwich <- function(fit, root, type, cluster, data) {
  check_fit(fit, "a robust covariance", "one response")
  clustering <- check_cluster(cluster, fit)
  if (type %in% c("HC2", "HC3")) {
    clustered <- !is.null(clustering)
    check_fit(
      fit, paste0(type, if (clustered) " with clusters"),
      if (clustered) "no effects" else "leverages"
    )
  }
  if (fit$df.residual <= 0) {
    return(list(root = matrix(1, nrow(root)), meat = matrix(NaN)))
  }
  # The residuals are taken in this unit, so that their squares are in range.
  unit <- if (fit$residual_norm > 0) fit$residual_norm[[1L]] else 1
  task <- list(
    root = root, unit = unit, power = switch(type, HC2 = 0.5, HC3 = 1, 0),
    cells = clustering$cells, by_formula = clustering$by_formula
  )
  if (is_source(data)) check_source_robust(fit, task, clustering)
  meats <- visit_rows(robust_scan(fit, clustering, data), chunk_meats, merge_meats, task)
  if (length(meats) == 1L && isTRUE(nrow(meats[[1L]]$sums) < ncol(root))) {
    # The meat is S'S for the few rows S of the clusters' scores, and root S' is cheaper to use.
    scores <- matrix_product(meats[[1L]]$sums, root, fit$control)
    root <- matrix_product(root, t(scores), fit$control)
    meats[[1L]][c("meat", "count", "sums")] <- list(1, nrow(scores), NULL)
  }
  meats <- lapply(meats, square_sums, c(task, fit["control"]))
  ways <- cluster_ways(length(task$cells))
  counts <- unlist(lapply(meats, `[[`, "count"))
  list(
    root = unit * root, meat = combine_meats(meats, ways, type, fit, names(task$cells)),
    clusters = if (!is.null(counts)) stats::setNames(counts[lengths(ways) == 1L], names(task$cells))
  )
}

check_source_robust <- function(fit, task, clustering) {
  check_fit(fit, "reading data in parts", "formula")
  if (is.null(clustering)) {
    return()
  }
  if (!clustering$by_formula) {
    stop_input("cluster", "must be a formula, such as ~ firm, for data in parts.")
  }
  if (task$power > 0) {
    stop_input("cluster", paste(
      "of data in parts goes only with \"HC0\" or \"HC1\", since the others need all of a",
      "cluster's rows at once."
    ))
  }
}

# The variables of a formula come from the model's frame, or else from the data in the call. That
# may have been changed or sorted since, so all of it is read again.
robust_scan <- function(fit, clustering, data) {
  variables <- clustering$variables
  if (is.null(data) && is.null(fit$row_data)) {
    stop_input("data", "is needed for a robust covariance, since the fit keeps no rows.")
  }
  if (is.null(fit$terms)) {
    return(kept_scan(fit, variables, check_data(data, "data")))
  }
  used <- unlist(lapply(variables, function(variable) all.vars(variable$expr)))
  frame <- with_effect_names(fit$row_data$frame)
  if (is.null(data) && all(used %in% names(frame))) {
    return(kept_scan(fit, variables, frame))
  }
  data <- data %||% tryCatch(eval(fit$call[["data"]], environment(fit$terms)), error = identity)
  if (inherits(data, "error") || is.function(data)) {
    stop_input("data", "is needed for `cluster`, since the data in the fit's call is out of reach.")
  }
  reread_scan(fit, data, variables)
}

# A summary is NULL for no rows, and else has an entry for each of the cluster_ways(), or one entry
# if there are no clusters. An entry has the `meat`, and the `count` of its clusters. But a cluster
# of a source may go on in another chunk, so there it has the `labels` and the `sums` of the
# clusters' scores, which square_sums() takes at the end. So has one with few clusters. With
# absorbed effects it also has level_clusters().
chunk_meats <- function(chunk, task) {
  scores <- row_scores(chunk, task$unit, !is.null(task$cells))
  if (length(scores$e) == 0L) {
    return(NULL)
  }
  if (is.null(task$cells)) {
    return(list(list(meat = row_meat(scores, task))))
  }
  labels <- lapply(chunk$beside, cluster_labels, chunk, scores, task$by_formula)
  codes <- lapply(labels, dense_codes)
  lapply(cluster_ways(length(task$cells)), function(way) {
    variables <- unique(unlist(task$cells[way]))
    group <- Reduce(pair_codes, codes[variables])
    nesting <- if (length(way) == 1L) level_clusters(scores$design, group)
    few <- length(task$cells) == 1L && task$power == 0 && max(group) < ncol(task$root)
    if (is.null(task$plan) && !few) {
      return(
        list(meat = cluster_meat(scores, group, task), count = max(group), level_clusters = nesting)
      )
    }
    first <- which(!duplicated(group))
    list(
      labels = lapply(labels[variables], function(x) as.vector(x[first])),
      sums = cluster_sums(scores, group), level_clusters = nesting
    )
  })
}

merge_meats <- function(a, b, task) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  Map(function(a, b) {
    if (is.null(a$sums)) {
      return(list(meat = a$meat + b$meat))
    }
    labels <- Map(join_labels, a$labels, b$labels)
    group <- Reduce(pair_codes, lapply(labels, dense_codes))
    list(
      labels = lapply(labels, `[`, !duplicated(group)),
      sums = unname(rowsum(rbind(a$sums, b$sums), group, reorder = FALSE)),
      level_clusters = merge_level_clusters(a$level_clusters, b$level_clusters, group, nrow(a$sums))
    )
  }, a, b)
}

square_sums <- function(way, task) {
  if (is.null(way$sums)) {
    way
  } else {
    c(way, list(meat = sums_meat(way$sums, task), count = nrow(way$sums)))
  }
}

# The meats of the intersections of several ways are taken away and added in turn.
combine_meats <- function(meats, ways, type, fit, names) {
  clustered <- length(ways) > 0L
  fewest <- if (clustered && has_effects(fit)) min(unlist(lapply(meats, `[[`, "count")))
  total <- if (!clustered) meats[[1L]]$meat else Reduce(`+`, Map(function(part, way) {
    if (part$count < 2) stop_input("cluster", "has only one cluster, and needs at least two.")
    correction <- if (type %in% c("HC2", "HC3")) 1 else 1 / (1 - 1 / (fewest %||% part$count))
    (-1)^(length(way) + 1L) * correction * part$meat
  }, meats, ways))
  if (type != "HC1") {
    total
  } else if (clustered && has_effects(fit)) {
    total * effects_correction(fit, stats::setNames(meats[lengths(ways) == 1L], names))
  } else {
    total * (fit$nobs - clustered) / fit$df.residual
  }
}
