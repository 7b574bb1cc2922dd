# The analysis of deviance. Unlike sums of squares, each row of a table takes a fit of its own.
# Those of one table share their passes over the rows.

deviance_tests <- c("LRT", "Chisq", "F", "Rao")

#' @rdname sketchglm-methods
#' @export
anova.sketchglm <- function(object, ..., dispersion = NULL, test = NULL, data = NULL) {
  others <- list(...)
  is_fit <- vapply(others, is.object, NA) & !vapply(others, inherits, NA, "formula") |
    !nzchar(names(others) %||% character(length(others)))
  for (name in intersect(names(others), c("vcov", "cluster"))) {
    stop_input(name, "has no analysis of deviance. For Wald's tests, give it to drop1().")
  }
  check_dots(..., .passed = c("", names(others)[is_fit]))
  fits <- c(list(object), others[is_fit])
  check_comparable(fits, "glm")
  largest <- fits[[which.min(vapply(fits, stats::df.residual, 0))]]
  known <- !is.null(dispersion %||% known_dispersion(largest$family))
  test <- check_deviance_test(test, known)
  is_rao <- identical(test, "Rao")
  if (any(is_fit) && !is.null(data)) {
    warn_ignored("data", "It is read only for the table of one fit.")
  }
  table <- if (any(is_fit)) {
    compare_glms(fits, is_rao)
  } else {
    sequential_deviances(object, is_rao, data)
  }
  heading <- attr(table, "heading")
  if (!is.null(test)) {
    scale <- if (is.null(dispersion)) {
      dispersion_of(largest)
    } else {
      check_positive(dispersion, "dispersion")
    }
    if (test == "F" && known) warn_of_f_test()
    table <- stats::stat.anova(
      table, test, scale, if (known) Inf else largest$df.residual, row_count(largest)
    )
  }
  notes <- lapply(Filter(function(fit) inherits(fit, "sketchlm"), fits), inference_notes)
  new_anova(table, c(heading, unique(unlist(notes))))
}

# NULL for no test. `known` says whether the dispersion is.
check_deviance_test <- function(test, known) {
  # R gives a test by default from version 4.4 on.
  if (is.null(test) && getRversion() >= "4.4.0") test <- if (known) "LRT" else "F"
  if (!is.null(test) && !isFALSE(test)) check_option(test, "test", c(deviance_tests, "Cp"))
}

dispersion_of <- function(fit) {
  if (inherits(fit, "sketchlm")) dispersion_root(fit)^2 else summary(fit)$dispersion
}

warn_of_f_test <- function() {
  warning(new_condition(
    c("sketchlm_warning_test", "warning"),
    "An F test is for an estimated dispersion, and this one is fixed."
  ))
}

sequential_deviances <- function(fit, is_rao, data) {
  check_fit(fit, "anova()", "formula")
  fit <- with_factor(fit)
  model <- refit_model(fit, data, "anova()")
  on.exit(unlink(model$spool, recursive = TRUE))
  labels <- attr(fit$terms, "term.labels")
  dropped <- lapply(seq_along(labels), function(term) fit$assign >= term)
  fits <- c(fits_without(fit, model, dropped), list(fit))
  df <- field_of_fits(fits, "df.residual")
  deviances <- field_of_fits(fits, "deviance")
  table <- data.frame(c(NA, -diff(df)), c(NA, pmax(0, -diff(deviances))), df, deviances)
  dimnames(table) <- list(c("NULL", labels), c("Df", "Deviance", "Resid. Df", "Resid. Dev"))
  if (is_rao) {
    table$Rao <- c(NA, vapply(seq_along(labels), function(term) {
      rao_statistic(fit, fits[[term]], fit$assign <= term)
    }, 0))
  }
  structure(table, heading = sprintf(
    "Analysis of Deviance Table\n\nModel: %s, link: %s\n\nResponse: %s\n\n%s\n\n",
    fit$family$family, fit$family$link, deparse1(fit$terms[[2L]]),
    "Terms added sequentially (first to last)"
  ))
}

# NA for a fit that is NULL.
field_of_fits <- function(fits, field) {
  unname(unlist(lapply(fits, function(fit) fit[[field]] %||% NA)))
}

# The score test of the `smaller` fit within some `columns` of the `larger`.
rao_statistic <- function(larger, smaller, columns = TRUE) {
  is_free <- inherits(larger, "sketchglm") && length(larger$constraint) == 0L
  if (!is_free || is.null(larger$row_data)) {
    stop_input("test", paste(
      "can be \"Rao\" only if the larger model is from sketchglm(), keeps its rows and has no",
      "constraints. Use \"LRT\"."
    ))
  }
  design <- prior_design(larger, "Rao's test")
  eta <- smaller[["linear.predictors"]]
  if (is.object(smaller) && is.null(eta)) check_fit(smaller, "Rao's test", "rows")
  eta <- eta %||% multiply_design(design, smaller$coefficients)
  score_statistic(design, new_loss(larger$family), eta, columns, larger$control)
}

compare_glms <- function(fits, is_rao) {
  df <- field_of_fits(fits, "df.residual")
  deviances <- field_of_fits(fits, "deviance")
  table <- data.frame(df, deviances, c(NA, -diff(df)), c(NA, -diff(deviances)))
  dimnames(table) <- list(seq_along(fits), c("Resid. Df", "Resid. Dev", "Df", "Deviance"))
  if (is_rao) {
    table$Rao <- c(NA, vapply(seq_along(fits)[-1L], function(i) {
      if (df[i] <= df[i - 1L]) {
        rao_statistic(fits[[i]], fits[[i - 1L]])
      } else {
        -rao_statistic(fits[[i - 1L]], fits[[i]])
      }
    }, 0))
  }
  models <- paste0("Model ", format(seq_along(fits)), ": ", vapply(fits, describe_model, ""))
  structure(table, heading = c("Analysis of Deviance Table\n", paste(models, collapse = "\n")))
}

