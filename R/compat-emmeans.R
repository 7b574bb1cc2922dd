# Methods for emmeans.

#' @exportS3Method emmeans::recover_data
recover_data.sketchlm <- function(object, data = NULL, ...) {
  check_fit(object, "emmeans", "no effects")
  needs <- c("formula", "one response", if (is.null(data)) "rows")
  check_fit(object, "emmeans without `data`", needs)
  frame <- if (!is.null(object$row_data)) without_integer64(stats::model.frame(object))
  recovered <- emmeans::recover_data(
    object$call, stats::delete.response(object$terms), object$na.action,
    data = data, frame = frame, pwts = prior_weights(object, data), ...
  )
  # emmeans hands this to emm_basis(), where a robust covariance needs the rows.
  structure(recovered, misc = list(data = if (is.null(object$row_data)) data))
}

# Those of a fit that keeps no rows come from the rows of `data` that emmeans uses.
prior_weights <- function(fit, data) {
  if (is_generalized(fit) && !is.null(fit$row_data)) {
    return(prior_rows(fit, "emmeans")$prior.weights)
  }
  if (!is_weighted(fit) || !is.null(fit$weights)) {
    return(fit$weights)
  }
  weights <- as_input_error("data", eval(fit$call$weights, data, environment(fit$terms)))
  predictors <- intersect(all.vars(stats::delete.response(fit$terms)), names(data))
  plain_numbers(weights)[stats::complete.cases(as.data.frame(data)[predictors])]
}

#' @exportS3Method emmeans::emm_basis
emm_basis.sketchlm <- function(object, trms, xlev, grid, ..., misc = NULL, options = NULL,
                               vcov. = NULL, vcov = vcov., cluster = NULL) {
  check_fit(object, "emmeans", c("no effects", "formula", "one response"))
  object <- with_factor(object)
  frame <- stats::model.frame(trms, grid, na.action = stats::na.pass, xlev = xlev)
  columns <- stats::model.matrix(trms, frame, object$contrasts)
  covariance <- emmeans_covariance(object, vcov, cluster, misc$data, ...)
  open <- free_model(object)$open
  list(
    X = columns[, names(object$aliased), drop = FALSE], bhat = unname(object$coefficients),
    # A 1 x 1 NA is emmeans' way to say that everything is estimable.
    nbasis = if (ncol(open) > 0L) qr.Q(qr(open, tol = 0)) else matrix(NA),
    V = covariance, dffun = function(k, dfargs) dfargs$df,
    dfargs = list(df = matrix_df(object, covariance)),
    misc = list(initMesg = inference_notes(object)),
    # For `submodel`. The factor has the cross-products of the model matrix.
    model.matrix = structure(
      object$factor$r,
      dimnames = list(NULL, names(object$aliased)), assign = object$assign
    )
  )
}

# `...` has the user's arguments for emmeans, among which may be some for a function in `vcov`.
emmeans_covariance <- function(fit, vcov, cluster, data, ...) {
  if (is.function(vcov)) {
    vcov <- suppressWarnings(
      if (is.null(cluster)) vcov(fit, ...) else vcov(fit, cluster = cluster, ...),
      classes = "sketchlm_warning_argument"
    )
    cluster <- NULL
  }
  if (is.null(covariance_request(vcov, cluster, NULL)$type)) data <- NULL
  stats::vcov(fit, complete = FALSE, vcov = vcov, cluster = cluster, data = data)
}
