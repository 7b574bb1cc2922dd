# The model of a formula on a source. One pass makes its tally (see model-tally.R). The pooled
# levels then get their contrasts, and the tally's dummies become the model's own columns.

source_model <- function(scan, folds) {
  check_source_folds(folds)
  task <- list(folds = if (!is.language(folds)) as.integer(max(1, folds)))
  tally_model(visit_rows(scan, tally_chunk, merge_tallies, task), scan, folds)
}

check_source_folds <- function(folds) {
  if (length(folds) > 1L && !is.language(folds)) {
    stop_input("folds", paste(
      "must be a number of folds, or a formula such as ~ month, for data in parts; it has an id",
      "for each row."
    ))
  }
}

tally_model <- function(tally, scan, folds = NULL) {
  for (note in tally$notes) {
    warning(new_condition(c("sketchlm_warning_totals", "sketchlm_warning", "warning"), note))
  }
  if (tally$used == 0) stop_none_left(tally, scan$plan)
  if (all(lengths(tally$folds) == 0L)) {
    stop_input("weights", "are all zero, which leaves no rows to fit.")
  }
  pooled_model(tally, scan$plan, scan$request, folds)
}

stop_none_left <- function(tally, plan) {
  empty <- plan$variables[vapply(tally$prototypes, is.null, NA)]
  stop_input(
    "data", "has no rows left after `subset` and `na.action`%s.",
    if (length(empty) > 0L) {
      sprintf(": `%s` is missing in every row", empty[[1L]]$node$label)
    } else {
      ""
    }
  )
}

pooled_model <- function(tally, plan, request, folds) {
  pooled <- pooled_coding(tally, plan, request)
  synopsis_of <- function(problem) {
    rows <- coded_rows(reduced_rows(problem), pooled)
    sums <- synopsis_sums(
      problem$count, problem$weight, tally$used, tally$omitted, tally$log_weights
    )
    new_synopsis(pooled$coding, rows, sums, !is.null(tally$unweighted))
  }
  whole <- merge_reduced(tally$folds, request$control)
  synopsis <- synopsis_of(whole)
  synopsis$constant_first <- TRUE
  synopsis$survey <- tally$survey
  if (needs_moments(plan$terms, synopsis$weighted)) {
    # The constant is the tally's first column.
    plain <- tally$unweighted %||% whole
    columns <- coded_rows(reduced_rows(plain), pooled)
    columns <- columns[, seq_along(pooled$coding$names), drop = FALSE]
    synopsis$moments <- row_moments(columns, whole$count, plain$r[1L, 1L])
    if (length(pooled$coding$contrasts) == 0L) synopsis$moments$root <- NULL
  }
  reduce <- function(fold) synopsis_problem(synopsis_of(fold), request$control)
  model <- synopsis_model(
    synopsis, request$control, if (!is.null(folds)) pooled_folds(tally, folds, reduce)
  )
  if (is.null(tally$cells)) {
    return(model)
  }
  sorted <- fold_order(tally$fold_ids, tally$fold_levels)
  places <- filled_places(tally$folds[sorted])[order(sorted)]
  recode <- function(rows) coded_rows(rows, pooled)
  absorb_model(
    model, cell_rows(tally$cells, plan$terms, recode, pooled$coding$names, places, request$control)
  )
}

pooled_folds <- function(tally, folds, reduce) {
  sorted <- fold_order(tally$fold_ids, tally$fold_levels)
  ids <- if (is.language(folds)) tally$fold_ids[sorted]
  if (!is.null(tally$fold_levels)) ids <- factor(ids, ids)
  filled_folds(lapply(tally$folds[sorted], function(fold) if (!is.null(fold)) reduce(fold)), ids)
}

# The model's `coding`, and how the tally's columns become the model's:
# each of the `maps` has the `columns` of a term in the tally, and the `matrix` that takes them to
# the model's. `responses` are the tally's last columns.
pooled_coding <- function(tally, plan, request) {
  widths <- variable_widths(tally)
  pooled <- lengths(tally$pools) > 0L
  # A small frame, in which row i has level i of every factor.
  n <- max(1, widths[pooled])
  values <- Map(function(variable, prototype, pool) {
    if (!is.null(pool)) {
      pooled_variable(variable, prototype, pool)[rep_len(match(pool$used, pool$values), n)]
    } else if (is.matrix(prototype)) {
      matrix(0, n, ncol(prototype), dimnames = list(NULL, colnames(prototype)))
    } else {
      numeric(n)
    }
  }, plan$variables, tally$prototypes, tally$pools)
  frame <- plan_frame(plan, values, list(), n)
  design <- code_frame(list(frame = frame), request)

  starts <- cumsum(c(1, term_widths(tally, plan)))
  maps <- Map(function(term, variables) {
    members <- if (term > 0L) plan$members[[term]]
    codings <- Map(function(variable, width) {
      if (!is.list(variable)) {
        return(diag(1, width))
      }
      codes <- as.integer(variable$codes) + is.logical(variable$codes)
      coding_rows(variable, codes[seq_len(width)])
    }, variables, widths[members])
    matrix <- Reduce(function(fast, slow) kronecker(slow, fast), codings, matrix(1))
    list(columns = c(0, starts)[term + 1L] + seq_len(nrow(matrix)), matrix = matrix)
  }, unique(design$assign), design$terms)
  terms <- fitted_terms(attr(frame, "terms"), tally, plan, request)
  units <- time_units(stats::setNames(tally$prototypes, names(frame))[!pooled])
  list(
    coding = new_coding(design$layout, terms, units, request, plan$columns, NA), maps = maps,
    responses = starts[length(starts)] + seq_len(widths[1L]),
    response_names = colnames(tally$prototypes[[1L]])
  )
}

# The terms as model.frame() leaves them, so that predict() codes new data alike.
fitted_terms <- function(terms, tally, plan, request) {
  predvars <- attr(terms, "variables")
  classes <- attr(terms, "dataClasses")
  for (i in seq_along(plan$variables)) {
    variable <- plan$variables[[i]]
    if (!is.null(variable$whole)) predvars[[i + 1L]] <- whole_call(variable$whole)
    # A model frame cannot hold what strptime() returns.
    if (identical(variable$node$entry$name, "strptime") && identical(names(variable), "node")) {
      predvars[[i + 1L]] <- call("as.POSIXct", predvars[[i + 1L]])
    }
    if (is.null(tally$pools[[i]])) {
      classes[[i]] <- if (is.null(variable$levels)) {
        stats::.MFclass(tally$prototypes[[i]])
      } else {
        "factor"
      }
    }
  }
  extras <- sprintf("(%s)", setdiff(names(plan$extras), "subset"))
  classes[extras] <- "numeric"
  structure(
    terms,
    predvars = predvars, dataClasses = classes, .Environment = environment(request$formula)
  )
}

# Rows in the model's columns and responses, from the same in the tally's.
coded_rows <- function(rows, pooled) {
  columns <- lapply(pooled$maps, function(map) rows[, map$columns, drop = FALSE] %*% map$matrix)
  rows <- matrix(c(unlist(columns), rows[, pooled$responses]), nrow(rows))
  if (!is.null(pooled$response_names)) {
    colnames(rows) <- c(character(length(pooled$coding$names)), pooled$response_names)
  }
  rows
}
