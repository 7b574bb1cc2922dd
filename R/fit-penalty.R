# The effective degrees of freedom of a penalized fit.

# For each response, the trace of the hat matrix on the face where the active constraints hold and
# the l1 penalty's zeros stay zero.
effective_df <- function(fit, model) {
  held <- penalized_face(fit)
  x <- held$coefficients
  independent <- all(is.na(x[fit$aliased, ]))
  if (independent && !any(fit$penalty$root > 0) && !has_curves(fit$penalty)) {
    return(stats::setNames(as.double(count_free(held)), colnames(x)))
  }
  if (is.null(fit$factor)) fit$factor <- exact_factor(model$design, fit$control)
  stats::setNames(pmin(c(hat_traces(fit, list(seq_len(nrow(x))))), fit$rank), colnames(x))
}

# A fit's `smooth`, or NULL. A curve's degrees of freedom are its columns' share of that trace.
smooth_table <- function(fit) {
  curves <- fit$penalty$curves
  if (length(curves) == 0L) {
    return(NULL)
  }
  lambda <- fit$penalty$lambda
  list2DF(c(
    if (has_many_responses(fit)) list(response = response_names(fit)[col(lambda)]),
    list(
      variable = vapply(curves, `[[`, "", "variable")[row(lambda)], lambda = c(lambda),
      edf = c(hat_traces(fit, lapply(curves, `[[`, "columns")))
    )
  ))
}

# The fit by least squares that can move as this one can.
penalized_face <- function(fit) {
  x <- as.matrix(fit$coefficients)
  x[which(x == 0 & fit$penalty$price > 0)] <- NA
  replace(without_penalty(fit), "coefficients", list(x))
}

# The share of the trace for each of some `groups` of columns, with a column for each response.
hat_traces <- function(fit, groups) {
  held <- penalized_face(fit)
  r <- fit$factor$r
  ridge <- pmin(sqrt(fit$penalty$weight) * fit$penalty$root, .Machine$double.xmax)
  ridge <- t(axes(length(ridge), which(ridge > 0)) * ridge)
  traces <- matrix(0, length(groups), ncol(held$coefficients))
  last <- NULL
  for (response in seq_len(ncol(traces))) {
    rows <- rbind(ridge, smoothing_rows(fit, response))
    if (!identical(rows, last$rows)) scale <- column_norms(rbind(r, rows))
    now <- list(rows = rows, face = eliminate(held, response, scale))
    if (!identical(now, last)) shares <- hat_trace(r, rows, now$face, groups, fit$control)
    traces[, response] <- shares
    last <- now
  }
  traces
}

# With the face's directions N, and T the factor of [R; rows] N, the trace is |R N T^-1|^2. A
# group's share is the inner product of R N T^-1 with what the group's columns of R make of it.
hat_trace <- function(r, rows, face, groups, control) {
  on_face <- function(x) {
    image <- x[, face$free, drop = FALSE]
    if (length(face$bound) > 0L) image - x[, face$bound, drop = FALSE] %*% face$rate else image
  }
  stacked <- rbind(r, rows)
  image <- on_face(stacked)
  norms <- column_norms(stacked)
  terms <- norms[face$free] + if (length(face$bound) > 0L) c(
    norms[face$bound] %*% abs(face$rate)
  ) else 0
  kept <- which(column_norms(image) > control$rank_tol * terms)
  while (length(kept) > 0L) {
    factor <- reduce_matrix(image[, kept, drop = FALSE], NULL, control)
    if (!any(factor$aliased)) break
    kept <- kept[!factor$aliased]
  }
  if (length(kept) == 0L || nrow(rows) == 0L) {
    return(length(kept))
  }
  r <- r[rowSums(r != 0) > 0L, , drop = FALSE]
  inverse <- .Call(C_invert_upper, factor$r, control)
  whitened <- function(x) matrix_product(on_face(x)[, kept, drop = FALSE], inverse, control)
  whole <- whitened(r)
  vapply(groups, function(columns) {
    if (length(columns) == ncol(r)) {
      return(sum(whole^2))
    }
    r[, -columns] <- 0
    sum(whole * whitened(r))
  }, 0)
}
