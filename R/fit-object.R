# The version of the list that a fit is. Raise it, and migrate the older ones, when a field changes.
format_version <- 2L

# `object` is a fit or a path, perhaps saved by another version of the package.
check_format_version <- function(object, argument = "object") {
  version <- .subset2(object, "format_version")
  if (!is_number(version)) {
    stop_input(argument, "has no `format_version`: it is damaged, or was not made by sketchlm.")
  }
  if (version > format_version) {
    stop_input(
      argument, "has `format_version` %s, but this sketchlm reads only up to %d: update it.",
      format(version), format_version
    )
  }
  invisible(object)
}

# Whether a fit or a path is of a generalized linear model.
is_generalized <- function(fit) {
  !is.null(.subset2(fit, "family"))
}

has_many_responses <- function(fit) {
  is.matrix(fit$coefficients)
}

penalty_problem <- function(fit) {
  if (is_penalized(fit)) {
    if (has_covariance(fit)) smooth_refusal else penalty_refusal
  }
}

# What a method asks of a fit. `method` names it in the error, and `needs` has any of "rows",
# "formula", "one response", "covariance", "no effects", "leverages",
# "least squares", "no penalty" and "no active constraints", which implies no penalty.
check_fit <- function(fit, method, needs = character(), argument = "object") {
  check_format_version(fit, argument)
  if ("no active constraints" %in% needs) needs <- c("no penalty", needs)
  for (need in needs) {
    problem <- switch(need,
      "rows" = if (is.null(fit$row_data)) {
        "keeps no rows, which %s needs. Fit it on data in memory, with `model = TRUE`."
      },
      "formula" = if (is.null(fit$terms)) "has no formula, which %s needs. Fit it with sketchlm().",
      "one response" = if (has_many_responses(fit)) {
        "has several responses, but %s takes one. Fit them one at a time."
      },
      "covariance" = if (!has_covariance(fit)) penalty_refusal,
      "least squares" = if (is_generalized(fit)) {
        "is a generalized model from sketchglm(), and %s is only for least squares."
      },
      "no effects" = if (has_effects(fit)) {
        "has absorbed effects, which %s does not support. Write them before the bar, as factors."
      },
      "leverages" = if (!has_leverages(fit)) {
        paste(
          "absorbs several effects, so it lacks the leverages that %s needs. Keep only the largest",
          "after the bar, and write the others before it, as factors."
        )
      },
      "no penalty" = penalty_problem(fit),
      "no active constraints" = if (has_active(fit)) {
        "has active constraints, and %s is defined only without them."
      }
    )
    if (!is.null(problem)) stop_input(argument, problem, method)
  }
}

penalty_refusal <- paste(
  "is penalized, and %s would ignore the bias that this gives its coefficients.",
  "Fit it without `penalty`, or judge it by sketchlm_path() with `folds`."
)

smooth_refusal <- paste(
  "has a smooth_penalty(), and %s holds only for least squares.",
  "Fit it without `penalty`, or compare models by AIC()."
)

# Whether it has standard errors, and so all that rests on them.
has_covariance <- function(fit) {
  !is_penalized(fit) || !any(is_penalized_by(fit$penalty))
}

# Whether its covariance leaves the active inequalities out, rather than holding them as equalities.
# A method that wants that of any fit sets `unconditional` on its copy.
ignores_inequalities <- function(fit) {
  has_curves(fit$penalty) || isTRUE(fit[["unconditional"]])
}

is_penalized <- function(fit) {
  !is.null(.subset2(fit, "penalty"))
}

# The fit as one that has the same coefficients and active constraints by least squares.
without_penalty <- function(fit) {
  fit$penalty <- NULL
  fit
}

has_active <- function(fit) {
  length(fit$active$kind) > 0L
}

has_intercept <- function(fit) {
  identical(attr(fit$terms, "intercept"), 1L) && !has_effects(fit)
}

# Rows of weight zero included.
row_count <- function(fit) {
  if (is.null(fit$residuals)) fit$row_count %||% fit$nobs else NROW(fit$residuals)
}

is_weighted <- function(fit) {
  !is.null(fit$weights) || !is.null(fit$log_weights)
}

# The residuals times the roots of the weights.
scaled_residuals <- function(fit) {
  if (is.null(fit$weights)) fit$residuals else sqrt(fit$weights) * fit$residuals
}

log_weights <- function(fit) {
  fit$log_weights %||% if (is_weighted(fit)) sum(log(fit$weights[fit$weights > 0])) else 0
}

# The cosine of the angle between each two responses' weighted residuals.
residual_cosines <- function(fit) {
  if (!is.null(fit$residual_cosines)) {
    return(fit$residual_cosines)
  }
  if (is.null(fit$residuals)) check_fit(fit, "the covariance between responses", "rows")
  norms <- ifelse(fit$residual_norm > 0, fit$residual_norm, 1)
  unname(crossprod(sweep(scaled_residuals(fit), 2L, norms, `/`)))
}

response_names <- function(fit) {
  names <- colnames(fit$coefficients) %||% character(NCOL(fit$coefficients))
  replace(names, !nzchar(names), paste0("Y", which(!nzchar(names))))
}

# With several responses, "response:coefficient".
coefficient_names <- function(fit) {
  names <- names(fit$aliased)
  if (!has_many_responses(fit)) {
    return(names)
  }
  responses <- colnames(fit$coefficients) %||% character(ncol(fit$coefficients))
  paste(rep(responses, each = length(names)), names, sep = ":")
}
