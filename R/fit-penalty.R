# The effective degrees of freedom of a penalized fit.

# For each response, the trace of the hat matrix on the face where the active constraints hold and
# the l1 penalty's zeros stay zero.
effective_df <- function(fit, model) {
  penalty <- fit$penalty
  x <- as.matrix(fit$coefficients)
  x[which(x == 0 & penalty$price > 0)] <- NA
  held <- without_penalty(fit)
  held$coefficients <- x
  independent <- all(is.na(x[fit$aliased, ]))
  if (independent && !any(penalty$root > 0)) {
    return(stats::setNames(as.double(count_free(held)), colnames(x)))
  }
  r <- (fit$factor %||% exact_factor(model$design, fit$control))$r
  ridge <- pmin(sqrt(penalty$weight) * penalty$root, .Machine$double.xmax)
  scale <- column_norms(rbind(r, ridge))
  traces <- numeric(ncol(x))
  last <- NULL
  for (response in seq_along(traces)) {
    face <- eliminate(held, response, scale)
    if (!identical(face, last)) trace <- hat_trace(r, ridge, face, fit$control)
    traces[response] <- trace
    last <- face
  }
  stats::setNames(pmin(traces, fit$rank), colnames(x))
}

# With the face's directions N, and T the factor of [R; diag(ridge)] N, it is |R N T^-1|^2.
hat_trace <- function(r, ridge, face, control) {
  stacked <- rbind(r, diag(ridge, length(ridge))[ridge > 0, , drop = FALSE])
  image <- stacked[, face$free, drop = FALSE]
  if (length(face$bound) > 0L) {
    tied <- stacked[, face$bound, drop = FALSE]
    terms <- column_norms(image) + drop(column_norms(tied) %*% abs(face$rate))
    image <- image - tied %*% face$rate
    image <- image[, column_norms(image) > control$rank_tol * terms, drop = FALSE]
  }
  while (ncol(image) > 0L) {
    factor <- reduce_matrix(image, NULL, control)
    if (!any(factor$aliased)) break
    image <- image[, !factor$aliased, drop = FALSE]
  }
  if (ncol(image) == 0L || !any(ridge > 0)) {
    return(ncol(image))
  }
  data <- image[which(rowSums(r != 0) > 0L), , drop = FALSE]
  sum(backsolve(factor$r, t(data), transpose = TRUE)^2)
}
