# The covariance of one response's coefficients, which is root %*% meat %*% t(root). In this form
# its errors stay in range, and its tests do not square the condition number of the data.
#
#   root       a row for each coefficient; that of an aliased one is zero
#   meat       NULL in the plain covariance, for the identity. One number is a multiple of that
#   se         the standard errors
#   df         the degrees of freedom of Student's t in tests and intervals
#   free       the response's free_model()
#   clusters   the number of clusters of each cluster variable, by name, or NULL
#   origin     the words that say what it is, or NULL if it is the plain one
new_covariance <- function(free, root, se, df, meat = NULL, clusters = NULL, origin = NULL) {
  structure(class = "sketchlm_covariance", list(
    root = root, meat = meat, se = se, df = df, free = free, clusters = clusters, origin = origin
  ))
}

sandwich_errors <- function(root, meat, control) {
  size <- row_norms(root)
  if (is.null(meat)) {
    return(size)
  }
  if (anyNA(meat)) {
    return(size * NaN)
  }
  if (length(meat) == 1L) {
    return(size * root_or_nan(c(meat)))
  }
  direction <- root / replace(size, size == 0, 1)
  size * root_or_nan(rowSums(matrix_product(direction, meat, control) * direction))
}

root_or_nan <- function(variances) {
  sqrt(replace(variances, which(variances < 0), NaN))
}

covariance_matrix <- function(covariance, control) {
  root <- covariance$root
  if (is.null(covariance$meat)) {
    return(row_products(root, control))
  }
  if (anyNA(covariance$meat)) {
    return(matrix(NaN, nrow(root), nrow(root)))
  }
  if (length(covariance$meat) == 1L) {
    return(c(covariance$meat) * row_products(unname(root), control))
  }
  product <- matrix_product(matrix_product(root, covariance$meat, control), t(root), control)
  (product + t(product)) / 2
}

# The line that says which covariance a result rests on, unless it is the plain one.
covariance_note <- function(covariance) {
  if (!is.null(covariance$origin)) {
    tests <- sprintf("have %.15g degrees of freedom", round(covariance$df, 1L))
    if (covariance$df == Inf) tests <- "use the normal distribution"
    sprintf("Standard errors are %s, and tests %s.", covariance$origin, tests)
  }
}

# The covariance as list(plus, minus), where it is unit^2 (plus plus' - minus minus'). The second is
# NULL unless it has negative eigenvalues, as several ways of clustering can give it.
signed_roots <- function(covariance, unit, control) {
  root <- covariance$root / unit
  if (length(covariance$meat) == 0L || !all(is.finite(covariance$meat))) {
    return(list(plus = root * sum(covariance$meat)))
  }
  if (length(covariance$meat) == 1L && covariance$meat >= 0) {
    return(list(plus = root * sqrt(c(covariance$meat))))
  }
  parts <- eigen(covariance$meat, symmetric = TRUE)
  root <- matrix_product(root, t(t(parts$vectors) * sqrt(abs(parts$values))), control)
  negative <- parts$values < -1e-14 * max(abs(parts$values))
  minus <- if (any(negative)) root[, negative, drop = FALSE]
  list(plus = root[, !negative, drop = FALSE], minus = minus)
}

t_quantile <- function(tail, df) {
  if (df > 0) stats::qt(tail, df, lower.tail = FALSE) else NaN
}
