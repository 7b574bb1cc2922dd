# What exact intervals and the tests of constraints share: the fit's set as linear limits, and the
# free fit that they compare with. Limits are list(lhs, lower, upper), for
# lower <= lhs %*% x <= upper.

# Why the fit's set is not one of bounds and linear rows, to follow "`object`"; or NULL.
polyhedron_obstacle <- function(fit) {
  if (is_penalized(fit)) {
    return("has a penalty, which biases its coefficients")
  }
  unlist(lapply(fit$constraint, set_obstacle))[1L]
}

set_obstacle <- function(set) {
  kind <- if (any(c("ball", "user_set") %in% names(set_region(set)))) {
    if (identical(set$norm, 1L)) "is a ball" else "is a curved set"
  } else if (is_shape(set) && is.null(set[["is"]])) {
    "an earlier release saved with only its active inequalities (fit it again to have them all)"
  } else if (is_shape(set) && !has_finite_rows(set)) {
    paste(
      "is infinitely many inequalities on these terms (it is finitely many on factors, and on",
      "splines of degree 2 if it is a direction or of degree 3 if it is a bend)"
    )
  }
  if (!is.null(kind)) sprintf("is held to %s, which %s", set$label, kind)
}

# The fit's sets, with all the rows of each shape in place of its active ones.
listed_sets <- function(fit) {
  lapply(fit$constraint, function(set) {
    if (is_shape(set)) set$rows <- new_shape_set(set$curve, set$is, length(fit$aliased), Inf)$rows
    set
  })
}

# `task` is list(name, argument, advice): what was asked for, the fit's argument, and what to do
# where that does not apply.
refuse_task <- function(task, problem, ...) {
  stop_input(task$argument, "%s. %s", sprintf(problem, ...), task$advice)
}

check_polyhedron <- function(fit, task) {
  obstacle <- polyhedron_obstacle(fit)
  if (!is.null(obstacle)) {
    refuse_task(
      task, "%s, and %s is for fits within bounds and finitely many linear rows",
      obstacle, task$name
    )
  }
}

# The fit's set, with each direction once. A coefficient of a column of zeros is left free unless a
# row ties it to others, since its bounds say nothing about the fitted values.
fit_limits <- function(fit) {
  d <- length(fit$aliased)
  region <- join_sets(listed_sets(fit), d)
  rows <- if (is.null(region$rows)) matrix(0, 0L, d) else t(region$rows$normals)
  idle <- colSums(abs(fit$factor$r)) == 0 & colSums(abs(rows)) == 0
  bounded <- which((is.finite(region$lower) | is.finite(region$upper)) & !idle)
  lower <- c(region$lower[bounded], region$rows$lower)
  upper <- c(region$upper[bounded], region$rows$upper)
  limiting <- is.finite(lower) | is.finite(upper)
  lhs <- rbind(t(axes(d, bounded)), rows)[limiting, , drop = FALSE]
  merge_parallel(parallel_rows(lhs), lower[limiting], upper[limiting])
}

select_limits <- function(limits, rows) {
  lapply(limits, function(x) if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows])
}

# The rows that are not zero, those `used`, are each `size` times their `group`'s row of `lhs`.
# Its largest entry is 1 or -1, and its first is positive.
parallel_rows <- function(rows) {
  size <- row_maxima(abs(rows))
  used <- which(size > 0)
  rows <- rows[used, , drop = FALSE]
  if (length(used) == 0L) {
    return(list(lhs = rows, used = used, size = numeric(), group = integer()))
  }
  size <- size[used] * sign(rows[cbind(seq_along(used), max.col(rows != 0, "first"))])
  rows <- rows / size
  # Equal rows are neighbours in the order of any combination of their entries.
  sorted <- order(rows %*% sin(seq_len(ncol(rows))))
  this <- rows[sorted[-1L], , drop = FALSE]
  differs <- abs(this - rows[sorted[-length(sorted)], , drop = FALSE]) > 1e-14 * abs(this)
  group <- cumsum(c(TRUE, rowSums(differs) > 0))[order(sorted)]
  group <- match(group, unique(group))
  list(lhs = rows[!duplicated(group), , drop = FALSE], used = used, size = size, group = group)
}

