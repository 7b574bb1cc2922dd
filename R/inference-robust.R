# Robust covariances of the free model (see fit-face.R). With Q = A root the weighted rows in
# orthonormal coordinates and e the weighted residuals, the covariance is root M root', where the
# meat M adds up the squares of the scores e_i Q_i, or of their sums by cluster. Squares are taken
# only in those coordinates, so the condition number of the data is never squared.

# Returns the `root`, the `meat`, and the count of `clusters` in each way of clustering, by name.
robust_sandwich <- function(fit, root, type, cluster, data) {
  check_fit(fit, "a robust covariance", "one response")
  clustering <- check_cluster(cluster, fit)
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
  meats <- lapply(meats, square_sums, c(task, fit["control"]))
  ways <- cluster_ways(length(task$cells))
  counts <- unlist(lapply(meats, `[[`, "count"))
  list(
    root = unit * root, meat = combine_meats(meats, ways, type, fit),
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
  if (is.null(data) && all(used %in% names(fit$row_data$frame))) {
    return(kept_scan(fit, variables))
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
# clusters' scores, which square_sums() takes at the end.
chunk_meats <- function(chunk, task) {
  scores <- row_scores(chunk, task$unit)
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
    if (is.null(task$plan)) {
      return(list(meat = cluster_meat(scores, group, task), count = max(group)))
    }
    first <- which(!duplicated(group))
    list(
      labels = lapply(labels[variables], function(x) as.vector(x[first])),
      sums = cluster_sums(scores, group)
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
      sums = unname(rowsum(rbind(a$sums, b$sums), group, reorder = FALSE))
    )
  }, a, b)
}

square_sums <- function(way, task) {
  if (is.null(way$sums)) way else list(meat = sums_meat(way$sums, task), count = nrow(way$sums))
}

# The meats of the intersections of several ways are taken away and added in turn.
combine_meats <- function(meats, ways, type, fit) {
  clustered <- length(ways) > 0L
  total <- if (!clustered) meats[[1L]]$meat else Reduce(`+`, Map(function(part, way) {
    if (part$count < 2) stop_input("cluster", "has only one cluster, and needs at least two.")
    correction <- if (type %in% c("HC2", "HC3")) 1 else part$count / (part$count - 1)
    (-1)^(length(way) + 1L) * correction * part$meat
  }, meats, ways))
  if (type == "HC1") total * (fit$nobs - clustered) / fit$df.residual else total
}
