# The meats of a robust covariance (see inference-robust.R), in one pass over a source. A chunk's
# summary has the `sums` that identify its rows, and either its `meat`, or for each way of
# clustering the `labels` of its clusters and their `scores`. Those are squared only at the end,
# since a cluster may go on in another chunk.

source_meats <- function(fit, setting, cluster, source) {
  check_source_robust(fit, setting, cluster)
  request <- repeated_request(fit, source)
  run <- new_run(source, request)
  on.exit(end_run(run))
  run$names <- union(run$names, all.vars(cluster))
  first <- first_columns(run, request)
  plan <- as_data_error(scoring_plan(fit, request, first, run))
  if (!is.null(cluster)) {
    scope <- new_scope(first$columns, environment(cluster) %||% globalenv(), first$where)
    plan$clusters <- lapply(cluster_expressions(cluster), cluster_node, scope)
    plan$columns <- union(plan$columns, unlist(lapply(plan$clusters, node_columns)))
  }
  plan$setting <- setting
  total <- run_pass(run, plan, score_chunk, merge_scores)
  check_same_rows(total$sums, fit, setting)
  if (is.null(cluster)) {
    return(list(list(meat = total$meat, sign = 1)))
  }
  Map(function(part, way) {
    list(meat = sums_meat(part$scores, setting), count = nrow(part$scores), sign = way_sign(way))
  }, total$ways, cluster_ways(length(plan$clusters)))
}

check_source_robust <- function(fit, setting, cluster) {
  check_fit(fit, "reading data in parts", "formula")
  if (is.null(cluster)) {
    return()
  }
  if (!inherits(cluster, "formula")) {
    stop_input("cluster", "must be a formula, such as ~ firm, for data in parts.")
  }
  if (setting$power > 0) {
    stop_input("type", paste(
      "must be \"HC0\" or \"HC1\" for clusters of data in parts, since the others need all of a",
      "cluster's rows at once."
    ))
  }
}

# The plan of the fit's model, with the `coding` of its variables.
scoring_plan <- function(fit, request, first, run) {
  plan <- source_plan(request, first$columns, first$where)
  predvars <- as.list(attr(fit$terms, "predvars"))[-1L]
  scope <- new_scope(first$columns, environment(fit$terms) %||% globalenv(), first$where)
  for (i in which(vapply(plan$variables, function(v) !is.null(v$whole), NA))) {
    term <- plan$variables[[i]]$whole$term
    plan$variables[[i]] <- plan_variable(predvars[[i]], c(scope, argument = "formula", term = term))
  }
  plan <- learn_labels(learn_whole_terms(plan, run), run)
  plan$coding <- fit[intersect(c("xlevels", "contrasts", "time_units"), names(fit))]
  plan$coding$terms <- structure(list(), dataClasses = attr(fit$terms, "dataClasses"))
  plan
}

# factor(x, labels = ) names the levels by their places among all the values, which takes a pass.
learn_labels <- function(plan, run) {
  relabelled <- vapply(plan$variables, function(variable) {
    any(vapply(variable$levels, function(step) "labels" %in% names(step$settings), NA))
  }, NA)
  relabelled <- intersect(which(relabelled), unlist(plan$members))
  if (length(relabelled) == 0L) {
    return(plan)
  }
  tally <- run_pass(run, c(plan, folds = 1L), tally_chunk, merge_tallies)
  for (i in relabelled) {
    labels <- pooled_variable(plan$variables[[i]], tally$shapes[[i]], tally$pools[[i]])
    plan$variables[[i]]$lookup <- list(values = tally$pools[[i]]$values, labels = labels)
  }
  plan
}

cluster_node <- function(expr, scope) {
  scope <- c(scope, argument = "cluster", term = deparse1(expr))
  variable <- plan_variable(expr, scope)
  if (!is.null(variable$whole)) refuse_term(scope, "it does not name clusters")
  variable$node
}

score_chunk <- function(plan, data, kinds, seed) {
  values <- lapply(plan$variables, scored_variable, data, kinds)
  selection <- plan_rows(plan, c(values, chunk_extras(plan, data, kinds)), nrow(data))
  nothing <- list(sums = c(count = 0, residual = 0, response = 0, columns = 0))
  if (length(selection$names) == 0L) {
    return(nothing)
  }
  setting <- plan$setting
  setting$control <- plan$control
  design <- recoded_design(plan$coding, selection)
  scores <- row_scores(design, setting)
  if (length(scores$e) == 0L) {
    return(nothing)
  }
  if (!all(is.finite(scores$sums))) stop_input("data", "has values that are not finite.")
  summary <- scores["sums"]
  if (is.null(plan$clusters)) {
    return(c(summary, list(meat = row_meat(scores, setting))))
  }
  clusters <- lapply(plan$clusters, function(node) {
    x <- node_value(node, data, kinds)
    note_kind(kinds, node$label, x)
    align_cluster(x, design, NULL, TRUE)
  })
  c(summary, list(ways = chunk_clusters(cluster_values(clusters, scores), scores, setting)))
}

# A variable of the model in one chunk. A factor has the fit's labels, in any order.
scored_variable <- function(variable, data, kinds) {
  x <- node_value(variable$node, data, kinds)
  note_kind(kinds, variable$node$label, x)
  if (!is.null(variable$whole)) {
    whole_value(variable$whole, x)
  } else if (!is.null(variable$lookup)) {
    variable$lookup$labels[match(as.vector(x), variable$lookup$values)]
  } else if (!is.null(variable$levels)) {
    quick_factor(x)
  } else {
    x
  }
}

chunk_clusters <- function(clusters, scores, setting) {
  codes <- lapply(clusters, dense_codes)
  lapply(cluster_ways(length(codes)), function(way) {
    group <- Reduce(pair_codes, codes[way])
    first <- which(!duplicated(group))
    list(
      labels = lapply(clusters[way], function(x) as.vector(x[first])),
      scores = cluster_sums(scores, group, setting)
    )
  })
}

merge_scores <- function(a, b, plan) {
  if (a$sums[["count"]] == 0 || b$sums[["count"]] == 0) {
    return(if (a$sums[["count"]] == 0) b else a)
  }
  sums <- a$sums + b$sums
  if (is.null(plan$clusters)) {
    return(list(sums = sums, meat = a$meat + b$meat))
  }
  list(sums = sums, ways = Map(merge_clusters, a$ways, b$ways))
}

merge_clusters <- function(a, b) {
  labels <- Map(join_labels, a$labels, b$labels)
  group <- Reduce(pair_codes, lapply(labels, dense_codes))
  list(
    labels = lapply(labels, `[`, !duplicated(group)),
    scores = unname(rowsum(rbind(a$scores, b$scores), group, reorder = FALSE))
  )
}

# Whole numbers meet text where only one part has integer64 values too large for doubles.
join_labels <- function(a, b) {
  as_text <- function(x) if (is.numeric(x)) sprintf("%.0f", as.double(x)) else x
  if (is.character(a) == is.character(b)) c(a, b) else c(as_text(a), as_text(b))
}
