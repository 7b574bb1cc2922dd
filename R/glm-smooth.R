# The smoothness of a generalized model's curves, by the Laplace approximation to REML. Each round
# fits the model at the present lambdas, and searches on its quadratic model there (see
# solve-reml.R). The working weights change with the lambdas. Once that is allowed for, the search
# has the exact gradient at its start, so the rounds end at the optimum.

# The penalty as with_smoothness() gives it, and the coefficients `x` of the last round.
choose_glm_smoothness <- function(model, sets, penalty, control, start) {
  first <- first_step(model)
  penalty$weight <- model$response$weight
  likelihood <- new_likelihood(model$response$count, known_dispersion(model$loss$family))
  search <- function(problem) with_smoothness(penalty, problem, sets, control, likelihood)
  penalty <- search(first$problem)
  if (!anyNA(vapply(penalty$curves, `[[`, 0, "given"))) {
    return(list(penalty = penalty))
  }
  control[c("tol", "max_iter")] <- list(1e-7, NULL)
  equalities <- equality_sets(sets, length(model$design$names))
  run <- first_run(model, first, equalities, penalty, control, start)
  run <- restart_if_invalid(run_newton(model$scan, list(run))[[1L]], model)
  reach <- 3
  last <- 0
  for (round in seq_len(limits$smoothing_rounds)) {
    problem <- deviance_problem(run)
    # The first round searches the whole range of each lambda, and the others stay near.
    if (round > 1L) likelihood <- local_likelihood(likelihood, run, penalty, model$scan, reach)
    before <- penalty$lambda
    penalty <- search(problem)
    if (all(round > 1L, penalty$search$gain < 1e-7) && is_settled(run, likelihood)) {
      return(list(penalty = penalty, x = run$x))
    }
    step <- log(c(penalty$lambda / before))
    if (round > 2L && has_overshot(step, last)) reach <- max(abs(step)) / 2
    last <- step
    run <- run_newton(model$scan, list(continued_run(run, model, penalty, control)))[[1L]]
  }
  list(penalty = replace(penalty, "converged", FALSE), x = run$x)
}

# Whether a run is a thousandth of a standard error from its optimum, or can get no nearer.
is_settled <- function(run, likelihood) {
  dispersion <- likelihood$dispersion %||% (run$objective / likelihood$rows)
  run$decrement <= 1e-6 * dispersion + rounding_decrement(run) || run$outcome != "converged"
}

# Whether one of the longer steps turns back without shrinking.
has_overshot <- function(step, last) {
  any(step * last < -0.5 * last^2 & abs(step) > 0.5 * max(abs(step)))
}

continued_run <- function(run, model, penalty, control) {
  new_newton_run(
    list(x = run$x), model$loss, model$response, run$sets, penalty, control, run$first, run$names
  )
}

# The equalities of the `sets`, as a list of no set or one.
equality_sets <- function(sets, d) {
  equalities <- set_equalities(sets, d)
  count <- length(equalities$rhs)
  if (count == 0L) {
    return(list())
  }
  # Sets that conflict are reported under their own names.
  build_region(sets, d)
  rows <- linear_rows(equalities$lhs, equalities$rhs, equalities$rhs, character(count))
  list(c(list(kind = "linear", label = "the equalities"), rows))
}

# The Hessian that came with a run's last point, without any secant updates.
last_hessian <- function(run) {
  new_hessian(with_rank_of(run$at[[run$loss$hessian]], run$first, run$control))
}

# The reduced problem whose sum of squares is the deviance, to second order about the run's point.
deviance_problem <- function(run) {
  hessian <- last_hessian(run)
  outside <- run$at$totals[["deviance"]] - sum(whiten_score(hessian, run$at$score)^2)
  newton_problem(hessian, run$x, run$at$score, max(outside, 0))
}

# The `likelihood` near the run's point, from one visit of the rows.
local_likelihood <- function(likelihood, run, penalty, scan, reach) {
  hessian <- last_hessian(run)
  ridge <- t(axes(length(run$x), which(penalty$root > 0)) * penalty$root)
  rows <- rbind(hessian$r, sqrt(penalty$weight) * rbind(penalty$rows, ridge))
  loss <- run$loss
  task <- list(
    x = run$x, root = posterior_root(rows, run$sets, run$control), loss = loss,
    is_power = loss$family$link %in% c("identity", "inverse", "sqrt", "1/mu^2") ||
      startsWith(loss$family$link, "mu^"),
    dispersion = if (loss$family$family == "Gamma") {
      run$objective / max(likelihood$rows - penalty$search$unpenalized, 1)
    }
  )
  if (!is.null(loss$compiled)) task$loss$family <- NULL
  found <- visit_rows(scan, weight_change, add_weight_changes, task)
  tilt <- if (all(is.finite(found$slope))) whiten_score(hessian, found$slope)
  rows <- if (isTRUE(task$dispersion > 0)) found$rows else likelihood$rows
  new_likelihood(rows, likelihood$dispersion, tilt, c(penalty$lambda), reach)
}

# A root of the inverse of rows'rows, in the directions that keep the equalities of the `sets`.
posterior_root <- function(rows, sets, control) {
  d <- ncol(rows)
  factor <- reduce_matrix(rows, NULL, control)
  scale <- column_scale(factor$r)
  normals <- set_equalities(sets, d)$lhs
  face <- solve_normals(normals, !factor$aliased | colSums(normals != 0) > 0L, scale)
  tolerance <- if (any(factor$aliased)) max(control$rank_tol, 1e-14) else 0
  face_root(face_model(factor$r, numeric(d), scale, face, tolerance, control), control) / scale
}

# For a chunk's rows:
#
#   slope   the gradient of log det(X'WX + S) in the coefficients. Each row adds its variance times
#           the slope of its weight, which is taken by a central difference in its linear predictor
#   rows    the number of normal observations that would say as much of a gamma `dispersion`
weight_change <- function(chunk, task) {
  design <- chunk$design
  rows <- used_rows(design)
  if (length(rows) == 0L) {
    return(list(slope = 0, rows = 0))
  }
  step <- 1e-4
  if (task$is_power) {
    step <- replace(numeric(design$length), rows, 1e-4 * abs(multiply_design(design, task$x)))
  }
  weights_at <- function(shift) {
    design$offset <- (plain_numbers(design$offset) %||% numeric(design$length)) + shift
    pass <- list(
      x = task$x, curvature = new_curvature(design), observed = task$loss$hessian == "observed"
    )
    (score_rows(design, task$loss, pass)$curvature %||% pass$curvature)[rows]
  }
  change <- weights_at(step) - weights_at(-step)
  slopes <- ifelse(change == 0, 0, change / (2 * if (task$is_power) step[rows] else step))
  variances <- squared_row_norms(design, task$root)
  shapes <- (row_values(design$weights, design) %||% 1) / task$dispersion
  shapes <- shapes[shapes > 0]
  counts <- ifelse(shapes > 1e6, 1, 2 * shapes * (log(shapes) - digamma(shapes)))
  list(
    slope = c(group_sums(design, slopes * variances, rep(1L, length(rows)))),
    rows = sum(counts) * if (is.null(design$weights)) length(rows) else 1
  )
}

add_weight_changes <- function(a, b, task) {
  Map(`+`, a, b)
}

# Whether every linear predictor gives a valid mean.
keeps_range <- function(loss) {
  link <- loss$family$link
  link %in% c("logit", "probit", "cloglog", "cauchit") ||
    link == "log" && !identical(loss$variance, "binomial")
}
