# The path of a generalized model (see glm-model.R). Its weights change along the path, so each
# value takes passes over the rows. The fit to all the rows and those of the folds share them. Each
# is one run of Newton's method, which goes on from value to value with its score and its Hessian.

# As solve_model_path(). `folds` is from check_folds().
solve_glm_path <- function(model, sweep, values, folds, validation) {
  folds <- if (!is.null(folds)) number_folds(model, folds, validation)
  model$scan$folds <- folds$numbering
  first <- first_step(model)
  run_at <- function(sweep, value) {
    target <- sweep_target(sweep, value)
    run <- first_run(model, first, target$sets, target$penalty, path_control(sweep$control, model))
    restart_if_invalid(run_newton(model$scan, list(run))[[1L]], model)
  }
  working <- function(run) replace(last_problem(run, model$scan), "weight", model$response$weight)
  first$problem$weight <- model$response$weight
  strongest <- NULL
  if (is.null(values) && sweep$by == "lambda") {
    strongest <- if (allows_zero(sweep)) {
      run_at(replace(sweep, "by", "radius"), 0)
    } else {
      run_at(sweep, limiting_lambda(first$problem, sweep))
    }
  }
  values <- values %||% default_values(working(strongest %||% run_at(sweep, Inf)), sweep)
  check_path_limit(
    length(values), sweep$by, length(model$design$names) * (1 + length(folds$tested))
  )
  loosening <- order(values, decreasing = sweep$by == "lambda")
  targets <- lapply(values[loosening], sweep_target, sweep = sweep)
  whole <- if (is.null(strongest)) {
    run_at(sweep, values[loosening[1L]])
  } else {
    run_newton(model$scan, list(retarget_run(strongest, targets[[1L]])))[[1L]]
  }
  ends <- follow_path(whole, targets, folds, model, sweep$control)
  glm_path_fields(ends[order(loosening)], values, sweep, model, first$problem, folds)
}

# From the `whole` run at the first of the `targets`, what a path keeps of each. The folds stay one
# target behind. The move that the whole has just made then shows them the curvature that theirs
# will meet, and most need a single pass.
follow_path <- function(whole, targets, folds, model, control) {
  whole$tol <- path_control(control, model, 1e-19, 1e-12)$tol
  training <- lapply(seq_along(folds$tested), fold_run, folds, whole, model, control)
  ends <- vector("list", length(targets))
  move <- NULL
  report <- new_reporter(length(targets))
  for (i in seq_along(targets)) {
    behind <- lapply(training, function(run) {
      if (!is.null(move)) {
        change <- move$change * run$weight / whole$weight
        run$hessian <- with_secants(run$hessian, list(list(step = move$step, change = change)))
      }
      retarget_run(run, targets[[i]])
    })
    ahead <- if (i < length(targets)) retarget_run(whole, targets[[i + 1L]]) else whole
    runs <- run_newton(model$scan, c(list(ahead), behind))
    training <- runs[-1L]
    ends[[i]] <- path_point_of(whole, training)
    move <- list(step = runs[[1L]]$x - whole$x, change = whole$at$score - runs[[1L]]$at$score)
    whole <- runs[[1L]]
    report(1, sprintf("value %d of %d", i, length(targets)))
  }
  ends
}

# The sets and the penalty at one value.
sweep_target <- function(sweep, value) {
  if (sweep$by == "radius") {
    return(list(sets = c(if (value < Inf) list(replace(sweep$ball, "radius", value)), sweep$sets)))
  }
  weight <- sweep$ball$weight
  penalty <- list(
    price = value * sweep$alpha * weight, root = sqrt(value * (1 - sweep$alpha)) * weight
  )
  list(sets = sweep$sets, penalty = if (value > 0) penalty)
}

# A given share of the deviance means less to the coefficients, and to the rows held out, the more
# rows each column has. So the tolerance grows with the square of that number, up to `most`.
path_control <- function(control, model, least = 0, most = 0) {
  scaled <- least * (model$response$count / length(model$design$names))^2
  replace(control, "tol", control$tol %||% max(min(scaled, most), 1e-16))
}

# The folds that have rows of positive weight, in order: their `weights`, the `training` weight of
# those that are `tested`, and the `numbering` by which a pass finds a row's fold.
number_folds <- function(model, folds, validation) {
  design <- model$scan$chunk$design
  if (is.null(design)) {
    found <- visit_rows(
      model$scan, weigh_folds, merge_fold_weights, list(count = if (!is.language(folds)) folds)
    )
    sorted <- fold_order(found$ids, found$levels)
    ids <- if (is.null(found$levels)) {
      found$ids[sorted]
    } else {
      factor(found$ids[sorted], found$ids[sorted])
    }
    weights <- found$weights[sorted]
    numbering <- if (is.language(folds)) list(ids = found$ids[sorted]) else list(count = folds)
  } else {
    numbers <- chunk_folds(list(beside = model$beside), design, folds)
    ids <- attr(numbers, "ids")
    weights <- fold_weights(design, numbers)
    numbering <- list(by_row = replace(integer(design$length), used_rows(design), numbers))
  }
  filled <- which(weights > 0)
  if (length(filled) < 2L) stop_input("folds", "gives fewer than two folds with rows to fit.")
  check_fold_count(length(filled), length(model$design$names))
  forward <- validation == "forward"
  if (forward) warn_of_fold_order(ids[filled])
  tested <- if (forward) filled[-1L] else filled
  training <- vapply(tested, function(k) sum(weights[if (forward) seq_len(k - 1L) else -k]), 0)
  list(
    tested = tested, weights = weights[tested], training = training, count = length(filled),
    validation = validation, numbering = c(numbering, forward = forward)
  )
}

