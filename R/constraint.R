#' Constraints on the coefficients
#'
#' Pass one as `constraint` to [sketchlm()] or [sketchlm_fit()], or a list of them for their
#' intersection. The fit is the exact least-squares solution within the set, and a coefficient on a
#' bound equals it exactly. [linear()], [shape()] and [convex_set()] describe further sets.
#'
#' @param on The coefficients to constrain, as coefficient names, term labels or positions. The
#'   default is every coefficient but `(Intercept)`.
#' @param lower,upper Each is one number; one number for each coefficient in `on`; one for each
#'   coefficient of the model; or a vector named by coefficient or term, which leaves the others
#'   unbounded on that side.
#' @param radius The largest norm allowed: the sum of absolute values for `l1_ball()`, and the root
#'   of the sum of squares for `l2_ball()`.
#' @param standardize Whether the norm weighs each coefficient by the [sd()] of its column, taken
#'   over the rows of positive weight. With `"weighted"` the standard deviation uses the weights,
#'   and divides by their sum. The coefficients stay on the raw scale.
#' @param total What the coefficients of a `simplex()` sum to. None of them is negative.
#' @param decreasing Whether `monotone()` makes each effect at most the one before, not at least.
#'
#' @section Order:
#' `monotone()` orders coefficients; for fitted values that rise along a variable, use [shape()]. On
#' a factor's term it orders the effects of its levels, the reference level included, under any
#' contrasts. On a factor times a numeric variable it orders the slopes. A term with several columns
#' has those ordered. Each term is ordered on its own, and the rest of `on` makes one sequence, in
#' the order given: `monotone(c("age", "size"))` makes the slope of `age` at most that of `size`.
#' Ties are exactly equal under treatment contrasts, and equal up to rounding under others.
#'
#' It warns where the order may not be the one that you meant. Each warning has a class of its own:
#' * `"sketchlm_warning_basis"`: ordered coefficients of a spline or a polynomial do not give the
#'   best monotone curve, or even a monotone one.
#' * `"sketchlm_warning_interaction"`: an interaction adds to the term, and may undo its order.
#' * `"sketchlm_warning_order"`: the variable is text, which is ordered alphabetically.
#'
#' @section Intersections:
#' Any constraints combine, on the same coefficients or on different ones, and they may repeat or
#' imply each other. If no coefficients meet them all, the error has class
#' `"sketchlm_error_infeasible"`, and names constraints in conflict of which none can be left out.
#' It is raised only on proof: limits that conflict by no more than rounding are met to rounding.
#' An l2 ball that binds within an intersection costs several factorizations for each projection,
#' which makes the stochastic methods slow.
#'
#' @section The certificate:
#' Code apart from the solvers checks each answer against the constraints as you gave them. It
#' proves that they are met, and that the residual sum of squares is within a relative `fit$gap` of
#' its minimum. That must be at most `1e-10`, or `tol` if it is larger, unless only rounding is
#' left. Where columns are dependent to rounding, `gap` also counts what that leaves unknown, and
#' can be much larger.
#'
#' An answer that fails is sought again in twice the precision. If that fails too, the fit
#' warns and has `converged = FALSE`, and `gap` is still a true bound: `Inf` if the point is outside
#' the set. Of a low-precision method's answer, the certificate requires only that it is in the set.
#'
#' @section Active constraints and multipliers:
#' `fit$active` has a row for each constraint that holds with equality:
#' \describe{
#'   \item{`response`}{The column of the response.}
#'   \item{`set`, `constraint`}{The constraint's place in the list, and its label.}
#'   \item{`kind`}{`"lower"` or `"upper"` for a bound; `"radius"` for a ball, and `"zero"` for a
#'     coefficient that it holds there; `"equal"`, `"at_least"` or `"at_most"` for a linear
#'     constraint; `"boundary"` for a [convex_set()].}
#'   \item{`position`, `coefficient`}{The coefficient, for a bound or a zero.}
#'   \item{`row`, `condition`}{Which of the set's linear constraints it is, and its text. A string
#'     is read as its left side less its right. For a [shape()], the text says where the curve is
#'     held.}
#'   \item{`multiplier`}{The rate at which half the weighted residual sum of squares falls as the
#'     limit is raised. It is positive at an upper limit, negative at a lower one, and of either
#'     sign at an equality.}
#' }
#' So \eqn{X'Wr} is the sum of each multiplier times the gradient of what is limited. An l1 ball's
#' multiplier is the lasso's \eqn{\lambda} in \eqn{RSS / 2 + \lambda \|x\|_1}{RSS / 2 + lambda |x|}.
#' Where active constraints are redundant, the multipliers are one choice among many.
#'
#' @section Many responses:
#' A matrix `y`, or `cbind()` on the left of the formula, gives a column of coefficients for each
#' response. Each meets the constraints on its own, and all share one factor of the design.
#'
#' @return An object of class `"sketchlm_constraint"`.
#' @examples
#' sketchlm(mpg ~ wt + hp + qsec + drat, mtcars, nonneg(on = c("hp", "qsec")))
#' sketchlm(mpg ~ wt + hp + qsec + drat, mtcars, bounds(lower = c(wt = -3), upper = 1))
#' sketchlm(mpg ~ ., mtcars, l1_ball(5, standardize = TRUE))
#' sketchlm(mpg ~ ., mtcars, l2_ball(1))
#' sketchlm(mpg ~ wt + factor(carb), mtcars, monotone("factor(carb)", decreasing = TRUE))
#'
#' fit <- sketchlm(rating ~ 0 + ., attitude, list(simplex(), bounds(upper = 0.5)))
#' fit$active[c("kind", "coefficient", "condition", "multiplier")]
#' @seealso [sketchlm_path()] for many radii at once, and `vignette("constraints", "sketchlm")`.
#' @name constraints
NULL

