# The cutting-plane method for shapes (see constraint-shape-rows.R). It solves with the rows of a
# few points, adds the points at which the solution violates a shape most, and solves again. A
# solution that violates no shape is the optimum. No round reads the data.

# Violations, relative to the size of a derivative's terms. A fit's shape `holds` to rounding. A
# path, or a solution from other arithmetic, is `accepted` with more. A solution that is `near`
# shows where the shape binds. A search of a surface must leave no more `doubt` than this.
shape_tolerances <- list(holds = 1e-13, accepted = 1e-11, near = 1e-9, doubt = 1e-6)

# Slack rows are dropped in this many rounds. Dropping them for ever could make a cycle.
dropping_rounds <- 12L

# solve(sets) returns a solution with `coefficients` and `multipliers`, and `problem` is the reduced
# problem. Returns list(sets, solution, holds).
refine_shapes <- function(sets, problem, solve) {
  for (round in seq_len(limits$shape_rounds)) {
    solved <- list(sets = sets, solution = solve(sets), holds = TRUE)
    checked <- find_violations(solved, problem, shape_tolerances$holds)
    depth <- worst_violation(checked)
    # Without cuts there is no contact between the coarse points.
    near <- depth < shape_tolerances$near && round > 1L && !has_surface(sets)
    polished <- if (near) solve_at_contacts(solved, problem, solve)
    if (!is.null(polished) || depth == 0) {
      if (in_doubt(checked)) break
      return(polished %||% solved)
    }
    sets <- lapply(checked, next_round, solved$solution$coefficients, round)
  }
  list(sets = solved$sets, solution = as_uncertified(solved$solution), holds = FALSE)
}

next_round <- function(set, x, round) {
  if (NROW(set$violated) == 0L) {
    return(set)
  }
  # Many responses make many rows, and most of them become slack.
  crowded <- nrow(set$points) > 500L && round <= dropping_rounds
  add_cuts(set, if (crowded) needed_rows(set$rows, x) else seq_len(nrow(set$points)))
}

# As refine_shapes() for a path, where solve(sets, values) solves at some of the `values`. A contact
# moves along the path, so the cuts of one value are of little use to another, and would slow its
# solver. Each batch of ten neighbouring values therefore has its own. Returns the solution.
refine_path <- function(sets, problem, values, solve) {
  path <- solve(sets, values)
  if (!any(vapply(sets, is_shape, NA))) {
    return(path)
  }
  batches <- ceiling(rank(values, ties.method = "first") / 10)
  solve_batch <- function(path, sets, at) {
    found <- solve(lapply(sets, batch_set, batches[at[1L]]), values[at])
    path$coefficients[, at] <- found$coefficients
    for (field in c("status", "gap", "miss")) path[[field]][at] <- found[[field]]
    path
  }
  # Each value adds settings to a surface, and all the values in hand are checked at each setting.
  for (open in split(seq_along(values), batches * has_surface(sets))) {
    path <- refine_values(path, open, sets, problem, batches, solve_batch)
  }
  path
}

# Refines the `path` at the values numbered `open`. A value is closed once it violates no shape.
refine_values <- function(path, open, sets, problem, batches, solve_batch) {
  for (round in seq_len(limits$shape_rounds)) {
    x <- path$coefficients
    solved <- list(sets = sets, solution = list(coefficients = x[, open, drop = FALSE]))
    sets <- find_violations(solved, problem, shape_tolerances$accepted, batches[open])
    if (in_doubt(sets)) path <- as_uncertified(path)
    open <- open[sort(unique(unlist(lapply(sets, function(set) set$violated[, "response"]))))]
    if (length(open) == 0L) {
      return(path)
    }
    groups <- split(open, as.integer(batches[open]))
    sets <- lapply(sets, function(set) {
      if (!is_shape(set)) {
        return(set)
      }
      kept <- lapply(groups, function(at) {
        own <- which(set$points[, "batch"] %in% c(0, batches[at[1L]]))
        dropping <- round <= dropping_rounds && length(own) > 0L
        if (dropping) own[needed_rows(select_points(set, own)$rows, x[, at, drop = FALSE])] else own
      })
      add_cuts(set, unlist(kept), most = Inf)
    })
    for (at in groups) path <- solve_batch(path, sets, at)
  }
  as_uncertified(path)
}

# A set with only the rows that serve a batch.
batch_set <- function(set, batch) {
  if (is_shape(set)) select_points(set, which(set$points[, "batch"] %in% c(0, batch))) else set
}

in_doubt <- function(sets) {
  any(unlist(lapply(sets, `[[`, "doubt")) > shape_tolerances$doubt)
}

has_surface <- function(sets) {
  any(lengths(lapply(sets, `[[`, "surface")) > 0L)
}

# A solution that still violates a shape has FIT_UNCERTIFIED, of fit_status in src/driver/problem.h.
as_uncertified <- function(solution) {
  solution$status[solution$status == 0L] <- 4L
  solution$gap[] <- Inf
  solution
}

