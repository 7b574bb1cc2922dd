# The rows of a robust covariance when they are in memory, and the cluster of each.

# NULL, a list of vectors, or a one-sided formula.
check_cluster <- function(cluster) {
  if (is.null(cluster)) {
    return(NULL)
  }
  if (inherits(cluster, "formula")) {
    count <- if (length(cluster) == 2L) length(cluster_expressions(cluster)) else 0L
  } else {
    if (is.matrix(cluster)) cluster <- as.data.frame(cluster)
    if (!is.list(cluster) || inherits(cluster, "POSIXlt")) cluster <- list(cluster)
    count <- length(cluster)
  }
  if (!count %in% 1:4) {
    stop_input("cluster", "must have from one to four variables, as ~ firm or ~ firm + year does.")
  }
  cluster
}

cluster_expressions <- function(formula) {
  as.list(attr(as_input_error("cluster", stats::terms(formula)), "variables"))[-1L]
}

# Each set of the `count` variables. Their intersections are added and taken away in turn.
cluster_ways <- function(count) {
  lapply(seq_len(2^count - 1), function(set) which(bitwAnd(set, 2^(seq_len(count) - 1L)) > 0L))
}

way_sign <- function(way) {
  (-1)^(length(way) + 1L)
}

# The `design`, its `residuals` if they are the fit's own, and the `clusters` as vectors over its
# rows.
rows_and_clusters <- function(fit, cluster, data) {
  by_formula <- inherits(cluster, "formula")
  if (is.null(data)) {
    if (is.null(fit$row_data)) {
      stop_input("data", "is needed for a robust covariance, since the fit keeps no rows.")
    }
    if (by_formula && !is.null(fit$terms)) {
      return(formula_rows(fit, cluster))
    }
  } else if (!is.null(fit$terms)) {
    return(reread_rows(fit, cluster, check_data(data, "data")))
  }
  if (by_formula) cluster <- evaluate_clusters(cluster, check_data(data, "data"))
  own_rows(fit, cluster, by_formula)
}

own_rows <- function(fit, clusters, whole) {
  design <- fit_design(fit)
  list(
    design = design, residuals = fit$residuals,
    clusters = lapply(clusters, align_cluster, design, fit$na.action, whole)
  )
}

# The variables come from the model's frame, or else from the data in the call. That may have been
# changed or sorted since, so all of it is read again.
formula_rows <- function(fit, cluster) {
  frame <- fit$row_data$frame
  if (all(all.vars(cluster) %in% names(frame))) {
    return(own_rows(fit, evaluate_clusters(cluster, frame), TRUE))
  }
  data <- tryCatch(eval(fit$call[["data"]], environment(fit$terms)), error = identity)
  if (inherits(data, "error") || is.function(data)) {
    stop_input("data", "is needed for `cluster`, since the data in the fit's call is out of reach.")
  }
  reread_rows(fit, cluster, check_data(data, "data"))
}

reread_rows <- function(fit, cluster, data) {
  selection <- as_data_error(request_rows(repeated_request(fit, data), data))
  if (length(selection$names) == 0L) stop_input("data", "has none of the fit's rows.")
  design <- recoded_design(fit, selection)
  by_formula <- inherits(cluster, "formula")
  if (by_formula) cluster <- evaluate_clusters(cluster, data)
  clusters <- lapply(cluster, align_cluster, design, selection$omitted, by_formula)
  list(design = design, clusters = clusters)
}

# The fit's request, on `data`. Its terms have what poly() and the like have learnt.
repeated_request <- function(fit, data) {
  action <- fit$call[["na.action"]]
  action <- tryCatch(eval(action, environment(fit$terms)), error = function(e) NULL)
  new_request(fit$terms, data, fit$call, action %||% stats::na.omit, NULL, fit$control)
}

