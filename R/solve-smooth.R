# From the curves of a penalty (see constraint-smooth.R) to rows of the reduced problem.

# The penalty with its `rows`, and with a `lambda` for each curve and response. A lambda that was
# not given is chosen by REML, as if the `sets` had no inequalities. `converged` says whether each
# response's search did, and `search` is what reml_search() gave for the first. The `likelihood` is
# by default that of least squares.
with_smoothness <- function(penalty, reduced, sets, control, likelihood = NULL) {
  likelihood <- likelihood %||% new_likelihood(reduced$count - (penalty[["absorbed"]] %||% 0))
  d <- ncol(reduced$r)
  reduced$weight <- penalty$weight %||% reduced$weight
  curves <- penalty$curves
  scale <- smoothing_scale(curves, reduced)
  roots <- lapply(curves, function(curve) {
    root <- matrix(0, nrow(curve$root), d)
    root[, curve$columns] <- curve$root
    root
  })
  given <- vapply(curves, `[[`, 0, "given")
  found <- lapply(seq_len(ncol(reduced$z)), function(response) {
    if (!anyNA(given)) {
      return(list(lambda = given, converged = TRUE))
    }
    ridge <- if (any(penalty$root > 0)) list(t(axes(d, which(penalty$root > 0)) * penalty$root))
    reml_search(
      response_problem(reduced, response), c(roots, ridge), c(given, rep(1, length(ridge))), scale,
      set_equalities(sets, d), likelihood, control
    )
  })
  lambda <- lapply(found, function(each) each$lambda[seq_along(curves)])
  penalty$lambda <- do.call(cbind, lambda)
  penalty$converged <- vapply(found, `[[`, NA, "converged")
  penalty$search <- found[[1L]]
  rows_of <- function(lambda) weighted_roots(lambda, roots, scale / sqrt(reduced$weight))
  penalty$rows <- if (length(unique(lambda)) == 1L) {
    rows_of(lambda[[1L]])
  } else {
    lapply(lambda, rows_of)
  }
  penalty
}

penalty_rows <- function(penalty, response) {
  if (is.list(penalty[["rows"]])) penalty$rows[[response]] else penalty[["rows"]]
}

# The reduced problem of one of the responses.
response_problem <- function(reduced, response) {
  replace(reduced, c("z", "rho"), list(reduced$z[, response, drop = FALSE], reduced$rho[response]))
}

# A typical norm for each column. A curve's function that the data barely reaches, as between knots
# in an empty range, is given the norm that it would have on as many rows as the others.
smoothing_scale <- function(curves, reduced) {
  norms <- column_norms(reduced$r)
  scale <- column_scale(reduced$r)
  for (curve in curves) {
    level <- max(norms[curve$columns] / curve$size)
    scale[curve$columns] <- curve$size * if (level > 0) level else sqrt(reduced$weight)
  }
  unname(scale)
}

# A row that outweighs the data by `most` already holds as an equality, to rounding. A heavier one
# would only drown the data in its own rounding errors.
weighted_roots <- function(lambda, roots, scale, most = 1e7) {
  do.call(rbind, Map(lambda, roots, f = function(lambda, root) {
    pmin(sqrt(lambda), most / column_norms(t(root) / scale)) * root
  }))
}
