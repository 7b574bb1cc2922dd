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
  if (wants_free_model(object, parent.frame())) {
    return(free_matrix(object))
  }
  if (is.null(object$terms)) {
    fit_design(object)
    x <- object$row_data$x
    if (!isS4(x)) x <- as.matrix(without_integer64(x))
    colnames(x) <- names(object$aliased)
    return(x)
  }
  frame <- without_integer64(stats::model.frame(object, ...))
  frame_matrix(object$terms, frame, object$xlevels, object$contrasts)
}

frame_matrix <- function(terms, frame, xlevels, contrasts) {
  for (i in which(vapply(frame, is_sparse, NA))) frame[[i]] <- as_base_matrix(frame[[i]])
  for (name in intersect(names(xlevels), names(frame))) {
    if (is.character(frame[[name]])) frame[[name]] <- factor(frame[[name]], xlevels[[name]])
  }
  stats::model.matrix(terms, frame, if (length(contrasts) > 0L) contrasts)
}
