#' A curve that keeps its shape
#'
#' `shape()` makes the fitted curve rise, fall or bend one way along a variable. It holds at every
#' value from the variable's least to its greatest, and the fit is the best such curve in the model.
#'
#' @param variable The name of a numeric variable of the data, such as `"dose"`. Dates and times
#'   count as numbers.
#' @param is `"increasing"`, `"decreasing"`, `"convex"` or `"concave"`, or a direction and a bend
#'   together. None is strict: an increasing curve may be flat, and a convex one straight.
#'
#' @section The curve:
#' The curve is the sum of all the terms and offsets that use the variable: `bs()`, `ns()`,
#' [poly()], powers, transforms, hinges such as `pmax(x - 3, 0)`, and steps such as
#' `cut(x, breaks)`. The range is that of the rows of positive weight that the fit uses. Outside it
#' the shape need not hold.
#'
#' Where the variable interacts with factors, the shape holds at each combination of their levels.
#' Where it interacts with numbers, it holds at their extremes, and so between them. A number that
#' enters through several columns, as `z` does in `x * poly(z, 2)`, or within one call, as in
#' `log(x + z)`, is taken at 17 even steps over its range.
#'
#' @section What the fit reports:
#' The shape becomes linear constraints on the slope or the curvature at some points. They are
#' found on the factor of the data, which takes one more pass over rows in memory, and none over
#' one of the [sources]. `print()` and `fit$active$condition` say where the curve is held flat or
#' straight, and `plot(fit, "shape")` draws it. Inference is conditional on those places, and a
#' point where the slope only touches zero counts as one constraint.
#'
#' If a low-precision method's answer breaks the shape between the points, `"direct"` runs in its
#' place, and `fit$method` says so.
#'
#' @return An object of class `"sketchlm_constraint"`.
#' @seealso [constraints], with which a shape combines. [monotone()] orders the levels of a factor.
#' @examples
#' fit <- sketchlm(dist ~ poly(speed, 6), cars, shape("speed", c("increasing", "convex")))
#' fit
#' plot(fit, "shape")
#'
#' sketchlm(mpg ~ hp + I(hp^2) + wt, mtcars, shape("hp", "decreasing"))
#' @export
shape <- function(variable, is) {
  if (missing(variable)) stop_input("variable", "is missing.")
  if (missing(is)) stop_input("is", "is missing.")
  variable <- as_input_error("variable", variable)
  if (!is.character(variable) || length(variable) != 1L || is.na(variable) || !validEnc(variable)) {
    stop_input("variable", "must be one name in quotes; it is %s.", describe(variable))
  }
  is <- check_shapes(is)
  label <- constraint_label("shape", variable, is)
  new_constraint("shape", label, NULL, variable = variable, is = is)
}

# Each shape is a sign of the derivative of some order.
shape_orders <- c(increasing = 1L, decreasing = 1L, convex = 2L, concave = 2L)
shape_signs <- c(increasing = 1, decreasing = -1, convex = 1, concave = -1)

check_shapes <- function(is) {
  choices <- names(shape_orders)
  if (!is.character(is) || length(is) == 0L) check_choice(is, "is", choices)
  is <- unique(vapply(is, check_choice, "", "is", choices, USE.NAMES = FALSE))
  repeated <- shape_orders[is][duplicated(shape_orders[is])]
  if (length(repeated) > 0L) {
    stop_input(
      "is", "contradicts itself: it has both %s.",
      enumerate(choices[shape_orders == repeated[1L]], "\"")
    )
  }
  is
}

is_shape <- function(set) set$kind == "shape"

# A request's `shaped`.
shaped_variables <- function(constraints) {
  unique(without_backticks(vapply(Filter(is_shape, constraints), `[[`, "", "variable")))
}
