# The free model (see fit-face.R) as a regression on columns of its own, for code that knows nothing
# of constraints.

# The dense model matrix of the free parameters.
free_matrix <- function(fit) {
  columns <- as.matrix(stats::model.matrix(fit))
  if (all_free(fit)) {
    return(columns[, !is.na(fit$coefficients), drop = FALSE])
  }
  columns %*% free_map(fit)$map
}

# sandwich has no generic for the leverages of a cluster or the regressors of a panel. It takes them
# from model.matrix() and coef(), and needs those to match estfun(), so it gets the free model's.
wants_free_model <- function(fit, caller) {
  is_in_package(caller, "sandwich") && !has_many_responses(fit)
}

# lmtest's tests of residuals have no generics either. They fit the fields `x` and `y` again, and
# without those the formula, which would ignore the constraints.
refit_field <- function(fit, name, caller) {
  if (!name %in% c("x", "y") || !is_in_package(caller, "lmtest")) {
    return(NULL)
  }
  check_fit(fit, "a test of residuals", c("rows", "one response"))
  fit <- check_has_inference(with_factor(fit))
  if (name == "x") {
    return(free_matrix(fit))
  }
  held <- c(as.matrix(stats::model.matrix(fit)) %*% free_map(fit)$shift)
  fit$fitted.values + fit$residuals - held
}

is_in_package <- function(frame, package) {
  identical(environmentName(topenv(frame)), package)
}
