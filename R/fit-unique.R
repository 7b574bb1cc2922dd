# Whether a solution is the only one.
#
# All solutions have the same fitted values. So there is another if and only if the coefficients can
# move in some direction that leaves the fitted values alone, stays within the active constraints,
# and does not raise the penalty. Those directions form a cone, which is given by linear
# inequalities. A coefficient that is NA does not move.

# `solution` is from solve_problem() with this `penalty`, which has its `weight`. With several
# responses, the result is TRUE only if it is for all. It is NA if it depends on a convex_set(), of
# which only one normal is known.
is_unique <- function(solution, penalty, control) {
  x <- solution$coefficients
  aliased <- solution$factor$aliased
  if (!any(aliased) || all(is.na(x[aliased, ]))) {
    return(TRUE)
  }
  if (!is.null(penalty[["rows"]])) {
    solution$factor$r <- rbind(solution$factor$r, sqrt(penalty$weight) * penalty$rows)
    solution$factor$count <- solution$factor$count + nrow(penalty$rows)
  }
  region <- join_sets(solution$sets, nrow(x))
  answer <- TRUE
  for (response in seq_len(ncol(x))) {
    answer <- answer && response_is_unique(solution, response, region, penalty, control)
  }
  answer
}

response_is_unique <- function(solution, response, region, penalty, control) {
  x <- solution$coefficients[, response]
  aliased <- solution$factor$aliased
  none <- numeric(length(x))
  price <- (penalty$weight %||% 1) * (penalty$price %||% none)
  near <- local_constraints(solution, response, region, price)
  governed <- seq_along(x) %in% unlist(lapply(solution$sets, `[[`, "on")) | price > 0
  unused <- is.na(x) | (aliased & !governed & x == 0)
  fixed <- unused | (penalty$root %||% none) > 0 | near$fixed |
    is_held_by_gradient(solution, response, near)
  # With the coefficients that are not zero first, most rows of the cone involve one direction.
  movable <- which(!fixed)[order(x[!fixed] == 0)]
  can_move <- function(columns) {
    directions <- if (any(aliased[columns])) null_space(solution$factor, columns, control)
    !is.null(directions) && cone_has_ray(cone_rows(near, columns, directions), control)
  }
  # With far more columns than rows, a few of those at zero usually show another solution already.
  few <- sum(x[movable] != 0) + 16L
  is_wide <- length(movable) > 2L * few
  found <- is_wide && can_move(movable[seq_len(few)])
  if (is_wide && !found) {
    leaving <- columns_that_may_leave(solution$factor, movable, near, control)
    found <- can_move(leaving$columns)
    if (!found && leaving$are_all) movable <- NULL
  }
  if (!found && !can_move(movable)) {
    return(TRUE)
  }
  if (near$has_user_set) NA else FALSE
}

# Seeks a move of the `movable` coefficients in which some leave their bounds, while the fitted
# values and the equalities stay as they are. That is a non-negative least-squares problem with as
# few rows as the data. Returns the `columns` that are off a bound after the best move. They
# `are_all` that can move if even that move clearly changes the fit.
columns_that_may_leave <- function(factor, movable, near, control) {
  way <- (near$at_lower - near$at_upper)[movable]
  r <- without_zero_rows(factor$r[, movable, drop = FALSE])
  scale <- column_scale(r)
  equalities <- t(near$equalities[, movable, drop = FALSE]) / scale
  rows <- rbind(t(t(r) / scale), t(equalities) / column_scale(equalities), way)
  box <- list(lower = ifelse(way > 0, 0, -Inf), upper = ifelse(way < 0, 0, Inf))
  control[c("start", "seed")] <- list(NULL, 0)
  best <- solve_region(
    reduce_matrix(rows, c(axes(nrow(rows), nrow(rows))), control), box, NULL, control
  )
  are_all <- best$status == 0L && best$residual_norm > 1e-5
  list(columns = movable[way == 0 | (!are_all & best$coefficients != 0)], are_all = are_all)
}

# What restricts a small move v of one response's coefficients:
#
#   rows                 normals, with rows %*% v <= 0
#   equalities           those of them with rows %*% v = 0
#   l1                   a row of weights for each l1 norm that may not grow
#   signs                those of the coefficients
#   at_lower, at_upper   whether each coefficient is on that bound
#   fixed                whether it is in an active l2 ball, whose surface has no straight line
#   l1_slope             the slope of the l1 terms of the Lagrangian in each |coefficient|
#   descent              the gradient A'Wr, less what the rows' and other sets' multipliers take
#   has_user_set
local_constraints <- function(solution, response, region, price) {
  x <- zero_aliased(solution$coefficients[, response])
  active <- solution$active
  entries <- which(active$response == response & is.na(active$position))
  kind <- active$kind[entries]
  multipliers <- active$multiplier[entries]
  listed <- listed_normals(
    solution$sets, lapply(unclass(active), `[`, entries), solution$coefficients
  )
  normals <- t(listed$table[, listed$column, drop = FALSE])
  balls <- solution$sets[active$set[entries]]
  norm <- vapply(balls, function(set) if (set$kind == "ball") set$norm else 0L, 0L)
  weights <- function(chosen) {
    matrix(as.double(unlist(lapply(balls[chosen], `[[`, "weight"))), ncol = length(x), byrow = TRUE)
  }
  is_l1 <- norm == 1L
  list(
    rows = rbind(
      normals[kind %in% c("equal", "at_most", "boundary"), , drop = FALSE],
      -normals[kind %in% c("equal", "at_least"), , drop = FALSE]
    ),
    equalities = normals[kind == "equal", , drop = FALSE],
    l1 = rbind(weights(is_l1), price), signs = sign(x),
    at_lower = x == region$lower, at_upper = x == region$upper,
    fixed = colSums(weights(norm == 2L)) > 0,
    l1_slope = price + drop(multipliers[is_l1] %*% weights(is_l1)),
    descent = solution$gradient[, response] -
      drop(multipliers[!is_l1] %*% normals[!is_l1, , drop = FALSE]),
    has_user_set = "boundary" %in% kind
  )
}

