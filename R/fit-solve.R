# Fits a model (see model.R), and returns the fields that every fit has.
solve_model <- function(model, constraints, method, control, penalties = list()) {
  design <- model$design
  delayedAssign("sd", model$sd())
  sets <- resolve_constraints(constraints, design, sd, model$fields)
  penalty <- resolve_penalties(penalties, design, sd, model$fields)
  if (!is.null(penalty)) penalty$weight <- total_weight(model)
  absorbed <- model$fields[["absorbed"]]
  if (!is.null(penalty)) penalty$absorbed <- absorbed$rank
  method <- method_for_problem(method, design, sets, penalty)
  control <- control_for_problem(control, method, sets, length(design$names))
  problem <- if (is.null(absorbed)) model$reduced %||% design else effects_problem(model, method)
  if (is_reduced(problem)) method <- "direct"
  settings <- c(unclass(control), seed = draw_seed())
  solution <- solve_problem(problem, sets, penalty, settings, method, design$names)
  warn_unless_converged(solution, control)
  if (!is.null(absorbed)) solution <- with_effects_solution(solution, model, control)
  penalty <- solution$penalty %||% penalty

  k <- dim(solution$coefficients)[2L]
  responses <- if (k > 1L) colnames(design$response)
  by_response <- function(values, names) {
    `attributes<-`(values, if (k > 1L) {
      list(dim = c(length(values) / k, k), dimnames = list(names, responses))
    } else if (length(names) > 0L) {
      list(names = names)
    })
  }
  factor <- solution$factor
  nobs <- as_count(model$reduced$count %||% factor$count)
  rank <- sum(!factor$aliased)
  list(
    coefficients = by_response(solution$coefficients, design$names),
    residuals = if (!is.null(model$row_data)) by_response(solution$residuals, model$row_names),
    fitted.values = if (!is.null(model$row_data)) by_response(solution$fitted, model$row_names),
    rank = rank, nobs = nobs,
    residual_norm = `names<-`(solution$residual_norm, responses),
    aliased = `names<-`(factor$aliased, design$names),
    factor = if (factor$sketch_size == 0 || !is.null(absorbed)) factor[c("r", "z", "rho")],
    nearly_aliased = sketched_near_aliases(factor),
    constraint = solution$sets, active = solution$active, penalty = penalty,
    method = solution$method, sketch_size = factor$sketch_size,
    converged = all(solution$status == 0L, penalty$converged, absorbed$shortfall == 0),
    iterations = max(solution$iterations),
    unique = is_unique(solution, penalty, control),
    gap = max(solution$gap, absorbed$shortfall^2), trace = trace_frame(solution$trace, k),
    control = control
  )
}

# The sum of the weights of the rows in use.
total_weight <- function(model) {
  model$reduced$weight %||% sum(model$fields[["weights"]] %||% length(used_rows(model$design)), 0)
}
