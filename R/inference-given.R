# A covariance that the user gives in place of the fit's own.

# `vcov` is a matrix, or a function of the fit that returns one. It may have every coefficient,
# omit those that are NA, or have only the free parameters. The result has those that are not NA.
given_covariance <- function(fit, vcov) {
  check_has_inference(fit)
  if (is.function(vcov)) vcov <- as_input_error("vcov", vcov(fit))
  vcov <- check_covariance(vcov)
  names <- coefficient_names(fit)
  kept <- !is.na(c(fit$coefficients))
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

# The same as a d x d matrix, with NA for aliased coefficients; or NULL if none is given.
given_for_all <- function(fit, vcov) {
  if (is.null(vcov)) {
    return(NULL)
  }
  check_fit(fit, "`vcov`", "one response")
  kept <- !is.na(fit$coefficients)
  places <- replace(cumsum(kept), !kept, NA)
  unname(given_covariance(fit, vcov)[places, places, drop = FALSE])
}

check_covariance <- function(vcov) {
  if (isS4(vcov)) vcov <- as_input_error("vcov", as.matrix(vcov))
  if (!is.numeric(vcov) || !is.matrix(vcov) || nrow(vcov) != ncol(vcov)) {
    stop_input(
      "vcov", "must be a square matrix, or a function that gives one; it is %s.", describe(vcov)
    )
  }
  vcov
}

# The row for each of `names`, or NULL unless the matrix has just those.
covariance_rows <- function(vcov, names) {
  own <- rownames(vcov) %||% colnames(vcov) %||% names
  rows <- if (identical(own, names)) seq_along(names) else match_spelling(names, own)
  if (nrow(vcov) == length(names) && !anyNA(rows) && !anyDuplicated(rows)) rows
}

# vcov() decides which fits have inference. Code that goes around it asks it first.
check_has_inference <- function(fit) {
  stats::vcov(fit)
  invisible(fit)
}
