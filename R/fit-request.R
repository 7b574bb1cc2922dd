# The start that every function with a formula shares: from its arguments to a model.

# The request (see design-chunk.R) of the user's `call`, which was made in `env`. The arguments from
# `formula` on are handed over as they came, so they may be missing. `weights`, `subset` and
# `offset` are read from the call, and if they are in `...` they stay unevaluated.
formula_request <- function(call, env, constraints, formula, data, ..., na.action, contrasts = NULL,
                            control) {
  control <- if (missing(control)) sketchlm_control() else check_control(control)
  request <- new_request(
    split_formula(check_formula(if (!missing(formula)) formula, env)),
    if (!missing(data)) data, call,
    if (!missing(na.action)) na.action %||% stats::na.pass, contrasts, control
  )
  request$shaped <- shaped_variables(constraints)
  request
}

# `folds` is NULL, a number of random folds, a one-sided formula, or a vector of fold ids.
read_model <- function(request, folds = NULL) {
  request <- with_folds(request, folds)
  effects <- effects_of(request$formula)
  model <- if (inherits(request$data, "sketchlm_fits")) {
    if (!is.null(effects)) {
      stop_input("formula", "has absorbed effects, which need the rows, and from_fits() has none.")
    }
    fits_model(request$data$synopses, request, folds)
  } else if (is_source(request$data)) {
    source_model(new_scan(request), folds)
  } else {
    memory_model(new_scan(request), folds)
  }
  if (is_logical_or(model, effects)) {
    warn_of_or(effects$as_or[[3L]])
    request$formula <- effects$as_or
    request$extras[names(effects$variables)] <- NULL
    return(read_model(request, folds))
  }
  if (!is.null(effects$refusal)) stop_input("formula", "%s", effects$refusal)
  model$fields$written_for <- attr(request$formula, "written_for")
  model
}

# The ids of a formula's folds are read beside the model.
with_folds <- function(request, folds) {
  if (is.language(folds)) {
    request$beside$folds <- beside_variable(folds[[2L]], environment(folds), "folds", labels = TRUE)
  }
  request
}
