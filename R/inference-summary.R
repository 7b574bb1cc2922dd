#' Standard errors, tests and intervals
#'
#' These give what they give for an [lm()] fit. They rest on the triangular factor of the data
#' itself, never on a sketch's. A fit from a sketched method has not computed that factor, so the
#' first call makes it, at about the cost of `method = "direct"`. The session remembers the last one
#' made, and further calls on that fit only check that its data is unchanged. With `model = FALSE`
#' the fit itself keeps the factor.
#'
#' @param object A fit from [sketchlm()] or [sketchlm_fit()].
#' @param correlation Whether to include the correlations of the coefficients.
#' @param symbolic.cor Whether to print those as symbols.
#' @param inference `"conditional"` treats the active constraints as known. `"exact"` gives tests
#'   and intervals that stay valid at and near a bound, for sets made of bounds and linear rows. In
#'   a summary it changes only the p-values of the coefficients. See [sketchlm-inference].
#' @param vcov,cluster,df,data Another covariance than the plain one, such as `vcov = "HC1"` or
#'   `cluster = ~ firm`, and the degrees of freedom of its tests: see [vcov.sketchlm()]. The F
#'   statistic is then Wald's.
#' @param dispersion The variance of the errors, if it is known. Tests then use the normal
#'   distribution.
#' @param parm The coefficients, by name or position. The default is all.
#' @param level The confidence level.
#' @param x A summary.
#' @param digits,signif.stars As in [printCoefmat()].
#' @param ... For `print()`, arguments of `printCoefmat()`. Any other gives a warning.
#'
#' @section R-squared:
#' It is 1 - RSS/TSS. TSS is the weighted sum of squares of the response less the offset: about its
#' mean if the formula has an intercept, and otherwise, as for `sketchlm_fit()`, about zero.
#' Constraints can make it negative.
#'
#' An offset is thus no part of what the model explains, in R-squared or in the F statistic. That is
#' how newer versions of `summary.lm()` count. In R 4.2 and before it leaves the offset in the
#' fitted values, and gives other numbers.
#'
#' With [absorbed effects][absorbed_effects], R-squared is that of the model with their dummies. The
#' summary also has `within.r.squared` and `adj.within.r.squared`, for which TSS is what the effects
#' alone leave, and its F statistic tests the slopes. `absorbed` has the number of `levels` of each
#' effect, the number of `singletons`, and the `rank` of the effects.
#' @return `summary()` gives a list with the fields of [summary.lm()]. It also has `held`, which
#'   tells for each row of `coefficients` whether the constraints fix it; `test_df`, the degrees of
#'   freedom of the tests; and with clusters, their numbers in `clusters`. A fit without rows has no
#'   `residuals`. For a matrix response there is a list of such summaries.
#' @seealso [sketchlm-inference] for what these mean under constraints, and [vcov.sketchlm()].
#' @examples
#' fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, constraint = bounds(upper = 0))
#' summary(fit)
#' confint(fit)
#' @export
summary.sketchlm <- function(object, correlation = FALSE, symbolic.cor = FALSE, ...,
                             inference = "conditional", vcov = NULL, cluster = NULL, df = NULL,
                             data = NULL, dispersion = NULL) {
  check_dots(...)
  check_flag(symbolic.cor, "symbolic.cor")
  check_fit(object, "`correlation`", if (check_flag(correlation, "correlation")) "covariance")
  asked <- covariance_arguments(vcov, cluster, df, data)
  exact <- wants_exact(inference, c(asked, dispersion = dispersion))
  if (exact) check_fit(object, "exact inference", "no penalty")
  object <- with_dispersion(with_factor(object), dispersion, names(asked))
  covariances <- if (has_covariance(object) || length(asked) > 0L) resolve_covariance(object, asked)
  summaries <- lapply(seq_len(NCOL(object$coefficients)), function(response) {
    value <- summarize_response(object, response, covariances[[response]], exact)
    if (correlation) {
      value$correlation <- correlations(object, covariances[[response]], value$aliased)
      value$symbolic.cor <- symbolic.cor
    }
    value
  })
  if (!has_many_responses(object)) {
    return(summaries[[1L]])
  }
  structure(summaries, names = paste("Response", response_names(object)), class = "listof")
}