fold_weights <- function(design, numbers) {
  weights <- row_values(design$weights, design)
  if (is.null(weights)) as.double(tabulate(numbers)) else c(rowsum(as.double(weights), c(numbers)))
}

weigh_folds <- function(chunk, task) {
  design <- chunk$design
  if (length(used_rows(design)) == 0L) {
    return(NULL)
  }
  if (!is.null(task$count)) {
    numbers <- random_folds(chunk, design, task$count)
    weights <- fold_weights(design, match(numbers, sort(unique(numbers))))
    filled <- replace(numeric(task$count), sort(unique(numbers)), weights)
    return(list(ids = seq_len(task$count), weights = filled))
  }
  numbers <- fold_ids(design, chunk$beside$folds, TRUE)
  list(
    ids = as.vector(attr(numbers, "ids")), levels = levels(chunk$beside$folds),
    weights = fold_weights(design, numbers)
  )
}

merge_fold_weights <- function(a, b, task) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  ids <- join_labels(a$ids, b$ids)
  weights <- rowsum(c(a$weights, b$weights), match(ids, ids))
  list(ids = unique(ids), levels = union(a$levels, b$levels), weights = c(weights))
}

# A run on the training rows of the ith fold that is tested, from where the `whole` has ended.
fold_run <- function(i, folds, whole, model, control) {
  response <- model$response
  share <- folds$training[i] / response$weight
  response[c("weight", "total")] <- list(folds$training[i], share * response$total)
  point <- list(x = whole$x, left_out = folds$tested[i])
  new_newton_run(
    point, model$loss, response, whole$sets, whole$penalty,
    path_control(control, model, 1e-16, 1e-9)
  )
}

# What a path keeps of its runs at one value. The whole takes its last, tiny step without a pass.
path_point_of <- function(whole, training) {
  runs <- c(list(whole), training)
  point <- list(
    x = whole$x, deviance = whole$at$totals[["deviance"]], infinite = infinite_signs(whole),
    held_out = vapply(training, function(run) run$at$totals[["held_out"]], 0),
    converged = all(vapply(runs, is_certified, NA)), gap = max(vapply(runs, run_gap, 0))
  )
  last <- if (whole$outcome == "converged" && !whole$is_at_edge) solve_step(whole)
  if (identical(last$solution$status, 0L)) {
    point$x <- last$x
    point$deviance <- point$deviance - sum((whole$at$score + last$score) * last$step)
  }
  point
}

glm_path_fields <- function(ends, values, sweep, model, first, folds) {
  gather <- function(name) do.call(cbind, lapply(ends, `[[`, name))
  names <- model$design$names
  converged <- all(gather("converged"))
  if (!converged) {
    warn_convergence(sprintf(
      "The path did not converge: at some %s %s. Raise `max_iter`, or shrink the fit more.",
      value_noun(sweep$by), format_shortfall(max(gather("gap")), 0)
    ))
  }
  signs <- gather("infinite")[, 1L]
  if (!is.null(signs)) warn_of_separation(NULL, stats::setNames(signs, names)[signs != 0], model)
  fields <- list(
    coefficients = path_coefficients(gather("x"), values, sweep, first, names), values = values,
    deviance = c(gather("deviance")), converged = converged, gap = max(gather("gap")),
    family = model$loss$family
  )
  names(fields)[2L] <- sweep$by
  if (is.null(folds)) {
    return(fields)
  }
  errors <- t(gather("held_out") / folds$weights)
  c(
    fields, summarize_deviances(errors, folds$weights, values, sweep$by),
    list(folds = folds$count, validation = folds$validation)
  )
}

# summarize_errors() takes finite squares. A row held out may have no valid mean at some values, and
# a few families' deviances can be negative.
summarize_deviances <- function(errors, weights, values, by) {
  valid <- is.finite(rowSums(errors))
  if (!any(valid)) {
    stop_input("folds", "leaves rows out whose means are then outside the family's range.")
  }
  errors <- errors[valid, , drop = FALSE]
  shift <- min(errors, 0)
  unit <- max(errors - shift, .Machine$double.xmin)
  summary <- summarize_errors((errors - shift) / unit, weights, values[valid], by, sqrt(unit))
  cv <- stats::setNames(data.frame(values, Inf, NA_real_), names(summary$cv))
  cv[valid, -1L] <- list(summary$cv$error + shift, summary$cv$se)
  replace(summary, "cv", list(cv))
}
