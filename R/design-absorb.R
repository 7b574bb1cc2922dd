# Absorbs a design's effects: fits them to each column and each response, so that every later pass
# reads what they leave. The effects are free, so least squares on those remainders gives the slopes
# of the whole model, under any constraint or penalty on the slopes.

# Returns the `design` with its tables, and what was `absorbed`, which a fit keeps under that name:
#
#   effects      for each, by name, its `labels` (see design-effects.R), and by level
#                  table       a column with its effect in each of the design's columns and
#                  responses weight      that of its rows signature   see is_determined() emptied
#                  whether all its rows are singletons
#   links        pairs of effects, `parent` and `child`, with the connected component of each level
#                `of_parent` and `of_child`: see src/effects/components.h
#   rank         that of all the effects' dummies, and `rank_is_exact`: see src/effects/redundancy.h
#   singletons   how many rows those are
#   norms        the weighted norm of each column and response, before the effects were subtracted
#   errors       bounds on the norms of what the subtraction got wrong
#   shortfall    0 if those are as small as they should be, and else the largest relative one
#   route, iterations   how the system of the effects was solved
#
# The design may have `repeats`, the number of rows of the data that each of its rows stands for.
absorb_design <- function(design, control, most_factored = limits$factored_levels) {
  check_effect_limit(design)
  settings <- list(
    threads = control$threads, iterations = control$max_iter %||% limits$effect_iterations,
    factored = most_factored
  )
  absorbed <- .Call(C_absorb, design, settings)
  absorbed$effects <- Map(function(own, found) {
    c(own["labels"], found)
  }, design$effects, absorbed$effects)
  design$effects <- Map(with_fitted_levels, design$effects, absorbed$effects)
  short <- !(absorbed$errors <= 1e-9 * absorbed$remainders + 1e-13 * absorbed$norms)
  absorbed$shortfall <- max(0, absorbed$errors[short] / absorbed$remainders[short])
  absorbed$remainders <- NULL
  list(design = design, absorbed = absorbed)
}

check_effect_limit <- function(design) {
  levels <- sum(vapply(design$effects, `[[`, 0, "levels"))
  columns <- length(design$names) + NCOL(design$response)
  if (levels * columns > limits$effect_entries) {
    stop_input(
      "formula", "has %s levels for each of %s columns, and their product may be up to %s. %s",
      with_commas(levels), with_commas(columns), with_commas(limits$effect_entries),
      "If a factor gives most of the columns, put it after the bar."
    )
  }
}

warn_unless_absorbed <- function(shortfall, control) {
  if (shortfall > 0) {
    warn_convergence(paste0(
      "The absorbed effects did not converge: ",
      sprintf("the relative error may be %.2g. ", shortfall),
      if (is.null(control$max_iter)) {
        "That happens when rows of very little weight are all that connects some levels."
      } else {
        "Raise `max_iter`, or leave it unset."
      }
    ))
  }
}

# The reduced problem of what the effects leave, with no trace of a column that they span, alone or
# with earlier columns. What is left of such a column is rounding and the iteration's error, which
# is not small beside itself. So it is judged beside the column's norm before they were subtracted.
without_spanned <- function(problem, absorbed, control) {
  columns <- seq_len(ncol(problem$r))
  norms <- absorbed$norms[columns]
  rounding <- min(max(control$rank_tol, 1e-15), 1e-13) * norms
  # An iteration that fell short says so, and its errors must not make every column seem spanned.
  errors <- rounding + pmin(4 * absorbed$errors[columns], 1e-8 * norms)
  spanned <- column_norms(problem$r) <= pmax(control$rank_tol * norms, errors)
  problem$r[, spanned] <- 0
  rule <- list(
    rank_tol = control$rank_tol, norms = norms, errors = errors,
    most = problem$count - absorbed$rank
  )
  problem[c("r", "z", "rho")] <- .Call(C_drop_absorbed, problem, rule)
  problem$aliased <- diag(problem$r) == 0
  problem
}