with_dispersion <- function(fit, dispersion, asked) {
  if (!is.null(dispersion)) {
    check_fit(fit, "`dispersion`", "covariance")
    others <- intersect(asked, c("vcov", "cluster"))
    if (length(others) > 0L) stop_input("dispersion", "cannot go with `%s`.", others[1L])
    fit$dispersion <- check_positive(dispersion, "dispersion")
  }
  fit
}

# `covariance` is NULL for a fit that has none.
summarize_response <- function(fit, response, covariance, exact) {
  x <- stats::setNames(as.matrix(fit$coefficients)[, response], names(fit$aliased))
  kept <- !is.na(x)
  count <- if (is_penalized(fit)) {
    fit$edf[[response]] - absorbed_rank(fit)
  } else {
    covariance$free$count
  }
  table <- coefficient_table(x, covariance)
  if (exact) table[, 4L] <- exact_p_values(fit, response)
  residuals <- scaled_residuals(fit)
  value <- c(
    list(
      call = fit$call, terms = fit$terms, weights = fit$weights,
      residuals = if (is.matrix(residuals)) residuals[, response] else residuals,
      coefficients = table[kept, , drop = FALSE], aliased = !kept,
      sigma = stats::sigma(fit)[[response]], df = c(count, residual_df(fit, count), length(x)),
      edf = if (is_penalized(fit)) count + absorbed_rank(fit), absorbed = summarize_effects(fit),
      smooth = curve_lines(fit, response),
      in_curves = if (has_curves(fit$penalty)) curve_columns(fit)
    ),
    with_effects_explained(
      explained_variation(fit, response, count, covariance), fit, response, count
    ),
    if (!is.null(covariance)) {
      list(
        cov.unscaled = unscaled_covariance(fit, covariance, response, kept),
        held = stats::setNames(covariance$free$held, names(x))[kept], test_df = covariance$df,
        clusters = covariance$clusters
      )
    },
    list(
      na.action = fit$na.action, omitted_count = fit$omitted_count %||% length(fit$na.action),
      notes = summary_notes(fit, response, covariance, exact)
    )
  )
  structure(without_nulls(value), class = c("summary.sketchlm", "summary.lm"))
}

coefficient_table <- function(x, covariance) {
  se <- covariance$se %||% rep(NA_real_, length(x))
  df <- covariance$df %||% 1
  statistic <- replace(x / se, covariance$free$held, NA)
  table <- cbind(x, se, statistic, 2 * stats::pt(-abs(statistic), if (df > 0) df else 1))
  tests <- if (df == Inf) c("z value", "Pr(>|z|)") else c("t value", "Pr(>|t|)")
  dimnames(table) <- list(names(x), c("Estimate", "Std. Error", tests))
  table
}

summary_notes <- function(fit, response, covariance, exact) {
  notes <- inference_notes(fit)
  if (exact) {
    others <- if (is_generalized(fit)) " and statistics" else ", t values and F test"
    notes <- c(
      if (is_generalized(fit)) {
        "The coefficients' p-values stay valid at a bound, in large samples."
      } else {
        "The coefficients' p-values are exact."
      },
      sub("^Inference is", paste0("The standard errors", others, " are"), notes)
    )
  } else if (is.null(covariance$origin)) {
    notes <- c(notes, exact_hint(fit, response))
  }
  c(
    format_penalty(fit, response), format_constraints(fit, response), covariance_note(covariance),
    notes
  )
}

# The covariance of the coefficients that are `kept`, over the residual variance.
unscaled_covariance <- function(fit, covariance, response, kept) {
  plain <- is.null(covariance$meat)
  root <- if (plain) covariance$free$root else covariance$root / stats::sigma(fit)[[response]]
  covariance$root <- if (all(kept)) root else root[kept, , drop = FALSE]
  `dimnames<-`(covariance_matrix(covariance, fit$control), rep(list(names(which(kept))), 2L))
}

