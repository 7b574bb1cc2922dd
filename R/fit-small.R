# `model = FALSE`: a fit that keeps nothing that grows with the rows, and that saves as small as it
# looks. Rows also hide in the call, after do.call(), and in the formula's environment.

without_rows <- function(fit, model) {
  rows <- NA
  if (!is.null(model$row_data)) {
    rows <- model$design$length
    sums <- row_summaries(fit, model)
    fit[names(sums)] <- sums
  }
  if (!is.null(fit$na.action)) fit$omitted_count <- length(fit$na.action)
  fit[c("residuals", "fitted.values", "weights", "offset", "na.action")] <- NULL
  fit$call <- small_call(fit$call, rows)
  if (!is.null(fit$terms)) {
    used <- as.expression(c(attr(fit$terms, "variables"), attr(fit$terms, "predvars")))
    used <- c(used, as.expression(effects_of(fit$terms)$variables))
    used <- c(used, as.expression(as.list(fit$call)[names(fit$call) == "offset"]))
    environment(fit$terms) <- small_environment(used, environment(fit$terms), rows)
  }
  fit
}

# What the methods would otherwise compute from the rows.
row_summaries <- function(fit, model) {
  design <- model$design
  weighted <- !is.null(fit$weights)
  moments <- if (!is.null(fit$terms) && needs_moments(fit$terms, weighted)) {
    if (wants_moment_root(fit)) design_moments(design, TRUE) else model$moments()
  }
  means <- if (fit$nobs == row_count(fit)) moments$mean
  without_nulls(list(
    factor = fit$factor %||% exact_factor(design, fit$control), row_count = row_count(fit),
    log_weights = if (weighted) log_weights(fit), total_weight = if (weighted) sum(fit$weights),
    moments = moments, survey = if (!is.null(design$survey)) design$survey(),
    column_means = if (weighted && has_intercept(fit)) means %||% column_means(design),
    residual_cosines = if (has_many_responses(fit)) residual_cosines(fit)
  ))
}

# A standardized fit needs the sd() of its columns again when rows are added, and a new level can
# make a column a combination of the present ones.
wants_moment_root <- function(fit) {
  items <- c(fit$recipe$constraints, fit$recipe$penalties)
  length(fit$contrasts) > 0L && any(vapply(items, function(item) isTRUE(item[["standardize"]]), NA))
}

# A value too large to keep becomes a name such as `<data.frame>`.
small_call <- function(call, rows) {
  if (is.function(call[[1L]])) call[[1L]] <- quote(sketchlm::sketchlm)
  for (i in seq_along(call)[-1L]) {
    value <- call[[i]]
    if (is.name(value) || is.null(value)) next
    call[[i]] <- small_argument(value, names(call)[i], rows)
  }
  call
}

small_argument <- function(value, name, rows) {
  if (name == "formula" && is.call(value)) {
    return(`attributes<-`(value, NULL))
  }
  keep <- !is.data.frame(value) && is_small(value, if (is.call(value)) NA else rows)
  if (keep) value else as.name(sprintf("<%s>", class(value)[1L]))
}
