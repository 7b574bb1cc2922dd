# Cross-validation from the reduced problems of the folds.

# NULL for no folds, their number, or the user's ids as a formula or a vector.
check_folds <- function(folds) {
  if (inherits(folds, "formula")) {
    return(check_fold_formula(folds))
  }
  if (is.null(folds) || is_number(folds) && folds == 0) {
    return(NULL)
  }
  if (length(folds) <= 1L) {
    valid <- function(x) all(x >= 2, x == round(x), x <= .Machine$integer.max)
    return(check_number(folds, "folds", valid(folds), "0, a whole number from 2, or fold ids"))
  }
  if (!typeof(folds) %in% c("logical", "integer", "double", "character") || !is.null(dim(folds))) {
    stop_input("folds", "must be a number or a vector of fold ids; it is %s.", describe(folds))
  }
  folds
}

check_fold_formula <- function(folds) {
  if (length(folds) != 2L || is_call_of(folds[[2L]], c("+", ":", "*", "^"))) {
    stop_input("folds", "must be a one-sided formula of one variable, such as ~ month.")
  }
  folds
}

check_validation <- function(validation, folds) {
  validation <- check_choice(validation, "validation", c("folds", "forward"))
  if (validation == "forward" && length(folds) < 2L) {
    stop_input(
      "validation", "is \"forward\", which needs `folds` in an order of time, such as ~ month."
    )
  }
  validation
}

# Text is in the order of the alphabet, which is that of time only if it is written as 2024-03 is.
warn_of_fold_order <- function(ids) {
  if (!is.character(ids) || !anyNA(suppressWarnings(as.double(ids)))) {
    return()
  }
  one_pattern <- length(unique(gsub("[0-9]", "0", ids))) == 1L
  if (!one_pattern || !all(grepl("^[^0-9]*[0-9]+$|^[0-9]{4}", ids))) {
    warning(new_condition(c("sketchlm_warning_order", "warning"), sprintf(
      "`folds` is text, so the folds are taken in the order %s. %s", enumerate(ids, "\""),
      "To set another, give them as dates, as numbers, or as factor(levels = )."
    )))
  }
}

# The reduced problem of the `whole` data, those of the folds that are `tested`, and for
# each of those the problem of its `training` rows. These are the earlier folds if the validation is
# "forward", and else all the others. Running merges from both ends take three merges for each fold.
merge_folds <- function(folds, control, validation) {
  count <- length(folds)
  training <- vector("list", count)
  before <- after <- NULL
  join <- function(a, b) merge_reduced(list(a, b), control)
  for (i in seq_len(count)) {
    training[i] <- list(before)
    before <- join(before, folds[[i]])
  }
  if (validation == "forward") {
    warn_of_fold_order(attr(folds, "ids"))
    return(list(whole = before, tested = folds[-1L], training = training[-1L]))
  }
  for (i in rev(seq_len(count))) {
    training[[i]] <- join(training[[i]], after)
    if (i > 1L) after <- join(folds[[i]], after)
  }
  list(whole = before, tested = folds, training = training)
}

# The same for a model with absorbed effects, which are fitted again to each set of training rows.
effect_folds <- function(model, control, validation) {
  places <- seq_along(model$folds)
  forward <- validation == "forward"
  if (forward) warn_of_fold_order(attr(model$folds, "ids"))
  splits <- lapply_reporting(if (forward) places[-1L] else places, "fold", function(place) {
    model$hold_out(place, if (forward) seq_len(place - 1L) else places[-place])
  })
  field <- function(name) lapply(splits, `[[`, name)
  shortfall <- max(unlist(field("shortfall")))
  if (model$fields$absorbed$shortfall == 0) warn_unless_absorbed(shortfall, control)
  list(tested = field("tested"), training = field("training"), shortfall = shortfall)
}

# `errors` has a row for each of `values`, which are named `by`, and a column for each fold.
# They are in units of the square of `unit`, which is the response's root mean square.
summarize_errors <- function(errors, weights, values, by, unit) {
  shares <- weights / sum(weights)
  error <- drop(errors %*% shares)
  se <- column_norms(t(errors - error) * sqrt(shares / max(length(shares) - 1L, 1L)))
  if (!all(is.finite(c(error, se) * unit * unit))) {
    stop_input("data", "has squared errors too large to represent; rescale the response.")
  }
  simplest <- function(candidates) {
    candidates[order(values[candidates], decreasing = by == "lambda")[1L]]
  }
  rounding <- 1e-12 * sqrt(min(error)) + 32 * .Machine$double.eps
  best <- simplest(which(sqrt(error) <= sqrt(min(error)) + rounding))
  chosen <- values[c(best, simplest(which(error <= error[best] + se[best])))]
  # One fold has no spread.
  if (length(shares) == 1L) se[] <- NA
  cv <- stats::setNames(
    data.frame(values, error * unit * unit, unname(se) * unit * unit), c(by, "error", "se")
  )
  c(list(cv = cv), stats::setNames(as.list(chosen), paste0(by, c("_best", "_1se"))))
}
