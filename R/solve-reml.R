# Chooses the weights of quadratic penalties by restricted maximum likelihood (Wood, 2011), on a
# reduced problem. With S the sum of the penalties |E_j b|^2 times their weights lambda_j, and D the
# least value of the penalized mean square, it minimizes
#
#   misfit(D) + log det(R'R + S) - log det(S),
#
# where the last determinant is over the range of S. The search is in log(lambda).

# `roots` are the matrices E_j, and `lambda` is NA for each weight to choose. `scale` has a typical
# norm for each column of the data. `equalities` is from set_equalities(), and `rows` is the
# number of observations. The result has every `lambda`, and whether the search `converged`.
reml_search <- function(reduced, roots, lambda, scale, equalities, rows, control) {
  problem <- reml_problem(reduced, roots, scale, equalities, control)
  free <- is.na(lambda)
  if (ncol(problem$a) == 0L) {
    return(list(lambda = replace(lambda, free, 1), converged = TRUE))
  }
  problem$misfit <- profiled_misfit(problem, max(rows - problem$unpenalized, 0))
  span <- lambda_span(problem, control)
  start <- ifelse(free, span$stiff, log(lambda))
  box <- list(
    lower = ifelse(free, span$loose - 28, start), upper = ifelse(free, span$stiff + 28, start)
  )
  criterion <- function(at, derivatives = FALSE) reml_criterion(problem, at, derivatives, control)
  grids <- Map(function(from, to) seq(to + 1, from - 8, by = -2.5), span$loose, span$stiff)
  found <- minimize_in_box(criterion, start, box, replace(grids, !free, list(NULL)))
  list(lambda = replace(lambda, free, exp(found$at[free])), converged = found$converged)
}

# The problem in the coordinates that the penalties see, with all others eliminated. The mean square
# at u is `rest` + |a u - z|^2, in a unit in which the whole response's is 1.
#
#   rows          the rows of all the penalties. Where they are independent, u are their values
#   owner         the penalty that each row belongs to
#   size          each row's norm, where the columns of the data have a norm of about 1
#   unpenalized   the number of coordinates that were eliminated
reml_problem <- function(reduced, roots, scale, equalities, control) {
  unit <- column_norms(c(reduced$z, reduced$rho))
  if (unit == 0) unit <- 1
  data <- t(t(reduced$r) / scale)
  rows <- t(t(do.call(rbind, roots)) / scale) * sqrt(reduced$weight)
  size <- row_norms(rows)
  equalities <- list(lhs = t(t(equalities$lhs) / scale), rhs = equalities$rhs / unit)
  inside <- within_equalities(data, c(reduced$z) / unit, rows / size, equalities)

  kept <- !reduce_matrix(rbind(inside$data, inside$rows), NULL, control)$aliased
  split <- penalized_coordinates(inside$data[, kept, drop = FALSE], inside$rows[, kept, drop = FALSE])
  factor <- reduce_matrix(cbind(split$unpenalized, split$penalized), inside$z, control)
  own <- ncol(split$unpenalized) + seq_len(ncol(split$penalized))
  list(
    a = factor$r[own, own, drop = FALSE], z = factor$z[own, ],
    rest = (reduced$rho / unit)^2 + factor$rho^2, rows = size * split$rows, size = size,
    owner = rep(seq_along(roots), vapply(roots, nrow, 0L)), unpenalized = ncol(split$unpenalized)
  )
}

# The `data`, `z` and the penalties' `rows` in coordinates that keep the equalities. Their origin is
# the point of least penalty among those that do.
within_equalities <- function(data, z, rows, equalities) {
  lengths <- row_norms(equalities$lhs)
  if (!any(lengths > 0)) {
    return(list(data = data, z = z, rows = rows))
  }
  normals <- qr(t((equalities$lhs / lengths)[lengths > 0, , drop = FALSE]), tol = 1e-10)
  across <- seq_len(normals$rank)
  levels <- (equalities$rhs / lengths)[lengths > 0][normals$pivot[across]]
  shift <- backsolve(qr.R(normals), levels, normals$rank, transpose = TRUE)
  both <- t(qr.qty(normals, t(rbind(data, rows))))
  both[abs(both) < 1e-14 * row_norms(both)] <- 0
  fixed <- c(both[, across, drop = FALSE] %*% shift)
  own <- seq_len(nrow(data))
  data <- both[own, -across, drop = FALSE]
  rows <- both[-own, -across, drop = FALSE]
  origin <- zero_aliased(qr.coef(qr(rows), -fixed[-own]))
  list(data = data, z = z - fixed[own] - c(data %*% origin), rows = rows)
}

