#' @rdname anova.sketchlm
#' @export
drop1.sketchlm <- function(object, scope, scale = 0, all.cols = TRUE,
                           test = c("none", "Chisq", "F"), k = 2, ...) {
  check_fit(object, "drop1()", c("formula", "one response"))
  test <- check_option(test, "test", eval(formals()$test))
  labels <- attr(object$terms, "term.labels")
  if (missing(scope)) scope <- stats::drop.scope(object$terms)
  if (!is.character(scope)) scope <- attr(scope_terms(object, scope), "term.labels")
  ids <- check_selection(scope, "scope", labels)
  object <- with_factor(object)
  root <- free_model(object)$root
  replaceable <- check_flag(all.cols, "all.cols") && any(object$aliased) && !has_active(object)
  changes <- vapply(ids, function(term) {
    inside <- object$assign == term
    if (replaceable) {
      return(refit_without(object, inside))
    }
    vapply(zeroing_steps(object, root, which(inside & !is.na(object$coefficients))), sum, 0)
  }, c(df = 0, squares = 0))
  single_term_table(object, labels[ids], changes, -1, scale, test, k)
}

# The degrees of freedom lost, and the sum of squares gained, when all other columns may step in.
refit_without <- function(fit, dropped) {
  factor <- fit$factor
  whole <- triangulate(factor$r[, !fit$aliased, drop = FALSE], factor$z, 0)
  part <- triangulate(factor$r[, !dropped, drop = FALSE], factor$z, fit$control$rank_tol)
  lost <- fit$rank - length(part$kept)
  c(lost, if (lost > 0L) part$rest^2 - whole$rest^2 else 0)
}

#' @rdname anova.sketchlm
#' @export
add1.sketchlm <- function(object, scope, scale = 0, test = c("none", "Chisq", "F"), k = 2, ...) {
  check_fit(object, "add1()", c("formula", "one response", "no penalty"))
  test <- check_option(test, "test", eval(formals()$test))
  if (missing(scope)) stop_input("scope", "is missing.")
  if (!is.character(scope)) scope <- stats::add.scope(object$terms, scope_terms(object, scope))
  if (length(scope) == 0L) stop_input("scope", "has no terms to add.")
  env <- if (is_stand_in(environment(object$terms))) parent.frame() else environment(object$terms)
  changes <- vapply(scope, function(label) {
    addition <- call("~", quote(.), call("+", quote(.), as_input_error("scope", str2lang(label))))
    larger <- eval(as.call(list(quote(stats::update), object, addition)), env)
    if (larger$nobs != object$nobs) {
      stop_input("scope", "has `%s`, which is missing in some of the fit's rows.", label)
    }
    c(object$df.residual - larger$df.residual, stats::deviance(object) - stats::deviance(larger))
  }, c(df = 0, squares = 0))
  single_term_table(object, scope, changes, 1, scale, test, k)
}

scope_terms <- function(fit, scope) {
  as_input_error("scope", stats::terms(stats::update.formula(stats::formula(fit), scope)))
}

# `changes` has a column of df and squares for each term. `sign` is 1 to add them and -1 to drop.
single_term_table <- function(fit, labels, changes, sign, scale, test, k) {
  scale <- check_scale(scale)
  df <- c(NA, unname(changes["df", ]))
  squares <- c(NA, unname(changes["squares", ]))
  rss <- stats::deviance(fit) - sign * c(0, squares[-1L])
  n <- row_count(fit)
  lack <- misfit(rss, n, scale)
  criterion <- lack + check_penalty(k) * (parameter_count(fit) + sign * c(0, df[-1L]))
  table <- data.frame(df, squares, rss, criterion, row.names = c("<none>", labels))
  names(table) <- c("Df", "Sum of Sq", "RSS", if (scale > 0) "Cp" else "AIC")
  tested <- replace(df, df <= 0, NA)
  if (test == "Chisq") {
    table[["Pr(>Chi)"]] <- stats::pchisq(sign * (lack[1L] - lack), tested, lower.tail = FALSE)
  } else if (test == "F") {
    larger_df <- fit$df.residual - if (sign > 0) tested else 0
    f <- (squares / tested) / (pmin(rss, rss[1L]) / larger_df)
    table[c("F value", "Pr(>F)")] <- list(f, f_p_value(f, tested, larger_df))
  }
  new_anova(table, c(
    paste("Single term", if (sign > 0) "additions" else "deletions"), "\nModel:",
    deparse(stats::formula(fit)), if (scale > 0) paste("\nscale: ", format(scale), "\n"),
    inference_notes(fit)
  ))
}