# The limits with one row for each group of parallel_rows(). Opposite inequalities that meet become
# an equality.
merge_parallel <- function(parallel, lower, upper) {
  ends <- list(lower[parallel$used] / parallel$size, upper[parallel$used] / parallel$size)
  lower <- do.call(pmin.int, ends)
  upper <- do.call(pmax.int, ends)
  if (anyDuplicated(parallel$group)) {
    lower <- vapply(split(lower, parallel$group), max, 0, USE.NAMES = FALSE)
    upper <- vapply(split(upper, parallel$group), min, 0, USE.NAMES = FALSE)
  }
  meet <- is.finite(upper - lower) & upper - lower <= 1e-14 * abs(lower)
  upper[meet] <- lower[meet]
  list(lhs = parallel$lhs, lower = lower, upper = upper)
}

# rows %*% model$directions for a face_model(), most of whose directions are axes. An entry that is
# only the rounding of its terms is zero.
along_face <- function(rows, model) {
  direct <- rows[, model$columns, drop = FALSE]
  through <- rows[, model$bound, drop = FALSE]
  shares <- model$directions[model$bound, , drop = FALSE]
  total <- direct + through %*% shares
  replace(total, which(abs(total) <= 1e-12 * (abs(direct) + abs(through) %*% abs(shares))), 0)
}

# The model with the equalities substituted in, for any response. It is a face_model() with
#
#   scale          the columns' norms: the coefficients change by directions %*% g / scale
#   inequalities   the other limits, and `parallel`, the parallel_rows() of what they are on g
#   df             the residual degrees of freedom with none of those
equality_model <- function(fit, limits, task) {
  scale <- column_scale(fit$factor$r)
  equal <- limits$lower == limits$upper
  face <- solve_normals(limits$lhs[equal, , drop = FALSE], rep(TRUE, length(scale)), scale)
  tolerance <- if (any(fit$aliased)) aliasing_tolerance(fit) else 0
  model <- face_model(fit$factor$r, NULL, scale, face, tolerance, fit$control)
  df <- residual_df(fit, length(model$columns))
  if (df <= 0) {
    refuse_task(
      task, "has no more rows than coefficients, so %s has no free fit to compare with", task$name
    )
  }
  inequalities <- select_limits(limits, !equal)
  rows <- t(t(inequalities$lhs) / scale)
  check_identified(fit, model, rows, task)
  c(model, list(
    scale = scale, inequalities = inequalities, parallel = parallel_rows(along_face(rows, model)),
    df = df
  ))
}

# An equality_model() for one response, with g measured from its coefficients `x`. That keeps the
# digits of one that is many standard errors from zero. It gains
#
#   limits     the inequalities on g
#   norm       the residual norm with none of those
#   sigma      the root of the dispersion, which has `test_df` degrees of freedom
#   rounding   the error in where the limits lie, as a length in g
centred_model <- function(model, fit, response) {
  d <- length(model$scale)
  x <- zero_aliased(unname(fit$coefficients[(response - 1L) * d + seq_len(d)]))
  residual <- c(fit$factor$z[, response] - fit$factor$r %*% x)
  model[c("effects", "rest")] <- split_response(model, residual)
  limits <- model$inequalities
  value <- c(limits$lhs %*% x)
  rounding <- 1e-14 * c(abs(limits$lhs) %*% abs(x))
  room <- function(end) replace(end - value, abs(end - value) <= rounding, 0)
  norm <- column_norms(c(model$rest, fit$factor$rho[[response]]))
  known <- fit[["dispersion"]]
  c(model, list(
    sigma = if (is.null(known)) norm / sqrt(model$df) else sqrt(known),
    test_df = if (is.null(known)) model$df else Inf,
    x = x, limits = merge_parallel(model$parallel, room(limits$lower), room(limits$upper)),
    norm = norm,
    rounding = 4 * .Machine$double.eps * sum(abs(x) * model$scale)
  ))
}

# The free fit must determine the value of each inequality's row.
check_identified <- function(fit, model, rows, task) {
  if (ncol(model$left_out) == 0L || nrow(rows) == 0L) {
    return()
  }
  open <- null_directions(model$left_out, model$r, face_root(model, fit$control), fit$control)
  open[abs(open) <= 1e-7 * rep(row_maxima(t(abs(open))), each = nrow(open))] <- 0
  if (any(abs(rows %*% open) > 1e-7 * (abs(rows) %*% abs(open)))) {
    task$advice <- paste("Leave out the aliased columns.", task$advice)
    refuse_task(
      task, "has aliased columns (%s) that its inequalities depend on, so %s has %s",
      enumerate(names(which(fit$aliased)), "`"), task$name, "no one free fit to compare with"
    )
  }
}

# `result` has the verdict on a task's projections.
warn_unless_certified <- function(result, task) {
  if (!result$holds) {
    warn_convergence(sprintf(
      "A projection for %s failed its certificate, with a gap of %.2g: the result may be wrong.",
      task$name, result$gap
    ))
  }
}