# Takes a basis of the `rows`, none of which is longer than 1, as new coordinates. The result has the
# rows in those, and the data's `penalized` and `unpenalized` columns. A weight then scales whole
# columns of the penalty, which leaves a factorization accurate however large that weight is.
penalized_coordinates <- function(data, rows) {
  touched <- colSums(rows != 0) > 0L
  if (!any(touched)) {
    return(list(unpenalized = data, penalized = data[, 0L], rows = rows[, 0L, drop = FALSE]))
  }
  decomposition <- qr(t(rows[, touched, drop = FALSE]), LAPACK = TRUE)
  upper <- qr.R(decomposition)
  basis <- which(abs(diag(upper)) > 1e-10)
  in_basis <- function(x) t(backsolve(upper, x[basis, , drop = FALSE], length(basis)))
  rotated <- qr.qty(decomposition, t(data[, touched, drop = FALSE]))
  list(
    unpenalized = cbind(data[, !touched, drop = FALSE], t(rotated[-basis, , drop = FALSE])),
    penalized = in_basis(rotated), rows = in_basis(upper)[order(decomposition$pivot), , drop = FALSE]
  )
}

# A misfit is a function of D less `rest`, and returns its value and its first two derivatives. This
# one has the errors' variance profiled out. Their sd is at least the rounding error of the response,
# so that a perfect fit has an optimum too.
profiled_misfit <- function(problem, df) {
  base <- problem$rest + max(df, 1) * 1e-28
  function(extra) df * c(log1p(extra / base), 1 / (base + extra), -1 / (base + extra)^2)
}

# For each penalty, the log(lambda) below which it is `loose`, and holds back nothing that the data
# determines well, and that above which it is `stiff`, and leaves less than one degree of freedom.
lambda_span <- function(problem, control) {
  lengths <- row_norms(problem$rows)
  directions <- problem$rows / pmax(lengths, .Machine$double.xmin)
  reach <- row_norms(matrix_product(directions, t(problem$a), control)) / lengths
  loose <- -2 * log(vapply(split(problem$size, problem$owner), max, 0))
  stiff <- 2 * log(vapply(split(replace(reach, lengths == 0, 0), problem$owner), column_norms, 0))
  list(loose = unname(loose), stiff = unname(pmax(stiff, loose)))
}

# The criterion's `value` at log(lambda), and on request its `gradient` and `hessian`.
reml_criterion <- function(problem, at, derivatives, control) {
  rows <- exp(at / 2)[problem$owner] * problem$rows
  posterior <- reduce_matrix(rbind(problem$a, rows), c(problem$z, numeric(nrow(rows))), control)
  prior <- if (nrow(rows) > ncol(rows)) reduce_matrix(rows, NULL, control)$r
  log_det <- function(r) 2 * sum(log(abs(diag(r))))
  misfit <- problem$misfit(posterior$rho^2)
  value <- misfit[1L] + log_det(posterior$r) -
    if (is.null(prior)) sum(at[problem$owner]) else log_det(prior)
  if (!derivatives) {
    return(list(value = value))
  }
  of_posterior <- log_det_derivatives(rows, posterior$r, problem$owner, control)
  of_prior <- if (is.null(prior)) {
    list(gradient = tabulate(problem$owner), hessian = 0)
  } else {
    log_det_derivatives(rows, prior, problem$owner, control)
  }
  # Each penalty's share of D is also the derivative of D.
  values <- c(of_posterior$q %*% posterior$z)
  shares <- c(rowsum(values^2, problem$owner))
  pulls <- rowsum(values * of_posterior$q, problem$owner)
  list(
    value = value, gradient = misfit[2L] * shares + of_posterior$gradient - of_prior$gradient,
    hessian = misfit[2L] * (diag(shares, length(shares)) - 2 * tcrossprod(pulls)) +
      misfit[3L] * tcrossprod(shares) + of_posterior$hessian - of_prior$hessian
  )
}

# The derivatives of log det(r'r) in log(lambda), where r is the factor of a matrix that has the
# weighted `rows` among its own. They follow from those rows of its orthogonal factor, `q`.
log_det_derivatives <- function(rows, r, owner, control) {
  q <- matrix_product(rows, .Call(C_invert_upper, r, control), control)
  products <- .Call(C_row_products, q, control)
  traces <- c(rowsum(diag(products), owner))
  squares <- rowsum(t(rowsum(products^2, owner)), owner)
  list(q = q, gradient = traces, hessian = diag(traces, length(traces)) - unname(squares))
}
