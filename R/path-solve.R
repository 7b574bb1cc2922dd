# A path's problem on the factor of some rows. A `sweep` says what varies along it:
#
#   by        "radius" or "lambda"
#   ball      the resolved ball, whose `weight` says what is shrunk; its own radius is not used
#   alpha     by lambda, the l1 penalty's share
#   sets      the other constraints, resolved
#   control
#
# A part is as in design-factor.R, with the total `weight` of its rows.

# The `coefficients` and the worst verdict of the certificate, for values in any order. A value of
# zero or infinity makes another kind of region, so each kind is solved on its own.
solve_path <- function(part, sweep, values) {
  held <- refine_shapes(sweep$sets, part, function(sets) {
    solve_path_within(part, replace(sweep, "sets", list(sets)), values)
  })
  if (held$holds) held$result else replace(held$result, c("holds", "gap"), list(FALSE, Inf))
}

# For the rows that the sweep's shapes have so far.
solve_path_within <- function(part, sweep, values) {
  loosening <- order(values, decreasing = sweep$by == "lambda")
  kind <- sign(values) + is.infinite(values)
  x <- matrix(0, ncol(part$r), length(values))
  verdict <- list(holds = TRUE, gap = 0, miss = 0)
  for (at in split(loosening, kind[loosening])) {
    piece <- solve_stretch(part, sweep, values[at])
    x[, at] <- piece$coefficients
    verdict <- worst_verdict(list(verdict, piece))
  }
  check_representable(x)
  c(list(coefficients = x), verdict)
}

worst_verdict <- function(verdicts) {
  field <- function(name) unlist(lapply(verdicts, `[[`, name))
  list(holds = all(field("holds")), gap = max(field("gap")), miss = max(field("miss")))
}

# The values are in the order of solving, and all zero, all endless, or all neither.
solve_stretch <- function(part, sweep, values) {
  varies <- values[1L] > 0 && values[1L] < Inf
  sets <- c(if (sweep$by == "radius") list(ball_at(sweep, values[1L])), sweep$sets)
  penalty <- if (sweep$by == "lambda" && varies) sweep_penalty(sweep)
  region <- with_penalty(join_sets(sets, ncol(part$r)), penalty, part$weight)
  .Call(C_path, part, region, if (varies) values, sweep$control)
}

ball_at <- function(sweep, radius) {
  replace(sweep$ball, "radius", radius)
}

# At a lambda of 1.
sweep_penalty <- function(sweep) {
  list(price = sweep$alpha * sweep$ball$weight, root = sqrt(1 - sweep$alpha) * sweep$ball$weight)
}