#' @rdname sketchglm-methods
#' @export
drop1.sketchglm <- function(object, scope, scale = 0, test = c("none", "Rao", "LRT", "Chisq", "F"),
                            k = 2, ..., vcov = NULL, cluster = NULL, df = NULL, data = NULL) {
  check_dots(..., .passed = "trace")
  check_fit(object, "drop1()", c("formula", "no penalty"))
  asked <- covariance_arguments(vcov, cluster, df, if (!is.null(vcov %||% cluster)) data)
  if (missing(test) && length(asked) > 0L) test <- "Chisq"
  test <- check_option(test, "test", eval(formals()$test))
  if (length(asked) > 0L) check_wald_options(asked, test, check_scale(scale))
  labels <- attr(object$terms, "term.labels")
  ids <- terms_to_drop(object, scope)
  fit <- with_factor(object)
  model <- refit_model(fit, data, "drop1()")
  on.exit(unlink(model$spool, recursive = TRUE))
  dropped <- lapply(ids, function(term) fit$assign == term)
  smaller <- fits_without(fit, model, dropped)
  # Where the constraints forbid zero, those on the term leave with it, and the models are not
  # nested.
  nested <- lengths(smaller) > 0L
  smaller[!nested] <- lapply(labels[ids][!nested], changed_fit, object, "-", parent.frame())
  rao <- if (test == "Rao") vapply(smaller, rao_statistic, 0, larger = fit)
  covariance <- test_covariance(fit, asked)
  table <- deviance_table(
    fit, labels[ids], smaller, -1, scale, if (is.null(covariance)) test else "none", k, rao, nested
  )
  if (is.null(covariance)) {
    return(table)
  }
  tests <- vapply(
    dropped, zeroing_test, no_test, fit = fit, root = covariance$free$root, covariance = covariance
  )
  columns <- wald_columns(c(NA, tests["wald", ]), c(NA, tests["df", ]), covariance, test, "F value")
  table[names(columns)] <- lapply(columns, unname)
  new_anova(table, c(attr(table, "heading"), wald_note(covariance)))
}

#' @rdname sketchglm-methods
#' @export
add1.sketchglm <- function(object, scope, scale = 0, test = c("none", "Rao", "LRT", "Chisq", "F"),
                           k = 2, ...) {
  check_dots(..., .passed = "trace")
  check_fit(object, "add1()", c("formula", "no penalty"))
  test <- check_option(test, "test", eval(formals()$test))
  scope <- added_terms(object, if (!missing(scope)) scope)
  larger <- lapply(scope, changed_fit, object, "+", parent.frame())
  rao <- if (test == "Rao") vapply(larger, rao_statistic, 0, smaller = object)
  deviance_table(object, scope, larger, 1, scale, test, k, rao)
}

# The table of drop1() or add1(), whose `sign` is -1 or 1, for the `others` that differ from the fit
# by one term each. A test needs the two to be `nested`.
deviance_table <- function(fit, labels, others, sign, scale, test, k, rao, nested = TRUE) {
  scale <- check_scale(scale)
  fits <- c(list(fit), others)
  deviances <- field_of_fits(fits, "deviance")
  residual <- field_of_fits(fits, "df.residual")
  dispersion <- if (scale > 0) scale else dispersion_root(fit)^2
  is_gaussian <- fit$family$family == "gaussian"
  lack <- if (is_gaussian) misfit(deviances, row_count(fit), scale) else deviances / dispersion
  own <- stats::extractAIC(fit, k = k)[2L]
  criterion <- own + lack - lack[1L] + k * (residual[1L] - residual)
  df <- c(NA, sign * (residual[1L] - residual[-1L]))
  # step() drops a term of no degrees of freedom unseen, taking it to change nothing.
  df[which(df == 0 & abs(deviances - deviances[1L]) > 1e-9 * deviances[1L])] <- NA
  table <- data.frame(
    Df = df, Deviance = deviances, AIC = criterion, row.names = c("<none>", labels)
  )
  if (all(is.na(criterion))) table$AIC <- NULL
  tested <- replace(df, df <= 0 | !c(TRUE, rep_len(nested, length(others))), NA)
  if (test == "F") {
    if (!is.null(fit[["dispersion"]])) warn_of_f_test()
    gain <- pmax(0, sign * (deviances[1L] - deviances))
    larger_df <- pmin(residual, residual[1L])
    f <- (gain / tested) / (pmin(deviances, deviances[1L]) / larger_df)
    table[c("F value", "Pr(>F)")] <- list(f, f_p_value(f, tested, larger_df))
  } else if (test != "none") {
    statistic <- pmax(
      0, c(NA, if (test == "Rao") rao / dispersion else sign * (lack[1L] - lack[-1L]))
    )
    name <- if (test == "Rao") c("Rao score", "scaled Rao sc.") else c("LRT", "scaled dev.")
    table[[name[1L + (dispersion != 1)]]] <- statistic
    table[["Pr(>Chi)"]] <- stats::pchisq(statistic, tested, lower.tail = FALSE)
  }
  new_anova(table, c(single_term_heading(fit, sign, scale), inference_notes(fit)))
}
