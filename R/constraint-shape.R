#' A curve that keeps its shape
#'
#' `shape()` makes the fitted values rise, fall or bend one way along a variable, while the other
#' variables stay fixed. It holds at every value from the variable's least to its greatest, or from
#' each level of a factor to the next. The fit is the best one of that shape in the model.
#'
#' @param variable The names of one or more variables of the data, such as `"dose"`. Each has the
#'   whole shape, and is a constraint of its own in the fit. Dates and times count as numbers. A
#'   factor that the formula computes may be named as it is written there, as in `"cut(age, 5)"`.
#' @param is `"increasing"`, `"decreasing"`, `"convex"` or `"concave"`, or a direction and a bend
#'   together. None is strict: an increasing curve may be flat, and a convex one straight.
#'
#' @section The curve:
#' The curve is the sum of all the terms and offsets that use the variable: `bs()`, `ns()`,
#' [poly()], powers, transforms, hinges such as `pmax(x - 3, 0)`, and steps such as
#' `cut(x, breaks)`. The range is that of the rows of positive weight that the fit uses. Outside it
#' the shape need not hold.
#'
#' @section Factors:
#' A factor is taken in the order of its levels, under any contrasts. For a bend its levels count as
#' evenly spaced, but those of `factor(x)` for a numeric `x` stand at their values. Text has only an
#' alphabetical order, so it gives a warning of class `"sketchlm_warning_order"`. To set the order,
#' make it a factor, or write `factor(x, levels = c(...))` in the formula.
#'
#' @section Interactions:
#' Where the variable interacts with factors, the shape holds at each combination of their levels.
#' Where it interacts with a number, it holds over the whole range of that number, so a surface such
#' as `bs(x) * bs(z)` rises everywhere. It also holds at a single value that a term picks out, as in
#' `I(x * (z == 2))`.
#'
#' Sometimes that cannot be shown: where a corner moves with the number, as in `pmax(x - z, 0)`, or
#' where there are very many combinations. The shape then holds at 17 even steps over the number's
#' range, and a warning of class `"sketchlm_warning_partner"` says so.
#'
#' @section What the fit reports:
#' The shape becomes linear constraints on the slope or the curvature at some points. They are
#' found on the factor of the data, which takes one more pass over rows in memory, and none over
#' one of the [sources]. `print()` and `fit$active$condition` say where the curve is held flat or
#' straight, and `plot(fit, "shape")` draws it. Inference is conditional on those places, and a
#' point where the slope only touches zero counts as one constraint.
#'
#' [constraint_test()] and `inference = "exact"` need a finite list of inequalities. Factors, steps,
#' hinges, quadratic splines with a direction, and cubic splines with a bend all give one, also in
#' interactions with factors and with single numeric columns.
#'
#' If a low-precision method's answer breaks the shape between the points, `"direct"` runs in its
#' place, and `fit$method` says so.
#'
#' @return An object of class `"sketchlm_constraint"`.
#' @seealso [constraints], with which a shape combines. [monotone()] orders coefficients.
#' @examples
#' fit <- sketchlm(dist ~ poly(speed, 6), cars, shape("speed", c("increasing", "convex")))
#' fit
#' plot(fit, "shape")
#'
#' # Falling in each of two variables
#' sketchlm(mpg ~ poly(hp, wt, degree = 2), mtcars, shape(c("hp", "wt"), "decreasing"))
#'
#' # Falling from each tension to the next, for both kinds of wool
#' fit <- sketchlm(breaks ~ wool * tension, warpbreaks, shape("tension", "decreasing"))
#' constraint_test(fit, null = "equalities")
#' @export
shape <- function(variable, is) {
  if (missing(variable)) stop_input("variable", "is missing.")
  if (missing(is)) stop_input("is", "is missing.")
  variable <- check_variable_names(variable)
  is <- check_shapes(is, length(variable))
  label <- constraint_label("shape", variable, is)
  new_constraint("shape", label, NULL, variable = variable, is = is)
}

check_variable_names <- function(variable) {
  variable <- as_input_error("variable", variable)
  if (!is.character(variable) || length(variable) == 0L || anyNA(variable) ||
    !all(validEnc(variable))) {
    stop_input("variable", "must be one or more names in quotes; it is %s.", describe(variable))
  }
  unique(unname(variable))
}

check_shapes <- function(is, variables) {
  choices <- names(shape_orders)
  if (!is.character(is) || length(is) == 0L) check_choice(is, "is", choices)
  is <- unique(vapply(is, check_choice, "", "is", choices, USE.NAMES = FALSE))
  repeated <- shape_orders[is][duplicated(shape_orders[is])]
  if (length(repeated) > 0L) {
    stop_input(
      "is", "contradicts itself: it has both %s.%s",
      enumerate(choices[shape_orders == repeated[1L]], "\""),
      if (variables > 1L) " It holds for each variable. To vary it, list more shapes." else ""
    )
  }
  is
}

# The constraints, with a shape of several variables replaced by one shape for each.
split_shapes <- function(constraints) {
  split <- list()
  for (constraint in constraints) {
    several <- length(.subset2(constraint, "variable")) > 1L
    split <- c(
      split, if (several) lapply(constraint$variable, shape, constraint$is) else list(constraint)
    )
  }
  split
}

# A request's `shaped`, from constraints and penalties.
shaped_variables <- function(constraints) {
  variables <- NULL
  for (constraint in constraints) variables <- c(variables, .subset2(constraint, "variable"))
  if (is.null(variables)) character() else unique(without_backticks(as.character(variables)))
}

# The shape for those of its variables that update() has left in the model.
follow_shape <- function(constraint, move, model) {
  gone <- function(variable) {
    is_term <- variable %in% move$old$labels && !without_backticks(variable) %in% move$old$variables
    if (is_term) {
      return(!variable %in% rownames(attr(model$fields$terms, "factors")))
    }
    without_backticks(variable) %in% move$left
  }
  kept <- Filter(Negate(gone), constraint$variable)
  if (length(kept) > 0L) shape(kept, constraint$is)
}

resolve_shape <- function(shape, design, sd, fields) {
  variable <- without_backticks(shape$variable)
  curve <- model_curve(variable, model_survey(design, "constraint", shape$label), fields)
  if (isTRUE(curve$levels$alphabetical)) warn_alphabetical("shape()", variable, curve$levels$values)
  for (name in names(Filter(function(partner) !partner$complete, curve$partners))) {
    warn_order("partner", paste(
      "%s holds at %d values of `%s`, but could not be shown to hold between them. To hold it",
      "everywhere, give `%s` terms of its own, as in f(%s) * g(%s), with few other curves."
    ), shape$label, length(curve$partners[[name]]$values), name, name, variable, name)
  }
  c(new_shape_set(curve, shape$is, length(design$names)), list(surface = new_surface(curve)))
}

# A warning that an order may not be the one that was meant.
warn_order <- function(kind, ...) {
  classes <- c(paste0("sketchlm_warning_", kind), "sketchlm_warning", "warning")
  warning(new_condition(classes, sprintf(...)))
}

warn_alphabetical <- function(caller, name, levels) {
  warn_order("order", paste(
    "`%s` is text, so %s takes its values in alphabetical order: %s. To set the order, make it a",
    "factor, or write factor(%s, levels = c(...)) in the formula."
  ), name, caller, enumerate(levels, most = 12L), name)
}