# The model worked for the fit, so a fault in it now is one of the data.
as_data_error <- function(code) {
  tryCatch(code, sketchlm_error_input = function(e) {
    if (!e$argument %in% c("formula", "newdata", "subset", "weights", "offset")) stop(e)
    stop_input("data", "does not suit the fit: %s", sub("^`newdata`", "it", e$message))
  })
}

# The design of a selection of rows, coded as the fit's was. `fit` needs only its fields on coding.
recoded_design <- function(fit, selection) {
  classes <- attr(fit$terms, "dataClasses")
  pattern <- attr(attr(selection$frame, "terms"), "factors")
  in_terms <- if (length(pattern) > 0L) which(rowSums(pattern) > 0L)
  frame <- as_data_error(conform_frame(selection$frame, classes[in_terms], fit$xlevels))
  frame <- as_data_error(conform_times(frame, fit$time_units))
  # A variable that no term uses counts only where it is missing.
  idle <- setdiff(which(vapply(frame, is_categorical, NA)), c(1L, in_terms))
  for (i in idle) frame[[i]] <- numeric(frame_length(frame))
  fit$xlevels[names(frame)[idle]] <- fit$contrasts[names(frame)[idle]] <- NULL
  categories <- categorize_frame(frame, selection$rows)
  for (name in names(fit$xlevels)) {
    unknown <- setdiff(categories[[name]]$used, fit$xlevels[[name]])
    if (length(unknown) > 0L) {
      stop_input("data", "has new levels of `%s`: %s.", name, enumerate(unknown, "\""))
    }
  }
  frame_design(frame, selection$rows, categories, model_layout(frame, fit$xlevels, fit$contrasts))
}

evaluate_clusters <- function(formula, data) {
  lapply(cluster_expressions(formula), function(expr) {
    as_input_error("cluster", eval(expr, data, environment(formula)))
  })
}

# A vector may cover the rows in use, those and the `omitted` ones, or all the rows of the data. If
# it is `whole`, the last is tried first.
align_cluster <- function(x, design, omitted, whole) {
  x <- cluster_labels(x)
  used <- length(used_rows(design))
  if (length(x) == design$length && (whole || length(x) != used)) {
    return(if (is.null(design$rows)) x else x[design$rows])
  }
  if (length(omitted) > 0L && length(x) == used + length(omitted)) x <- x[-omitted]
  check_rows(x, "cluster", used, "the fit")
  x
}

# A vector that is equal where `x` is: a factor, or one without a class.
cluster_labels <- function(x) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (!is.atomic(x) || is.null(x) || NCOL(x) != 1L) {
    stop_input("cluster", "must be a formula or hold vectors; one is %s.", describe(x))
  }
  if (inherits(x, "integer64")) {
    need_package("bit64", "Clustering by an integer64 column")
    # Small ones stay numbers, as they are in a part of the data that has no large ones.
    large <- any(abs(plain_numbers(x)) >= 2^53, na.rm = TRUE)
    return(if (large) as.character(x) else plain_numbers(x))
  }
  if (is.factor(x)) x else as.vector(unclass(x))
}

# The clusters of the rows that count.
cluster_values <- function(clusters, scores) {
  lapply(clusters, function(x) {
    if (length(scores$counted) < length(x)) x <- x[scores$counted]
    if (anyNA(x)) {
      stop_input(
        "cluster", "is missing in row %.0f. Give such rows a cluster, or fit without them.",
        used_rows(scores$design)[which(is.na(x))[1L]]
      )
    }
    x
  })
}

# The distinct values, numbered from 1 in the order in which they come.
dense_codes <- function(x) {
  x <- as.vector(unclass(x))
  match(x, unique(x))
}

# dense_codes() of the pairs of two such codes.
pair_codes <- function(a, b) {
  sorted <- order(a, b, method = "radix")
  starts <- c(TRUE, diff(a[sorted]) != 0L | diff(b[sorted]) != 0L)
  dense_codes(replace(a, sorted, cumsum(starts)))
}