#' @rdname constraints
#' @export
nonneg <- function(on = NULL) {
  new_constraint("box", constraint_label("nonneg", on = check_on(on)), on, lower = 0, upper = Inf)
}

#' @rdname constraints
#' @export
bounds <- function(lower = -Inf, upper = Inf, on = NULL) {
  lower <- check_bound(lower, "lower", Inf)
  upper <- check_bound(upper, "upper", -Inf)
  aligned <- length(lower) == length(upper) || min(length(lower), length(upper)) == 1L
  if (aligned && identical(names(lower), names(upper))) {
    check_not_crossed(lower, upper, names(lower))
  }
  label <- constraint_label("bounds", lower, upper, on = check_on(on))
  new_constraint("box", label, on, lower = lower, upper = upper)
}

#' @rdname constraints
#' @export
l1_ball <- function(radius, on = NULL, standardize = FALSE) {
  new_ball(1L, if (!missing(radius)) radius, on, standardize)
}

#' @rdname constraints
#' @export
l2_ball <- function(radius, on = NULL, standardize = FALSE) {
  new_ball(2L, if (!missing(radius)) radius, on, standardize)
}

#' @rdname constraints
#' @export
simplex <- function(total = 1, on = NULL) {
  total <- check_number(total, "total", total >= 0 && total < Inf, "finite and not negative")
  label <- constraint_label("simplex", if (total != 1) total, on = check_on(on))
  new_constraint("simplex", label, on, total = total)
}

#' @rdname constraints
#' @export
monotone <- function(on = NULL, decreasing = FALSE) {
  decreasing <- check_flag(decreasing, "decreasing")
  label <- constraint_label("monotone", on = check_on(on), decreasing = if (decreasing) TRUE)
  new_constraint("monotone", label, on, decreasing = decreasing)
}

