#' Linear equalities and inequalities
#'
#' `linear()` restricts linear combinations of the coefficients, written as strings, as
#' `lower <= lhs %*% x <= upper`, or both. Constraints may repeat or imply each other.
#'
#' @param ... Strings such as `"a + b == 1"`, `"c >= 2 * d"` or `"0 <= a - b <= 1"`.
#' @param lhs A numeric matrix with a row for each constraint, or a vector for one. Its columns are
#'   named by coefficient, or else there is one for each coefficient, the intercept included.
#' @param lower,upper One number, or one for each row of `lhs`. Equal ones make an equality.
#'
#' @section Strings:
#' A string is read, never evaluated. It compares sums by `==`, `<=` or `>=`. A sum is made of
#' coefficient names, numbers, `+`, `-`, parentheses, and `*` or `/` with a number.
#'
#' Write names as [coef()] shows them: `(Intercept)`, `factor(g)2`, `I(x^2)` and `a:b` all work. A
#' name that starts with a digit, or has a space or an operator outside parentheses, needs
#' backticks, as in ``"`regionNorth-East` >= 0"``.
#'
#' A string may have 100,000 bytes, and parentheses nested 50 deep.
#'
#' @return An object of class `"sketchlm_constraint"`.
#' @seealso [constraints] for the other sets, and for what a fit reports about them.
#' @examples
#' sketchlm(mpg ~ wt + factor(cyl), mtcars, linear("factor(cyl)8 == 2 * factor(cyl)6", "wt >= -3"))
#' sketchlm(mpg ~ wt + qsec, mtcars, linear(lhs = c(wt = 1, qsec = 1), lower = -3, upper = 3))
#' @export
linear <- function(..., lhs = NULL, lower = -Inf, upper = Inf) {
  strings <- check_relation_strings(list(...))
  if (is.null(lhs) && !(missing(lower) && missing(upper))) {
    stop_input("lhs", "is missing, and `lower` and `upper` are the bounds of its rows.")
  }
  if (is.null(lhs) && length(strings) == 0L) stop_input("...", "has no constraint; nor has `lhs`.")
  relations <- unlist(lapply(strings, read_relations), recursive = FALSE)
  rows <- if (!is.null(lhs)) check_rows_of_lhs(lhs, lower, upper)
  new_constraint(
    "linear", linear_label(strings, NROW(rows$lhs)), NULL,
    relations = relations, rows = rows
  )
}

linear_label <- function(strings, rows = 0L) {
  shown <- encodeString(abridge(utils::head(strings, 4L)), quote = "\"")
  matrix <- if (rows > 0L) sprintf("lhs = <%d %s>", rows, ngettext(rows, "row", "rows"))
  paste0("linear(", toString(c(shown, if (length(strings) > 4L) "...", matrix)), ")")
}

check_relation_strings <- function(given) {
  for (strings in given) {
    if (!is.character(strings) || anyNA(strings)) {
      stop_input("...", "must be strings such as \"a + b == 1\"; one is %s.", describe(strings))
    }
  }
  as.character(unlist(given, use.names = FALSE))
}

check_lhs <- function(lhs) {
  if (isS4(lhs) || is.data.frame(lhs)) lhs <- as_input_error("lhs", as.matrix(lhs))
  if (!is.numeric(lhs) || length(dim(lhs)) > 2L || length(lhs) == 0L || !all(is.finite(lhs))) {
    stop_input("lhs", "must be a matrix of finite numbers; it is %s.", describe(lhs))
  }
  if (is.matrix(lhs)) lhs else t(lhs)
}

check_rows_of_lhs <- function(lhs, lower, upper) {
  lhs <- check_lhs(lhs)
  for_rows <- function(bound, argument, impossible) {
    bound <- check_bound(unname(bound), argument, impossible)
    if (!length(bound) %in% c(1L, nrow(lhs))) {
      stop_input(argument, "has length %d, but `lhs` has %d rows.", length(bound), nrow(lhs))
    }
    rep_len(bound, nrow(lhs))
  }
  lower <- for_rows(lower, "lower", Inf)
  upper <- for_rows(upper, "upper", -Inf)
  check_not_crossed(lower, upper, sprintf("lhs[%d, ]", seq_along(lower)))
  if (!any(is.finite(c(lower, upper)))) stop_input("lhs", "needs a finite `lower` or `upper`.")
  list(lhs = lhs, lower = lower, upper = upper)
}

# The one column that each name stands for.
single_columns <- function(names, design, argument) {
  columns <- match(names, design$names)
  columns[names %in% design$names[duplicated(design$names)]] <- NA
  columns[is.na(columns)] <- vapply(names[is.na(columns)], function(name) {
    found <- columns_named(name, design, argument)
    if (length(found) > 1L) {
      stop_input(
        argument, "names `%s`, which stands for several coefficients: %s.", name,
        enumerate(design$names[found], "`")
      )
    }
    found
  }, 0L)
  columns
}

# Rows over all the coefficients, from `values`, whose columns are named by coefficient.
spread_columns <- function(values, names, design, argument) {
  sums <- rowsum(t(values), single_columns(names, design, argument))
  if (!all(is.finite(sums))) stop_input(argument, "has a factor too large to represent.")
  lhs <- matrix(0, nrow(values), length(design$names))
  lhs[, as.integer(rownames(sums))] <- t(sums)
  lhs
}

resolve_linear <- function(linear, design, ...) {
  relations <- linear$relations
  lhs <- lapply(relations, function(relation) {
    spread_columns(t(relation$values), relation$names, design, "constraint")
  })
  given <- linear$rows$lhs
  if (!is.null(colnames(given))) {
    given <- spread_columns(given + 0, colnames(given), design, "lhs")
  } else if (!is.null(given) && ncol(given) != length(design$names)) {
    stop_input(
      "lhs", "has %d columns without names, but the model has %d coefficients: %s.", ncol(given),
      length(design$names), enumerate(design$names, "`")
    )
  }
  gather <- function(name) unlist(lapply(relations, `[[`, name))
  linear_rows(
    do.call(rbind, c(lhs, list(given))), c(gather("lower"), linear$rows$lower),
    c(gather("upper"), linear$rows$upper),
    c(gather("text"), sprintf("lhs[%d, ]", seq_len(NROW(given))))
  )
}

# A relation goes whole with any of its coefficients.
follow_linear <- function(linear, move, ...) {
  relations <- Filter(function(relation) !any(has_left(relation$names, move)), linear$relations)
  rows <- if (!is.null(linear$rows)) follow_rows(linear$rows, move)
  if (length(relations) == 0L && is.null(rows)) {
    return(NULL)
  }
  if (length(relations) + NROW(rows$lhs) < length(linear$relations) + NROW(linear$rows$lhs)) {
    linear$label <- linear_label(vapply(relations, `[[`, "", "text"), NROW(rows$lhs))
  }
  linear[c("relations", "rows")] <- list(relations, rows)
  linear
}

follow_rows <- function(rows, move) {
  lhs <- resolve_linear(list(rows = rows), move$old)$rows$lhs
  kept <- rowSums(lhs[, move$gone, drop = FALSE] != 0) == 0L
  if (!any(kept)) {
    return(NULL)
  }
  used <- which(colSums(lhs[kept, , drop = FALSE] != 0) > 0L)
  moved <- matrix(0, sum(kept), length(move$new$names))
  moved[, move$to(used)] <- lhs[kept, used]
  list(lhs = moved, lower = rows$lower[kept], upper = rows$upper[kept])
}
