#' A curve that chooses its own smoothness
#'
#' `smooth_penalty()` charges the fitted curve along a variable for its bending. Give the variable a
#' basis with columns to spare, such as `bs(x, 20)`, and the penalty decides how many of them the
#' data supports. Pass it as `penalty`, with or without [constraints].
#'
#' @param variable The names of one or more numeric variables of the data. Dates and times count as
#'   numbers.
#' @param lambda The strength of the penalty. `NULL` chooses it for each variable. Otherwise it is a
#'   number that is not negative, or one for each variable, of which some may be `NA` to choose.
#'
#' @section The penalty:
#' It adds \eqn{\frac{\lambda}{2} \int_0^1 f''(u)^2 du}{lambda / 2 times the integral of f''(u)^2}
#' to the objective of [penalties]. Here \eqn{u} is the variable with its range mapped onto 0 to 1,
#' so its units do not matter, and \eqn{f} is the sum of the terms that use it, as for [shape()]. An
#' offset is not estimated, and is left out. Straight lines, kinks and steps cost nothing. For a
#' curve that is smooth on the scale of `log(x)`, put the logarithm in a column of its own.
#'
#' `bs(x, 20)` puts its knots at quantiles. If many rows share a value, several knots tie there and
#' allow a kink, which `print()` points out. Give such a variable distinct `knots`.
#'
#' Where the variable interacts with factors, their levels' curves share one lambda, and their
#' integrals add. Where it interacts with a number, the integral is averaged over that number's
#' range.
#'
#' @section The choice of lambda:
#' Each lambda is chosen by restricted maximum likelihood (REML), as `mgcv::gam(method = "REML")`
#' chooses it for the same basis and penalty. For least squares that takes no pass over the rows.
#' Each response gets its own lambdas.
#'
#' Equality constraints and a ridge count in the choice. Inequalities do not: the lambdas are those
#' of the model without them, and the fit is then made under them. Beside a lasso, `lambda` must be
#' given.
#'
#' @section What the fit reports:
#' `fit$smooth` is a data frame with the `variable`, `lambda` and effective degrees of freedom `edf`
#' of each curve, and `print()` and `summary()` show these in place of its coefficients. `fit$edf`
#' counts the whole model, with the active constraints held.
#'
#' `vcov()`, `confint()`, `predict()` and [effect_table()] use the Bayesian covariance: the
#' dispersion times the inverse of \eqn{X'WX + S}, where \eqn{S} is the penalty's matrix. It ignores
#' the inequalities, and takes the lambdas as known. Its bands have about their nominal coverage on
#' average along a curve, and less at a sharp peak. A robust covariance is the sandwich with that
#' bread, and leaves out the bias of smoothing. Beside a lasso or a ridge there is no covariance.
#'
#' The tests of `anova()`, `drop1()` and [constraint_test()] do not hold under a penalty. Compare
#' models by [AIC()].
#'
#' @return An object of class `"sketchlm_penalty"`.
#' @references Wood, S. N. (2011). Fast stable restricted maximum likelihood and marginal likelihood
#'   estimation of semiparametric generalized linear models. *Journal of the Royal Statistical
#'   Society B*, 73, 3-36.
#' @seealso [effect_table()] for the curves and their bands.
#' @examples
#' fit <- sketchlm(
#'   log(Ozone) ~ splines::bs(Temp, 12) + splines::bs(Wind, 12), airquality,
#'   constraint = shape("Wind", "decreasing"), penalty = smooth_penalty(c("Temp", "Wind"))
#' )
#' fit
#' plot(fit, "effects")
#' @export
smooth_penalty <- function(variable, lambda = NULL) {
  if (missing(variable)) stop_input("variable", "is missing.")
  variable <- check_variable_names(variable)
  lambdas <- check_lambdas(lambda, without_backticks(variable))
  label <- constraint_label("smooth_penalty", variable, lambda = lambda)
  structure(
    list(label = label, variable = without_backticks(variable), lambda = lambdas),
    class = "sketchlm_penalty"
  )
}

