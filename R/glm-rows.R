# What a generalized fit computes from its rows on request, so that it need not keep more vectors.

# The design with the response and the prior weights.
prior_design <- function(fit, what, argument = "object") {
  check_fit(fit, what, "rows", argument)
  scan_chunk(kept_scan(fit))$prior
}

# list(y, prior.weights), as a glm fit has them.
prior_rows <- function(fit, what, design = prior_design(fit, what)) {
  y <- as.double(row_values(design$response, design))
  weights <- as.double(row_values(design$weights, design) %||% rep(1, length(y)))
  if (takes_outcomes(fit$family) && is.null(design$outcomes$trials)) y[weights == 0] <- 0
  lapply(list(y = y, prior.weights = weights), stats::setNames, names(fit$residuals))
}

glm_residuals <- function(fit, type) {
  if (type == "working") {
    return(fit$residuals)
  }
  rows <- prior_rows(fit, "residuals()")
  raw <- rows$y - fit$fitted.values
  if (type == "response") {
    return(raw)
  }
  if (type == "pearson") {
    return(sign(raw) * abs(scaled_residuals(fit)))
  }
  squares <- suppressWarnings(fit$family$dev.resids(rows$y, fit$fitted.values, rows$prior.weights))
  # Where the mean has rounded to the response, or the row has no weight, these may be NaN.
  squares[rows$prior.weights == 0 | raw == 0 | fit$df.residual <= 0] <- 0
  sign(raw) * sqrt(pmax(squares, 0))
}

glm_aic <- function(fit) {
  misfit <- .subset2(fit, "misfit") %||%
    misfit_of_rows(fit$family, prior_design(fit, "AIC()"), fit$fitted.values, fit$deviance)
  misfit + 2 * parameter_count(fit)
}

# A fit's model (see glm-model.R), as far as Newton's method needs it. Without kept rows it reads
# `data`, or else the data in the fit's call, which is first checked against the fit. The caller
# removes the `spool`.
refit_model <- function(fit, data, what) {
  model <- list(
    design = list(names = names(fit$aliased)), fields = fit, loss = new_loss(fit$family),
    response = fit$response_sums
  )
  if (is.null(data) && !is.null(fit$row_data)) {
    return(c(model, list(scan = design_scan(prior_design(fit, what)))))
  }
  check_fit(fit, paste("`data` in", what), "formula")
  data <- data %||% tryCatch(eval(fit$call[["data"]], environment(fit$terms)), error = identity)
  if (inherits(data, "error") || is.function(data)) {
    stop_input("data", "is needed for %s, since the fit keeps no rows.", what)
  }
  scan <- reread_scan(fit, data)
  if (!is_source(data)) {
    return(c(model, list(scan = design_scan(scan_chunk(scan)$prior))))
  }
  spool <- scan$request$spool <- new_spool(data)
  on.exit(if (is.null(returnValue())) unlink(spool, recursive = TRUE))
  visit_rows(scan, summarize_nothing, summarize_nothing)
  scan$reference <- NULL
  c(model, list(scan = scan, spool = spool))
}

summarize_nothing <- function(...) {
  NULL
}

# The fits with some coefficients held at zero, under the fit's own constraints. `dropped` lists a
# logical vector for each. A fit is NULL if the constraints forbid it, and otherwise has only its
# `coefficients`, `deviance` and `df.residual`.
fits_without <- function(fit, model, dropped) {
  first <- first_step(model)
  sets <- reopened_sets(fit)
  runs <- lapply(dropped, function(columns) {
    bound <- ifelse(columns, 0, Inf)
    zero <- list(
      kind = "box", label = "dropped terms", on = which(columns), lower = -bound, upper = bound
    )
    tryCatch(
      first_run(model, first, c(sets, list(zero)), NULL, fit$control),
      sketchlm_error_infeasible = function(e) NULL
    )
  })
  feasible <- lengths(runs) > 0L
  runs[feasible] <- lapply(run_newton(model$scan, runs[feasible]), restart_if_invalid, model)
  if (!all(vapply(runs[feasible], is_certified, NA))) {
    warn_convergence("A smaller model did not converge, so its deviance may be too high.")
  }
  Map(runs, dropped, f = function(run, columns) {
    if (!is.null(run)) {
      list(
        coefficients = run$x, deviance = run$at$totals[["deviance"]],
        df.residual = residual_df(fit, submodel_parameters(run, columns, fit))
      )
    }
  })
}

# A fit's sets keep of a shape only the points where it binds.
reopened_sets <- function(fit) {
  Map(fit$constraint, fit$shape_curves, f = function(set, curve) {
    if (is.null(curve)) {
      return(set)
    }
    whole <- new_shape_set(curve, set$is, length(fit$aliased))
    c(set[c("kind", "label")], whole, list(surface = new_surface(curve)))
  })
}

submodel_parameters <- function(run, dropped, fit) {
  if (length(fit$constraint) == 0L) {
    kept <- run$first$r[, !dropped, drop = FALSE]
    return(if (all(dropped)) 0L else sum(!reduce_matrix(kept, NULL, fit$control, fit$nobs)$aliased))
  }
  solution <- run_solution(run)
  fit[c("coefficients", "constraint", "active")] <- solution[c("coefficients", "sets", "active")]
  free_model(fit)$count
}

# Rao's score statistic, times the dispersion, for the `columns` of a design at the linear predictor
# `eta` of a smaller model.
score_statistic <- function(design, loss, eta, columns, control) {
  design$offset <- replace(numeric(design$length), used_rows(design), eta)
  found <- score_with_information(design, loss, list(x = numeric(length(design$names))))
  effects <- whiten_score(new_hessian(found$information), c(found$score))
  r <- found$information$r[, columns, drop = FALSE]
  sum(triangulate(r, effects, control$rank_tol)$effects^2)
}

glm_fields <- c(
  "family", "linear.predictors", "deviance", "aic", "null.deviance", "iter", "prior.weights",
  "df.null", "y", "converged", "boundary", "formula"
)

# What a glm fit has beyond an lm fit.
glm_parts <- function(fit) {
  c(
    unclass(fit)[intersect(setdiff(glm_fields, "formula"), names(fit))], prior_rows(fit, "as_lm()"),
    list(aic = glm_aic(fit), control = stats::glm.control(), method = "glm.fit")
  )
}
