# A synopsis is all that least squares needs of some rows once they are gone. A source's pass ends
# in one, a fit holds one, and they pool, whatever levels each has met.

#   coding    see design-chunk.R, with the model's `terms`, and the `names` and `assign` of its
#             columns
#   rows      a few rows with the weighted cross-products of the model's columns and, after those,
#             of the responses less the offset. The responses have their names
#   sums      over the data's rows: the `count` of those of positive weight and their `weight`, all
#             those `used`, those `omitted`, and the `log_weights`
#   weighted  whether the rows had weights
#   moments   see model-moments.R; NULL if `rows` has them, or if they were not kept
#   survey    see design-survey.R
#   reduced   the reduced problem of `rows`, if it is at hand
#
# That of a path may have `absorbed` effects (see design-absorb.R). `reduced` is then the problem of
# what they leave, and it cannot be pooled.
new_synopsis <- function(coding, rows, sums, weighted, moments = NULL, survey = NULL,
                         reduced = NULL) {
  list(
    coding = coding, rows = rows, sums = sums, weighted = weighted, moments = moments,
    survey = survey, reduced = reduced
  )
}

synopsis_sums <- function(count, weight, used = count, omitted = 0, log_weights = 0) {
  c(count = count, weight = weight, used = used, omitted = omitted, log_weights = log_weights) + 0
}

needs_moments <- function(terms, weighted) {
  weighted || attr(terms, "intercept") == 0L || !is.null(effects_of(terms))
}

synopsis_moments <- function(synopsis) {
  if (needs_moments(synopsis$coding$terms, synopsis$weighted)) {
    return(synopsis$moments)
  }
  columns <- seq_along(synopsis$coding$names)
  row_moments(synopsis$rows[, columns, drop = FALSE], synopsis$sums[["count"]])
}

# As weighted_sd(). The first of the `rows` is the columns' part along the constant if the model has
# an intercept, or if the synopsis is marked `constant_first`, as a source's own is.
synopsis_weighted_sd <- function(synopsis) {
  columns <- synopsis$rows[, seq_along(synopsis$coding$names), drop = FALSE]
  constant_first <- isTRUE(synopsis$constant_first) || 0L %in% synopsis$coding$assign
  spread <- if (constant_first) row_moments(columns, NA)$spread
  if (!constant_first && !synopsis$weighted) spread <- synopsis$moments$spread
  if (is.null(spread) || anyNA(spread)) {
    stop_input("standardize", paste(
      "needs the weighted means of columns whose rows are gone, which only a model with an",
      "intercept keeps. Fit the rows again."
    ))
  }
  spread / sqrt(synopsis$sums[["weight"]])
}

# The synopsis of a chunk that was coded with its new levels joined. The `task` has the `coding`
# that it started from, says whether the moments are wanted `with_root`, and has what survey_chunk()
# needs.
chunk_synopsis <- function(chunk, task) {
  design <- chunk$design
  coding <- task$coding
  fields <- c("xlevels", "declared", "contrasts", "names", "assign")
  coding[fields] <- design$layout[fields]
  problem <- if (has_weight(chunk$selection)) {
    selected_weights(chunk$selection)
    reduce_design(with_response_columns(design), task$control)
  }
  selection_synopsis(
    chunk$selection, design, coding, problem, design_moments(design, task$with_root),
    survey_chunk(chunk, task)
  )
}

# `problem` is the reduced problem of the selection's design, or NULL if no row has any weight.
# `moments` is evaluated only if the synopsis needs it.
selection_synopsis <- function(selection, design, coding, problem, moments, survey) {
  weights <- row_values(design$weights, design)
  sums <- synopsis_sums(
    problem$count %||% 0, problem$weight %||% 0, length(selection$names), length(selection$omitted),
    sum(log(weights[weights > 0] %||% 1))
  )
  synopsis <- new_synopsis(coding, NULL, sums, !is.null(weights))
  if (!is.null(problem)) {
    synopsis$rows <- reduced_rows(problem, colnames(design$response))
    synopsis$survey <- survey
    if (needs_moments(coding$terms, synopsis$weighted)) synopsis$moments <- moments
  }
  synopsis
}

merge_synopses <- function(a, b, task) {
  pool_synopses(list(a, b), pool_codings(list(a$coding, b$coding)), task$control)
}

