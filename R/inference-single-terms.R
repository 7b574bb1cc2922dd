#' @rdname anova.sketchlm
#' @export
drop1.sketchlm <- function(object, scope, scale = 0, all.cols = TRUE,
                           test = c("none", "Chisq", "F"), k = 2, ..., vcov = NULL, cluster = NULL,
                           df = NULL, data = NULL) {
  check_dots(..., .passed = "trace")
  check_fit(object, "drop1()", c("formula", "one response", "no penalty"))
  asked <- covariance_arguments(vcov, cluster, df, data)
  if (missing(test) && length(asked) > 0L) test <- "F"
  test <- check_option(test, "test", eval(formals()$test))
  if (length(asked) > 0L) check_wald_options(asked, test, check_scale(scale))
  labels <- attr(object$terms, "term.labels")
  ids <- terms_to_drop(object, scope)
  object <- with_factor(object)
  covariance <- test_covariance(object, asked)
  root <- (covariance$free %||% free_model(object))$root
  replaceable <- check_flag(all.cols, "all.cols") && any(object$aliased) && !has_active(object)
  changes <- vapply(ids, function(term) {
    inside <- object$assign == term
    if (replaceable) {
      return(c(refit_without(object, root, inside, covariance), TRUE))
    }
    change <- zeroing_test(object, root, inside, covariance)
    if (is.na(change[["df"]])) c(release_and_zero(object, inside), FALSE) else c(change, TRUE)
  }, c(no_test, nested = 0))
  single_term_table(object, labels[ids], changes, -1, scale, test, k, covariance)
}

zeroing_test <- function(fit, root, dropped, covariance = NULL) {
  columns <- which(dropped & !is.na(fit$coefficients))
  joint_test(seq_along(columns), zeroing_steps(fit, root, columns), fit, covariance)
}

# The same once the active constraints that are on the `dropped` columns alone have gone with them.
# The fit first moves to the best point that the others allow.
release_and_zero <- function(fit, dropped) {
  count <- free_model(fit)$count
  fit$active <- fit$active[rowSums(active_normals(fit)[, !dropped, drop = FALSE] != 0) > 0L, ]
  root <- free_model(fit)$root
  r <- fit$factor$r
  step <- crossprod(r %*% root, fit$factor$z - r %*% zero_aliased(fit$coefficients))
  fit$coefficients <- fit$coefficients + c(root %*% step)
  zeroing_test(fit, root, dropped) - c(ncol(root) - count, sum(step^2), 0)
}

# The same when aliased columns may take the place of the `dropped` ones.
refit_without <- function(fit, root, dropped, covariance) {
  factor <- fit$factor
  others <- factor$r[, !dropped, drop = FALSE]
  whole <- triangulate(factor$r[, !fit$aliased, drop = FALSE], factor$z, 0)
  part <- triangulate(others, factor$z, fit$control$rank_tol)
  lost <- fit$rank - length(part$kept)
  if (lost <= 0L) {
    return(no_test)
  }
  wald <- NA
  if (!is.null(covariance)) {
    # The hypothesis is about the directions of the fitted values that the other columns miss.
    missed <- qr.resid(qr(others[, part$kept, drop = FALSE], tol = 0), factor$r %*% root)
    wald <- wald_statistic(fit, covariance, crossprod(svd(missed, lost, 0L)$u, factor$r))
  }
  c(lost, part$rest^2 - whole$rest^2, wald)
}

#' @rdname anova.sketchlm
#' @export
add1.sketchlm <- function(object, scope, scale = 0, test = c("none", "Chisq", "F"), k = 2, ...) {
  check_dots(..., .passed = "trace")
  check_fit(object, "add1()", c("formula", "one response", "no penalty"))
  test <- check_option(test, "test", eval(formals()$test))
  scope <- added_terms(object, if (!missing(scope)) scope)
  caller <- parent.frame()
  changes <- vapply(scope, function(label) {
    larger <- changed_fit(label, object, "+", caller)
    squares <- stats::deviance(object) - stats::deviance(larger)
    c(object$df.residual - larger$df.residual, squares, NA, TRUE)
  }, c(no_test, nested = 0))
  single_term_table(object, scope, changes, 1, scale, test, k)
}

