#' Coefficients, predictions and plots of a path
#'
#' @param object,x A path from [sketchlm_path()].
#' @param newdata A data frame, the paths of files, or one of the [sources]. A row with a missing
#'   value gives `NA`.
#' @param at,radius,lambda Where on the path: `NULL` for all its values, some of them, or `"best"`
#'   or `"1se"` for those that cross-validation chose. Give `at`, or whichever of `radius` and
#'   `lambda` the path varies.
#' @param type For a path with a `family`, `"link"` for the linear predictor, or `"response"` for
#'   the mean.
#' @param new_levels As in [predict.sketchlm()].
#' @param which `"path"` for the coefficients, as the norm or the penalty weighs them; `"cv"` for
#'   the cross-validation error, with one standard error on each side; or both. The default is each
#'   that the path has. Lambda falls from left to right, on a log scale that leaves out zero.
#' @param ... For `plot()`, graphical parameters. Any other argument gives a warning.
#' @return `coef()` and `predict()` give a matrix with a column for each radius or lambda, or a
#'   vector if a single one is asked for. `plot()` returns `x` invisibly.
#' @examples
#' path <- sketchlm_path(mpg ~ wt + hp + qsec, mtcars, "l2", radius = 1:5, folds = rep(1:4, 8))
#' coef(path)
#' predict(path, head(mtcars), radius = "best")
#' plot(path, "cv")
#' @export
predict.sketchlm_path <- function(object, newdata, at = NULL, radius = NULL, ..., lambda = NULL,
                                  new_levels = "error", type = "link") {
  check_dots(...)
  is_mean <- wants_means(object, type)
  new_levels <- check_choice(new_levels, "new_levels", c("error", "NA"))
  wanted <- wanted_values(object, at, radius, lambda)
  x <- path_columns(object, wanted)
  if (missing(newdata) || is.null(newdata)) {
    stop_input("newdata", "is missing, and a path keeps none of its data.")
  }
  scan <- newdata_scan(object, newdata, new_levels = new_levels)
  rows <- predict_rows(scan, list(x = x))
  if (is_mean && length(rows$fit) > 0L) rows$fit[] <- object$family$linkinv(c(rows$fit))
  drop_single_column(mark_undetermined(rows$fit, rows, "warnif"), wanted)
}

wants_means <- function(path, type) {
  if (is_generalized(path)) {
    return(check_option(type, "type", c("link", "response")) == "response")
  }
  if (!isTRUE(type %in% c("link", "response"))) {
    warn_ignored("type", "A path predicts only its fitted values.")
  }
  FALSE
}

#' @rdname predict.sketchlm_path
#' @export
#' @importFrom stats coef
coef.sketchlm_path <- function(object, at = NULL, radius = NULL, ..., lambda = NULL) {
  check_dots(...)
  wanted <- wanted_values(object, at, radius, lambda)
  drop_single_column(path_columns(object, wanted), wanted)
}

drop_single_column <- function(values, wanted) {
  if (length(wanted) == 1L) stats::setNames(c(values), rownames(values)) else values
}

# The one of `at`, `radius` and `lambda` that was given. A name such as "best" means the same under
# `radius` on either kind of path.
wanted_values <- function(path, at, radius, lambda) {
  check_format_version(path)
  by <- path_by(path)
  if (if (by == "radius") !is.null(lambda) else is.numeric(radius)) {
    stop_input(setdiff(c("radius", "lambda"), by), "is not what this path varies: give `%s`.", by)
  }
  given <- without_nulls(list(at = at, radius = radius, lambda = lambda))
  if (length(given) > 1L) {
    stop_input(names(given)[1L], "cannot go with `%s`: give one of them.", names(given)[2L])
  }
  at %||% radius %||% lambda
}

path_columns <- function(path, wanted) {
  by <- path_by(path)
  if (is.character(wanted)) {
    choice <- check_choice(wanted, by, c("best", "1se"))
    wanted <- chosen_values(path)[[choice]]
    if (is.null(wanted)) stop_input(by, "is \"%s\", which needs a path with `folds`.", choice)
  }
  if (is.null(wanted)) {
    return(path$coefficients)
  }
  columns <- vapply(check_values(wanted, by), function(value) {
    found <- c(which(path[[by]] == value), which(abs(path[[by]] / value - 1) <= 1e-9))
    if (length(found) == 0L) {
      stop_input(by, "has %s, which is not in the path's `%s`.", format(value), by)
    }
    found[1L]
  }, 0L)
  path$coefficients[, columns, drop = FALSE]
}

#' @export
print.sketchlm_path <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_dots(..., .passed = print_options)
  check_format_version(x, "x")
  print_call(x$call)
  by <- path_by(x)
  count <- length(x[[by]])
  cat(
    path_name(x), " path at ", count, " ", value_noun(by, count),
    if (!isFALSE(x$standardize)) ", standardized",
    if (identical(x$standardize, "weighted")) " with the weights",
    if (!is.null(x$cv)) {
      forward <- identical(x[["validation"]], "forward")
      sprintf(", with %d-fold %svalidation", x$folds, if (forward) "forward " else "cross-")
    },
    if (!x$converged) ", NOT CONVERGED", "\n",
    sep = ""
  )
  if (is_generalized(x)) cat("Family: ", family_label(x$family), "\n", sep = "")
  if (!is.null(x[["constraint"]])) {
    writeLines(strwrap(paste("Constraint:", enumerate(x$constraint)), exdent = 2L))
  }
  writeLines(strwrap(format_effects(summarize_effects(x)), exdent = 2L))
  table <- path_table(x)
  shown <- table[unique(round(seq(1, count, length.out = 8L))), ]
  if (!is.null(x$cv)) {
    chosen <- match(chosen_values(x), x[[by]])
    shown <- data.frame(table[chosen, ], x$cv[chosen, -1L], row.names = c("best", "1se"))
  }
  print(shown, digits = digits)
  cat("as_sketchlm() gives the fit at any ", by, ".\n", sep = "")
  invisible(x)
}

path_name <- function(path) {
  if (path_by(path) == "radius") {
    return(path$ball)
  }
  net <- sprintf("Elastic net (alpha = %s)", format(path$alpha))
  if (path$alpha == 1) "Lasso" else if (path$alpha == 0) "Ridge" else net
}

#' @describeIn predict.sketchlm_path A data frame with a row for each radius or lambda: its
#'   deviance, its non-zero coefficients, and any cross-validated error.
#' @export
summary.sketchlm_path <- function(object, ...) {
  check_dots(...)
  check_format_version(object)
  table <- path_table(object)
  if (is.null(object$cv)) table else data.frame(table, object$cv[-1L])
}

path_table <- function(path) {
  data.frame(
    unclass(path)[path_by(path)], deviance = path$deviance,
    nonzero = colSums(path$coefficients[path$weight > 0, , drop = FALSE] != 0, na.rm = TRUE),
    row.names = NULL
  )
}
