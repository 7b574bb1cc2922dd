# A shape is a row for every point of a range. Solve on a few, add those that the answer breaks
# most, and solve again: an answer that breaks none is the best of all. Rounds run on the reduced
# problem.

# solve(sets) returns a list with `coefficients`: a column for each response, or for each point of a
# path. If it has the `multipliers` of the sets' rows, the answer has more digits. `part` is
# the factor, with `r` and `z`. Returns list(sets, result, holds).
refine_shapes <- function(sets, part, solve) {
  for (round in seq_len(limits$shape_rounds)) {
    held <- list(sets = sets, result = solve(sets), holds = TRUE)
    broken <- find_broken(held, part, shape_tolerances$holds)
    depth <- max(0, unlist(lapply(broken, function(sites) sites[, "depth"])))
    near <- depth < shape_tolerances$near && !is.null(held$result$multipliers)
    settled <- if (near) solve_on_contacts(held, part, solve)
    if (!is.null(settled) || count_broken(broken) == 0L) {
      return(settled %||% held)
    }
    sets <- Map(function(set, sites) {
      if (NROW(sites) > 0L) next_round(set, sites, held$result$coefficients, round) else set
    }, sets, broken)
  }
  list(sets = held$sets, result = as_uncertified(held$result), holds = FALSE)
}

# A solution that still breaks a shape has FIT_UNCERTIFIED, of fit_status in src/driver/problem.h.
as_uncertified <- function(solution) {
  solution$status[solution$status == 0L] <- 4L
  solution$gap[] <- Inf
  solution
}

# Many fits make many rows, and most go slack. To drop those in every round could make a cycle.
next_round <- function(set, broken, x, round) {
  sites <- set$sites
  if (nrow(sites) > 500L && round <= 12L) {
    # A curve that is flat throughout meets every row, and needs few of them.
    tight <- tight_rows(set$rows, x)
    needed <- rowSums(tight[, colSums(!tight) > 0L, drop = FALSE]) > 0L
    sites <- rbind(set$coarse, sites[needed, , drop = FALSE])
  }
  with_sites(set, rbind(sites, sites_around(broken)))
}

# The worst points, and some across each dip. Its lowest point alone would halve the dip's width in
# a round, and these divide it by eight.
sites_around <- function(broken, most = 2000L) {
  broken <- broken[utils::head(order(-broken[, "depth"]), most), , drop = FALSE]
  t <- broken[, "t"] + outer(broken[, "width"], (-3:3) / 4)
  new_sites(broken[, "cell"], broken[, "setting"], pmin(pmax(c(t), -1), 1))
}
