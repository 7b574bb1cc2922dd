# Methods for sandwich. The scores are those of the free model (see fit-face.R), so that its
# bandwidths, leverages and small-sample corrections are too.

#' @exportS3Method sandwich::estfun
estfun.sketchlm <- function(x, ...) {
  check_dots(...)
  check_fit(x, "a robust covariance", c("rows", "one response", "covariance"), "x")
  stats::naresid(x$na.action, score_multipliers(x) * free_matrix(with_factor(x)))
}

#' @exportS3Method sandwich::bread
bread.sketchlm <- function(x, ...) {
  check_dots(...)
  check_fit(x, "a robust covariance", c("one response", "covariance"), "x")
  x <- with_factor(x)
  bread <- x$nobs * summary(x)$cov.unscaled
  if (all_free(x)) {
    return(bread)
  }
  if (!methods::isClass("sketchlm_bread")) define_bread()
  kept <- which(!is.na(x$coefficients))
  methods::new("sketchlm_bread", bread, free = match(free_map(x)$columns, kept))
}

# sandwich() is not generic, and forms bread %*% meat %*% bread with one matrix on both sides. Under
# active constraints the meat has only the free parameters, and the result must have every
# coefficient. So this bread, which has them all, meets the meat with only its `free` columns or
# rows. The class is defined when it is first needed.
define_bread <- function() {
  home <- list2env(list(.packageName = "sketchlm"), parent = topenv())
  bread <- "sketchlm_bread"
  methods::setClass(bread, contains = "matrix", slots = c(free = "integer"), where = home)
  facing <- function(bread, size) if (size == length(bread@free)) bread@free else TRUE
  product <- function(left, right, method) methods::setMethod("%*%", c(left, right), method, home)
  product(bread, "matrix", function(x, y) x@.Data[, facing(x, nrow(y)), drop = FALSE] %*% y)
  product("matrix", bread, function(x, y) x %*% y@.Data[facing(y, ncol(x)), , drop = FALSE])
  product(bread, bread, function(x, y) x@.Data %*% y@.Data)
}

# vcovCL() and vcovPC() are not generic either. They take the regressors from model.matrix(), less
# the columns whose coef() is NA, and need them to match estfun(). So under active constraints these
# two methods give the free parameters when sandwich is their caller.
sandwich_needs_free <- function(fit, caller) {
  is_in_package(caller, "sandwich") && !has_many_responses(fit) && !all_free(fit)
}

#' @rdname sketchlm-parts
#' @export
coef.sketchlm <- function(object, complete = TRUE, ...) {
  check_dots(...)
  check_format_version(object)
  if (sandwich_needs_free(object, parent.frame())) {
    return(object$coefficients[free_map(object)$columns])
  }
  NextMethod()
}

#' @rdname sketchlm-parts
#' @export
#' @importFrom stats model.matrix
model.matrix.sketchlm <- function(object, ...) {
  check_dots(..., .passed = frame_arguments)
  if (is_in_package(parent.frame(), "sandwich")) {
    check_fit(object, "a covariance that sandwich takes from the model matrix", "no effects")
  }
  if (sandwich_needs_free(object, parent.frame())) free_matrix(object) else fit_matrix(object, ...)
}

#' @exportS3Method sandwich::vcovHC
vcovHC.sketchlm <- function(x, type = "HC3", omega = NULL, sandwich = TRUE, ...) {
  check_dots(...)
  check_fit(x, "a robust covariance", c("rows", "one response"), "x")
  type <- check_option(
    type, "type", c("HC3", "const", "HC", "HC0", "HC1", "HC2", "HC4", "HC4m", "HC5")
  )
  if (has_effects(x)) {
    # sandwich would count only the slopes among the parameters.
    own <- c(const = "iid", HC = "HC0", stats::setNames(nm = robust_types))[type]
    if (!is.null(omega) || !isTRUE(sandwich)) {
      check_fit(x, "`omega` or a meat alone", "no effects", "x")
    }
    if (is.na(own)) check_fit(x, type, "no effects", "x")
    return(stats::vcov(x, complete = FALSE, vcov = unname(own)))
  }
  sandwich::vcovHC.default(with_factor(x), type, omega, sandwich)
}

#' @exportS3Method sandwich::vcovBS
vcovBS.sketchlm <- function(x, cluster = NULL, ...) {
  check_fit(x, "a bootstrap covariance", c("no effects", "rows", "one response"), "x")
  x <- with_factor(x)
  free <- as_lm(x)
  # Some versions of expand.model.frame() cannot see the variables that as_lm() makes.
  if (inherits(cluster, "formula")) {
    expanded <- stats::expand.model.frame(x, cluster)
    cluster <- stats::model.frame(cluster, expanded, na.action = stats::na.pass)
  }
  covariance <- sandwich::vcovBS(free, cluster %||% attr(x, "cluster"), ...)
  if (all_free(x)) {
    return(`dimnames<-`(covariance, rep(list(names(x$aliased)), 2L)))
  }
  estimated <- !is.na(free$coefficients)
  spread_covariance(x, covariance[estimated, estimated, drop = FALSE])
}
