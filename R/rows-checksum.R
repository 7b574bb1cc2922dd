# Whether some rows are those that a fit was made from. The user may have given other data, or have
# changed the fit's own columns in place.

# What a fit says of its rows:
#
#   coefficients        d x k, with zero for NA
#   count               the rows of positive weight
#   residual_norm       for each response
#   scale, probe, probe_norm   the columns' norms; an irregular combination of the columns, which
#                       shows a change in one whose coefficient is zero; and its weighted norm.
#                       They come from `factor`, the fit's reduced problem, and are NULL without it
#   kept                whether these are the rows that the fit keeps
#   loss                for a generalized fit: see family.R
new_reference <- function(coefficients, count, residual_norm, factor, aliased, kept, scale,
                          loss = NULL) {
  reference <- list(
    coefficients = zero_aliased(as.matrix(coefficients)), count = count,
    residual_norm = unname(residual_norm), kept = kept, loss = loss
  )
  # A damped factor is not that of the rows alone: see with_rank_of().
  if (is.null(factor) || isTRUE(factor$is_damped)) {
    return(reference)
  }
  probe <- ifelse(aliased | scale == 0, 0, sin(seq_along(scale)^2) / scale)
  c(reference, list(scale = scale, probe = probe, probe_norm = column_norms(factor$r %*% probe)))
}

# Adds to a coded chunk its `residuals`, unless it has the fit's own, and its `checksum`:
#
#   count     the rows of positive weight
#   norms     the weighted norms of the residuals, of the responses, and of the probe
#   changed   whether a kept row no longer gives its response and its fitted value
#
# The `design` of a generalized fit becomes that of its working problem, and `prior` is what it was.
with_checksum <- function(chunk, reference) {
  if (!is.null(reference$loss)) {
    chunk$prior <- chunk$design
    chunk$design <- working_design(chunk$design, reference$loss, reference$coefficients)
  }
  design <- chunk$design
  k <- ncol(reference$coefficients)
  y <- row_values(design$response, design)
  offset <- row_values(design$offset, design) %||% 0
  weights <- row_values(design$weights, design)
  design$offset <- NULL
  products <- multiply_design(design, cbind(reference$coefficients, reference$probe))
  effects <- drop(response_effects(design))
  fitted <- products[, seq_len(k)] + offset + effects
  changed <- reference$kept &&
    has_changed(chunk, y, fitted, abs(offset) + max(abs(effects)), reference$coefficients)
  if (!reference$kept) chunk$residuals <- y - fitted
  probe <- if (!is.null(reference$probe)) weighted_norms(products[, k + 1L], weights)
  norms <- c(weighted_norms(chunk$residuals, weights), weighted_norms(y, weights), probe)
  if (!reference$kept && !all(is.finite(norms))) {
    stop_input("data", "has values that are not finite.")
  }
  count <- if (is.null(weights)) NROW(y) else sum(weights > 0)
  chunk$checksum <- list(count = as.double(count), norms = norms, changed = changed)
  chunk
}

# A row of weight zero may hold anything.
weighted_norms <- function(x, weights) {
  if (is.null(weights)) {
    return(column_norms(x))
  }
  column_norms(replace(sqrt(abs(weights)) * unname(x), weights == 0, 0))
}

has_changed <- function(chunk, y, fitted, offset, coefficients) {
  error <- abs(fitted - unname(chunk$fitted)) + abs(y - unname(chunk$fitted + chunk$residuals))
  excess <- as.matrix(error - 1e-10 * (abs(y) + abs(fitted) + abs(offset)))
  if (anyNA(excess) || max(excess) <= 0) {
    return(anyNA(excess))
  }
  # Where a row's terms cancel, rounding is relative to their size.
  doubtful <- which(rowSums(excess > 0) > 0L)
  design <- chunk$design
  design$rows <- used_rows(design)[doubtful]
  unit <- max(abs(y), abs(fitted), .Machine$double.xmin)
  sizes <- sqrt(squared_row_norms(design, diag(row_norms(coefficients) / unit, nrow(coefficients))))
  any(excess[doubtful, ] > 1e-10 * unit * sizes)
}

merge_checksums <- function(a, b) {
  list(
    count = a$count + b$count, norms = column_norms(rbind(a$norms, b$norms)),
    changed = a$changed || b$changed
  )
}

check_checksum <- function(checksum, reference) {
  same_count <- isTRUE(checksum$count == reference$count)
  if (same_count && !checksum$changed && has_same_norms(checksum$norms, reference)) {
    return()
  }
  if (reference$kept) {
    stop_input("object", paste(
      "shares its rows with data that has since been changed in place, as by data.table's",
      "`:=` or setkey(). Fit it again."
    ))
  }
  advice <- "It must be the data that the fit was made from."
  if (same_count) stop_input("data", "does not give the fit's sums of squares. %s", advice)
  stop_input(
    "data", "gives %s rows, but the fit has %s. %s", with_commas(checksum$count),
    with_commas(reference$count), advice
  )
}

# A residual is rounded in proportion to the response and the terms that it is the difference of.
has_same_norms <- function(norms, reference) {
  each <- seq_along(reference$residual_norm)
  terms <- colSums(abs(reference$coefficients) * (reference$scale %||% 0))
  allowed <- 1e-9 * reference$residual_norm + 1e-13 * (norms[length(each) + each] + terms)
  probe_error <- abs(norms[-c(each, length(each) + each)] - reference$probe_norm)
  isTRUE(all(
    abs(norms[each] - reference$residual_norm) <= allowed,
    probe_error <= 1e-9 * sqrt(length(reference$probe))
  ))
}
