# The one entry through which fits, paths, folds and tests solve least squares under constraints.

# Minimizes the sum of squares of `problem`, a reduced problem (see design-reduced.R) or a design,
# within the resolved `sets` and with the resolved `penalty`, which may be NULL. Only a design takes
# a `method` other than "direct". Besides what resolve_penalties() gives it, the penalty can have
#
#   weight   the total weight that divides the sum of squares. A design needs it, and for a reduced
#            problem it is that problem's by default
#   rows     a matrix, which adds |rows x|^2 / 2 to the objective; the method is then "direct". It
#            may be a list with one for each response. If it is missing, any `curves` make it
#   absorbed the degrees of freedom that the problem's columns have already lost to other effects
#
# A solve does not warn, draws no number from R's generator, and leaves `sets` fit for another
# solve, so it can serve as each step of Newton's method. The solution has a column or an entry for
# each response:
#
#   coefficients    NA for an aliased column that the answer does without
#   status          0 if it converged and was certified; see fit_status in src/driver/problem.h
#   gap, miss       the certificate's bounds on the relative error and on the constraints' violation
#   iterations
#   residual_norm, gradient   the gradient is A'Wr
#   multipliers, normals      see set_duals()
#
# It also has
#
#   sets            the sets as a fit keeps them
#   active          the active set: see active_table(). `names` are those of the coefficients
#   factor          `r`, `z`, `rho`, `aliased` and `count`, of a sketch if `sketch_size` is not 0
#   residuals, fitted   for each row of a design
#   method, trace
#   projection      for one response, the method of projection, unless its answer had to be redone
#   penalty         if it has `rows` or `curves`, the penalty: see with_smoothness()
#
# With `values`, a reduced problem of one response is solved along a path. The values are lambdas,
# which multiply the penalty, or if there is no penalty the radii of the first set, which is a ball.
# The solution then has only `coefficients`, none of them NA, and `status`, `gap` and `miss`, each
# with a column or an entry for each value.
solve_problem <- function(problem, sets, penalty, control, method = "direct", names = NULL,
                          values = NULL) {
  if (!is.null(penalty) && (!is.null(penalty[["rows"]]) || has_curves(penalty))) {
    return(solve_with_penalty_rows(problem, sets, penalty, control, names, values))
  }
  if (!is.null(values)) {
    solve_along <- function(sets, values) solve_values(problem, sets, penalty, control, values)
    return(refine_path(sets, problem, values, solve_along))
  }
  d <- length(problem$aliased %||% problem$names)
  solve <- function(sets, problem, method) {
    solve_region(problem, build_region(sets, d), penalty, control, method)
  }
  solved <- if (has_shapes(sets)) {
    solve_with_shapes(sets, problem, method, control, solve)
  } else {
    list(sets = sets, solution = solve(sets, problem, method))
  }
  complete_solution(solved$solution, solved$sets, penalty, names)
}

# The penalty's rows are appended to the reduced problem. The factor and the residuals that are
# returned are the data's own, but `aliased` marks only what the penalty too leaves undetermined.
solve_with_penalty_rows <- function(problem, sets, penalty, control, names, values) {
  reduced <- as_reduced(problem, control)
  if (is.null(penalty[["rows"]])) penalty <- with_smoothness(penalty, reduced, sets, control)
  stack <- function(problem, response) {
    rows <- penalty_rows(penalty, response)
    append_rows(problem, sqrt(penalty$weight %||% reduced$weight) * rows, control)
  }
  stacked <- stack(reduced, 1L)
  if (is.list(penalty$rows)) {
    stacked$by_response <- lapply(seq_along(penalty$rows), function(response) {
      stack(response_problem(reduced, response), response)
    })
  }
  diagonal <- if (any(is_penalized_by(penalty))) {
    penalty[setdiff(names(penalty), c("rows", "curves"))]
  }
  solution <- solve_problem(stacked, sets, diagonal, control, names = names, values = values)
  if (!is.null(values)) {
    return(solution)
  }
  solution$penalty <- penalty
  x <- zero_aliased(solution$coefficients)
  solution$residual_norm <- column_norms(rbind(reduced$z - reduced$r %*% x, reduced$rho))
  solution$factor[c("r", "z", "rho", "count")] <- reduced[c("r", "z", "rho", "count")]
  if (!is_reduced(problem)) {
    response <- matrix(plain_numbers(problem$response), problem$length)
    solution$fitted <- c(multiply_design(problem, x))
    solution$residuals <- c(response[used_rows(problem), ]) - solution$fitted
  }
  solution
}

