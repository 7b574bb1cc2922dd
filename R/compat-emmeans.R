# Methods for emmeans.

#' @exportS3Method emmeans::recover_data
recover_data.sketchlm <- function(object, data = NULL, ...) {
  needs <- c("formula", "one response", if (is.null(data)) "rows")
  check_fit(object, "emmeans without `data`", needs)
  frame <- if (!is.null(object$row_data)) without_integer64(stats::model.frame(object))
  emmeans::recover_data(
    object$call, stats::delete.response(object$terms), object$na.action,
    data = data, frame = frame, pwts = prior_weights(object, data), ...
  )
}

# Those of a fit that keeps no rows come from the rows of `data` that emmeans uses.
prior_weights <- function(fit, data) {
  if (!is_weighted(fit) || !is.null(fit$weights)) {
    return(fit$weights)
  }
  weights <- as_input_error("data", eval(fit$call$weights, data, environment(fit$terms)))
  predictors <- intersect(all.vars(stats::delete.response(fit$terms)), names(data))
  plain_numbers(weights)[stats::complete.cases(as.data.frame(data)[predictors])]
}

#' @exportS3Method emmeans::emm_basis
emm_basis.sketchlm <- function(object, trms, xlev, grid, ...) {
  check_fit(object, "emmeans", c("formula", "one response"))
  object <- with_factor(object)
  frame <- stats::model.frame(trms, grid, na.action = stats::na.pass, xlev = xlev)
  columns <- stats::model.matrix(trms, frame, object$contrasts)
  # emmeans would hand vcov() its own arguments, such as `type` and `data`.
  covariance <- stats::vcov(object, complete = FALSE)
  if ("vcov." %in% names(list(...))) covariance <- emmeans::.my.vcov(object, ...)
  open <- free_model(object)$open
  list(
    X = columns[, names(object$aliased), drop = FALSE], bhat = unname(object$coefficients),
    # A 1 x 1 NA is emmeans' way to say that everything is estimable.
    nbasis = if (ncol(open) > 0L) qr.Q(qr(open, tol = 0)) else matrix(NA),
    V = covariance, dffun = function(k, dfargs) dfargs$df,
    dfargs = list(df = test_df(object)), misc = list(initMesg = inference_notes(object)),
    # For `submodel`. The factor has the cross-products of the model matrix.
    model.matrix = structure(
      object$factor$r,
      dimnames = list(NULL, names(object$aliased)), assign = object$assign
    )
  )
}