added_terms <- function(fit, scope) {
  if (is.null(scope)) stop_input("scope", "is missing.")
  if (!is.character(scope)) scope <- stats::add.scope(fit$terms, scope_terms(fit, scope))
  if (length(scope) == 0L) stop_input("scope", "has no terms to add.")
  scope
}

# The fit with a term added or dropped, as `sign` is "+" or "-".
changed_fit <- function(label, fit, sign, caller) {
  env <- if (is_stand_in(environment(fit$terms))) caller else environment(fit$terms)
  change <- call("~", quote(.), call(sign, quote(.), as_input_error("scope", str2lang(label))))
  changed <- eval(as.call(list(quote(stats::update), fit, change)), env)
  if (changed$nobs != fit$nobs) {
    stop_input("scope", "has `%s`, which is missing in some of the fit's rows.", label)
  }
  changed
}

scope_terms <- function(fit, scope) {
  as_input_error("scope", stats::terms(stats::update.formula(stats::formula(fit$terms), scope)))
}

# `changes` has a column for each term: its joint_test(), and whether the two models are `nested`,
# which a test needs. `sign` is 1 to add them and -1 to drop.
single_term_table <- function(fit, labels, changes, sign, scale, test, k, covariance = NULL) {
  scale <- check_scale(scale)
  df <- c(NA, unname(changes["df", ]))
  squares <- c(NA, unname(changes["squares", ]))
  rss <- stats::deviance(fit) - sign * c(0, squares[-1L])
  n <- row_count(fit)
  lack <- misfit(rss, n, scale)
  criterion <- lack + check_penalty(k) * (parameter_count(fit) + sign * c(0, df[-1L]))
  nested <- c(TRUE, changes["nested", ] == 1)
  # step() drops a term of no degrees of freedom unseen, taking it to change nothing.
  df[!nested & df %in% 0] <- NA
  table <- data.frame(df, squares, rss, criterion, row.names = c("<none>", labels))
  names(table) <- c("Df", "Sum of Sq", "RSS", if (scale > 0) "Cp" else "AIC")
  tested <- replace(df, df <= 0 | !nested, NA)
  if (!is.null(covariance)) {
    columns <- wald_columns(c(NA, unname(changes["wald", ])), tested, covariance, test, "F value")
    table[names(columns)] <- columns
  } else if (test == "Chisq") {
    table[["Pr(>Chi)"]] <- stats::pchisq(sign * (lack[1L] - lack), tested, lower.tail = FALSE)
  } else if (test == "F") {
    larger_df <- fit$df.residual - if (sign > 0) tested else 0
    f <- (squares / tested) / (pmin(rss, rss[1L]) / larger_df)
    table[c("F value", "Pr(>F)")] <- list(f, f_p_value(f, tested, larger_df))
  }
  heading <- single_term_heading(fit, sign, scale)
  new_anova(table, c(heading, wald_note(covariance), inference_notes(fit)))
}

single_term_heading <- function(fit, sign, scale) {
  c(
    paste("Single term", if (sign > 0) "additions" else "deletions"), "\nModel:",
    deparse(stats::formula(fit)), if (scale > 0) paste("\nscale: ", format(scale), "\n")
  )
}

# The positions of the terms in drop1()'s `scope`, which may be missing.
terms_to_drop <- function(fit, scope) {
  if (missing(scope)) scope <- stats::drop.scope(fit$terms)
  if (!is.character(scope)) scope <- attr(scope_terms(fit, scope), "term.labels")
  check_selection(scope, "scope", attr(fit$terms, "term.labels"))
}
