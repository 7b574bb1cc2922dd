# The one way to ask for a covariance of the coefficients: `vcov`, `cluster`, `df` and `data`, as
# ?vcov.sketchlm describes them.

# Those of a method's arguments that were given.
covariance_arguments <- function(vcov, cluster, df, data) {
  without_nulls(list(vcov = vcov, cluster = cluster, df = df, data = data))
}

# A new_covariance() for each response of a fit that has its factor. `asked` is from
# covariance_arguments(). Its `vcov` may be the result of an earlier call, which spares the work.
resolve_covariance <- function(fit, asked = list()) {
  vcov <- asked$vcov
  if (is.list(vcov) && length(vcov) > 0L && inherits(vcov[[1L]], "sketchlm_covariance")) {
    return(vcov)
  }
  df <- asked$df
  if (!is.null(df)) df <- check_number(df, "df", df > 0, "a positive number, or Inf")
  covariances <- requested_covariance(fit, covariance_request(vcov, asked$cluster, asked$data))
  lapply(covariances, function(covariance) {
    warn_of_negative_variance(fit, covariance)
    if (!is.null(df)) covariance$origin <- covariance$origin %||% "plain"
    covariance$df <- df %||% covariance$df
    covariance
  })
}

# The arguments in one of three forms: empty for the plain covariance, list(given) for a matrix or a
# function, and list(type, cluster, data) for a robust one.
covariance_request <- function(vcov, cluster, data) {
  if (inherits(vcov, "formula")) {
    if (!is.null(cluster)) stop_input("cluster", "cannot go with clusters in `vcov`: give one.")
    return(list(type = "HC1", cluster = vcov, data = data))
  }
  vcov <- vcov %||% if (is.null(cluster)) "iid" else "HC1"
  name <- if (is.character(vcov)) check_choice(vcov, "vcov", c("iid", "hetero", robust_types))
  if (isTRUE(name != "iid")) {
    return(list(type = sub("hetero", "HC1", name), cluster = cluster, data = data))
  }
  if (!is.null(cluster)) {
    stop_input("cluster", "goes only with a `vcov` from \"HC0\" to \"HC3\": leave out one of them.")
  }
  if (!is.null(data)) warn_ignored("data", "It is read only for robust or clustered errors.")
  list(given = if (is.null(name)) vcov)
}

robust_types <- paste0("HC", 0:3)

requested_covariance <- function(fit, request) {
  check_fit(fit, "standard errors, tests and intervals", "covariance")
  models <- free_models(fit)
  if (!is.null(request$type)) {
    parts <- robust_sandwich(fit, models[[1L]]$root, request$type, request$cluster, request$data)
    return(list(new_covariance(
      models[[1L]], parts$root, sandwich_errors(parts$root, parts$meat, fit$control),
      clustered_df(fit, parts$clusters), parts$meat, parts$clusters,
      covariance_origin(request$type, parts$clusters)
    )))
  }
  if (!is.null(request$given)) {
    return(matrix_covariances(fit, models, given_matrix(fit, request$given)))
  }
  Map(models, dispersion_root(fit), test_df(fit), f = function(free, scale, df) {
    own <- if (is_generalized(fit)) known_dispersion(fit$family)
    origin <- if (!identical(fit[["dispersion"]], own)) "for the dispersion given"
    new_covariance(free, scale * free$root, scale * row_norms(free$root), df, origin = origin)
  })
}

# free_model() of each response.
free_models <- function(fit) {
  responses <- seq_len(NCOL(fit$coefficients))
  if (has_active(fit) || has_curves(fit$penalty)) {
    return(lapply(responses, free_model, fit = fit))
  }
  rep(list(free_model(fit)), length(responses))
}

# Tests with G clusters, of the variable that has the fewest, have G - 1 degrees of freedom.
clustered_df <- function(fit, clusters) {
  if (is.null(clusters)) test_df(fit) else min(clusters) - 1
}

# A matrix from vcov() has the numbers of its clusters.
matrix_df <- function(fit, vcov) {
  clustered_df(fit, attr(vcov, "clusters"))
}

