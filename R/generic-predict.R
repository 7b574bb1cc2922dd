#' Predict from a fit
#'
#' As [predict.lm()]. The model matrix is never built, also for standard errors.
#'
#' @param object A fit from [sketchlm()] or [sketchlm_fit()].
#' @param newdata A data frame, or a matrix for a fit from `sketchlm_fit()`. Without it, the
#'   predictions are for the fit's own rows. A difftime term is put in the units of the fit.
#'   The paths of files, or one of the [sources], are read a chunk at a time and predicted in the
#'   order of their rows. The formula's terms must then be such as a source allows.
#' @param se.fit Whether to return standard errors.
#' @param scale A residual standard deviation to use in place of the fit's.
#' @param df The degrees of freedom of the intervals. Unless you give it, it is `Inf` with `scale`,
#'   and otherwise that of the covariance.
#' @param interval `"none"`, `"confidence"` or `"prediction"`.
#' @param level The confidence level.
#' @param type `"response"`, or `"terms"` for each term's centred share.
#' @param terms With `type = "terms"`, which terms. The default is all.
#' @param na.action What to do with rows of `newdata` that have missing values. By default they give
#'   `NA`.
#' @param pred.var The variance of a new observation. The default is the residual variance over
#'   `weights`.
#' @param weights The weights of the new observations: numbers, or a one-sided formula on `newdata`.
#'   The default is 1, or the fit's weights for its own rows.
#' @param rankdeficient,tol What to do with a new row whose prediction the data does not determine,
#'   and the relative distance from the determined rows at which a row counts as one.
#' @param ... Any other argument gives a warning.
#' @param inference With `interval = "confidence"`, `"exact"` gives limits that stay valid at and
#'   near a bound. They take a search for each row.
#' @param vcov,cluster,data Another covariance of the coefficients, as in [vcov.sketchlm()]. In a
#'   prediction interval, a new observation still has the variance that `pred.var` describes.
#' @param new_levels What becomes of a row of `newdata` with a level that the fit has not seen. With
#'   `"NA"` it is predicted as `NA`, and one warning of class `sketchlm_warning_new_levels` counts
#'   and names such levels.
#'
#' @section Aliased columns:
#' The data may not determine the prediction for a new row, as in a cell that was empty. Such a row
#' gets the value for aliased coefficients of zero, and with `rankdeficient = "warnif"` or
#' `"simple"` a warning of class `sketchlm_warning_estimability`. `"non-estim"` lists these rows in
#' an attribute of that name instead. `"NA"` gives them `NA`, and `"NAwarn"` also warns.
#'
#' @section The columns of a matrix:
#' For a fit from `sketchlm_fit()`, new columns are matched by name if they have exactly the fit's
#' names, in any order, and otherwise by position. If one then has the name of another of the fit's
#' columns, in any letter case, there is a warning of class `sketchlm_warning_columns`.
#' @return A vector with one entry for each row; a matrix with `interval`, `type = "terms"` or a
#'   matrix response; and with `se.fit` a list of `fit`, `se.fit`, `df` and `residual.scale`.
#' @seealso [sketchlm-inference] for intervals under constraints.
#' @examples
#' fit <- sketchlm(mpg ~ poly(wt, 2) + factor(cyl), mtcars)
#' predict(fit, data.frame(wt = c(2, 3), cyl = c(4, 8)), interval = "prediction")
#' @export
#' @importFrom stats predict
predict.sketchlm <- function(object, newdata = NULL, se.fit = FALSE, scale = NULL, df = Inf,
                             interval = c("none", "confidence", "prediction"), level = 0.95,
                             type = c("response", "terms"), terms = NULL,
                             na.action = stats::na.pass, pred.var = NULL, weights = NULL,
                             rankdeficient = c("warnif", "simple", "non-estim", "NA", "NAwarn"),
                             tol = 1e-7, ..., inference = "conditional", vcov = NULL,
                             cluster = NULL, data = NULL, new_levels = "error") {
  check_dots(...)
  new_levels <- check_choice(new_levels, "new_levels", c("error", "NA"))
  rankdeficient <- check_option(rankdeficient, "rankdeficient", eval(formals()$rankdeficient))
  check_positive(tol, "tol")
  interval <- check_option(interval, "interval", eval(formals()$interval))
  by_term <- check_option(type, "type", eval(formals()$type)) == "terms"
  uncertain <- any(check_flag(se.fit, "se.fit"), interval != "none")
  own_rows <- is.null(newdata)
  check_prediction(object, own_rows, by_term, uncertain)
  check_level(level)
  asked <- covariance_arguments(vcov, cluster, if (any(!missing(df), !is.null(scale))) df, data)
  exact <- wants_exact_prediction(inference, interval, by_term, scale, asked)
  if (exact) check_fit(object, "an exact interval of a prediction", "no effects")
  warn_of_idle_errors(uncertain, c(asked, scale = scale))
  warn_of_idle(by_term, list(terms = terms), "`type = \"terms\"`")
  spread <- list(weights = weights, pred.var = pred.var)
  warn_of_idle(interval == "prediction", spread, "`interval = \"prediction\"`")
  if (all(own_rows, !by_term, !uncertain)) {
    return(stats::fitted(object))
  }

  if (uncertain) object <- with_factor(object)
  noise <- if (uncertain) prediction_noise(object, scale, asked)
  task <- prediction_task(object, own_rows, noise, by_term, terms, tol, exact, level)
  beside <- weights_variable(interval, spread)
  rows <- predict_rows(if (own_rows) {
    kept_scan(object, beside)
  } else {
    newdata_scan(object, newdata, na.action %||% stats::na.pass, beside, new_levels)
  }, task)
  value <- as_lm_prediction(rows, object, task, own_rows)
  value$fit <- mark_undetermined(value$fit, rows, rankdeficient)
  if (uncertain) {
    value <- add_errors(
      value, noise, interval, level,
      spread = observation_sd(object, own_rows, rows, noise$residual.scale, pred.var, weights)
    )
  }
  if (exact) value$fit[, -1L] <- rows$limits
  value <- lapply(value, stats::napredict, omit = if (own_rows) object$na.action)
  if (any(se.fit, !is.null(value$lwr))) c(value, noise[c("df", "residual.scale")]) else value$fit
}

