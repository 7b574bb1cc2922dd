# The hypothesis that some coefficients are zero: what it adds to the residual sum of squares, and
# its Wald test under any covariance.

# Sets each of the coefficients `columns` to zero in turn, within the free model whose root is
# `root`. Moving to x + root t adds |t|^2 to the RSS. The result has, for each of them,
#
#   df          1, or 0 if it was zero already; NA from the first that cannot become zero
#   squares     what it adds to the RSS, or NA likewise
#   contrasts   a row whose product with the coefficients is the root of that, and has the plain
#               variance of one observation; the rows are uncorrelated
zeroing_steps <- function(fit, root, columns) {
  rows <- root[columns, , drop = FALSE]
  size <- column_scale(t(rows))
  x <- unname(fit$coefficients[columns]) / size
  df <- squares <- numeric(length(columns))
  contrasts <- matrix(0, length(columns), nrow(root))
  reached <- terms <- 0
  if (any(rows != 0)) {
    decomposition <- qr(t(rows / size), tol = if (has_active(fit)) 1e-10 else 0)
    first <- seq_len(decomposition$rank)
    moved <- decomposition$pivot[first]
    upper <- qr.R(decomposition)[first, , drop = FALSE]
    whiten <- function(values) backsolve(upper, values, length(first), transpose = TRUE)
    step <- whiten(x[moved])
    df[moved] <- 1
    squares[moved] <- step^2
    contrasts[moved, columns[moved]] <- whiten(diag(1 / size[moved], length(moved)))
    upper <- upper[, order(decomposition$pivot), drop = FALSE]
    reached <- c(crossprod(upper, step))
    terms <- c(crossprod(abs(upper), abs(step)))
  }
  blocked <- cumsum(df == 0 & abs(x - reached) > 1e-8 * terms) > 0L
  df[blocked] <- squares[blocked] <- NA
  list(df = df, squares = squares, contrasts = contrasts)
}

# The test of those of the zeroing_steps() that are `chosen`, together. Without a `covariance`,
# there is no Wald statistic.
joint_test <- function(chosen, steps, fit, covariance) {
  df <- sum(steps$df[chosen])
  wald <- NA
  if (!is.null(covariance) && !is.na(df)) {
    wald <- wald_statistic(fit, covariance, steps$contrasts[chosen, , drop = FALSE])
  }
  c(df = df, squares = sum(steps$squares[chosen]), wald = wald)
}

no_test <- c(df = 0, squares = 0, wald = NA)

# The covariance for a table of tests, or NULL if no other than the plain one is `asked` for.
test_covariance <- function(fit, asked) {
  if (length(asked) > 0L) resolve_covariance(fit, asked)[[1L]]
}

check_wald_options <- function(asked, test, scale) {
  if (scale > 0 || !isTRUE(test %in% c("F", "Chisq"))) {
    stop_input(names(asked)[1L], "needs `test = \"F\"` or `test = \"Chisq\"`, and no `scale`.")
  }
}

# The columns of a table for Wald's F statistics on `df` degrees of freedom.
wald_columns <- function(wald, df, covariance, test, f_name) {
  if (test == "Chisq") {
    return(list(`Pr(>Chi)` = f_p_value(wald, df, Inf)))
  }
  stats::setNames(list(wald, f_p_value(wald, df, covariance$df)), c(f_name, "Pr(>F)"))
}

wald_note <- function(covariance) {
  note <- covariance_note(covariance)
  if (!is.null(note)) strwrap(paste("The tests are Wald's.", note))
}

# NA where a test has no degrees of freedom.
f_p_value <- function(f, df, residual_df) {
  positive <- function(count) replace(count, count <= 0, NA)
  stats::pf(f, positive(df), positive(residual_df), lower.tail = FALSE)
}

# Wald's F statistic for contrasts %*% coefficients = 0, where rows of zeros do not count. It is NA
# unless the covariance is positive in every tested direction, which it cannot be with fewer
# clusters than those.
wald_statistic <- function(fit, covariance, contrasts) {
  contrasts <- contrasts[rowSums(contrasts != 0) > 0L, , drop = FALSE]
  spread <- contrast_covariance(fit, covariance, contrasts)
  if (is.null(spread)) {
    return(NA_real_)
  }
  values <- contrasts %*% zero_aliased(fit$coefficients) / spread$unit
  mean(crossprod(spread$vectors, values)^2 / spread$values)
}

# The eigen() of the covariance of contrasts %*% coefficients / unit, with that `unit`. It is NULL
# if an eigenvalue is not clearly above its rounding error.
contrast_covariance <- function(fit, covariance, contrasts) {
  meat <- covariance$meat
  if (nrow(contrasts) == 0L || !all(is.finite(covariance$root), is.finite(meat))) {
    return(NULL)
  }
  root <- matrix_product(contrasts, covariance$root, fit$control)
  unit <- max(row_norms(root), .Machine$double.xmin)
  parts <- eigen(covariance_matrix(list(root = root / unit, meat = meat), fit$control), TRUE)
  if (min(parts$values) > 1e-13 * max(parts$values, abs(meat %||% 1))) c(parts, unit = unit)
}