correlations <- function(fit, covariance, aliased) {
  if (is.null(covariance$meat)) covariance$root <- covariance$free$root
  se <- sandwich_errors(covariance$root, covariance$meat, fit$control)[!aliased]
  undefined <- is.na(se) | se == 0
  covariance$root <- covariance$root[!aliased, , drop = FALSE] / replace(se, undefined, Inf)
  values <- covariance_matrix(covariance, fit$control)
  values[undefined, ] <- values[, undefined] <- NaN
  `dimnames<-`(values, rep(list(names(which(!aliased))), 2L))
}

# list(r.squared, adj.r.squared, fstatistic). With the intercept first, the rest of z is the centred
# response, so TSS - RSS = |rest|^2 - |Rx - z|^2 is free of the cancellation in rho.
explained_variation <- function(fit, response, count, covariance) {
  intercept <- as.integer(has_intercept(fit))
  if (count == intercept && !has_active(fit) && !is_penalized(fit)) {
    return(list(r.squared = 0, adj.r.squared = 0))
  }
  x <- zero_aliased(as.matrix(fit$coefficients)[, response])
  z <- fit$factor$z[, response]
  rest <- z[seq_along(z) > intercept]
  total <- column_norms(c(rest, fit$factor$rho[response]))
  explained <- sum((rest / total)^2) - sum(((fit$factor$r %*% x - z) / total)^2)
  unexplained <- (fit$residual_norm[[response]] / total)^2
  df <- residual_df(fit, count)
  if (df <= 0) df <- NaN
  value <- list(
    r.squared = explained / (explained + unexplained),
    adj.r.squared = 1 - unexplained * residual_df(fit, intercept) / df
  )
  if (!is_penalized(fit) && count > intercept && contains_null_model(fit, response, x)) {
    f <- (explained / (count - intercept)) / (unexplained / df)
    value$fstatistic <- overall_test(fit, x, f, count - intercept, covariance)
  }
  value
}

# The test of all `slopes` of the coefficients `x`, whose plain F statistic is `f`. It is NULL if
# the covariance allows none.
overall_test <- function(fit, x, f, slopes, covariance) {
  if (!is.null(covariance$meat) && ncol(covariance$root) < slopes) {
    return(NULL)
  }
  if (!is.null(covariance$origin)) {
    fit$coefficients <- x
    root <- covariance$free$root
    tested <- which(seq_along(x) > has_intercept(fit) & rowSums(root != 0) > 0L)
    f <- wald_statistic(fit, covariance, zeroing_steps(fit, root, tested)$contrasts)
  }
  if (!identical(f, NA_real_)) c(value = f, numdf = slopes, dendf = covariance$df)
}

# With absorbed effects, explained_variation() is of what they leave. The R-squared of the whole
# model is that of lm() with their dummies.
with_effects_explained <- function(value, fit, response, count) {
  if (!has_effects(fit)) {
    return(value)
  }
  names(value)[1:2] <- c("within.r.squared", "adj.within.r.squared")
  unexplained <- (fit$residual_norm[[response]] / fit$absorbed$spreads[response])^2
  df <- residual_df(fit, count)
  c(value, list(
    r.squared = 1 - unexplained,
    adj.r.squared = if (df > 0) 1 - unexplained * (fit$nobs - 1) / df else NaN
  ))
}

# Whether the active constraints allow all slopes to be zero, and leave the intercept free.
contains_null_model <- function(fit, response, x) {
  if (!has_active(fit)) {
    return(TRUE)
  }
  normals <- split_normals(fit, response)
  rows <- normals$rows
  all(x[normals$positions] == 0, abs(rows %*% x) <= 1e-9 * abs(rows) %*% abs(x)) &&
    !(has_intercept(fit) && any(normals$positions == 1L, rows[, 1L] != 0))
}

