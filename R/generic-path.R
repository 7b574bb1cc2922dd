#' Coefficients, predictions and plots of a path
#'
#' @param object,x A path from [sketchlm_path()].
#' @param newdata A data frame. A row with a missing value gives `NA`.
#' @param radius `NULL` for all the path's radii, some of them, or `"best"` or `"1se"` for those
#'   that cross-validation chose.
#' @param which `"path"` for the coefficients against the radius, as the norm weighs them; `"cv"`
#'   for the cross-validation error, with one standard error on each side; or both. The default is
#'   each that the path has.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `coef()` and `predict()` give a matrix with a column for each radius, or a vector if
#'   `radius` is given and is a single one. `plot()` returns `x` invisibly.
#' @examples
#' path <- sketchlm_path(mpg ~ wt + hp + qsec, mtcars, "l2", radius = 1:5, folds = rep(1:4, 8))
#' coef(path)
#' predict(path, head(mtcars), radius = "best")
#' plot(path, "cv")
#' @export
predict.sketchlm_path <- function(object, newdata, radius = NULL, ...) {
  x <- path_columns(object, radius)
  if (missing(newdata) || is.null(newdata)) {
    stop_input("newdata", "is missing, and a path keeps none of its data.")
  }
  design <- new_design(object, newdata)
  values <- multiply_design(design, x)
  dimnames(values) <- list(design$row_names, colnames(x))
  drop_single_radius(values, radius)
}

#' @rdname predict.sketchlm_path
#' @export
#' @importFrom stats coef
coef.sketchlm_path <- function(object, radius = NULL, ...) {
  drop_single_radius(path_columns(object, radius), radius)
}

drop_single_radius <- function(values, radius) {
  if (length(radius) == 1L) stats::setNames(c(values), rownames(values)) else values
}

path_columns <- function(path, radius) {
  check_format_version(path)
  if (is.character(radius)) {
    choice <- check_choice(radius, "radius", c("best", "1se"))
    radius <- path[[paste0("radius_", choice)]]
    if (is.null(radius)) stop_input("radius", "is \"%s\", which needs a path with `folds`.", choice)
  }
  if (is.null(radius)) {
    return(path$coefficients)
  }
  columns <- vapply(check_radii(radius), function(wanted) {
    found <- c(which(path$radius == wanted), which(abs(path$radius / wanted - 1) <= 1e-9))
    if (length(found) == 0L) {
      stop_input("radius", "has %s, which is not in the path's `radius`.", format(wanted))
    }
    found[1L]
  }, 0L)
  path$coefficients[, columns, drop = FALSE]
}

#' @export
print.sketchlm_path <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_format_version(x, "x")
  print_call(x$call)
  count <- length(x$radius)
  cat(
    x$ball, " path at ", count, ngettext(count, " radius", " radii"),
    if (x$standardize) ", standardized",
    if (!is.null(x$cv)) sprintf(", with %d-fold cross-validation", x$folds),
    if (!x$converged) ", NOT CONVERGED", "\n",
    sep = ""
  )
  table <- path_table(x)
  shown <- table[unique(round(seq(1, count, length.out = 8L))), ]
  if (!is.null(x$cv)) {
    chosen <- match(c(x$radius_best, x$radius_1se), x$radius)
    shown <- data.frame(table[chosen, ], x$cv[chosen, -1L], row.names = c("best", "1se"))
  }
  print(shown, digits = digits)
  invisible(x)
}

#' @describeIn predict.sketchlm_path A data frame with a row for each radius: its deviance, its
#'   non-zero coefficients, and any cross-validated error.
#' @export
summary.sketchlm_path <- function(object, ...) {
  check_format_version(object)
  table <- path_table(object)
  if (is.null(object$cv)) table else data.frame(table, object$cv[-1L])
}

path_table <- function(path) {
  data.frame(
    radius = path$radius, deviance = path$deviance,
    nonzero = colSums(path$coefficients[path$weight > 0, , drop = FALSE] != 0, na.rm = TRUE),
    row.names = NULL
  )
}
