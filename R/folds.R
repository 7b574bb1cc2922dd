# Cross-validation from the factors of the folds. triangles.R says what a part is.

# NULL for no folds, their number, or the user's ids.
check_folds <- function(folds) {
  if (is.null(folds) || is_number(folds) && folds == 0) {
    return(NULL)
  }
  if (length(folds) <= 1L) {
    valid <- function(x) x >= 2 && x == round(x) && x <= .Machine$integer.max
    return(check_number(folds, "folds", valid(folds), "0, a whole number from 2, or fold ids"))
  }
  if (!is.atomic(folds) || !is.null(dim(folds)) || is.complex(folds) || is.raw(folds)) {
    stop_input("folds", "must be a number or a vector of fold ids; it is %s.", describe(folds))
  }
  folds
}

# The `folds` of a model (see model.R) whose rows are in memory. `weights` are those of the rows in
# use.
fold_factors <- function(design, folds, weights, control) {
  rows <- used_rows(design)
  lapply(fold_members(design, folds, rows), function(members) {
    design$rows <- rows[members]
    w <- weights[members] %||% rep(1, length(members))
    c(design_factor(design, control), list(count = sum(w > 0), weight = sum(w)))
  })
}

# For each fold, the positions in `rows` of its members.
fold_members <- function(design, folds, rows) {
  if (length(folds) == 1L) {
    if (folds > length(rows)) {
      stop_input("folds", "is %s, but only %d rows are used.", with_commas(folds), length(rows))
    }
    ids <- sample(rep_len(seq_len(folds), length(rows)))
  } else {
    check_rows(folds, "folds", design$length)
    ids <- folds[rows]
    if (anyNA(ids)) stop_input("folds", "has NA in row %d.", rows[which(is.na(ids))[1L]])
    ids <- match(ids, unique(ids))
  }
  # factor() would turn every id into text.
  ids <- structure(ids, levels = as.character(seq_len(max(ids))), class = "factor")
  if (nlevels(ids) * length(design$names)^2 > limits$fold_entries) {
    stop_input(
      "folds", "gives %s folds, and the limit at %d columns is %s.", with_commas(nlevels(ids)),
      length(design$names), with_commas(floor(limits$fold_entries / length(design$names)^2))
    )
  }
  split(seq_along(rows), ids)
}

# list(whole, training): the part for all the folds, and for all but each. Running merges from both
# ends take three for each fold, however many there are.
merge_folds <- function(folds, control) {
  count <- length(folds)
  training <- vector("list", count)
  before <- after <- NULL
  for (i in seq_len(count)) {
    training[i] <- list(before)
    before <- merge_parts(before, folds[[i]], control)
  }
  for (i in rev(seq_len(count))) {
    training[[i]] <- merge_parts(training[[i]], after, control)
    if (i > 1L) after <- merge_parts(folds[[i]], after, control)
  }
  list(whole = before, training = training)
}

# The weighted mean squared error of each column of `x` on a fold.
fold_error <- function(fold, x) {
  root <- sqrt(fold$weight)
  colSums(((fold$r %*% x - c(fold$z)) / root)^2) + (fold$rho / root)^2
}

# `errors` has a row for each radius and a column for each fold.
summarize_errors <- function(errors, weights, radius) {
  shares <- weights / sum(weights)
  error <- drop(errors %*% shares)
  unit <- max(error, .Machine$double.xmin)
  se <- unit * sqrt(drop(((errors - error) / unit)^2 %*% shares) / (length(shares) - 1L))
  if (!all(is.finite(se))) {
    stop_input("data", "has squared errors too large to represent; rescale the response.")
  }
  best <- which.min(error)
  list(
    cv = data.frame(radius = radius, error = error, se = se), folds = length(shares),
    radius_best = radius[best], radius_1se = min(radius[error <= error[best] + se[best]])
  )
}
