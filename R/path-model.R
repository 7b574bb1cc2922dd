# The fields of a path that come from solving it. path-values.R says what a `sweep` is. With
# `values` NULL it chooses them.
solve_model_path <- function(model, sweep, values, validation = "folds") {
  folds <- model$folds
  if (!is.null(model$folds) && length(folds) < 2L) {
    stop_input("folds", "gives fewer than two folds with rows to fit.")
  }
  merged <- if (is.null(model$hold_out)) {
    merge_folds(folds, sweep$control, validation)
  } else {
    effect_folds(model, sweep$control, validation)
  }
  whole <- merged$whole %||% model$reduced %||% reduce_design(model$design, sweep$control)
  values <- values %||% default_values(whole, sweep)
  check_path_limit(length(values), sweep$by, ncol(whole$r) * (1 + length(merged$training)))
  paths <- lapply_reporting(c(list(whole), merged$training), "path", solve_sweep, sweep, values)
  worst <- function(field) max(unlist(lapply(paths, `[[`, field)))
  converged <- worst("status") == 0L
  if (!converged) {
    warn_convergence(paste0(
      "The path did not converge: at some ", value_noun(sweep$by), " ",
      format_shortfall(worst("gap"), worst("miss")), ". ", advice_on_certificate
    ))
  }

  x <- paths[[1L]]$coefficients
  fields <- list(
    coefficients = path_coefficients(x, values, sweep, whole, model$design$names),
    values = values, deviance = unname(reduced_squares(whole, x)),
    converged = converged && all(c(merged$shortfall, model$fields[["absorbed"]]$shortfall) == 0),
    gap = worst("gap"), synopsis = model$synopsis(model$reduced %||% whole)
  )
  names(fields)[2L] <- sweep$by
  if (length(folds) == 0L) {
    return(fields)
  }
  tested <- merged$tested
  weights <- vapply(tested, `[[`, 0, "weight")
  # The errors are taken in units of the response's size, so that their squares are in range.
  unit <- max(column_norms(c(whole$z, whole$rho)) / sqrt(whole$weight), .Machine$double.xmin)
  errors <- Map(function(fold, path) {
    fold[c("z", "rho")] <- list(fold$z / unit, fold$rho / unit)
    reduced_squares(fold, path$coefficients / unit, fold$weight)
  }, tested, paths[-1L])
  c(
    fields, summarize_errors(do.call(cbind, errors), weights, values, sweep$by, unit),
    list(folds = length(folds), validation = validation)
  )
}

# `x` has a column for each value, and `whole` says which columns are aliased.
path_coefficients <- function(x, values, sweep, whole, names) {
  dimnames(x) <- list(names, as.character(signif(values, 4L)))
  penalized <- sweep$by == "lambda" & outer(seq_len(nrow(x)) %in% sweep$ball$on, values > 0)
  mark_aliased(x, whole, c(list(sweep$ball), sweep$sets), penalized)
}

value_noun <- function(by, count = 2L) {
  if (count == 1L) by else c(radius = "radii", lambda = "lambdas")[[by]]
}