# The task of predict_rows().
prediction_task <- function(fit, own_rows, noise, by_term, terms, tol, exact, level) {
  list(
    x = fit$coefficients, roots = noise$roots, by_term = if (by_term) chosen_terms(fit, terms),
    open = if (!own_rows && anyNA(fit$coefficients)) open_directions(fit, tol),
    exact = if (exact) exact_problem(exact_model(fit), fit, 1L), level = level
  )
}

check_prediction <- function(fit, own_rows, by_term, uncertain) {
  check_fit(fit, "predict() without `newdata`", if (own_rows) "rows")
  if (by_term) {
    check_fit(fit, "predict(type = \"terms\")", c("formula", "one response", "no effects"))
  }
  if (uncertain) {
    check_fit(fit, "the standard error of a prediction", c("one response", "leverages"))
  }
}

weights_variable <- function(interval, spread) {
  weights <- spread$weights
  if (interval == "prediction" && is.null(spread$pred.var) && inherits(weights, "formula")) {
    if (length(weights) != 2L) stop_input("weights", "must be a one-sided formula, such as ~ w.")
    list(weights = beside_variable(weights[[2L]], environment(weights), "weights"))
  }
}

# The `by_term` of a task: see predict_rows().
chosen_terms <- function(fit, wanted) {
  ids <- setdiff(as.integer(fit$assign), 0L)
  names(ids) <- attr(fit$terms, "term.labels")[ids]
  if (!is.null(wanted)) ids <- ids[check_selection(wanted, "terms", names(ids))]
  list(ids = ids, assign = fit$assign, means = term_centres(fit))
}

term_centres <- function(fit) {
  if (!has_intercept(fit)) {
    return(numeric(length(fit$aliased)))
  }
  if (!is_weighted(fit) && !is.null(fit$factor)) {
    return(fit$factor$r[1L, ] / fit$factor$r[1L, 1L])
  }
  if (is.null(fit$column_means)) check_fit(fit, "centring the terms of a weighted fit", "rows")
  fit$column_means %||% column_means(fit_design(fit))
}

