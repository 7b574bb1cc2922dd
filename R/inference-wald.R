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
    basis <- independent_rows(rows / size, if (has_active(fit)) 1e-10 else 0, fit$control)
    moved <- basis$moved
    upper <- basis$upper
    step <- backsolve(upper, x[moved], length(moved), transpose = TRUE)
    df[moved] <- 1
    squares[moved] <- step^2
    contrasts[moved, columns[moved]] <- t(
      .Call(C_invert_upper, upper[, seq_along(moved), drop = FALSE], fit$control) / size[moved]
    )
    upper <- upper[, order(basis$pivot), drop = FALSE]
    reached <- c(crossprod(upper, step))
    terms <- c(crossprod(abs(upper), abs(step)))
  }
  blocked <- cumsum(df == 0 & abs(x - reached) > 1e-8 * terms) > 0L
  df[blocked] <- squares[blocked] <- NA
  list(df = df, squares = squares, contrasts = contrasts)
}

# The QR of t(rows), with the rows in the order `pivot`. Those that are `moved` come first, and do
# not depend on earlier ones. `upper` has a row for each of them.
independent_rows <- function(rows, tolerance, control) {
  if (nrow(rows) >= many_columns) {
    reduced <- reduce_matrix(t(rows), NULL, control)
    if (!any(reduced$aliased) && min(diag(reduced$r)) > 1e-6) {
      return(list(moved = seq_len(nrow(rows)), pivot = seq_len(nrow(rows)), upper = reduced$r))
    }
  }
  decomposition <- qr(t(rows), tol = tolerance)
  first <- seq_len(decomposition$rank)
  list(
    moved = decomposition$pivot[first], pivot = decomposition$pivot,
    upper = qr.R(decomposition)[first, , drop = FALSE]
  )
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
  mean((spread$whitening %*% (contrasts %*% zero_aliased(fit$coefficients) / spread$unit))^2)
}

# A `whitening` matrix that makes contrasts %*% coefficients / unit uncorrelated and of variance 1,
# with that `unit`. It is NULL if an eigenvalue of their covariance is not clearly above its
# rounding error.
contrast_covariance <- function(fit, covariance, contrasts) {
  meat <- covariance$meat
  finite <- all(is.finite(covariance$root), is.finite(meat))
  if (!nrow(contrasts) %in% seq_len(ncol(covariance$root)) || !finite) {
    return(NULL)
  }
  root <- matrix_product(contrasts, covariance$root, fit$control)
  unit <- max(row_norms(root), .Machine$double.xmin)
  spread <- covariance_matrix(list(root = root / unit, meat = meat), fit$control)
  rounding <- function(largest) 1e-13 * max(largest, abs(meat %||% 1))
  # Cholesky's factor is much cheaper. The traces of the matrix and its inverse bound the
  # eigenvalues.
  upper <- if (nrow(spread) >= many_columns) tryCatch(chol(spread), error = function(e) NULL)
  inverse <- if (!is.null(upper)) .Call(C_invert_upper, upper, fit$control)
  if (!is.null(upper) && 1 / sum(inverse^2) > rounding(sum(diag(spread)))) {
    return(list(whitening = t(inverse), unit = unit))
  }
  parts <- eigen(spread, TRUE)
  if (min(parts$values) > rounding(parts$values)) {
    list(whitening = t(parts$vectors) / sqrt(parts$values), unit = unit)
  }
}
