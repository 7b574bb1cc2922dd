# From a generalized model to its fit. That is also the weighted least-squares fit of its last step:
# `weights`, `residuals` and `factor` are the working ones, and `residual_norm` is the root of
# Pearson's statistic. So the covariance, leverage and scores of fit-statistics.R hold for it.

fit_glm_model <- function(model, constraints, penalties, control, start, call, keep_rows) {
  design <- model$design
  d <- length(design$names)
  check_glm_sizes(start, control, d)
  delayedAssign("sd", model$sd())
  sets <- resolve_constraints(constraints, design, sd, model$fields)
  penalty <- resolve_penalties(penalties, design, sd, model$fields)
  began <- proc.time()[["elapsed"]]
  if (has_curves(penalty)) {
    smoothed <- choose_glm_smoothness(model, sets, penalty, control, start)
    penalty <- smoothed$penalty
    # A point that is moved to meet the constraints could leave the family's range.
    if (length(sets) == 0L || keeps_range(model$loss)) start <- smoothed$x %||% start
  }
  runs <- solve_glm_model(model, sets, penalty, control, start)
  run <- runs$fit
  # As after a sketch, a costly exact factor waits until a method needs it: see with_factor().
  can_wait <- all(!is.null(run$hessian$sample), d >= 200L, keep_rows, is.null(penalty))
  solved <- c(run_fields(run, model, control, can_wait), list(
    null.deviance = runs$null$at$totals[["deviance"]] %||% NaN,
    df.null = as_count(model$response$count - (runs$null$max_steps > 0)),
    trace = if (control$trace) {
      list2DF(list(
        iteration = run$trace[, 1L], seconds = run$trace[, 2L] - began, objective = run$trace[, 3L]
      ))
    }
  ))
  warn_of_outcome(run, solved, model)
  model$fields$weights <- NULL
  if (!is.null(model$row_data)) solved <- c(solved, row_fields(run, model))
  if (is.null(model$row_data) || !keep_rows) {
    solved$misfit <- glm_misfit(model, solved)
    solved$linear.predictors <- NULL
    solved$family <- small_family(solved$family)
  }
  fit <- new_fit(solved, model, call, keep_rows)
  class(fit) <- c("sketchglm", class(fit))
  fit
}

check_glm_sizes <- function(start, control, d) {
  if (!is.null(start) && length(start) != d) {
    stop_input("start", "has length %d, but there are %d coefficients.", length(start), d)
  }
  if (!is.null(control$sketch_size)) check_sketch_size(control$sketch_size, "sketch_size", d)
}

# The fields of a fit that come from its run.
run_fields <- function(run, model, control, can_wait = FALSE) {
  solution <- run_solution(run)
  aliased <- stats::setNames(solution$factor$aliased, run$names)
  signs <- infinite_signs(run)
  family <- run$loss$family
  list(
    coefficients = solution$coefficients, rank = sum(!aliased), aliased = aliased,
    nobs = as_count(model$response$count), family = family, dispersion = known_dispersion(family),
    deviance = run$at$totals[["deviance"]], residual_norm = sqrt(run$at$totals[["pearson"]]),
    factor = if (!can_wait) last_problem(run, model$scan)[c("r", "z", "rho", "is_damped")],
    unique = is_unique(run$proposal$solution, run$penalty, control),
    shape_curves = lapply(run$sets, function(set) if (is_shape(set)) set$curve),
    constraint = solution$sets, active = solution$active, penalty = run$penalty,
    infinite = if (!is.null(signs)) stats::setNames(signs, run$names)[signs != 0],
    method = "direct", sketch_size = run$hessian$sample %||% 0,
    converged = all(is_certified(run), run$penalty$converged),
    boundary = run$is_at_edge, iterations = run$steps + 1L, iter = run$steps + 1L,
    gap = run_gap(run), control = control, response_sums = model$response
  )
}

row_fields <- function(run, model) {
  rows <- score_rows(model$design, run$loss, list(x = run$x, rows = TRUE))
  if (length(model$row_names) > 0L) {
    for (field in c("eta", "mean", "weights", "residuals")) names(rows[[field]]) <- model$row_names
  }
  list(
    residuals = rows$residuals, fitted.values = rows$mean, linear.predictors = rows$eta,
    weights = rows$weights
  )
}

warn_of_outcome <- function(run, fit, model) {
  if (!is.null(fit$infinite)) warn_of_separation(escape_direction(run), fit$infinite, model)
  edge <- paste(
    "Some fitted means are at an edge of the family's range, where standard errors and tests do",
    "not hold. A link that keeps the means in range avoids this."
  )
  if (!fit$converged) {
    is_at_edge <- fit$boundary || isTRUE(run$proposal$left_range)
    cause <- switch(run$outcome,
      "out of steps" = if (is_at_edge) edge else "Raise `max_iter`.",
      stalled = if (is_at_edge) edge else "No shorter step lowers the deviance.",
      advice_on_certificate
    )
    warn_convergence(sprintf(
      "Newton's method did not converge: after %d steps %s. %s", fit$iterations,
      format_shortfall(fit$gap, run$proposal$solution$miss), cause
    ))
  } else if (fit$boundary) {
    warning(new_condition(c("sketchlm_warning_boundary", "warning"), edge))
  }
}

warn_of_separation <- function(direction, signs, model) {
  levels <- separated_levels(direction, model)
  where <- sprintf(" The response does not vary where %s.", enumerate(levels, last = "or"))
  message <- paste0(
    "The deviance falls for ever as ", describe_infinite(signs), ".", where,
    " Any other coefficients are right. Merge levels, or add a bound or a penalty, to make these",
    " finite."
  )
  warning(new_condition(
    c("sketchlm_warning_separation", "warning"), message,
    coefficients = names(signs), levels = levels
  ))
}

# Lines that qualify the fit wherever it is shown.
limit_notes <- function(fit) {
  c(
    if (!is.null(fit$infinite)) {
      sprintf("There is separation: %s.", describe_infinite(fit$infinite))
    },
    if (fit$boundary) "Some fitted means are at an edge of the family's range."
  )
}

describe_infinite <- function(signs) {
  by_sign <- split(names(signs), factor(signs, c(-1, 1)))
  phrases <- Map(by_sign, c("-Inf", "Inf"), f = function(names, limit) {
    verb <- if (length(names) == 1L) "goes" else "go"
    if (length(names) > 0L) paste(enumerate(names, "`", most = 20L), verb, "to", limit)
  })
  paste(unlist(phrases), collapse = " and ")
}

# If the direction is in one factor alone, with or without the intercept, the levels that it moves.
# Under most contrasts, and for a reference level, no coefficient has their name.
separated_levels <- function(direction, model) {
  fields <- model$fields
  term <- setdiff(fields$assign[direction != 0], 0L)
  name <- attr(fields$terms, "term.labels")[term]
  levels <- if (length(term) == 1L) fields$xlevels[[name]]
  if (is.null(levels)) {
    return(NULL)
  }
  columns <- direction[fields$assign == term]
  if (length(columns) < length(levels)) {
    x <- factor(levels, levels)
    attr(x, "contrasts") <- fields$contrasts[[name]]
    columns <- c(as.matrix(stats::contrasts(x)) %*% columns)
  }
  moves <- abs(columns + sum(direction[fields$assign == 0L]))
  sprintf("`%s` is \"%s\"", name, levels[moves > 1e-3 * max(moves)])
}