# The sets. Each shape gains the local minima where it is `violated` by more than `tolerance`.
# They are points, with their `response`, the relative `depth` of each dip below zero, and its half
# `width` in t. A point that the set already has is left out, since the solver has met it as well as
# it can. `batches` has the batch of each response.
find_violations <- function(solved, problem, tolerance, batches = 0) {
  lapply(solved$sets, function(set) {
    if (!is_shape(set)) {
      return(set)
    }
    x <- solved$solution$coefficients
    if (!is.null(set$surface)) set <- add_worst_settings(set, x, problem, 100 * tolerance)
    fitted <- fitted_segments(set, x, problem)
    dips <- series_dips(fitted$series, tolerance * fitted$size + fitted$noise)
    at <- arrayInd(dips$column, dim(fitted$size))
    response <- fitted$response[at[, 1L]]
    # A constant has one point, at its middle.
    varies <- vapply(set$segments, function(segment) nrow(segment$series) > 1L, NA)[at[, 2L]]
    batch <- rep_len(batches, ncol(x))[response]
    found <- cbind(
      new_points(at[, 2L], fitted$setting[at[, 1L]], dips$t * varies, batch),
      response = response, depth = dips$depth / fitted$size[dips$column], width = dips$width
    )
    set$violated <- found[!point_keys(found) %in% point_keys(set$points), , drop = FALSE]
    set
  })
}

worst_violation <- function(sets) {
  max(0, unlist(lapply(sets, function(set) set$violated[, "depth"])))
}

# The rows that are tight at some column of `x`. A curve that is flat throughout meets every row
# with equality, and needs few of them.
needed_rows <- function(rows, x) {
  tight <- tight_rows(rows, x)
  rowSums(tight[, colSums(!tight) > 0L, drop = FALSE]) > 0L
}

# The set with its coarse points, those `kept`, the worst violated ones, and some across each dip.
# The lowest point alone would halve the width of a dip in each round, and these divide it by eight.
add_cuts <- function(set, kept, most = 2000L) {
  worst <- set$violated[order(-set$violated[, "depth"]), , drop = FALSE]
  worst <- worst[seq_len(min(nrow(worst), most)), , drop = FALSE]
  t <- pmin.int(pmax.int(worst[, "t"] + outer(worst[, "width"], (-3:3) / 4), -1), 1)
  cuts <- new_points(worst[, "segment"], worst[, "setting"], t, worst[, "batch"])
  points <- rbind(set$coarse, set$points[kept, , drop = FALSE], cuts)
  if (!is.null(set$surface)) {
    used <- without_idle_settings(set, points[, "setting"])
    set <- used$set
    points[, "setting"] <- used$renumbered[points[, "setting"]]
  }
  with_points(set, points)
}

# A row that misses a contact by e violates the shape by only e^2, so cuts find half the digits of a
# contact. The rest come from solving with one row at each contact, beside the coarse points, and
# moving the contacts until each is the lowest point of its dip. NULL if a shape is then violated.
solve_at_contacts <- function(solved, problem, solve) {
  shapes <- which(vapply(solved$sets, is_shape, NA))
  contacts <- lapply(shapes, function(i) {
    fitted <- fitted_segments(solved$sets[[i]], solved$solution$coefficients, problem)
    find_contacts(solved$sets[[i]], abs(shape_multipliers(solved, i)), fitted)
  })
  owner <- rep(seq_along(shapes), lengths(lapply(contacts, `[[`, "response")))
  solve_at <- function(t) {
    sets <- solved$sets
    sets[shapes] <- Map(sets[shapes], contacts, seq_along(shapes), f = function(set, found, i) {
      found$points[, "t"] <- t[owner == i]
      with_points(set, rbind(set$coarse, found$points))
    })
    list(sets = sets, solution = solve(sets), holds = TRUE)
  }
  lowest <- function(solved) {
    x <- solved$solution$coefficients
    unlist(Map(lowest_points, solved$sets[shapes], contacts, list(x), list(problem)))
  }
  t <- unlist(lapply(contacts, function(found) found$points[, "t"]))
  polished <- solve_at(fixed_point(function(t) lowest(solve_at(t)), t, !is.na(lowest(solved))))
  if (worst_violation(find_violations(polished, problem, shape_tolerances$holds)) == 0) polished
}

# For each contact, the turning point of the derivative that is next to it, or NA.
lowest_points <- function(set, contacts, x, problem) {
  fitted <- fitted_segments(set, x, problem)
  points <- contacts$points
  at <- fitted_position(set, fitted, points, contacts$response)
  vapply(seq_along(at), function(i) {
    if (abs(points[i, "t"]) == 1 || fitted$vanishes[at[i]]) {
      return(NA_real_)
    }
    t <- turning_points(fitted$series[, at[i], drop = FALSE])$t
    t[abs(t) < 1 & abs(t - points[i, "t"]) < 0.02][1L]
  }, 0)
}

# Two steps of Newton's method on f(t) = t, for the entries of t that are `moving`. The Jacobian
# takes a solve for each of them, so with more than `most` there is no step.
fixed_point <- function(f, t, moving, most = 12L) {
  moving <- which(moving)
  if (!length(moving) %in% seq_len(most)) {
    return(t)
  }
  residual <- function(t) (f(t) - t)[moving]
  first <- residual(t)
  jacobian <- vapply(moving, function(i) residual(replace(t, i, t[i] + 1e-7)) - first, first) / 1e-7
  if (anyNA(jacobian)) {
    return(t)
  }
  step <- function(t, residual) {
    replace(t, moving, pmin(pmax(t[moving] - zero_aliased(qr.coef(qr(jacobian), residual)), -1), 1))
  }
  t <- step(t, first)
  step(t, zero_aliased(residual(t)))
}