# `type` is NULL for a matrix that was given.
covariance_origin <- function(type, clusters) {
  if (is.null(clusters)) {
    return(if (is.null(type)) "from the covariance given" else sprintf("robust (%s)", type))
  }
  counts <- enumerate(sprintf("%s (%s clusters)", names(clusters), with_commas(clusters)))
  paste0("clustered by ", counts, if (isTRUE(type != "HC1")) paste(", as", type))
}

# Each response's block of a matrix from given_matrix(), as its standard errors and correlations.
matrix_covariances <- function(fit, models, given) {
  d <- length(fit$aliased)
  clusters <- attr(given, "clusters")
  Map(models, seq_along(models), clustered_df(fit, clusters), f = function(free, response, df) {
    own <- (response - 1L) * d + seq_len(d)
    block <- given[own, own, drop = FALSE]
    check_variance_range(fit, dispersion_root(fit)[[response]] * row_norms(free$root))
    size <- sqrt(abs(diag(block)))
    unit <- replace(size, which(size == 0), 1)
    new_covariance(
      free, diag(size, d), root_or_nan(diag(block)), df, block / unit / rep(unit, each = d),
      clusters, covariance_origin(NULL, clusters)
    )
  })
}

# A matrix holds the squares of the errors. They are lost if the `plain` errors are extreme.
check_variance_range <- function(fit, plain) {
  lost <- which(plain > 0 & is.finite(plain) & abs(log10(plain)) > 153)
  if (length(lost) > 0L) {
    stop_input(
      "vcov", "is a matrix, which cannot hold the variance of %s. %s",
      enumerate(names(fit$aliased)[lost], "`"),
      "Rescale the data, or ask for the covariance by name, as in vcov = \"HC1\"."
    )
  }
}

# `vcov` is a matrix, or a function of the fit that returns one. It may have every coefficient,
# omit those that are NA, or have only the free parameters. The result has every coefficient, with
# zeros for those that are NA.
given_matrix <- function(fit, vcov) {
  if (is.function(vcov)) vcov <- as_input_error("vcov", vcov(fit))
  if (isS4(vcov)) vcov <- as_input_error("vcov", as.matrix(vcov))
  if (!is.numeric(vcov) || !is.matrix(vcov) || nrow(vcov) != ncol(vcov)) {
    stop_input("vcov", paste(
      "must be a square matrix, a function that gives one, a name such as \"HC1\" or clusters such",
      "as ~ firm; it is %s."
    ), describe(vcov))
  }
  kept <- !is.na(c(fit$coefficients))
  whole <- structure(diag(0, length(kept)), clusters = attr(vcov, "clusters"))
  whole[kept, kept] <- estimated_block(fit, vcov)
  whole
}

estimated_block <- function(fit, vcov) {
  kept <- !is.na(c(fit$coefficients))
  names <- coefficient_names(fit)
  rows <- covariance_rows(vcov, names)[kept] %||% covariance_rows(vcov, names[kept])
  if (!is.null(rows)) {
    return(vcov[rows, rows, drop = FALSE])
  }
  free <- if (!has_many_responses(fit)) covariance_rows(vcov, colnames(free_map(fit)$map))
  if (is.null(free)) {
    stop_input(
      "vcov", "has %d rows, and must have a row for each coefficient: %s.", nrow(vcov),
      enumerate(names[kept], "`")
    )
  }
  spread_covariance(fit, vcov[free, free, drop = FALSE])
}

# The row for each of `names`, or NULL unless the matrix has just those.
covariance_rows <- function(vcov, names) {
  own <- rownames(vcov) %||% colnames(vcov) %||% names
  rows <- if (identical(own, names)) seq_along(names) else match_spelling(names, own)
  if (nrow(vcov) == length(names) && !anyNA(rows) && !anyDuplicated(rows)) rows
}

warn_of_negative_variance <- function(fit, covariance) {
  if (is.null(covariance$meat) || anyNA(covariance$meat) || !anyNA(covariance$se)) {
    return()
  }
  warning(new_condition(c("sketchlm_warning_variance", "warning"), sprintf(
    "The variance of %s is negative, so its standard error is NaN. %s",
    enumerate(names(fit$aliased)[is.nan(covariance$se)], "`"),
    "That can happen with few clusters in several variables."
  )))
}
