# The model frame and the model matrix of a fit, which are built on request. Their methods are in
# compat-lmtest.R and compat-sandwich.R, since those packages need something else of them.

frame_arguments <- c("data", "subset", "na.action")

fit_frame <- function(fit, ...) {
  others <- list(...)
  others <- others[intersect(names(others), frame_arguments)]
  check_fit(fit, "model.frame()", c("formula", if (is.null(others$data)) "rows"), "formula")
  if (length(others) > 0L) {
    return(evaluate_frame(fit, others))
  }
  fit_design(fit)
  frame <- selected_frame(fit$row_data)
  for (name in names(fit$xlevels)) {
    x <- frame[[name]]
    used <- fit$xlevels[[name]]
    if (is.factor(x) && nlevels(x) > length(used)) frame[[name]] <- factor(x, used, exclude = NULL)
  }
  with_effect_names(frame)
}

# The frame of the fit's call, with `others` in place of its own arguments.
evaluate_frame <- function(fit, others) {
  arguments <- as.list(fit$call)
  wanted <- c("data", "subset", "weights", "na.action", "offset")
  arguments <- c(others, arguments[setdiff(intersect(wanted, names(arguments)), names(others))])
  request <- as.call(c(
    quote(stats::model.frame), fit$terms, arguments, effects_of(fit$terms)$variables,
    list(xlev = fit$xlevels, drop.unused.levels = TRUE)
  ))
  with_effect_names(as_input_error("data", eval(request, environment(fit$terms))))
}

# The model frame without integer64 columns. That of a matrix fit has the response and the weights.
regression_frame <- function(fit) {
  if (!is.null(fit$terms)) {
    return(without_integer64(fit_frame(fit)))
  }
  env <- list2env(list(y = plain_numbers(fit$row_data$y)), parent = globalenv())
  frame <- stats::model.frame(eval(quote(y ~ 0), env))
  frame[["(weights)"]] <- if (is_generalized(fit)) fit$row_data$weights else fit$weights
  frame
}

fit_matrix <- function(fit, ...) {
  check_fit(fit, "model.matrix()", if (is.null(list(...)$data)) "rows")
  if (is.null(fit$terms)) {
    fit_design(fit)
    x <- fit$row_data$x
    if (!isS4(x)) x <- as.matrix(without_integer64(x))
    colnames(x) <- names(fit$aliased)
    return(x)
  }
  x <- frame_matrix(fit$terms, without_integer64(fit_frame(fit, ...)), fit$xlevels, fit$contrasts)
  if (!has_effects(fit)) {
    return(x)
  }
  structure(
    x[, -1L, drop = FALSE], assign = attr(x, "assign")[-1L], contrasts = attr(x, "contrasts")
  )
}

# The dense model matrix of the free parameters (see fit-face.R), less any absorbed effects.
free_matrix <- function(fit) {
  columns <- as.matrix(fit_matrix(fit))
  if (has_effects(fit)) {
    columns[] <- multiply_design(
      replace(fit_design(fit), "offset", list(NULL)), diag(ncol(columns))
    )
  }
  if (all_free(fit)) {
    return(columns[, !is.na(fit$coefficients), drop = FALSE])
  }
  columns %*% free_map(fit)$map
}

frame_matrix <- function(terms, frame, xlevels, contrasts) {
  for (i in which(vapply(frame, is_sparse, NA))) frame[[i]] <- as_base_matrix(frame[[i]])
  for (name in intersect(names(xlevels), names(frame))) {
    if (is.character(frame[[name]])) frame[[name]] <- factor(frame[[name]], xlevels[[name]])
  }
  stats::model.matrix(terms, frame, if (length(contrasts) > 0L) contrasts)
}
