# Methods for broom's generics.

#' @exportS3Method generics::tidy
tidy.sketchlm <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...,
                          inference = "conditional", vcov = NULL, cluster = NULL, df = NULL,
                          data = NULL) {
  check_dots(..., .passed = "effects")
  check_fit(x, "tidy()", argument = "x")
  need_package("tibble", "tidy()")
  x <- with_factor(x)
  asked <- covariance_arguments(vcov, cluster, df, data)
  wants_exact(inference, asked)
  if (length(asked) > 0L) vcov <- resolve_covariance(x, asked)
  summaries <- summary(x, inference = inference, vcov = vcov)
  if (!has_many_responses(x)) summaries <- list(summaries)
  table <- do.call(rbind, lapply(summaries, complete_table))
  columns <- list(
    response = if (has_many_responses(x)) rep(response_names(x), each = length(x$aliased)),
    term = as.character(rownames(table)), estimate = table[, 1L], std.error = table[, 2L],
    statistic = table[, 3L], p.value = table[, 4L]
  )
  if (check_flag(conf.int, "conf.int")) {
    level <- check_level(conf.level, "conf.level")
    limits <- stats::confint(x, level = level, inference = inference, vcov = vcov)
    columns[c("conf.low", "conf.high")] <- list(limits[, 1L], limits[, 2L])
  }
  if (check_flag(exponentiate, "exponentiate")) {
    on_scale <- intersect(c("estimate", "conf.low", "conf.high"), names(columns))
    columns[on_scale] <- lapply(columns[on_scale], exp)
  }
  tibble::as_tibble(lapply(without_nulls(columns), unname))
}

#' @exportS3Method generics::glance
glance.sketchlm <- function(x, ..., vcov = NULL, cluster = NULL, df = NULL, data = NULL) {
  check_dots(...)
  check_fit(x, "glance()", "one response", "x")
  need_package("tibble", "glance()")
  summary <- summary(x, vcov = vcov, cluster = cluster, df = df, data = data)
  f <- unname(summary$fstatistic) %||% rep(NA_real_, 3L)
  tibble::as_tibble(without_nulls(list(
    r.squared = summary$r.squared, adj.r.squared = summary$adj.r.squared,
    within.r.squared = summary$within.r.squared, sigma = summary$sigma,
    statistic = f[1L], p.value = f_p_value(f[1L], f[2L], f[3L]), df = f[2L],
    logLik = c(stats::logLik(x)), AIC = stats::AIC(x), BIC = stats::BIC(x),
    deviance = stats::deviance(x), df.residual = x$df.residual, nobs = x$nobs
  )))
}

#' @exportS3Method generics::augment
augment.sketchlm <- function(x, data = stats::model.frame(x), newdata = NULL, se_fit = FALSE,
                             interval = c("none", "confidence", "prediction"), conf.level = 0.95,
                             ..., vcov = NULL, cluster = NULL) {
  check_dots(...)
  check_fit(x, "augment()", c("formula", "one response", if (is.null(newdata)) "rows"), "x")
  interval <- check_option(interval, "interval", eval(formals()$interval))
  uncertain <- check_flag(se_fit, "se_fit") || interval != "none"
  if (uncertain || is.null(newdata)) x <- with_factor(x)
  table <- augmented_rows(data, newdata)
  if (is.null(newdata)) x$na.action <- padding_for(x, nrow(table))

  predicted <- stats::predict(
    x, newdata,
    se.fit = uncertain, interval = interval, level = check_level(conf.level, "conf.level"),
    vcov = vcov, cluster = cluster
  )
  values <- as.matrix(if (uncertain) predicted$fit else predicted)
  added <- list(.fitted = values[, 1L])
  if (interval != "none") added[c(".lower", ".upper")] <- list(values[, 2L], values[, 3L])
  if (se_fit) added$.se.fit <- predicted$se.fit
  added <- c(added, if (is.null(newdata)) row_diagnostics(x) else new_residuals(x, table, values))
  with_columns(table, added)
}

augmented_rows <- function(data, newdata) {
  need_package("tibble", "augment()")
  table <- newdata %||% data
  if (!is.data.frame(table)) {
    stop_input(if (is.null(newdata)) "data" else "newdata", "must be a data frame.")
  }
  table
}

with_columns <- function(table, added) {
  own_names <- !identical(rownames(table), as.character(seq_len(nrow(table))))
  table <- tibble::as_tibble(table, rownames = if (own_names) ".rownames")
  table[names(added)] <- lapply(added, unname)
  table
}

# The `na.action` under which a fit's results have as many rows as the user's table.
padding_for <- function(fit, rows) {
  if (rows == row_count(fit)) {
    return(NULL)
  }
  if (rows != row_count(fit) + length(fit$na.action)) {
    stop_input("data", "has %.0f rows, but the fit has %.0f.", rows, row_count(fit))
  }
  structure(fit$na.action, class = "exclude")
}

# `...` goes to rstandard().
row_diagnostics <- function(fit, ...) {
  if (!has_covariance(fit) || !has_leverages(fit)) {
    return(list(.resid = stats::naresid(fit$na.action, fit$residuals)))
  }
  influence <- row_influence(fit)
  counted <- if (is.null(fit$weights)) TRUE else fit$weights > 0
  spread <- function(values, filler) replace(rep(filler, row_count(fit)), counted, values)
  lapply(list(
    .resid = fit$residuals, .hat = spread(influence$hat, 0), .sigma = spread(influence$sigma, 0),
    .cooksd = spread(stats::cooks.distance(fit, influence), 0),
    .std.resid = spread(stats::rstandard(fit, influence, ...), NA_real_)
  ), stats::naresid, omit = fit$na.action)
}

# Only if the new data has the response.
new_residuals <- function(fit, newdata, predicted) {
  response <- attr(fit$terms, "predvars")[[2L]]
  if (all.vars(response)[1L] %in% names(newdata)) {
    newdata <- without_integer64(newdata)
    y <- as_input_error("newdata", eval(response, newdata, environment(fit$terms)))
    list(.resid = plain_numbers(y) - predicted[, 1L])
  }
}