# list(fit, se.fit), in the form that predict.lm() gives them.
as_lm_prediction <- function(rows, fit, task, own_rows) {
  value <- rows[intersect(c("fit", "se.fit"), names(rows))]
  if (!is.null(task$by_term)) {
    attr(value$fit, "constant") <- sum(task$by_term$means * zero_aliased(task$x))
  } else if (!has_many_responses(fit)) {
    value <- lapply(value, function(x) stats::setNames(c(x), rownames(x)))
    # lm() names the standard errors unless they come straight from its Q.
    if (own_rows && !is_weighted(fit)) value$se.fit <- unname(value$se.fit)
  }
  value
}

mark_undetermined <- function(values, rows, action) {
  open <- rows$undetermined
  if (length(open) == 0L) {
    return(values)
  }
  if (action == "non-estim") {
    return(structure(values, `non-estim` = stats::setNames(open, rownames(rows$fit)[open])))
  }
  if (action != "NA") {
    warning(new_condition(c("sketchlm_warning_estimability", "warning"), paste(
      rows$cause, "does not determine the prediction for `newdata` row", rows$note
    )))
  }
  if (startsWith(action, "NA")) values[seq_len(NROW(values)) %in% open] <- NA
  values
}

# The `df` and `residual.scale` that predict.lm() reports, and the signed_roots() of the covariance
# of the coefficients, with their `unit`.
prediction_noise <- function(fit, scale, asked) {
  if (is.null(asked$vcov) && is.null(asked$cluster)) asked$data <- NULL
  covariance <- resolve_covariance(fit, asked)[[1L]]
  sigma <- if (is.null(scale)) dispersion_root(fit) else check_positive(scale, "scale")
  noise <- list(df = covariance$df, residual.scale = sigma, unit = sigma)
  if (is.null(covariance$meat)) {
    return(c(noise, list(roots = list(plus = covariance$free$root))))
  }
  check_fit(fit, "a prediction's error under `vcov` or `cluster`", "no effects")
  if (!is.null(scale)) stop_input("scale", "cannot go with `vcov` or `cluster`.")
  if (!isTRUE(sigma > 0)) noise$unit <- 1
  c(noise, list(roots = signed_roots(covariance, noise$unit, fit$control)))
}

# `data` is most likely meant as `newdata`, unless a covariance could use it.
warn_of_idle_errors <- function(uncertain, given) {
  if (!is.null(given$data) && !(uncertain && any(c("vcov", "cluster") %in% names(given)))) {
    warn_ignored("data", "It is read only for robust or clustered errors. Did you mean `newdata`?")
  }
  warn_of_idle(uncertain, given[names(given) != "data"], "`se.fit` or `interval`")
}

# `spread` is evaluated only for a prediction interval.
add_errors <- function(value, noise, interval, level, spread) {
  value$se.fit <- noise$unit * value$se.fit
  if (interval == "none") {
    return(value)
  }
  add_limits(value, if (interval == "prediction") spread, level, noise$df)
}

# The standard deviation of a new observation in each of the `rows` predicted.
observation_sd <- function(fit, own_rows, rows, sigma, variance, weights) {
  if (!is.null(variance)) {
    return(sqrt(check_by_row(variance, "pred.var", rows)))
  }
  if (is.null(weights) && is_weighted(fit)) {
    if (own_rows) {
      weights <- fit$weights
    } else {
      warning("The fit is weighted, but new rows get weight 1: set `weights`.", call. = FALSE)
    }
  }
  sigma / sqrt(check_by_row(rows$weights %||% weights %||% 1, "weights", rows))
}

# `spread` is a new observation's own standard deviation, or NULL for the interval of a mean.
add_limits <- function(value, spread, level, df) {
  se <- value$se.fit
  if (!is.null(spread)) se[] <- Mod(complex(real = se, imaginary = spread))
  reach <- t_quantile((1 - level) / 2, df) * se
  limits <- list(lwr = value$fit - reach, upr = value$fit + reach)
  if (is.matrix(value$fit)) {
    return(c(value, limits))
  }
  value$fit <- cbind(fit = value$fit, lwr = limits$lwr, upr = limits$upr)
  value
}
