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
#' @return A data frame of class `"anova"`.
#' @examples
#' fit <- sketchlm(mpg ~ wt + factor(cyl) + hp, mtcars)
#' anova(fit)
#' drop1(fit, test = "F")
#' anova(update(fit, . ~ wt), fit)
#' @export
#' @importFrom stats anova drop1 add1
anova.sketchlm <- function(object, ..., scale = 0, test = "F") {
  if (...length() > 0L) {
    return(compare_fits(list(object, ...), check_scale(scale), test))
  }
  check_fit(object, "anova()", c("formula", "one response"))
  object <- with_factor(object)
  terms <- if (has_active(object)) held_sequence(object) else free_sequence(object)
  df <- c(terms$df, object$df.residual)
  squares <- c(terms$squares, stats::deviance(object))
  mean_squares <- replace(squares / df, df == 0, NA)
  f <- c(utils::head(mean_squares, -1L) / stats::sigma(object)^2, NA)
  table <- data.frame(df, squares, mean_squares, f, f_p_value(f, df, object$df.residual))
  dimnames(table) <- list(
    c(attr(object$terms, "term.labels")[terms$id], "Residuals"),
    c("Df", "Sum Sq", "Mean Sq", "F value", "Pr(>F)")
  )
  response <- paste("Response:", deparse(object$terms[[2L]]))
  new_anova(table, c("Analysis of Variance Table\n", response, inference_notes(object)))
}

new_anova <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

# The sequential sums of squares: list(id, df, squares), with one entry for each term.
free_sequence <- function(fit) {
  free <- free_model(fit)
  owner <- fit$assign[free$columns]
  id <- setdiff(owner, 0L)
  squares <- vapply(id, function(term) sum(free$effects[owner == term]^2), 0)
  list(id = id, df = tabulate(match(owner, id), length(id)), squares = squares)
}

# The same under active constraints, by setting the terms to zero from the last to the first. Held
# coefficients stay as they are, like an offset.
held_sequence <- function(fit) {
  free <- free_model(fit)
  present <- !is.na(fit$coefficients) & fit$assign > 0L
  columns <- rev(which(present & !free$held))
  steps <- zeroing_steps(fit, free$root, columns)
  owner <- fit$assign[columns]
  id <- unique(fit$assign[present])
  by_term <- function(values) vapply(id, function(term) sum(values[owner == term]), 0)
  list(id = id, df = by_term(steps$df), squares = by_term(steps$squares))
}

compare_fits <- function(fits, scale, test) {
  for (fit in fits) {
    if (inherits(fit, "sketchlm")) {
      check_fit(fit, "anova()", c("one response", "no penalty"))
    } else if (!identical(class(fit), "lm")) {
      stop_input("...", "must hold fits from sketchlm() or lm(); one is %s.", describe(fit))
    }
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
  df <- vapply(fits, stats::df.residual, 0)
  rss <- vapply(fits, stats::deviance, 0)
  table <- data.frame(df, rss, c(NA, -diff(df)), c(NA, -diff(rss)))
  dimnames(table) <- list(seq_along(fits), c("Res.Df", "RSS", "Df", "Sum of Sq"))
  if (!is.null(test)) {
    test <- check_option(test, "test", c("F", "Chisq", "LRT", "Cp"))
    fullest <- which.min(df)
    if (scale == 0) scale <- rss[fullest] / df[fullest]
    table <- stats::stat.anova(table, test, scale, df[fullest], row_count(fits[[fullest]]))
  }
  models <- paste0("Model ", format(seq_along(fits)), ": ", vapply(fits, describe_model, ""))
  notes <- lapply(Filter(function(fit) inherits(fit, "sketchlm"), fits), inference_notes)
  new_anova(table, c(
    "Analysis of Variance Table\n", paste(models, collapse = "\n"), unique(unlist(notes))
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
