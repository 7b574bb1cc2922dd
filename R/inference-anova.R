#' Analysis of variance, and single terms
#'
#' As [anova.lm()], [drop1()] and [add1()], so that [step()] works too. `anova()` and `drop1()` work
#' from the factor alone, and refit nothing. `add1()` refits once for each term.
#'
#' Under constraints, `anova()` of one fit and `drop1()` set a term's coefficients to zero while the
#' active constraints stay active, and ignore the inactive ones. Where they keep a term from zero,
#' `drop1()` lets those go that are on that term alone, and gives the RSS and the AIC but no test.
#' One that ties the term to others stays, and if it does not allow zero the row is `NA`. `anova()`
#' leaves a held coefficient at its value, like an offset, with no degree of freedom. To compare
#' constrained fits as they are, pass both to `anova()`: see [sketchlm-inference].
#'
#' With `vcov` or `cluster` the same hypotheses get Wald tests, and the sums of squares stay as they
#' are. In a comparison of fits, the covariance is that of the largest, and the others must be it
#' with some coefficients left out. A test is `NA` if there are too few clusters for it.
#'
#' `add1()` and `step()` refit by [update.sketchlm()], under which the constraints follow the model.
#'
#' @param object A fit.
#' @param ... For `anova()`, further fits of the same response on the same rows, from `sketchlm()`
#'   or `lm()`.
#' @param scale The residual variance, or 0 to estimate it.
#' @param test For `anova()` of several fits, `"F"`, `"Chisq"`, `"Cp"` or `NULL`. For the others,
#'   `"none"`, `"Chisq"` or `"F"`.
#' @param scope The terms to drop or add, as labels or a formula.
#' @param all.cols Whether an aliased column may take the place of a dropped one. Under active
#'   constraints it never does.
#' @param k The penalty for each parameter in the AIC.
#' @param vcov,cluster,df,data Another covariance for the tests, as in [vcov.sketchlm()]. With one,
#'   the default `test` of `drop1()` is `"F"`.
#' @return A data frame of class `"anova"`.
#' @examples
#' fit <- sketchlm(mpg ~ wt + factor(cyl) + hp, mtcars)
#' anova(fit)
#' drop1(fit, test = "F")
#' anova(update(fit, . ~ wt), fit)
#' @export
#' @importFrom stats anova drop1 add1
anova.sketchlm <- function(object, ..., scale = 0, test = "F", vcov = NULL, cluster = NULL,
                           df = NULL, data = NULL) {
  others <- list(...)
  is_fit <- vapply(others, is.object, NA) & !vapply(others, inherits, NA, "formula") |
    !nzchar(names(others) %||% character(length(others)))
  check_dots(..., .passed = c("", names(others)[is_fit]))
  asked <- covariance_arguments(vcov, cluster, df, data)
  check_scale(scale)
  if (!is.null(test)) test <- check_option(test, "test", c("F", "Chisq", "LRT", "Cp"))
  if (any(is_fit)) {
    return(compare_fits(c(list(object), others[is_fit]), scale, test, asked))
  }
  check_fit(object, "anova()", c("formula", "one response", "no penalty"))
  if (scale > 0) warn_ignored("scale", "It is for a comparison of several fits.")
  if (!identical(test, "F")) warn_ignored("test", "The table of one fit has F tests.")
  sequential_table(with_factor(object), asked)
}

sequential_table <- function(fit, asked) {
  covariance <- test_covariance(fit, asked)
  free <- covariance$free %||% free_model(fit)
  # Held coefficients stay as they are, like an offset.
  present <- !is.na(fit$coefficients) & fit$assign > 0L
  if (has_active(fit) || !is.null(covariance)) {
    columns <- rev(which(present & !free$held))
    steps <- zeroing_steps(fit, free$root, columns)
  } else {
    columns <- free$columns
    steps <- list(df = rep(1, length(columns)), squares = free$effects^2)
  }
  ids <- unique(fit$assign[if (has_active(fit)) present else intersect(columns, which(present))])
  terms <- lapply(sort(ids), function(id) fit$assign[columns] == id)
  tests <- vapply(terms, joint_test, no_test, steps, fit, covariance)
  df <- c(tests["df", ], fit$df.residual)
  squares <- c(tests["squares", ], stats::deviance(fit))
  mean_squares <- replace(squares / df, df == 0, NA)
  plain <- utils::head(mean_squares, -1L) / dispersion_root(fit)^2
  f <- c(if (is.null(covariance)) plain else tests["wald", ], NA)
  p <- f_p_value(f, df, covariance$df %||% test_df(fit))
  table <- data.frame(df, squares, mean_squares, f, p)
  dimnames(table) <- list(
    c(attr(fit$terms, "term.labels")[sort(ids)], "Residuals"),
    c("Df", "Sum Sq", "Mean Sq", "F value", "Pr(>F)")
  )
  new_anova(table, c(
    "Analysis of Variance Table\n", paste("Response:", deparse(fit$terms[[2L]])),
    format_effects(summarize_effects(fit)),
    wald_note(covariance), inference_notes(fit)
  ))
}

