# The intersection of resolved sets, as the C code takes it: list(lower, upper, balls, rows,
# user_sets). It is an error if that is empty.
build_region <- function(sets, d) {
  region <- join_sets(sets, d)
  if (length(sets) > 0L && is_empty(region)) stop_infeasible(set_labels(find_conflict(sets, d)))
  region
}

join_sets <- function(sets, d) {
  region <- list(lower = rep(-Inf, d), upper = rep(Inf, d))
  rows <- list()
  for (set in sets) {
    own <- set_region(set)
    if (!is.null(own[["lower"]])) region$lower <- pmax.int(region$lower, own$lower)
    if (!is.null(own[["upper"]])) region$upper <- pmin.int(region$upper, own$upper)
    if (!is.null(own[["rows"]])) rows <- c(rows, list(own$rows))
    if (!is.null(own[["ball"]])) region$balls <- c(region$balls, list(own$ball))
    if (!is.null(own[["user_set"]])) region$user_sets <- c(region$user_sets, list(own$user_set))
  }
  if (length(rows) > 0L) region$rows <- stack_rows(rows)
  region
}

# The bounds and rows of the sets whose two limits are equal, as `lhs` x = `rhs`.
set_equalities <- function(sets, d) {
  region <- join_sets(sets, d)
  fixed <- which(region$lower == region$upper)
  rows <- region$rows
  equal <- which(rows$lower == rows$upper)
  list(
    lhs = t(cbind(axes(d, fixed), if (length(equal) > 0L) rows$normals[, equal, drop = FALSE])),
    rhs = c(region$lower[fixed], rows$lower[equal])
  )
}

stack_rows <- function(rows) {
  gather <- function(name) lapply(rows, `[[`, name)
  list(
    normals = t(if (length(rows) == 1L) rows[[1L]]$lhs else do.call(rbind, gather("lhs"))),
    lower = unlist(gather("lower")), upper = unlist(gather("upper"))
  )
}

# The box's point nearest zero is its innermost for every ball at once.
is_empty <- function(region) {
  if (any(region$lower > region$upper)) {
    return(TRUE)
  }
  for (ball in region$balls) {
    innermost <- pmin(pmax(0, region$lower), region$upper)
    if (ball_norm(ball, innermost) > ball$radius * (1 + 4 * .Machine$double.eps)) {
      return(TRUE)
    }
  }
  (length(region$user_sets) > 0L || !is.null(region$rows) && !rows_are_plainly_met(region)) &&
    .Call(C_region_is_empty, region)
}

# Whether zero is within the region's rows and its box, or the rows are a simplex's.
rows_are_plainly_met <- function(region) {
  rows <- region$rows
  if (max(rows$lower, region$lower) <= 0 && min(rows$upper, region$upper) >= 0) {
    return(TRUE)
  }
  length(rows$lower) == 1L && is.null(region$balls) && all(
    rows$upper >= max(rows$lower, 0), rows$lower < Inf, region$lower <= 0, region$upper >= 0,
    any(rows$normals > 0 & region$upper == Inf)
  )
}

# Sets with an empty intersection, none of which can be left out.
find_conflict <- function(sets, d) {
  conflict <- drop_needless(sets, d)
  drop_needless(unlist(lapply(conflict, single_rows), recursive = FALSE), d)
}

drop_needless <- function(sets, d) {
  for (i in rev(seq_along(sets))) if (is_empty(join_sets(sets[-i], d))) sets <- sets[-i]
  sets
}

# The rows of a short linear() as sets of their own, so that a message can name them.
single_rows <- function(set) {
  rows <- set$rows
  if (!constraint_kinds[[set$kind]]$separable || !length(rows$text) %in% 2:100) {
    return(list(set))
  }
  lapply(seq_along(rows$text), function(i) {
    row <- linear_rows(rows$lhs[i, , drop = FALSE], rows$lower[i], rows$upper[i], rows$text[i])
    c(list(kind = "linear", label = linear_label(rows$text[i])), row)
  })
}

# For each set, which block of d rows of a solution's `normals` is its own. Block 0 is that of the
# bounds, and the balls and then the users' sets follow.
normal_blocks <- function(sets) {
  blocks <- integer(length(sets))
  regions <- lapply(sets, set_region)
  for (field in c("ball", "user_set")) {
    for (i in seq_along(sets)) if (!is.null(regions[[i]][[field]])) blocks[i] <- max(blocks) + 1L
  }
  blocks
}
