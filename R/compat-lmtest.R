# Methods for the tests in lmtest.

# The matrix that lmtest's `vcov.` and further arguments ask for.
lmtest_covariance <- function(fit, vcov, ...) {
  if (is.function(vcov)) {
    return(vcov(fit, ...))
  }
  if (is.null(dim(vcov)) || ...length() > 0L) stats::vcov(fit, vcov = vcov, ...) else vcov
}

#' @exportS3Method lmtest::coeftest
coeftest.sketchlm <- function(x, vcov. = NULL, df = NULL, ..., save = FALSE) {
  check_fit(x, "coeftest()", "one response", "x")
  x <- with_factor(x)
  covariance <- lmtest_covariance(x, vcov., ...)
  table <- lmtest::coeftest.default(x, covariance, df %||% matrix_df(x, covariance), save = save)
  table[rownames(table) %in% held_names(x), 3:4] <- NA
  table
}

#' @exportS3Method lmtest::coefci
coefci.sketchlm <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  check_fit(x, "coefci()", "one response", "x")
  x <- with_factor(x)
  covariance <- lmtest_covariance(x, vcov., ...)
  method <- package_method("lmtest", "coefci", "default")
  limits <- method(x, parm, level, covariance, df %||% matrix_df(x, covariance))
  limits[rownames(limits) %in% held_names(x), ] <- NA
  limits
}

# As for lm, the F test is the default.
#' @exportS3Method lmtest::waldtest
waldtest.sketchlm <- function(object, ..., vcov = NULL, test = c("F", "Chisq")) {
  check_fit(object, "waldtest()", c("one response", "no active constraints"))
  test <- check_option(test, "test", c("F", "Chisq"))
  table <- lmtest::waldtest.default(object, ..., vcov = vcov, test = test)
  clusters <- attr(vcov, "clusters")
  if (test == "F" && !is.null(clusters)) {
    table[["Pr(>F)"]] <- f_p_value(table[["F"]], abs(table$Df), clustered_df(object, clusters))
  }
  table
}

# dwtest(), bptest() and the other tests of residuals are not generic. They regress the response of
# model.frame(fit) on model.matrix(terms(fit), model.frame(fit)), which would ignore constraints and
# penalties, count aliased columns, and fail without a formula. So for such fits, when lmtest is the
# caller, the terms stand for the free parameters' columns, and the response leaves out what the
# constraints hold fixed.
lmtest_needs_free <- function(fit, caller) {
  is_in_package(caller, "lmtest") && any(
    is.null(fit$terms), is_penalized(fit), has_many_responses(fit), has_active(fit), fit$aliased,
    has_effects(fit)
  )
}

#' @rdname sketchlm-parts
#' @export
terms.sketchlm <- function(x, ...) {
  if (lmtest_needs_free(x, parent.frame())) {
    terms <- x$terms %||% list()
    return(structure(terms, fit = x, class = c("sketchlm_terms", oldClass(terms))))
  }
  check_dots(..., .passed = c("data", "specials"))
  check_fit(x, "terms()", "formula", "x")
  x$terms
}

#' @export
model.matrix.sketchlm_terms <- function(object, ...) {
  fit <- attr(object, "fit")
  check_fit(fit, "a test of residuals", c("no effects", "rows", "one response", "no penalty"))
  free_matrix(fit)
}

#' @rdname sketchlm-parts
#' @export
#' @importFrom stats model.frame
model.frame.sketchlm <- function(formula, ...) {
  check_dots(..., .passed = frame_arguments)
  if (!lmtest_needs_free(formula, parent.frame()) || is.null(formula$row_data)) {
    return(fit_frame(formula, ...))
  }
  frame <- regression_frame(formula)
  if (has_active(formula) && !is_penalized(formula) && !has_many_responses(formula)) {
    frame[[1L]] <- frame[[1L]] - c(as.matrix(fit_matrix(formula)) %*% free_map(formula)$shift)
  }
  frame
}
