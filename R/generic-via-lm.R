# Generics that R's own methods for lm answer.

# as_lm(), for a method whose answer is about all the fit's terms.
unconstrained_lm <- function(fit, method, argument = "object") {
  check_fit(
    fit, method, c("no effects", "rows", "formula", "one response", "no active constraints"),
    argument
  )
  as_lm(fit)
}

#' @rdname sketchlm-parts
#' @export
#' @importFrom stats effects alias dummy.coef proj simulate
effects.sketchlm <- function(object, ...) {
  check_dots(..., .passed = c("", "set.sign"))
  stats::effects(unconstrained_lm(object, "effects()"), ...)
}

#' @rdname sketchlm-parts
#' @export
alias.sketchlm <- function(object, ...) {
  check_dots(..., .passed = c("", "complete", "partial", "partial.pattern"))
  stats::alias(unconstrained_lm(object, "alias()"), ...)
}

#' @rdname sketchlm-parts
#' @export
proj.sketchlm <- function(object, ...) {
  check_dots(..., .passed = c("", "onedf", "unweighted.scale"))
  stats::proj(unconstrained_lm(object, "proj()"), ...)
}

#' @rdname sketchlm-parts
#' @param z A fit.
#' @export
kappa.sketchlm <- function(z, ...) {
  check_dots(..., .passed = c("", "exact", "LINPACK", "norm", "uplo"))
  check_fit(z, "the QR of the model matrix", c("no effects", "rows", "no active constraints"), "x")
  # Only the triangle is read, which the fit has unless aliased columns must be moved to the end.
  kappa(if (any(z$aliased)) qr(z) else qr(with_factor(z)$factor$r, tol = 0), ...)
}

# The two below read no QR, so they hold under constraints too.

#' @rdname sketchlm-parts
#' @export
dummy.coef.sketchlm <- function(object, ...) {
  check_dots(..., .passed = c("", "use.na"))
  check_fit(object, "dummy.coef()", c("no effects", "rows", "formula", "one response"))
  stats::dummy.coef.lm(object, ...)
}

#' @rdname sketchlm-parts
#' @param nsim,seed As in [simulate()].
#' @export
simulate.sketchlm <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots(...)
  check_fit(object, "simulate()", c("rows", "one response"))
  fields <- unclass(object)[intersect(lm_fields, names(object))]
  stats::simulate(structure(fields, class = "lm"), check_count(nsim, "nsim"), seed)
}
