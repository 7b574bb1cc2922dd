# The free model (see fit-face.R) as a regression on columns of its own, for code that knows nothing
# of constraints.

# The fit's coefficients are shift + map %*% coefficients[columns]. `map` is d x p, and has a column
# for each free parameter, and with `aliased` one for each coefficient that is NA.
free_map <- function(fit, aliased = FALSE) {
  fit <- with_factor(fit)
  x <- fit$coefficients
  free <- free_model(fit)$columns
  columns <- sort(c(free, if (aliased) which(is.na(x), useNames = FALSE)))
  scale <- row_norms(t(fit$factor$r))
  face <- eliminate(fit, 1L, replace(scale, scale == 0, 1))
  map <- diag(1, length(x))
  if (length(face$bound) > 0L) map[face$bound, face$free] <- -face$rate
  map <- map[, columns, drop = FALSE]
  dimnames(map) <- list(names(fit$aliased), names(fit$aliased)[columns])
  x <- unname(zero_aliased(x))
  shift <- x - c(map %*% x[columns])
  # A tie through zero leaves only rounding.
  shift[abs(shift) <= 1e-12 * c(abs(map) %*% abs(x[columns]))] <- 0
  list(columns = columns, map = map, shift = shift)
}

# The dense model matrix of the free parameters.
free_matrix <- function(fit) {
  columns <- as.matrix(stats::model.matrix(fit))
  if (all_free(fit)) {
    return(columns[, !is.na(fit$coefficients), drop = FALSE])
  }
  columns %*% free_map(fit)$map
}

# Whether every coefficient that is not NA is a parameter of its own.
all_free <- function(fit) {
  !has_active(fit) && identical(is.na(unname(fit$coefficients)), unname(fit$aliased))
}

# From a covariance of the free parameters to one of the coefficients that are not NA.
spread_covariance <- function(fit, covariance) {
  map <- free_map(fit)$map[!is.na(fit$coefficients), , drop = FALSE]
  map %*% tcrossprod(covariance, map)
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

# vcov() decides which fits have inference. Code that goes around it asks it first.
check_has_inference <- function(fit) {
  stats::vcov(fit)
  invisible(fit)
}
