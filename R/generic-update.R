#' @rdname sketchlm-parts
#' @export
#' @importFrom stats update
update.sketchlm <- function(object, ...) {
  check_format_version(object)
  caller <- parent.frame()
  env <- environment(object$terms)
  if (is_stand_in(env)) {
    # The caller has the data that the fit let go of.
    kept <- Filter(Negate(is_dropped), as.list(env, all.names = TRUE))
    environment(object$terms) <- list2env(kept, parent = caller)
  }
  request <- match.call()
  request[[1L]] <- quote(stats::update.default)
  request$object <- object
  eval(request, caller)
}