# The synopsis of the rows of all the `synopses`, in the columns of `coding`.
pool_synopses <- function(synopses, coding, control) {
  weighted <- any(vapply(synopses, `[[`, NA, "weighted"))
  pooled <- new_synopsis(coding, NULL, Reduce(`+`, lapply(synopses, `[[`, "sums")), weighted)
  synopses <- Filter(function(synopsis) !is.null(synopsis$rows), synopses)
  if (length(synopses) == 0L) {
    return(pooled)
  }
  maps <- lapply(synopses, function(synopsis) column_map(synopsis$coding, coding))
  k <- vapply(synopses, function(synopsis) ncol(synopsis$rows) - length(synopsis$coding$names), 0L)
  if (any(k != k[1L])) {
    stop_input("data", "has %d responses in one part, and %d in another.", min(k), max(k))
  }
  rows <- do.call(rbind, Map(function(synopsis, map) {
    recode_rows(synopsis$rows, map, k[1L])
  }, synopses, maps))
  last <- ncol(rows)
  problem <- reduce_matrix(
    rows[, -last, drop = FALSE], rows[, last], control, pooled$sums[["count"]],
    pooled$sums[["weight"]]
  )
  pooled$rows <- reduced_rows(problem, synopsis_responses(synopses[[1L]]))
  if (k[1L] == 1L) pooled$reduced <- problem
  surveys <- lapply(unname(synopses), `[[`, "survey")
  if (all(lengths(surveys) > 0L)) pooled$survey <- Reduce(merge_surveys, surveys)
  moments <- if (needs_moments(coding$terms, weighted)) lapply(synopses, synopsis_moments)
  if (length(moments) > 0L && all(lengths(moments) > 0L)) {
    moments <- Map(function(own, map) {
      if (is.null(map)) own else recode_moments(own, map)
    }, moments, maps)
    pooled$moments <- Reduce(function(a, b) merge_moments(a, b, control), moments)
  }
  pooled
}

synopsis_responses <- function(synopsis) {
  colnames(synopsis$rows)[seq_len(ncol(synopsis$rows)) > length(synopsis$coding$names)]
}

# A design of the synopsis's few rows.
synopsis_design <- function(synopsis, control) {
  coding <- synopsis$coding
  is_column <- seq_len(ncol(synopsis$rows)) <= length(coding$names)
  design <- dense_design(
    unname(synopsis$rows[, is_column, drop = FALSE]), synopsis$rows[, !is_column, drop = FALSE]
  )
  design[c("names", "assign", "labels", "observations", "control")] <- list(
    coding$names, coding$assign, attr(coding$terms, "term.labels"), synopsis$sums[["count"]],
    control
  )
  design
}

synopsis_problem <- function(synopsis, control, design = synopsis_design(synopsis, control)) {
  synopsis$reduced %||%
    replace(
      reduce_design(design, control), c("count", "weight"), synopsis$sums[c("count", "weight")]
    )
}

# The model (see model.R) of the rows that a synopsis stands for.
synopsis_model <- function(synopsis, control, folds = NULL) {
  design <- synopsis_design(synopsis, control)
  design$survey <- function() synopsis$survey
  design$weighted_sd <- function() synopsis_weighted_sd(synopsis)
  sums <- synopsis$sums
  fields <- c(coding_fields(synopsis$coding), list(
    row_count = as_count(sums[["used"]]), omitted_count = as_count(sums[["omitted"]]),
    survey = synopsis$survey
  ))
  fields$absorbed <- synopsis$absorbed
  if (needs_moments(fields$terms, synopsis$weighted)) fields$moments <- synopsis$moments
  if (synopsis$weighted) {
    fields[c("log_weights", "total_weight")] <- sums[c("log_weights", "weight")]
    if (sums[["count"]] == sums[["used"]]) fields$column_means <- synopsis$moments$mean
  }
  new_model(design, fields, synopsis_moments(synopsis),
    synopsis = function(problem) replace(synopsis, "reduced", list(NULL)),
    reduced = synopsis_problem(synopsis, control, design), folds = folds
  )
}

# The design's few rows have the same products as the data's, and so have their residuals. This is
# the cosine between each two responses' residuals, which a fit in memory takes from its own.
synopsis_cosines <- function(design, solved) {
  if (ncol(design$response) > 1L) {
    residuals <- design$response - multiply_design(design, solved$coefficients)
    norms <- replace(solved$residual_norm, solved$residual_norm == 0, 1)
    unname(crossprod(sweep(residuals, 2L, norms, `/`)))
  }
}

# A design with all its responses but the last as further columns. As columns they keep their
# products with each other, which the covariance between responses needs.
with_response_columns <- function(design) {
  k <- NCOL(design$response)
  if (k > 1L) {
    y <- design$response - (plain_numbers(design$offset) %||% 0)
    design$terms <- c(design$terms, list(list(y[, -k, drop = FALSE])))
    design$names <- c(design$names, character(k - 1L))
    design[c("response", "offset")] <- list(y[, k], NULL)
  }
  design
}
