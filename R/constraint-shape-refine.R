# The cutting-plane method for shapes (see constraint-shape-rows.R). It solves with the rows of a
# few points, adds the points at which the solution violates a shape most, and solves again. A
# solution that violates no shape is the optimum. No round reads the data.

# Violations, relative to the size of a derivative's terms. A shape `holds` to rounding. A solution
# from other arithmetic is `accepted`. A solution is `near` enough to show where the shape binds.
# A search of a surface that leaves more `doubt` than this has not shown that the shape holds.
shape_tolerances <- list(holds = 1e-13, accepted = 1e-11, near = 1e-9, doubt = 1e-6)

# solve(sets) returns a solution with a column of `coefficients` for each response, or for each
# value of a path. `problem` is the reduced problem. Returns list(sets, solution, holds).
refine_shapes <- function(sets, problem, solve) {
  for (round in seq_len(limits$shape_rounds)) {
    solved <- list(sets = sets, solution = solve(sets), holds = TRUE)
    checked <- find_violations(solved, problem, shape_tolerances$holds)
    depth <- worst_violation(checked)
    near <- depth < shape_tolerances$near && !is.null(solved$solution$multipliers)
    polished <- if (near && !has_surface(sets)) solve_at_contacts(solved, problem, solve)
    if (!is.null(polished) || depth == 0) {
      if (max(0, unlist(lapply(checked, `[[`, "doubt"))) > shape_tolerances$doubt) break
      return(polished %||% solved)
    }
    sets <- lapply(checked, add_cuts, solved$solution$coefficients, round)
  }
  list(sets = solved$sets, solution = as_uncertified(solved$solution), holds = FALSE)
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
# They are points, with the relative `depth` of each dip below zero and its half `width` in t. A
# point that the set already has is left out, since the solver has met it as well as it can.
find_violations <- function(solved, problem, tolerance) {
  lapply(solved$sets, function(set) {
    if (!is_shape(set)) {
      return(set)
    }
    x <- solved$solution$coefficients
    if (!is.null(set$surface)) set <- add_worst_settings(set, x, problem, 100 * tolerance)
    fitted <- fitted_segments(set, x, problem)
    allowed <- tolerance * fitted$size + fitted$noise
    found <- do.call(rbind, lapply(seq_along(set$segments), function(i) {
      dips <- series_dips(fitted$series[[i]], allowed[, i])
      points <- new_points(i, fitted$setting[dips$column], dips$t)
      cbind(points, depth = dips$depth / fitted$size[dips$column, i], width = dips$width)
    }))
    set$violated <- found[!point_keys(found) %in% point_keys(set$points), , drop = FALSE]
    set
  })
}

worst_violation <- function(sets) {
  max(0, unlist(lapply(sets, function(set) set$violated[, "depth"])))
}

# Adds the worst points, and some across each dip. The lowest point alone would halve the width of
# a dip in each round, and these divide it by eight.
add_cuts <- function(set, x, round, most = 2000L) {
  violated <- set$violated
  if (NROW(violated) == 0L) {
    return(set)
  }
  points <- set$points
  # Many responses make many rows, and most become slack. Dropping them for ever could make a cycle.
  if (nrow(points) > 500L && round <= 12L) {
    # A curve that is flat throughout meets every row with equality, and needs few of them.
    tight <- tight_rows(set$rows, x)
    needed <- rowSums(tight[, colSums(!tight) > 0L, drop = FALSE]) > 0L
    points <- rbind(set$coarse, points[needed, , drop = FALSE])
  }
  worst <- violated[utils::head(order(-violated[, "depth"]), most), , drop = FALSE]
  t <- pmin(pmax(c(worst[, "t"] + outer(worst[, "width"], (-3:3) / 4)), -1), 1)
  with_points(set, rbind(points, new_points(worst[, "segment"], worst[, "setting"], t)))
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
  curves <- curve_of(set, points, contacts$response)
  vapply(seq_along(curves), function(i) {
    if (abs(points[i, "t"]) == 1 || fitted$vanishes[curves[i], points[i, "segment"]]) {
      return(NA_real_)
    }
    t <- turning_points(fitted$series[[points[i, "segment"]]][, curves[i], drop = FALSE])$t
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
