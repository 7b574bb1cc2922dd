# What an lm fit stores and ours does not, built on request: the model frame, and the QR of the
# model matrix for the functions that read it.

lm_fields <- c(
  "coefficients", "residuals", "effects", "rank", "fitted.values", "assign", "qr", "df.residual",
  "na.action", "offset", "weights", "contrasts", "xlevels", "call", "terms", "model"
)

#' @rdname sketchlm-parts
#' @export
`$.sketchlm` <- function(x, name) {
  .subset2(x, name) %||% lm_field(x, name)
}

# Scripts shorten lm()'s names, as in fit$resid, which our further fields must not make ambiguous.
lm_field <- function(x, name) {
  switch(lm_fields[pmatch(name, lm_fields)],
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
  check_dots(...)
  check_fit(x, "the QR of the model matrix", c("no effects", "rows", "no active constraints"), "x")
  ordered_qr(stats::model.matrix(x), x$aliased, x)
}

# The order and the rank are the fit's, whose tolerance is not qr()'s.
ordered_qr <- function(columns, aliased, fit) {
  pivot <- order(aliased)
  decomposition <- qr(weigh_rows(as.matrix(columns)[, pivot, drop = FALSE], fit$weights), tol = 0)
  attr(decomposition$qr, "assign") <- attr(columns, "assign")
  attr(decomposition$qr, "contrasts") <- attr(columns, "contrasts")
  decomposition[c("rank", "pivot", "tol")] <- list(sum(!aliased), pivot, fit$control$rank_tol)
  decomposition
}

# The rows of positive weight, times the roots of their weights.
weigh_rows <- function(x, weights) {
  if (is.null(weights)) x else (sqrt(weights) * x)[weights > 0, , drop = FALSE]
}
