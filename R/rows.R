# The rows that a fit keeps in `row_data`, as a design, a model frame or a model matrix.

# The design that the fit was made from.
fit_design <- function(fit) {
  data <- fit$row_data
  design <- if (is.null(fit$terms)) {
    matrix_design(data$x, data$y, fit$weights)
  } else {
    layout <- model_layout(data$frame, fit$xlevels, fit$contrasts)
    frame_design(data$frame, data$rows, categorize_frame(data$frame, data$rows), layout)
  }
  if (!reproduces_fit(design, fit) || !reproduces_norm(design, fit)) {
    stop_input("object", paste(
      "shares its rows with data that has since been changed in place, as by data.table's",
      "`:=` or setkey(). Fit it again."
    ))
  }
  design
}

# Whether the design still gives the fit's responses and fitted values, to rounding.
reproduces_fit <- function(design, fit) {
  rows <- used_rows(design)
  x <- zero_aliased(as.matrix(fit$coefficients))
  fitted <- matrix(fit$fitted.values, length(rows))
  y <- matrix(plain_numbers(design$response), design$length)
  if (!is.null(design$rows)) y <- y[rows, , drop = FALSE]
  error <- abs(multiply_design(design, x) - fitted) + abs(y - fitted - c(fit$residuals))
  excess <- error - 1e-10 * (abs(y) + abs(fitted) + abs(fit$offset %||% 0))
  if (anyNA(excess)) {
    return(FALSE)
  }
  doubtful <- which(rowSums(excess > 0) > 0L)
  if (length(doubtful) == 0L) {
    return(TRUE)
  }
  # Where a row's terms cancel, rounding is relative to their size.
  design$rows <- rows[doubtful]
  unit <- max(abs(y), abs(fitted), .Machine$double.xmin)
  sizes <- sqrt(squared_row_norms(design, diag(row_norms(x) / unit, nrow(x)), fit$control))
  all(excess[doubtful, ] <= 1e-10 * unit * sizes)
}

# Whether its weights still give the fit's residual norm.
reproduces_norm <- function(design, fit) {
  if (is.null(design$weights)) {
    return(TRUE)
  }
  weights <- plain_numbers(design$weights)[design$rows %||% TRUE]
  norm_of <- function(x) row_norms(t(sqrt(abs(weights)) * unname(x)))
  error <- abs(norm_of(fit$residuals) - fit$residual_norm)
  isTRUE(all(error <= 1e-9 * (fit$residual_norm + norm_of(fit$fitted.values))))
}

# |(a - centre) map|^2 for each row a of the design, unweighted. The rows are never all built.
squared_row_norms <- function(design, map, control, centre = numeric(nrow(map))) {
  design[c("response", "weights")] <- NULL
  .Call(C_squared_row_norms, design, map, c(centre %*% map), control)
}

# The plain mean of each column, over all the rows used.
column_means <- function(design, control) {
  design$weights <- NULL
  .Call(C_moments, design, control)$mean
}

#' @rdname sketchlm-parts
#' @export
#' @importFrom stats model.frame
model.frame.sketchlm <- function(formula, ...) {
  others <- list(...)
  others <- others[intersect(names(others), c("data", "subset", "na.action"))]
  needs <- c("formula", if (is.null(others$data)) "rows")
  check_fit(formula, "model.frame()", needs, "formula")
  if (length(others) > 0L) {
    return(evaluate_frame(formula, others))
  }
  fit_design(formula)
  frame <- selected_frame(formula$row_data)
  for (name in names(formula$xlevels)) {
    x <- frame[[name]]
    used <- formula$xlevels[[name]]
    if (is.factor(x) && nlevels(x) > length(used)) frame[[name]] <- factor(x, used, exclude = NULL)
  }
  frame
}

# The frame of the fit's call, with `others` in place of its own arguments.
evaluate_frame <- function(fit, others) {
  arguments <- as.list(fit$call)
  wanted <- c("data", "subset", "weights", "na.action", "offset")
  arguments <- c(others, arguments[setdiff(intersect(wanted, names(arguments)), names(others))])
  request <- as.call(c(
    quote(stats::model.frame), fit$terms, arguments,
    list(xlev = fit$xlevels, drop.unused.levels = TRUE)
  ))
  as_input_error("data", eval(request, environment(fit$terms)))
}

#' @rdname sketchlm-parts
#' @export
#' @importFrom stats model.matrix
model.matrix.sketchlm <- function(object, ...) {
  check_fit(object, "model.matrix()", if (is.null(list(...)$data)) "rows")
  if (is.null(object$terms)) {
    fit_design(object)
    x <- object$row_data$x
    if (!isS4(x)) x <- as.matrix(without_integer64(x))
    colnames(x) <- names(object$aliased)
    return(x)
  }
  frame <- without_integer64(stats::model.frame(object, ...))
  for (name in names(object$xlevels)) {
    if (is.character(frame[[name]])) frame[[name]] <- factor(frame[[name]], object$xlevels[[name]])
  }
  stats::model.matrix(object$terms, frame, object$contrasts)
}
