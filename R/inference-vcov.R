#' Covariance of the coefficients, plain or robust
#'
#' By default as [vcov()] of an `lm` fit, for independent errors of one variance. With `type` it
#' allows each row its own variance, and with `cluster` any dependence within clusters. The robust
#' kinds take threaded passes over the rows, and build no model matrix. Pass the result as `vcov` to
#' [summary()][summary.sketchlm()], `confint()` or `tidy()`.
#'
#' @param object A fit from [sketchlm()] or [sketchlm_fit()]. The robust kinds need one response and
#'   no penalty.
#' @param complete Whether aliased coefficients get rows and columns of `NA`.
#' @param ... Not used.
#' @param type `"HC0"`, `"HC1"`, `"HC2"` or `"HC3"`. With `cluster` the default is `"HC1"`.
#' @param cluster A one-sided formula such as `~ firm` or `~ firm + year`, or a vector with an entry
#'   for each row, or a list or data frame of such vectors. A formula's variables come from the
#'   model, or else from `data`. With `~ state:year` or `~ state^year` the clusters are the cells.
#' @param data The data of the fit, in any order of rows: a data frame, or the paths of files, or
#'   one of the [sources]. A fit that keeps no rows needs it, and reads it once more. Clusters may
#'   span its parts. For a fit that keeps its rows, the default is the `data` in its call. It is an
#'   error if the rows do not give the fit's sums of squares.
#'
#' @section The kinds:
#' With \eqn{n} rows, \eqn{p} free parameters and leverages \eqn{h}, each squared residual counts
#' once in `"HC0"`, \eqn{n / (n - p)} times in `"HC1"`, \eqn{1 / (1 - h)} times in `"HC2"` and
#' \eqn{1 / (1 - h)^2} times in `"HC3"`. A row of leverage 1 has no residual, and adds nothing.
#'
#' With \eqn{G} clusters, `"HC0"` is multiplied by \eqn{G / (G - 1)}, and `"HC1"` also by
#' \eqn{(n - 1) / (n - p)}. `"HC2"` and `"HC3"` correct each cluster by its block of the hat matrix;
#' they are slower, and need the rows in memory. Two ways of clustering give the sum of their
#' covariances, less that of their intersection. With few clusters this can make a variance
#' negative, and its standard error is then `NaN`.
#'
#' These are the numbers of `sandwich::vcovHC()` and `sandwich::vcovCL()` on the `lm` fit, with
#' three exceptions. Rows of weight zero are not counted in \eqn{n}. Levels that no row has are not
#' counted in \eqn{G}. And with weights, a cluster's `"HC2"` and `"HC3"` are those of the rows
#' multiplied by the roots of their weights.
#'
#' For a source, the sums of all the clusters are held in memory: one number for each cluster and
#' coefficient, where every pair that occurs in a two-way clustering counts as a cluster.
#'
#' Every kind is conditional on the active constraints: see [sketchlm-inference].
#' @return A matrix with a row and a column for each coefficient.
#' @examples
#' fit <- sketchlm(weight ~ Time + Diet, ChickWeight)
#' by_chick <- vcov(fit, cluster = ~Chick)
#' confint(fit, vcov = by_chick)
#'
#' by_time <- from_chunks(0:2, function(i) ChickWeight[ChickWeight$Time %% 3 == i, ])
#' fit <- sketchlm(weight ~ Time + Diet, by_time)
#' all.equal(vcov(fit, cluster = ~Chick, data = by_time), by_chick)
#' @export
#' @importFrom stats vcov confint
vcov.sketchlm <- function(object, complete = TRUE, ..., type = NULL, cluster = NULL, data = NULL) {
  check_format_version(object)
  check_flag(complete, "complete")
  covariance <- if (is.null(type) && is.null(cluster)) {
    plain_covariance(with_factor(object))
  } else {
    robust_covariance(object, type, cluster, data)
  }
  dimnames(covariance) <- rep(list(coefficient_names(object)), 2L)
  aliased <- c(is.na(object$coefficients))
  covariance[aliased, ] <- covariance[, aliased] <- NA
  if (complete) covariance else covariance[!aliased, !aliased, drop = FALSE]
}

plain_covariance <- function(fit) {
  sigma <- dispersion_root(fit)
  roots <- lapply(free_models(fit), `[[`, "root")
  if (has_many_responses(fit)) {
    return(joint_covariance(fit, roots, sigma))
  }
  row_products(sigma * roots[[1L]], fit$control)
}

# Block (i, j) is sigma_ij root_i Q_i'Q_j root_j', where Q = R root.
joint_covariance <- function(fit, roots, sigma) {
  maps <- Map(function(root, sigma) {
    if (has_active(fit)) tcrossprod(sigma * root, fit$factor$r %*% root) else sigma * root
  }, roots, sigma)
  d <- length(fit$aliased)
  tcrossprod(do.call(rbind, maps)) * kronecker(residual_cosines(fit), matrix(1, d, d))
}

#' @rdname summary.sketchlm
#' @export
confint.sketchlm <- function(object, parm, level = 0.95, ..., inference = "conditional",
                             vcov = NULL, cluster = NULL, df = NULL, data = NULL) {
  check_dots(...)
  check_format_version(object)
  tail <- (1 - check_level(level)) / 2
  names <- coefficient_names(object)
  picked <- if (missing(parm)) seq_along(names) else check_selection(parm, "parm", names)
  exact <- wants_exact(inference, list(vcov = vcov, cluster = cluster, df = df, data = data))
  limits <- if (exact) {
    exact_limits(object, picked, level)
  } else {
    covariances <- resolve_covariance(with_factor(object), vcov, cluster, df, data)
    reach <- unlist(lapply(covariances, function(covariance) {
      replace(covariance$se, covariance$free$held, NA) * t_quantile(tail, covariance$df)
    }))
    object$coefficients[picked] + outer(reach[picked], c(-1, 1))
  }
  percent <- format(100 * c(tail, 1 - tail), digits = 3L, trim = TRUE, scientific = FALSE)
  dimnames(limits) <- list(names[picked], paste(percent, "%"))
  limits
}
