#' Lasso, ridge and elastic-net penalties
#'
#' Pass one as `penalty` to [sketchlm()] or [sketchlm_fit()], or a list of them for their sum, with
#' or without [constraints]. The fit is the exact minimum of
#' \deqn{\frac{RSS}{2 \sum w} + \sum_j \lambda_1 |s_j b_j| + \sum_j \frac{\lambda_2}{2} (s_j b_j)^2,
#' }{RSS / (2 sum(w)) + sum(lambda1 |s b|) + sum(lambda2 (s b)^2) / 2,}
#' where \eqn{w} are the weights, and \eqn{s_j}{s} is 1 or the [sd()] of the column. The certificate
#' covers this whole objective, and `gap` is relative to it. Zeros are exact, and there may be more
#' columns than rows. The methods `"direct"` and `"pwGradient"` take a penalty.
#'
#' @param lambda The strength of the penalty: a finite number that is not negative. To vary it
#'   between coefficients, give a list of penalties.
#' @param on The coefficients to penalize, as coefficient names, term labels or positions. The
#'   default is every coefficient but `(Intercept)`.
#' @param standardize Whether each coefficient is weighed by the [sd()] of its column, taken over
#'   the rows of positive weight. With `"weighted"` the standard deviation uses the weights, and
#'   divides by their sum. The coefficients stay on the raw scale.
#'
#' @section What a penalized fit reports:
#' `deviance()` leaves the penalty out. `fit$edf` has the effective degrees of freedom of each
#' response: the trace of the hat matrix, with the active constraints and the l1 penalty's zeros
#' held. For a lasso alone that is the rank of the columns in use. `df.residual()`, `sigma()`,
#' `logLik()`, `AIC()` and the adjusted R-squared count those.
#'
#' The coefficients are biased, so least squares' standard errors, tests, intervals and measures of
#' influence do not hold. `summary()` and `tidy()` give the estimates alone, and methods such as
#' `vcov()`, `confint()` and `anova()` raise a `"sketchlm_error_input"`.
#'
#' A penalized coefficient is never `NA`. Where columns are dependent, other coefficients may give
#' the lasso's fitted values at the same cost, and `fit$unique` is then `FALSE`.
#'
#' @section Compared with glmnet:
#' `l1_penalty(lambda, standardize = "weighted")` is glmnet's default lasso, and with
#' `standardize = FALSE` in both they agree too. glmnet divides its ridge term by the standard
#' deviation of the response, so its elastic net agrees only where that is 1.
#'
#' @return An object of class `"sketchlm_penalty"`.
#' @examples
#' sketchlm(mpg ~ ., mtcars, penalty = l1_penalty(0.5, standardize = TRUE))
#'
#' # An elastic net under a sign constraint
#' net <- list(l1_penalty(0.5), l2_penalty(0.1))
#' summary(sketchlm(rating ~ ., attitude, nonneg(), penalty = net))
#' @seealso [sketchlm_path()] to choose `lambda` by cross-validation, and [smooth_penalty()] for
#'   a penalty on a curve's bending.
#' @name penalties
NULL

#' @rdname penalties
#' @export
l1_penalty <- function(lambda, on = NULL, standardize = FALSE) {
  new_penalty(1L, if (!missing(lambda)) lambda, on, standardize)
}

#' @rdname penalties
#' @export
l2_penalty <- function(lambda, on = NULL, standardize = FALSE) {
  new_penalty(2L, if (!missing(lambda)) lambda, on, standardize)
}

new_penalty <- function(norm, lambda, on, standardize) {
  if (is.null(lambda)) stop_input("lambda", "is missing.")
  lambda <- check_number(
    lambda, "lambda", lambda >= 0 && lambda < Inf, "a finite number that is not negative"
  )
  standardize <- check_standardize(standardize)
  label <- constraint_label(
    paste0("l", norm, "_penalty"), lambda,
    on = check_on(on), standardize = if (!isFALSE(standardize)) standardize
  )
  structure(
    list(label = label, on = on, norm = norm, lambda = lambda, standardize = standardize),
    class = "sketchlm_penalty"
  )
}

#' @export
print.sketchlm_penalty <- function(x, ...) {
  check_dots(..., .passed = print_options)
  cat("Penalty: ", x$label, "\n", sep = "")
  invisible(x)
}

# NULL, a penalty or a list of them, as a list.
check_penalties <- function(penalty) {
  if (is.null(penalty)) {
    return(list())
  }
  penalties <- if (is.list(penalty) && !is.object(penalty)) penalty else list(penalty)
  penalties <- without_nulls(unname(penalties))
  if (!all(vapply(penalties, inherits, NA, "sketchlm_penalty"))) {
    stop_input(
      "penalty",
      "must be l1_penalty(), l2_penalty(), smooth_penalty() or a list of them; it is %s.",
      describe(penalty)
    )
  }
  penalties
}

# Their sum on a design's columns: list(label, price, root, on, curves), which stands for
# sum(price |x|) + sum((root x)^2) / 2 and the roughness of the curves (see resolve_smooth()). `on`
# marks the columns that a lasso or a ridge names, though a constant one that is standardized costs
# nothing. The result is NULL if nothing is penalized. `sd` is evaluated only if a penalty is
# standardized.
resolve_penalties <- function(penalties, design, sd, fields) {
  if (length(penalties) == 0L) {
    return(NULL)
  }
  price <- root <- numeric(length(design$names))
  on <- logical(length(design$names))
  for (penalty in Filter(Negate(is_smooth_penalty), penalties)) {
    ball <- resolve_ball(penalty, design, sd)
    weight <- ball$weight
    if (penalty$lambda > 0) on[ball$on] <- TRUE
    if (penalty$norm == 1L) {
      price <- price + penalty$lambda * weight
    } else {
      root <- Mod(complex(real = root, imaginary = sqrt(penalty$lambda) * weight))
    }
  }
  penalty <- list(label = set_labels(penalties), price = price, root = root, on = on)
  penalty$curves <- resolve_smooth(Filter(is_smooth_penalty, penalties), design, fields)
  if (any(price > 0) && anyNA(vapply(penalty$curves, `[[`, 0, "given"))) {
    stop_input("penalty", paste(
      "has a lasso, beside which REML cannot choose a curve's smoothness. Give smooth_penalty() a",
      "`lambda`, such as the one that it chooses without the lasso."
    ))
  }
  if (any(is_penalized_by(penalty)) || has_curves(penalty)) penalty
}

is_penalized_by <- function(penalty) {
  penalty$price > 0 | penalty$root > 0
}

# The region with a resolved penalty, for rows whose weights sum to `weight`.
with_penalty <- function(region, penalty, weight) {
  if (is.null(penalty)) {
    return(region)
  }
  if (!is.finite(weight)) stop_input("weights", "are too large to add; rescale them.")
  c(region, list(penalty = c(penalty[c("price", "root")], weight = weight)))
}