# A lambda for each of the `variables`, which is NA if it is to be chosen.
check_lambdas <- function(lambda, variables) {
  if (is.null(lambda)) {
    return(rep(NA_real_, length(variables)))
  }
  valid <- is_numbers(lambda) && !all(is.na(lambda)) &&
    !any(is.nan(lambda) | lambda < 0 | lambda == Inf, na.rm = TRUE)
  if (!valid) {
    stop_input("lambda", "must be NULL, or finite and not negative; it is %s.", describe(lambda))
  }
  if (!length(lambda) %in% c(1L, length(variables))) {
    stop_input(
      "lambda", "has %d numbers, and needs one, or one for each of %s.", length(lambda),
      enumerate(variables, "`")
    )
  }
  if (!is.null(names(lambda))) {
    if (!setequal(names(lambda), variables)) {
      stop_input("lambda", "has names, which must be %s.", enumerate(variables, "`"))
    }
    lambda <- lambda[variables]
  }
  rep_len(as.double(lambda), length(variables))
}

is_smooth_penalty <- function(penalty) {
  !is.null(penalty[["variable"]])
}

# Of a resolved penalty, or NULL.
has_curves <- function(penalty) {
  length(penalty[["curves"]]) > 0L
}

smoothed_variables <- function(penalties) {
  as.character(unlist(lapply(penalties, `[[`, "variable")))
}

# The curves of the smooth `penalties`, but for those whose lambda is 0. Each has
#
#   variable, columns   as in constraint-curve.R
#   size                curve_size()
#   root                roughness_root()
#   is_kinked           has_tied_knots()
#   given               its lambda, or NA if that is to be chosen
resolve_smooth <- function(penalties, design, fields) {
  if (length(penalties) == 0L) {
    return(NULL)
  }
  survey <- model_survey(design, "penalty", penalties[[1L]]$label)
  variables <- smoothed_variables(penalties)
  for (variable in variables[duplicated(variables)]) {
    stop_input("penalty", "has more than one smooth_penalty() in `%s`.", variable)
  }
  lambdas <- unlist(lapply(penalties, `[[`, "lambda"))
  curves <- Map(variables, lambdas, f = function(variable, given) {
    smooth_curve(variable, given, survey, fields, design$control)
  })
  unname(Filter(function(curve) !identical(curve$given, 0), curves))
}

smooth_curve <- function(variable, given, survey, fields, control) {
  asker <- c("penalty", "smooth_penalty()")
  curve <- model_curve(variable, survey, fields, asker)
  root <- if (is.null(curve$levels)) roughness_root(curve, survey$values, control)
  if (NROW(root) == 0L) {
    stop_curve(
      list(variable = variable, asker = asker),
      "whose terms have no second derivative to penalize. %s",
      "It needs a number with a basis that can bend, such as splines::bs(x, 20)."
    )
  }
  list(
    variable = variable, columns = curve$columns, size = curve_size(curve), root = root,
    is_kinked = has_tied_knots(variable, fields$terms), given = given
  )
}

# Whether a spline in the variable has placed so many knots at one value that it can turn there at
# no cost. A user who gives such knots means that.
has_tied_knots <- function(variable, terms) {
  is_tied_spline <- function(written, fitted) {
    if (!is.call(fitted) || !variable %in% all.vars(written) || !is.null(as.list(written)$knots)) {
      return(FALSE)
    }
    knots <- as.list(fitted)$knots
    is.numeric(knots) && max(0L, rle(unname(knots))$lengths) >= (as.list(fitted)$degree %||% 3L)
  }
  any(
    unlist(Map(is_tied_spline, as.list(attr(terms, "variables")), as.list(attr(terms, "predvars"))))
  )
}

# As follow_on(): a variable that has left the model takes its penalty with it.
follow_smooth <- function(penalty, move) {
  stays <- !penalty$variable %in% move$left
  if (all(stays)) {
    return(penalty)
  }
  lambda <- penalty$lambda[stays]
  if (any(stays)) smooth_penalty(penalty$variable[stays], if (!all(is.na(lambda))) lambda)
}
