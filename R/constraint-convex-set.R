#' Any closed convex set, from its projection
#'
#' `convex_set()` holds the coefficients to a set for which you can compute the nearest point. The
#' fit is the least-squares solution within the set, which is not the projection of the free fit.
#'
#' @param project A function of a numeric vector, the coefficients in `on`, that returns the point
#'   of the set nearest to it in Euclidean distance. It is called thousands of times, and must be
#'   exact up to rounding. The fit keeps it for [add_rows()], unless it uses large local objects.
#' @inheritParams constraints
#'
#' @section Accuracy:
#' Unlike the other [constraints], this one is solved by iteration, and `tol = NULL` means `1e-9`.
#' A duality gap proves the residual sum of squares to be within a relative `1e-6` of its minimum,
#' or else the fit warns. The proof takes it that the set is convex and that `project` is right:
#' neither can be checked. Where other constraints limit the same coefficients, the fit meets those
#' exactly, and this one to a relative `1e-8`. An aliased column may get a number in place of `NA`.
#'
#' @section What the fit knows of the set:
#' `fit$active` has one row, of kind `"boundary"`, if the coefficients are on the set's boundary.
#' One normal is known there, so it counts as one restriction, even at a corner, where there are
#' more. Its multiplier is for a normal of length one. If the set shares a coefficient with another
#' constraint, both have `NA` for multipliers.
#'
#' @return An object of class `"sketchlm_constraint"`.
#' @examples
#' # Within a distance of 1 from earlier estimates.
#' earlier <- c(-3, 0)
#' near_earlier <- function(x) earlier + (x - earlier) / max(1, sqrt(sum((x - earlier)^2)))
#' sketchlm(mpg ~ wt + qsec, mtcars, convex_set(near_earlier))
#' @export
convex_set <- function(project, on = NULL) {
  if (missing(project)) stop_input("project", "is missing.")
  if (!is.function(project)) {
    stop_input("project", "must be a function; it is %s.", describe(project))
  }
  name <- substitute(project)
  label <- constraint_label("convex_set", on = check_on(on))
  shown <- paste0(if (is.name(name)) as.character(name) else "<function>", if (!is.null(on)) ", ")
  label <- paste0("convex_set(", shown, substring(label, nchar("convex_set(") + 1L))
  new_constraint("convex_set", label, on, project = project)
}

resolve_convex_set <- function(set, design, ...) {
  if (is_dropped(set$project)) {
    stop_input("constraint", paste(
      "has a convex_set() whose function uses objects too large for a fit to keep. Give it anew,",
      "to sketchlm() on from_fits() or on the rows."
    ))
  }
  on <- resolve_on(set$on, design)
  project <- checked_projection(set$project, design$names[on])
  if (length(on) > 0L) check_idempotent(project, length(on))
  list(on = on, project = project)
}

checked_projection <- function(project, names) {
  function(x) {
    names(x) <- names
    nearest <- withCallingHandlers(project(x), error = function(e) {
      stop_input("project", "failed: %s", conditionMessage(e))
    })
    if (!is.numeric(nearest) || length(nearest) != length(x)) {
      stop_input(
        "project", "must return %d numbers; its result is %s.", length(x), describe(nearest)
      )
    }
    if (!all(is.finite(nearest))) {
      stop_input("project", "returned %s.", format(nearest[!is.finite(nearest)][1L]))
    }
    as.double(nearest)
  }
}

# A function that shrinks, as soft thresholding does, would give a wrong answer and no sign of it.
check_idempotent <- function(project, count) {
  start <- sin(seq_len(count)) * 100
  once <- project(start)
  if (max(abs(project(once) - once)) > 1e-9 * max(abs(start), abs(once))) {
    stop_input("project", "is not a projection: it moves a point that it has itself returned.")
  }
}

# A user's set as a fit keeps it: without its function, and with a `normal` (d x k) of length one at
# each answer on its boundary.
close_convex_set <- function(set, x, gradient) {
  x <- zero_aliased(x)
  set$normal <- matrix(0, nrow(x), ncol(x))
  for (response in seq_len(if (length(set$on) > 0L) ncol(x) else 0L)) {
    set$normal[set$on, response] <-
      probe_boundary(set$project, x[set$on, response], gradient[set$on, response])
  }
  set$project <- NULL
  set
}

# A short step out of the set is projected back along a normal. If no step leaves the set, along the
# gradient or an axis, then x is inside it.
probe_boundary <- function(project, x, gradient) {
  reach <- 1e-7 * if (any(x != 0)) max(abs(x)) else 1
  for (axis in c(0L, seq_along(x), -seq_along(x))) {
    direction <- if (axis == 0L) gradient else sign(axis) * (seq_along(x) == abs(axis))
    if (!all(is.finite(direction)) || all(direction == 0)) next
    outside <- x + reach * (direction / max(abs(direction)))
    normal <- (outside - project(outside)) / reach
    if (max(abs(normal)) > 1e-4) {
      return(normal / sqrt(sum(normal^2)))
    }
  }
  0 * x
}

active_convex_set <- function(set, x, duals) {
  if (length(set$on) > 0L) {
    multipliers <- column_norms(duals$normals[sort(set$on), , drop = FALSE])
    list(active_entries(colSums(set$normal != 0) > 0, "boundary", multipliers, "set"))
  }
}

# The projection is for just the coefficients that it was given, so it goes with any of them.
follow_convex_set <- function(set, move, ...) {
  if (length(kept_on(set$on, move)) == length(set$on)) follow_on(set, move)
}