new_anova <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

# `kind` is "lm" or "glm".
check_comparable <- function(fits, kind = "lm") {
  for (fit in fits) {
    if (!class(fit)[1L] %in% paste0(c("", "sketch"), kind)) {
      stop_input(
        "...", "must hold fits from sketch%s() or %s(); one is %s.", kind, kind, describe(fit)
      )
    }
    if (inherits(fit, "sketchlm")) check_fit(fit, "anova()", c("one response", "no penalty"))
  }
  families <- unique(vapply(fits, function(fit) family_label(stats::family(fit)), ""))
  if (length(families) > 1L) {
    stop_input("...", "has fits of different families: %s.", enumerate(families, "\""))
  }
  response_of <- function(fit) if (!is.null(fit$terms)) deparse1(fit$terms[[2L]])
  responses <- unlist(lapply(fits, response_of))
  if (length(unique(responses)) > 1L) {
    stop_input("...", "has fits of different responses: %s.", enumerate(unique(responses), "`"))
  }
  counts <- unique(vapply(fits, stats::nobs, 0))
  if (length(counts) > 1L) {
    stop_input("...", "has fits on different rows: %s.", enumerate(with_commas(counts)))
  }
}

compare_fits <- function(fits, scale, test, asked) {
  check_comparable(fits)
  df <- vapply(fits, stats::df.residual, 0)
  rss <- vapply(fits, stats::deviance, 0)
  table <- data.frame(df, rss, c(NA, -diff(df)), c(NA, -diff(rss)))
  dimnames(table) <- list(seq_along(fits), c("Res.Df", "RSS", "Df", "Sum of Sq"))
  largest <- fits[[which.min(df)]]
  covariance <- NULL
  if (length(asked) > 0L) {
    check_wald_options(asked, test, scale)
    if (!inherits(largest, "sketchlm")) stop_not_nested(asked)
    largest <- with_factor(largest)
    covariance <- test_covariance(largest, asked)
    wald <- nested_wald(fits, table, largest, covariance) %||% stop_not_nested(asked)
    columns <- wald_columns(wald, abs(table$Df), covariance, test, "F")
    table[names(columns)] <- columns
  } else if (!is.null(test)) {
    if (scale == 0) scale <- stats::deviance(largest) / min(df)
    table <- stats::stat.anova(table, test, scale, min(df), row_count(largest))
  }
  models <- paste0("Model ", format(seq_along(fits)), ": ", vapply(fits, describe_model, ""))
  notes <- lapply(Filter(function(fit) inherits(fit, "sketchlm"), fits), inference_notes)
  new_anova(table, c(
    "Analysis of Variance Table\n", paste(models, collapse = "\n"), wald_note(covariance),
    unique(unlist(notes))
  ))
}

# Wald's F for each fit against the one before, or NULL unless setting coefficients of the `largest`
# to zero gives each row of their `table`.
nested_wald <- function(fits, table, largest, covariance) {
  names <- names(largest$aliased)
  absent <- lapply(fits, function(fit) {
    !names %in% names(which(!is.na(fit$coefficients))) & !is.na(largest$coefficients)
  })
  # A coefficient that more of the fits lack is set to zero sooner.
  times <- Reduce(`+`, absent)
  columns <- order(-times)[seq_len(sum(times > 0))]
  steps <- zeroing_steps(largest, covariance$free$root, columns)
  changed <- Map(function(a, b) xor(a, b)[columns], absent[-1L], absent[-length(fits)])
  tests <- vapply(changed, joint_test, no_test, steps, largest, covariance)
  nested <- tests["df", ] == abs(table$Df[-1L]) &
    abs(tests["squares", ] - abs(table[-1L, "Sum of Sq"])) <= 1e-7 * max(table$RSS)
  if (isTRUE(all(nested))) c(NA, tests["wald", ])
}

stop_not_nested <- function(asked) {
  stop_input(names(asked)[1L], paste(
    "needs the largest fit to come from sketchlm(), and each other to be the next larger with some",
    "coefficients left out. Test other hypotheses with car::linearHypothesis()."
  ))
}

describe_model <- function(fit) {
  model <- if (is.null(fit$terms)) {
    paste("a matrix of width", length(fit$aliased))
  } else {
    paste(deparse(stats::formula(fit)), collapse = "\n")
  }
  paste(c(model, set_labels(fit$constraint)), collapse = ", ")
}
