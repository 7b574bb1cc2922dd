# What an lm fit stores and ours does not, built on request: the model frame, and the QR of the
# model matrix for the functions that read it.

lm_fields <- c(
  "coefficients", "residuals", "effects", "rank", "fitted.values", "assign", "qr", "df.residual",
  "na.action", "offset", "weights", "contrasts", "xlevels", "call", "terms", "model"
)

#' @rdname sketchlm-parts
#' @export
`$.sketchlm` <- function(x, name) {
  # Scripts shorten lm()'s names, as in fit$resid, which our further fields must not make ambiguous.
  .subset2(x, name) %||% switch(lm_fields[pmatch(name, lm_fields)],
    model = if (!is.null(x$row_data) && !is.null(x$terms)) stats::model.frame(x),
    qr = qr(x),
    effects = c(stats::effects(x)),
    .subset2(x, lm_fields[pmatch(name, lm_fields)])
  )
}

#' @rdname sketchlm-parts
#' @export
`[[.sketchlm` <- function(x, i, ...) {
  built <- is.character(i) && length(i) == 1L && i %in% c("model", "qr", "effects")
  if (built) `$.sketchlm`(x, i) else NextMethod()
}

#' @rdname sketchlm-parts
#' @export
qr.sketchlm <- function(x, ...) {
  check_fit(x, "the QR of the model matrix", c("rows", "no active constraints"), "x")
  # The order and the rank are the fit's, whose tolerance is not qr()'s.
  pivot <- order(x$aliased)
  columns <- stats::model.matrix(x)
  decomposition <- qr(weigh_rows(as.matrix(columns)[, pivot, drop = FALSE], x$weights), tol = 0)
  attr(decomposition$qr, "assign") <- attr(columns, "assign")
  attr(decomposition$qr, "contrasts") <- attr(columns, "contrasts")
  decomposition[c("rank", "pivot", "tol")] <- list(x$rank, pivot, x$control$rank_tol)
  decomposition
}

# The rows of positive weight, times the roots of their weights.
weigh_rows <- function(x, weights) {
  if (is.null(weights)) x else (sqrt(weights) * x)[weights > 0, , drop = FALSE]
}

as_lm <- function(fit, method, argument = "object") {
  check_fit(fit, method, c("rows", "formula", "one response", "no active constraints"), argument)
  value <- unclass(fit)[intersect(lm_fields, names(fit))]
  value$model <- stats::model.frame(fit)
  value$model <- without_integer64(value$model)
  value$qr <- qr(fit)
  y <- as.matrix(fit$fitted.values + fit$residuals - (fit$offset %||% 0))
  value$effects <- c(qr.qty(value$qr, weigh_rows(y, fit$weights)))
  names(value$effects) <- c(names(which(!fit$aliased)), character(fit$df.residual))
  structure(value, class = "lm")
}

#' @rdname sketchlm-parts
#' @export
#' @importFrom stats effects alias dummy.coef proj simulate
effects.sketchlm <- function(object, ...) {
  stats::effects(as_lm(object, "effects()"), ...)
}

#' @rdname sketchlm-parts
#' @export
alias.sketchlm <- function(object, ...) {
  stats::alias(as_lm(object, "alias()"), ...)
}

#' @rdname sketchlm-parts
#' @export
proj.sketchlm <- function(object, ...) {
  stats::proj(as_lm(object, "proj()"), ...)
}

#' @rdname sketchlm-parts
#' @param z A fit.
#' @export
kappa.sketchlm <- function(z, ...) {
  kappa(qr(z), ...)
}

# The two below read no QR, so they hold under constraints too.

#' @rdname sketchlm-parts
#' @export
dummy.coef.sketchlm <- function(object, ...) {
  check_fit(object, "dummy.coef()", c("rows", "formula", "one response"))
  stats::dummy.coef.lm(object, ...)
}

#' @rdname sketchlm-parts
#' @param nsim,seed As in [simulate()].
#' @export
simulate.sketchlm <- function(object, nsim = 1, seed = NULL, ...) {
  check_fit(object, "simulate()", c("rows", "one response"))
  fields <- unclass(object)[intersect(lm_fields, names(object))]
  stats::simulate(structure(fields, class = "lm"), check_count(nsim, "nsim"), seed, ...)
}