new_ball <- function(norm, radius, on, standardize) {
  if (is.null(radius)) stop_input("radius", "is missing.")
  radius <- check_number(radius, "radius", radius >= 0, "a number that is not negative")
  standardize <- check_standardize(standardize)
  label <- constraint_label(
    paste0("l", norm, "_ball"), radius,
    on = check_on(on), standardize = if (!isFALSE(standardize)) standardize
  )
  new_constraint("ball", label, on, norm = norm, radius = radius, standardize = standardize)
}

new_constraint <- function(kind, label, on, ...) {
  `class<-`(list(kind = kind, label = label, on = on, ...), "sketchlm_constraint")
}

# The call that makes the constraint, with long vectors cut short.
constraint_label <- function(name, ...) {
  if (is.null(c(...))) {
    return(sprintf("%s()", name))
  }
  arguments <- without_nulls(list(...))
  shown <- vapply(arguments, function(x) {
    items <- utils::head(x, 4L)
    text <- if (is.character(x)) encodeString(items, quote = "\"") else vapply(items, format, "")
    if (!is.null(names(x))) text <- paste(names(items), "=", text)
    text <- toString(c(text, if (length(x) > 4L) "..."))
    if (length(x) == 1L && is.null(names(x))) text else paste0("c(", text, ")")
  }, "")
  tags <- names(arguments) %||% character(length(arguments))
  paste0(name, "(", toString(paste0(tags, ifelse(nzchar(tags), " = ", ""), shown)), ")")
}

#' @export
print.sketchlm_constraint <- function(x, ...) {
  check_dots(..., .passed = print_options)
  cat("Constraint: ", x$label, "\n", sep = "")
  invisible(x)
}

check_on <- function(on) {
  if (is.null(on)) {
    return(NULL)
  }
  valid <- is.character(on) || is_numbers(on) && all(on >= 1 & on == round(on))
  if (!isTRUE(valid) || length(on) == 0L || anyNA(on)) {
    stop_input(
      "on", "must be coefficient names, term labels or positions; it is %s.", describe(on)
    )
  }
  on
}

check_standardize <- function(standardize) {
  if (!isTRUE(standardize) && !isFALSE(standardize) && !identical(c(standardize), "weighted")) {
    stop_input(
      "standardize", "must be TRUE or FALSE, or \"weighted\"; it is %s.", describe(standardize)
    )
  }
  as.vector(standardize)
}

check_bound <- function(x, argument, impossible) {
  if (!is_numbers(x) || is.object(x) || length(x) == 0L || anyNA(x)) {
    stop_input(argument, "must be numbers without NA; it is %s.", describe(x))
  }
  if (any(x == impossible)) stop_input(argument, "cannot be %s.", impossible)
  if (!all(nzchar(names(x))) || anyDuplicated(names(x))) {
    stop_input(argument, "must name all its entries, each once, or none.")
  }
  stats::setNames(as.double(x), names(x))
}

check_not_crossed <- function(lower, upper, names) {
  if (!any(lower > upper)) {
    return()
  }
  crossed <- which(lower > upper)[1L]
  stop_input(
    "lower", "is above `upper`%s: %s > %s.",
    if (is.null(names)) "" else sprintf(" for `%s`", names[crossed]),
    format(lower[min(crossed, length(lower))]), format(upper[min(crossed, length(upper))])
  )
}

# NULL, a constraint or a list of them, as a list.
check_constraints <- function(constraint) {
  if (is.null(constraint)) {
    return(list())
  }
  if (inherits(constraint, "sketchlm_constraint")) {
    return(list(constraint))
  }
  constraints <- if (is.list(constraint)) without_nulls(constraint) else constraint
  if (!is.list(constraints) || !all(vapply(constraints, inherits, NA, "sketchlm_constraint"))) {
    stop_input(
      "constraint", "must be a constraint such as nonneg(), or a list of them; it is %s.%s",
      describe(constraint), if (inherits(constraint, "sketchlm_penalty")) " Use `penalty`." else ""
    )
  }
  unname(as.list(constraints))
}