solve_region <- function(problem, region, penalty, control, method = "direct", values = NULL) {
  if (!is.null(problem[["by_response"]])) {
    return(bind_solutions(lapply(problem$by_response, solve_region, region, penalty, control)))
  }
  region <- with_penalty(region, penalty, penalty$weight %||% problem[["weight"]])
  solution <- .Call(C_solve, problem, region, method, control, values)
  if (!all(is.finite(solution$coefficients))) {
    stop_input("data", "has coefficients too large to represent; rescale its columns.")
  }
  solution
}

# The solutions of single responses as one. They have the factor of the first.
bind_solutions <- function(solutions) {
  solution <- solutions[[1L]]
  for (name in setdiff(names(without_nulls(solution)), c("factor", "method", "trace"))) {
    bind <- if (is.matrix(solution[[name]])) cbind else c
    solution[[name]] <- do.call(bind, lapply(solutions, `[[`, name))
  }
  solution
}

# The values may come in any order. Zero and infinity each make another kind of region than the
# values between them, so each of the three kinds is solved on its own.
solve_values <- function(problem, sets, penalty, control, values) {
  d <- ncol(problem$r)
  loosening <- order(values, decreasing = !is.null(penalty))
  kind <- (values[loosening] > 0) + is.infinite(values[loosening])
  path <- list(coefficients = matrix(0, d, length(values)))
  for (each in unique(kind)) {
    at <- loosening[kind == each]
    if (is.null(penalty)) sets[[1L]]$radius <- values[at[1L]]
    charged <- if (each > 0L) penalty
    found <- solve_region(problem, join_sets(sets, d), charged, control, values = values[at])
    path$coefficients[, at] <- found$coefficients
    for (field in c("status", "gap", "miss")) path[[field]][at] <- found[[field]]
  }
  path
}

has_shapes <- function(sets) {
  for (set in sets) {
    if (is_shape(set)) {
      return(TRUE)
    }
  }
  FALSE
}

# The shapes are refined on the reduced problem, and a design is then solved once on the rows that
# this found. Shapes on the levels of factors usually start with all their rows, and need no
# refining. Returns list(sets, solution), with one row of a shape for each point where it binds.
solve_with_shapes <- function(sets, problem, method, control, solve) {
  if (!is_reduced(problem) && all(vapply(Filter(is_shape, sets), is_on_levels, NA))) {
    solved <- list(sets = sets, solution = solve(sets, problem, method))
    factor <- solved$solution$factor
    if (worst_violation(find_violations(solved, factor, shape_tolerances$holds)) == 0) {
      return(close_shapes(solved, factor))
    }
  }
  reduced <- as_reduced(problem, control)
  solved <- refine_shapes(sets, reduced, function(sets) solve(sets, reduced, "direct"))
  if (!is_reduced(problem)) {
    solved$solution <- solve(solved$sets, problem, method)
    if (worst_violation(find_violations(solved, reduced, shape_tolerances$accepted)) > 0) {
      # The method stopped short, or the data leaves a choice among curves, and it took another.
      solved <- refine_shapes(solved$sets, reduced, function(sets) solve(sets, problem, "direct"))
    } else if (!solved$holds) {
      solved$solution <- as_uncertified(solved$solution)
    }
  }
  close_shapes(solved, reduced)
}

# Adds the sets and the active set to what solve_region() gave.
complete_solution <- function(solution, sets, penalty, names) {
  penalized <- if (is.null(penalty)) FALSE else penalty$on %||% is_penalized_by(penalty)
  x <- mark_aliased(solution$coefficients, solution$factor, sets, penalized)
  dimnames(x) <- list(names, NULL)
  for (i in seq_along(sets)) {
    close <- constraint_kinds[[sets[[i]]$kind]]$close
    if (!is.null(close)) sets[[i]] <- close(sets[[i]], x, solution$gradient)
  }
  solution$coefficients <- x
  c(solution, list(sets = sets, active = active_table(sets, x, solution)))
}

# An aliased column gets NA unless the constraints make use of one. Then the aliased columns that
# they govern keep their numbers, since a zero among them is part of the answer. The `penalized`
# entries always do, and so do those in an equality, which they must add up to meet.
mark_aliased <- function(x, factor, sets, penalized) {
  if (!any(factor$aliased)) {
    return(x)
  }
  governed <- seq_len(nrow(x)) %in% unlist(lapply(sets, `[[`, "on")) & colSums(factor$r != 0) > 0
  in_use <- colSums(x[factor$aliased, , drop = FALSE] != 0) > 0
  in_equality <- Reduce(`|`, lapply(without_nulls(lapply(sets, `[[`, "rows")), function(rows) {
    colSums(rows$lhs[rows$lower == rows$upper, , drop = FALSE] != 0) > 0
  }), FALSE)
  x[factor$aliased & x == 0 & !penalized & !in_equality & !outer(governed, in_use, `&`)] <- NA
  x
}
