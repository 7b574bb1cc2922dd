# The kinds of constraint. To add one, write a function that calls new_constraint() with its name,
# and give it an entry here.

list_constraint_kinds <- function() {
  list(
    box = new_constraint_kind(resolve_box, follow_box),
    simplex = new_constraint_kind(resolve_simplex),
    linear = new_constraint_kind(resolve_linear, follow_linear, separable = TRUE),
    monotone = new_constraint_kind(resolve_monotone, follow_monotone),
    shape = new_constraint_kind(
      resolve_shape, follow_shape,
      conditions = function(set, rows, responses) {
        place_text(set$curve, active_places(set, rows, responses))
      }
    ),
    ball = new_constraint_kind(
      resolve_ball,
      region = ball_region, active = active_ball, normals = ball_normals
    ),
    convex_set = new_constraint_kind(
      resolve_convex_set, follow_convex_set,
      region = function(set) if (length(set$on) > 0L) list(user_set = set),
      close = close_convex_set, active = active_convex_set,
      normals = function(set, x, responses) set$normal[, responses, drop = FALSE]
    )
  )
}

# The table is built once, when the functions that it names have all been defined.
delayedAssign("constraint_kinds", list_constraint_kinds())

# A kind that resolves to bounds and linear rows needs only `resolve`.
#
#   resolve(constraint, design, sd, fields)   the fields of its set: see constraint-set.R
#   follow(constraint, move, model)    the constraint for a model that update() has changed, or NULL
#                                      if nothing is left of it: see follow_model()
#   region(set)                        what the set adds to the C code's region: any of `lower`,
#                                      `upper`, `rows`, `ball` and `user_set`. By default its fields
#   close(set, x, gradient)            the set as a fit keeps it, given the solution
#   active(set, x, duals)              a list of active_entries(), other than bounds and rows
#   normals(set, x, responses)         for those on the whole set, a normal for each response
#   conditions(set, rows, responses)   the text of these active rows
#   separable                          whether an error may name single rows as being in conflict
new_constraint_kind <- function(resolve, follow = follow_on, region = NULL, close = NULL,
                                active = NULL, normals = NULL,
                                conditions = function(set, rows, responses) set$rows$text[rows],
                                separable = FALSE) {
  list(
    resolve = resolve, follow = follow, region = region, close = close, active = active,
    normals = normals, conditions = conditions, separable = separable
  )
}

# The sets of constraints as users write them. `sd` is evaluated only if a constraint is
# standardized. `fields` are the model's.
resolve_constraints <- function(constraints, design, sd, fields = NULL) {
  constraints <- split_shapes(constraints)
  for (i in seq_along(constraints)) {
    constraint <- unclass(constraints[[i]])
    set <- constraint_kinds[[constraint$kind]]$resolve(constraint, design, sd, fields)
    constraints[[i]] <- c(constraint[c("kind", "label")], set)
  }
  constraints
}

set_region <- function(set) {
  region <- constraint_kinds[[set$kind]]$region
  if (is.null(region)) set else region(set)
}

# A user's set is projected onto by iteration, so no solution within one is exact to rounding.
has_user_set <- function(sets) {
  for (set in sets) {
    if (!is.null(set_region(set)[["user_set"]])) {
      return(TRUE)
    }
  }
  FALSE
}

# Constraints as a fit keeps them, to resolve them again. A function among their fields must not
# bring the user's data with it, and leaves a mark if it cannot do without.
kept_constraints <- function(constraints) {
  lapply(constraints, function(constraint) {
    for (i in seq_along(unclass(constraint))) {
      field <- .subset2(constraint, i)
      if (is.function(field)) constraint[[i]] <- small_value(field, NA, list())
    }
    constraint
  })
}
