# Chooses the weights of quadratic penalties by restricted maximum likelihood (Wood, 2011), on a
# reduced problem. With S the sum of the penalties |E_j b|^2 times their weights lambda_j, and D the
# least value of the penalized mean square, it minimizes
#
#   misfit(D) + log det(R'R + S) - log det(S),
#
# where the last determinant is over the range of S. The search is in log(lambda).

# What REML must know beside the reduced problem:
#
#   rows         the number of observations
#   dispersion   the variance of a response of weight 1, or NULL if that is to be estimated
#
# For a generalized model the reduced problem is the quadratic model of the deviance at one point,
# and R changes with the coefficients b. The search may then be told to stay near that point:
#
#   tilt         log det(R'R + S) changes with b as tilt'Rb does
#   start        the lambdas of the point, and `reach`, by how much their logarithms may change
new_likelihood <- function(rows, dispersion = NULL, tilt = NULL, start = NULL, reach = NULL) {
  list(rows = rows, dispersion = dispersion, tilt = tilt, start = start, reach = reach)
}

# `roots` are the matrices E_j, and `lambda` is NA for each weight to choose. `scale` has a typical
# norm for each column of the data, and `equalities` is from set_equalities(). The result has
#
#   lambda        all the weights
#   converged     whether the search did
#   gain          by how much the criterion is lower than at the start
#   unpenalized   the number of parameters that no penalty reaches
reml_search <- function(reduced, roots, lambda, scale, equalities, likelihood, control) {
  problem <- reml_problem(reduced, likelihood$tilt, roots, scale, equalities, control)
  free <- is.na(lambda)
  found <- list(at = log(replace(lambda, free, 1)), converged = TRUE, gain = 0)
  if (ncol(problem$a) > 0L) {
    problem$misfit <- reml_misfit(problem, likelihood)
    span <- lambda_span(problem, control)
    start <- log(lambda)
    start[free] <- if (is.null(likelihood$start)) {
      span$stiff[free]
    } else {
      log(likelihood$start)[which(free)]
    }
    reach <- ifelse(free, likelihood$reach %||% Inf, 0)
    box <- list(
      lower = pmin(pmax(start - reach, span$loose - 28), start),
      upper = pmax(pmin(start + reach, span$stiff + 28), start)
    )
    grids <- Map(function(from, to) seq(to + 1, from - 8, by = -2.5), span$loose, span$stiff)
    criterion <- function(at, derivatives = FALSE) reml_criterion(problem, at, derivatives, control)
    found <- minimize_in_box(criterion, start, box, replace(grids, reach < Inf, list(NULL)))
  }
  c(found[c("converged", "gain")], list(
    lambda = replace(lambda, free, exp(found$at[free])), unpenalized = problem$unpenalized
  ))
}

# The problem in the coordinates that the penalties see, with all others eliminated. The mean square
# at u is `rest` + |a u - z|^2, in a `unit` in which the whole response's norm is 1.
#
#   tilt          log det(R'R + S) also changes as tilt'a u does
#   rows          the rows of all the penalties. Where they are independent, u are their values
#   owner         the penalty that each row belongs to
#   size          each row's norm, where the columns of the data have a norm of about 1
#   unpenalized   the number of coordinates that were eliminated
reml_problem <- function(reduced, tilt, roots, scale, equalities, control) {
  unit <- column_norms(c(reduced$z, reduced$rho))
  if (unit == 0) unit <- 1
  data <- t(t(reduced$r) / scale)
  rows <- t(t(do.call(rbind, roots)) / scale) * sqrt(reduced$weight)
  size <- row_norms(rows)
  equalities <- list(lhs = t(t(equalities$lhs) / scale), rhs = equalities$rhs / unit)
  inside <- within_equalities(data, c(reduced$z) / unit, rows / size, equalities)

  kept <- !reduce_matrix(rbind(inside$data, inside$rows), NULL, control)$aliased
  split <- penalized_coordinates(
    inside$data[, kept, drop = FALSE], inside$rows[, kept, drop = FALSE]
  )
  sides <- cbind(inside$z, unit * (tilt %||% 0))
  factor <- reduce_matrix(cbind(split$unpenalized, split$penalized), sides, control)
  own <- ncol(split$unpenalized) + seq_len(ncol(split$penalized))
  list(
    a = factor$r[own, own, drop = FALSE], z = factor$z[own, 1L], tilt = factor$z[own, 2L],
    unit = unit,
    rest = (reduced$rho / unit)^2 + factor$rho[1L]^2, rows = size * split$rows, size = size,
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

# Takes a basis of the `rows`, none of which is longer than 1, as new coordinates. The result has
# the rows in those, and the data's `penalized` and `unpenalized` columns. A weight then scales
# whole columns of the penalty, which leaves a factorization accurate however large that weight is.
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
    penalized = in_basis(rotated),
    rows = in_basis(upper)[order(decomposition$pivot), , drop = FALSE]
  )
}

# A function of D less `rest`, which returns the misfit and its first two derivatives. An unknown
# dispersion is profiled out. Its root is at least the rounding error of the response, so that a
# perfect fit has an optimum too.
reml_misfit <- function(problem, likelihood) {
  if (!is.null(likelihood$dispersion)) {
    precision <- problem$unit^2 / likelihood$dispersion
    return(function(extra) precision * c(extra, 1, 0))
  }
  df <- max(likelihood$rows - problem$unpenalized, 0)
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
  sides <- rbind(cbind(problem$z, problem$tilt), matrix(0, nrow(rows), 2L))
  posterior <- reduce_matrix(rbind(problem$a, rows), sides, control)
  prior <- if (nrow(rows) > ncol(rows)) reduce_matrix(rows, NULL, control)$r
  log_det <- function(r) 2 * sum(log(abs(diag(r))))
  misfit <- problem$misfit(posterior$rho[1L]^2)
  value <- misfit[1L] + log_det(posterior$r) + sum(posterior$z[, 1L] * posterior$z[, 2L]) -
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
  of_extra <- product_derivatives(
    of_posterior$q, posterior$z[, 1L], -posterior$z[, 1L], problem$owner
  )
  of_tilt <- product_derivatives(
    of_posterior$q, posterior$z[, 1L], posterior$z[, 2L], problem$owner
  )
  total <- function(order) {
    misfit[2L] * of_extra[[order]] + of_tilt[[order]] + of_posterior[[order]] - of_prior[[order]]
  }
  list(
    value = value, gradient = total("gradient"),
    hessian = total("hessian") + misfit[3L] * tcrossprod(of_extra$gradient)
  )
}

# The derivatives in log(lambda) of x'y, where x and y are two right sides as the factorization has
# rotated them. D is a constant less the square of the response's. `q` is as below.
product_derivatives <- function(q, x, y, owner) {
  x <- c(q %*% x)
  y <- c(q %*% y)
  gradient <- -c(rowsum(x * y, owner))
  cross <- unname(tcrossprod(rowsum(x * q, owner), rowsum(y * q, owner)))
  list(gradient = gradient, hessian = diag(gradient, length(gradient)) + cross + t(cross))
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