# The coefficients that clearly raise the objective whichever way they may move. The cone would show
# that too, but it is much smaller without them.
is_held_by_gradient <- function(solution, response, near) {
  misfit <- sqrt(min(solution$gap[response], 1)) * solution$residual_norm[response]
  error <- column_scale(solution$factor$r) *
    (1e-9 * column_norms(solution$factor$z[, response]) + 2 * misfit)
  costs <- function(way) {
    near$l1_slope * ifelse(near$signs == -way, -1, 1) - way * near$descent > error
  }
  ((near$at_upper | costs(1)) & (near$at_lower | costs(-1))) %in% TRUE
}

# A `basis` of the moves of these coefficients that leave the fitted values alone, with the rounding
# `error` of each entry. It is NULL if there are none.
null_space <- function(factor, columns, control) {
  r <- without_zero_rows(factor$r[, columns, drop = FALSE])
  scale <- column_scale(r)
  r <- t(t(r) / scale)
  dependent <- reduce_matrix(r, NULL, control, factor$count)$aliased
  if (!any(dependent)) {
    return(NULL)
  }
  basis <- axes(length(columns), which(dependent))
  error <- 0 * basis
  if (!all(dependent)) {
    independent <- r[, !dependent, drop = FALSE]
    regression <- reduce_matrix(independent, r[, dependent, drop = FALSE], control)
    inverse <- backsolve(regression$r, diag(sum(!dependent)))
    basis[!dependent, ] <- -backsolve(regression$r, regression$z)
    error[!dependent, ] <- outer(row_norms(inverse), 1e-14 * colSums(abs(basis)))
  }
  basis[abs(basis) <= error] <- 0
  unit <- outer(scale, column_norms(basis))
  list(basis = basis / unit, error = (error * (basis != 0) + 1e-12 * abs(basis)) / unit)
}

# The cone as a matrix G with G u <= 0. The first entries of u combine the `directions`. Each of
# the others is an upper bound on the absolute move of a coefficient that is zero in an l1 norm.
cone_rows <- function(near, movable, directions) {
  basis <- directions$basis
  along <- function(rows) {
    rows <- rows[, movable, drop = FALSE]
    rates <- rows %*% basis
    replace(rates, abs(rates) <= abs(rows) %*% directions$error, 0)
  }
  size <- row_norms(basis)
  l1 <- near$l1[, movable, drop = FALSE]
  kinks <- which(near$signs[movable] == 0 & colSums(l1) > 0 & size > 0)
  plain <- rbind(
    along(near$rows),
    basis[near$at_upper[movable], , drop = FALSE], -basis[near$at_lower[movable], , drop = FALSE]
  )
  moves <- basis[kinks, , drop = FALSE] / size[kinks]
  rbind(
    cbind(plain, matrix(0, nrow(plain), length(kinks))),
    cbind(along(t(t(near$l1) * near$signs)), t(t(l1[, kinks, drop = FALSE]) * size[kinks])),
    cbind(moves, -diag(1, length(kinks))), cbind(-moves, -diag(1, length(kinks)))
  )
}

# Whether G u <= 0 for some u other than zero. If G has independent columns, that is so unless a
# combination of its rows with positive weights is zero (Stiemke's lemma).
cone_has_ray <- function(rows, control) {
  rows <- rows[rowSums(rows != 0) > 0L, , drop = FALSE]
  if (nrow(rows) <= ncol(rows)) {
    return(TRUE)
  }
  rows <- rows / row_norms(rows)
  if (any(reduce_matrix(rows, NULL, control)$aliased)) {
    return(TRUE)
  }
  # The weights are 1 plus the coefficients. Rows that cancel only with huge ones are parallel.
  box <- list(lower = numeric(nrow(rows)), upper = rep(1e8, nrow(rows)))
  problem <- reduce_matrix(t(rows), -colSums(rows), control)
  control[c("start", "seed")] <- list(NULL, 0)
  solve_region(problem, box, NULL, control)$residual_norm > 1e-5
}
