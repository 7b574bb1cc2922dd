# The intersection of resolved sets, as the C code takes it: list(lower, upper, balls, rows,
# user_sets). It is an error if that is empty.
build_region <- function(sets, d) {
  if (length(sets) == 0L) {
    return(list(lower = rep(-Inf, d), upper = rep(Inf, d)))
  }
  if (is_empty(sets, d)) stop_infeasible(set_labels(find_conflict(sets, d)))
  join_sets(sets, d)
}

join_sets <- function(sets, d) {
  sets <- lapply(sets, function(set) if (is_point_ball(set)) point_as_box(set) else set)
  gather <- function(sets, name) Filter(Negate(is.null), lapply(sets, `[[`, name))
  rows <- gather(sets, "rows")
  list(
    lower = Reduce(pmax, gather(sets, "lower"), rep(-Inf, d)),
    upper = Reduce(pmin, gather(sets, "upper"), rep(Inf, d)),
    balls = Filter(is_proper_ball, sets),
    rows = if (length(rows) > 0L) {
      list(
        normals = t(do.call(rbind, gather(rows, "lhs"))),
        lower = unlist(gather(rows, "lower")), upper = unlist(gather(rows, "upper"))
      )
    },
    user_sets = Filter(is_proper_user_set, sets)
  )
}

is_point_ball <- function(set) set$kind == "ball" && set$radius == 0

is_proper_ball <- function(set) set$kind == "ball" && set$radius > 0 && set$radius < Inf

is_proper_user_set <- function(set) set$kind == "convex_set" && length(set$on) > 0L

point_as_box <- function(ball) {
  reach <- ifelse(ball$weight > 0, 0, Inf)
  list(kind = "box", label = ball$label, lower = 0 - reach, upper = reach)
}

# The box's point nearest zero is its innermost for every ball at once.
is_empty <- function(sets, d) {
  region <- join_sets(sets, d)
  innermost <- pmin(pmax(0, region$lower), region$upper)
  misses <- function(ball) ball_norm(ball, innermost) > ball$radius * (1 + 4 * .Machine$double.eps)
  if (any(region$lower > region$upper) || any(vapply(region$balls, misses, NA))) {
    return(TRUE)
  }
  (!is.null(region$rows) || length(region$user_sets) > 0L) && .Call(C_region_is_empty, region)
}

# Sets with an empty intersection, none of which can be left out.
find_conflict <- function(sets, d) {
  conflict <- drop_needless(sets, d)
  drop_needless(unlist(lapply(conflict, single_rows), recursive = FALSE), d)
}

drop_needless <- function(sets, d) {
  for (i in rev(seq_along(sets))) if (is_empty(sets[-i], d)) sets <- sets[-i]
  sets
}

# The rows of a short linear() as sets of their own, so that a message can name them.
single_rows <- function(set) {
  rows <- set$rows
  if (set$kind != "linear" || !length(rows$text) %in% 2:100) {
    return(list(set))
  }
  lapply(seq_along(rows$text), function(i) {
    row <- linear_rows(rows$lhs[i, , drop = FALSE], rows$lower[i], rows$upper[i], rows$text[i])
    c(list(kind = "linear", label = linear_label(rows$text[i])), row)
  })
}

set_labels <- function(sets) {
  vapply(sets, `[[`, "", "label")
}

# The norm of each column of `x` that the ball limits, without overflow.
ball_norm <- function(ball, x) {
  terms <- abs(ball$weight * as.matrix(x))
  if (ball$norm == 1L) {
    return(colSums(terms))
  }
  unit <- if (ball$radius > 0 && is.finite(ball$radius)) ball$radius else 1
  unit * sqrt(colSums((terms / unit)^2))
}