#' @rdname summary.sketchlm
#' @export
print.summary.sketchlm <- function(x, digits = max(3L, getOption("digits") - 3L),
                                   symbolic.cor = x$symbolic.cor,
                                   signif.stars = getOption("show.signif.stars"), ...) {
  check_dots(..., .passed = c(names(formals(stats::printCoefmat)), print_options))
  digits <- check_count(digits, "digits", most = 22)
  print_call(x$call)
  if (!is.null(x$residuals)) {
    cat(if (length(unique(x$weights)) > 1L) "Weighted ", "Residuals:\n", sep = "")
    spread <- zapsmall(stats::quantile(x$residuals, names = FALSE), digits + 1L)
    print(stats::setNames(spread, c("Min", "1Q", "Median", "3Q", "Max")), digits = digits)
    cat("\n")
  }
  print_coefficients(x, digits, signif.stars, ...)
  writeLines(
    c("", strwrap(format_effects(x$absorbed, TRUE), exdent = 2L), format_goodness(x, digits))
  )
  if (NROW(x$correlation) > 1L) print_correlation(x$correlation, isTRUE(symbolic.cor))
  writeLines(c(strwrap(x$notes, exdent = 2L), ""))
  invisible(x)
}

print_coefficients <- function(x, digits, signif.stars, ...) {
  shown <- setdiff(seq_along(x$aliased), x$in_curves)
  if (length(x$aliased) == 0L) cat("No Coefficients\n")
  if (length(shown) > 0L) {
    singular <- sprintf(" (%d not defined because of singularities)", sum(x$aliased[shown]))
    cat("Coefficients:", if (any(x$aliased[shown])) singular, "\n", sep = "")
    table <- complete_table(x)[shown, , drop = FALSE]
    if (is.null(x$edf) || !is.null(x$cov.unscaled)) {
      stats::printCoefmat(table, digits, signif.stars, na.print = "NA", ...)
    } else {
      print(format_coefficients(table[, 1L, drop = FALSE], digits), quote = FALSE, right = TRUE)
    }
  }
  print_curves(x$smooth, digits, apart = length(shown) > 0L)
}

# A summary's table of coefficients, with rows of NA for the aliased ones.
complete_table <- function(summary) {
  rows <- replace(cumsum(!summary$aliased), summary$aliased, NA)
  table <- summary$coefficients[rows, , drop = FALSE]
  rownames(table) <- names(summary$aliased)
  table
}

format_goodness <- function(x, digits) {
  number <- function(value) formatC(value, digits = digits)
  f <- x$fstatistic
  c(
    sprintf(
      "Residual standard error: %s on %.15g degrees of freedom", format(signif(x$sigma, digits)),
      round(x$df[2L], 1L)
    ),
    format_omitted(x$omitted_count),
    if (!is.null(f) || !identical(x$r.squared, 0)) {
      sprintf(
        "Multiple R-squared:  %s,\tAdjusted R-squared:  %s ", number(x$r.squared),
        number(x$adj.r.squared)
      )
    },
    if (!is.null(x$absorbed)) {
      sprintf(
        "Within R-squared:  %s,\tAdjusted:  %s ", number(x$within.r.squared),
        number(x$adj.within.r.squared)
      )
    },
    if (!is.null(f)) {
      sprintf(
        "F-statistic%s: %s on %.0f and %.0f DF,  p-value: %s",
        if (is.null(x$absorbed)) "" else " of the slopes", number(f[[1L]]), f[[2L]], f[[3L]],
        format.pval(f_p_value(f[[1L]], f[[2L]], f[[3L]]), digits)
      )
    }
  )
}

format_omitted <- function(count) {
  noun <- if (count == 1) "observation" else "observations"
  if (count > 0) sprintf("  (%.0f %s deleted due to missingness)", count, noun)
}

print_correlation <- function(correlation, symbolic) {
  cat("\nCorrelation of Coefficients:\n")
  if (symbolic) {
    return(print(stats::symnum(correlation, abbr.colnames = NULL)))
  }
  text <- ifelse(lower.tri(correlation), format(round(correlation, 2L), nsmall = 2L), "")
  dimnames(text) <- dimnames(correlation)
  print(text[-1L, -ncol(text), drop = FALSE], quote = FALSE)
}
