# Cross-validation from the reduced problems of the folds.

# NULL for no folds, their number, or the user's ids.
check_folds <- function(folds) {
  if (is.null(folds) || is_number(folds) && folds == 0) {
    return(NULL)
  }
  if (length(folds) <= 1L) {
    valid <- function(x) x >= 2 && x == round(x) && x <= .Machine$integer.max
    return(check_number(folds, "folds", valid(folds), "0, a whole number from 2, or fold ids"))
  }
  if (!typeof(folds) %in% c("logical", "integer", "double", "character") || !is.null(dim(folds))) {
    stop_input("folds", "must be a number or a vector of fold ids; it is %s.", describe(folds))
  }
  folds
}

# list(whole, training): the reduced problem of all the folds, and those of all but each one.
# Running merges from both ends take three merges for each fold, however many folds there are.
merge_folds <- function(folds, control) {
  count <- length(folds)
  training <- vector("list", count)
  before <- after <- NULL
  join <- function(a, b) merge_reduced(list(a, b), control)
  for (i in seq_len(count)) {
    training[i] <- list(before)
    before <- join(before, folds[[i]])
  }
  for (i in rev(seq_len(count))) {
    training[[i]] <- join(training[[i]], after)
    if (i > 1L) after <- join(folds[[i]], after)
  }
  list(whole = before, training = training)
}

# `errors` has a row for each of `values`, which are named `by`, and a column for each fold.
# `response` is its root mean square, to which the rounding of a residual is proportional.
summarize_errors <- function(errors, weights, values, by, response) {
  shares <- weights / sum(weights)
  error <- drop(errors %*% shares)
  unit <- max(error, .Machine$double.xmin)
  se <- unit * sqrt(drop(((errors - error) / unit)^2 %*% shares) / (length(shares) - 1L))
  if (!all(is.finite(se))) {
    stop_input("data", "has squared errors too large to represent; rescale the response.")
  }
  simplest <- function(candidates) {
    candidates[order(values[candidates], decreasing = by == "lambda")[1L]]
  }
  rounding <- 1e-12 * sqrt(min(error)) + 32 * .Machine$double.eps * response
  best <- simplest(which(sqrt(error) <= sqrt(min(error)) + rounding))
  cv <- stats::setNames(data.frame(values, error, se), c(by, "error", "se"))
  chosen <- values[c(best, simplest(which(error <= error[best] + se[best])))]
  c(
    list(cv = cv, folds = length(shares)),
    stats::setNames(as.list(chosen), paste0(by, c("_best", "_1se")))
  )
}
