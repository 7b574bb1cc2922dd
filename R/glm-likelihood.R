# The likelihood of a generalized fit. Its `misfit` is what the family's aic() gives: minus twice
# the log-likelihood, plus 2 if that has a dispersion to estimate.

has_dispersion_parameter <- function(family) {
  family$family %in% c("gaussian", "Gamma", "inverse.gaussian")
}

# For a model and the fields of its fit.
glm_misfit <- function(model, fit) {
  if (is.null(model$row_data)) {
    return(misfit_from_sums(fit$family, model$response, fit$deviance))
  }
  misfit_of_rows(fit$family, model$design, fit$fitted.values, fit$deviance)
}

# The design has the prior weights, and `mean` an entry for each of its rows in use.
misfit_of_rows <- function(family, design, mean, deviance) {
  if (!is.function(family$aic)) {
    return(NA_real_)
  }
  ones <- rep(1, length(mean))
  weights <- row_values(design$weights, design) %||% ones
  trials <- row_values(design$outcomes$trials, design) %||% ones
  y <- as.double(row_values(design$response, design))
  counted <- weights > 0
  # Counts that are not whole have no likelihood, and R would warn once for each.
  as.double(suppressWarnings(
    family$aic(y[counted], trials[counted], unname(mean)[counted], weights[counted], deviance)
  ))
}

# What the likelihood needs of some rows besides their deviance, to be added up over a source.
# Without a dispersion it differs from the deviance by a `constant`, which any means will show.
likelihood_sums <- function(design, loss) {
  family <- loss$family
  y <- row_values(design$response, design)
  weights <- row_values(design$weights, design) %||% rep(1, length(y))
  counted <- weights > 0
  sums <- list(constant = NA, log_y = NA, log_weights = sum(log(weights[counted])))
  if (has_dispersion_parameter(family)) {
    if (family$family != "gaussian") sums$log_y <- sum((weights * log(pmax(y, 0)))[counted])
  } else if (!is.null(known_dispersion(family)) || identical(loss$variance, "negative binomial")) {
    mean <- if (identical(loss$variance, "binomial")) (y + 0.5) / 2 else y + 0.5
    deviance <- sum(family$dev.resids(as.double(y[counted]), mean[counted], weights[counted]))
    sums$constant <- misfit_of_rows(family, design, mean, deviance) - deviance
  }
  sums
}

# As the families' own aic() do, these take deviance / weight for the dispersion.
misfit_from_sums <- function(family, sums, deviance) {
  shape <- sums$weight / deviance
  switch(family$family,
    gaussian = sums$count * (log(2 * pi * deviance / sums$count) + 1) - sums$log_weights + 2,
    inverse.gaussian = sums$weight * (log(2 * pi / shape) + 1) + 3 * sums$log_y + 2,
    Gamma = sums$weight * (1 - 2 * stats::dgamma(1, shape, shape, log = TRUE)) + 2 * sums$log_y + 2,
    sums$constant + deviance
  )
}
