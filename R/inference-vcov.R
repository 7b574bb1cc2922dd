#' Covariance of the coefficients, plain or robust
#'
#' By default this is [vcov()] of an `lm` fit, for independent errors of one variance. A robust
#' covariance allows each row its own variance, and a clustered one any dependence within clusters.
#' Those take threaded passes over the rows, and build no model matrix.
#'
#' The arguments `vcov`, `cluster` and `data` mean the same in [summary()][summary.sketchlm()],
#' `confint()`, `tidy()`, [predict()][predict.sketchlm()], [anova()][anova.sketchlm()], `drop1()`,
#' [plot()][plot.sketchlm()] and [constraint_test()]. To read the rows only once, give those the
#' matrix that `vcov()` returns.
#'
#' @param object A fit from [sketchlm()] or [sketchlm_fit()], without a penalty. The robust kinds
#'   need one response.
#' @param complete Whether aliased coefficients get rows and columns of `NA`.
#' @param ... Any other argument gives a warning.
#' @param vcov One of these:
#'   * A name: `"HC0"`, `"HC1"`, `"HC2"` or `"HC3"`. fixest's `"hetero"` is `"HC1"`, and `"iid"` is
#'     the plain covariance. With `cluster` the default is `"HC1"`.
#'   * A one-sided formula, which stands for `cluster`.
#'   * A covariance matrix of the coefficients, or a function that makes one from the fit.
#' @param type The same as `vcov`, for a name from `"HC0"` to `"HC3"`.
#' @param cluster A one-sided formula. `~ firm + year` clusters in two ways, and with `~ state:year`
#'   or `~ state^year` the clusters are the cells. Its variables come from the model, or else from
#'   `data`. It may also be their names, a vector with an entry for each row, or a list or data
#'   frame of such vectors.
#' @param data The data of the fit, in any order of rows: a data frame, or the paths of files, or
#'   one of the [sources]. A fit that keeps no rows needs it, and reads it once more. Clusters may
#'   span its parts. For a fit that keeps its rows, the default is the `data` in its call. It is an
#'   error if the rows do not give the fit's sums of squares.
#'
#' @section Degrees of freedom:
#' Tests and intervals use Student's t on the residual degrees of freedom. With \eqn{G} clusters
#' they use \eqn{G - 1}, and with several ways of clustering the smallest \eqn{G}. That also holds
#' for a matrix from this function, but not for one from another package, which does not count its
#' clusters. The argument `df` of the functions above sets another number, and `Inf` gives the
#' normal distribution.
#'
#' @section The kinds:
#' With \eqn{n} rows, \eqn{p} free parameters and leverages \eqn{h}, each squared residual counts
#' once in `"HC0"`, \eqn{n / (n - p)} times in `"HC1"`, \eqn{1 / (1 - h)} times in `"HC2"` and
#' \eqn{1 / (1 - h)^2} times in `"HC3"`. A row of leverage 1 has no residual, and adds nothing.
#'
#' With clusters, `"HC0"` is multiplied by \eqn{G / (G - 1)}, and `"HC1"` also by
#' \eqn{(n - 1) / (n - p)}. `"HC2"` and `"HC3"` correct each cluster by its block of the hat matrix;
#' they are slower, and need the rows in memory. Two ways of clustering give the sum of their
#' covariances, less that of their intersection. With few clusters this can make a variance
#' negative. Its standard error is then `NaN`, with a warning of class `sketchlm_warning_variance`.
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
#' @return A matrix with a row and a column for each coefficient. With clusters, its attribute
#'   `clusters` has their number for each way of clustering.
#' @examples
#' fit <- sketchlm(weight ~ Time + Diet, ChickWeight)
#' summary(fit, cluster = ~Chick)
#' by_chick <- vcov(fit, cluster = ~Chick)
#' confint(fit, vcov = by_chick)
#'
#' by_time <- from_chunks(0:2, function(i) ChickWeight[ChickWeight$Time %% 3 == i, ])
#' fit <- sketchlm(weight ~ Time + Diet, by_time)
#' all.equal(vcov(fit, cluster = ~Chick, data = by_time), by_chick)
#' @export
#' @importFrom stats vcov confint
vcov.sketchlm <- function(object, complete = TRUE, ..., type = NULL, cluster = NULL, data = NULL,
                          vcov = NULL) {
  check_dots(...)
  check_fit(object, "vcov()", "covariance")
  check_flag(complete, "complete")
  if (!is.null(type)) {
    if (!is.null(vcov)) stop_input("type", "cannot go with `vcov`: give one of them.")
    vcov <- check_choice(type, "type", robust_types)
  }
  object <- with_factor(object)
  request <- covariance_request(vcov, cluster, data)
  if (!is.null(request$given)) {
    covariance <- given_matrix(object, request$given)
  } else if (is.null(request$type) && has_many_responses(object)) {
    covariance <- joint_covariance(object)
  } else {
    parts <- requested_covariance(object, request)[[1L]]
    covariance <- covariance_matrix(parts, object$control)
    attr(covariance, "clusters") <- parts$clusters
  }
  dimnames(covariance) <- rep(list(coefficient_names(object)), 2L)
  aliased <- c(is.na(object$coefficients))
  if (!any(aliased)) {
    return(covariance)
  }
  covariance[aliased, ] <- covariance[, aliased] <- NA
  kept <- complete | !aliased
  structure(covariance[kept, kept, drop = FALSE], clusters = attr(covariance, "clusters"))
}

# Block (i, j) is sigma_ij root_i Q_i'Q_j root_j', where Q = R root, and R has any smoothing_rows().
joint_covariance <- function(fit) {
  responses <- seq_len(ncol(fit$coefficients))
  maps <- Map(resolve_covariance(fit), responses, f = function(own, response) {
    if (!has_active(fit) && !has_curves(fit$penalty)) {
      return(own$root)
    }
    tcrossprod(own$root, rbind(fit$factor$r, smoothing_rows(fit, response)) %*% own$free$root)
  })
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
  asked <- covariance_arguments(vcov, cluster, df, data)
  limits <- if (wants_exact(inference, asked)) {
    exact_limits(object, picked, level)
  } else {
    covariances <- resolve_covariance(with_factor(object), asked)
    reach <- unlist(lapply(covariances, function(covariance) {
      replace(covariance$se, covariance$free$held, NA) * t_quantile(tail, covariance$df)
    }))
    object$coefficients[picked] + outer(reach[picked], c(-1, 1))
  }
  percent <- format(100 * c(tail, 1 - tail), digits = 3L, trim = TRUE, scientific = FALSE)
  dimnames(limits) <- list(names[picked], paste(percent, "%"))
  limits
}
