#' Fit a generalized linear model with constraints on the coefficients
#'
#' `sketchglm()` takes a formula, as [glm()] does. `sketchglm_fit()` takes a matrix and adds no
#' intercept, as [glm.fit()] does. Both minimize the deviance within `constraint`, plus any
#' `penalty`, by Newton's method. Each step reads the rows once and solves a least-squares problem
#' under the constraints, so they hold exactly. No model matrix is built.
#'
#' @inheritParams sketchlm
#' @param formula,subset,weights,offset,contrasts As in [glm()]. A binomial response may be
#'   proportions, with the numbers of trials as `weights`; a factor or text, whose first level is
#'   failure; or two columns of successes and failures. A variable may be a sparse matrix.
#' @param family Any [family] object, the function that makes it, or that function's name. The
#'   binomial, Poisson, Gamma, Gaussian and inverse Gaussian families, their quasi forms,
#'   `statmod::tweedie()` and `MASS::negative.binomial()` run in threaded C. Others, and links of
#'   your own, run through their R functions.
#' @param constraint One of the [constraints], a list of them, or `NULL`. A [shape()] is that of the
#'   linear predictor, so under a falling link such as the inverse the mean goes the other way.
#' @param control Settings from [sketchlm_control()]. `tol` is the share of the deviance that a
#'   further step may still gain, by default `1e-18`, and `max_iter` is by default 100 steps.
#'   `sketch_size` is the number of rows from which the Hessian is estimated, for data in memory. By
#'   default that is done only with 32 or more numeric columns. The score is always exact.
#' @param penalty One of the [penalties], a list of them, or `NULL`. It is added to the deviance
#'   over twice the sum of the prior weights, as in glmnet.
#' @param start Coefficients to start from. They are needed only if no point is found at which every
#'   mean is in the family's range, which can happen with links such as the binomial's log.
#' @param y A response with an entry for each row of `x`, in any form that `formula` takes.
#'
#' @section Separation:
#' If some direction that the constraints allow, and that no penalty resists, lowers the deviance
#' for ever, the coefficients along it are infinite. A level with no events is the usual cause. The
#' fit then gives a warning of class `sketchlm_warning_separation` that names them. It stops at
#' large values, where the rows concerned are fitted to within `1e-10` of the deviance, so
#' predictions and the other coefficients are right. A bound, an order or a penalty can make them
#' finite.
#'
#' @section Data that is not in memory:
#' Each step is a pass over the source. Delimited text is parsed in the first pass only, and kept in
#' [tempdir()] in binary form until the fit ends. If the disk is full, it is parsed again in each
#' pass. `options(sketchlm.spool = )` names another folder, or is `FALSE` to keep nothing.
#'
#' @return A list of classes `"sketchglm"` and `"sketchlm"`. `coefficients`, `residuals`,
#'   `fitted.values`, `linear.predictors`, `weights`, `prior.weights`, `y`, `family`, `deviance`,
#'   `null.deviance`, `aic`, `df.residual`, `df.null`, `rank`, `iter` and `boundary` are as in a
#'   `glm` fit, so `residuals` and `weights` are the working ones. `active` and `edf` are as in
#'   [sketchlm()]. The others are:
#'   \item{converged}{Whether the last point passed the certificate, with the exact score. If not,
#'     it also warns.}
#'   \item{gap}{What a further step would gain, as a share of the objective.}
#'   \item{infinite}{Under separation, the sign of each coefficient that is infinite, by name.}
#'   \item{trace}{If requested, a data frame of `iteration`, `seconds` and `objective`, which is the
#'     deviance plus the penalty in the same units.}
#'   Any further fields are internal.
#' @seealso [sketchglm-methods] for the generics, and [sketchlm_path()] for paths.
#' @examples
#' # The odds of cancer may not fall with age, alcohol or tobacco.
#' esoph[1:3] <- lapply(esoph[1:3], factor, ordered = FALSE)
#' fit <- sketchglm(cbind(ncases, ncontrols) ~ agegp + alcgp + tobgp, binomial, esoph,
#'   constraint = shape(c("agegp", "alcgp", "tobgp"), "increasing")
#' )
#' fit
#'
#' x <- cbind(1, matrix(rnorm(4e4), ncol = 4))
#' y <- rpois(1e4, exp(x %*% c(0.5, 0.2, -0.2, 0, 0.1)))
#' coef(sketchglm_fit(x, y, poisson, nonneg()))
#' @export
sketchglm <- function(formula, family = gaussian, data, constraint = NULL, subset, weights,
                      na.action, offset, contrasts = NULL, control = sketchlm_control(),
                      model = TRUE, penalty = NULL, start = NULL) {
  call <- match.call()
  if (is.function(call[[1L]])) call[[1L]] <- quote(sketchlm::sketchglm)
  loss <- new_loss(check_family(family, parent.frame()))
  constraints <- check_constraints(constraint)
  penalties <- check_penalties(penalty)
  keep_rows <- check_flag(model, "model")
  request <- formula_request(
    call, parent.frame(), c(constraints, penalties), formula, data,
    na.action = na.action, contrasts = contrasts, control = control
  )
  start <- check_glm_start(start, request$control)
  request$spool <- new_spool(request$data)
  on.exit(unlink(request$spool, recursive = TRUE))
  model <- read_glm_model(request, loss)
  constraints <- follow_model(constraints, "constraint", call, model)
  penalties <- follow_model(penalties, "penalty", call, model)
  fit_glm_model(model, constraints, penalties, request$control, start, call, keep_rows)
}

#' @rdname sketchglm
#' @export
#' @importFrom stats gaussian
sketchglm_fit <- function(x, y, family = gaussian, constraint = NULL, weights = NULL, offset = NULL,
                          control = sketchlm_control(), penalty = NULL, start = NULL) {
  if (missing(x)) stop_input("x", "is missing.")
  if (missing(y) || is.null(y)) stop_input("y", "is missing.")
  loss <- new_loss(check_family(family, parent.frame()))
  constraints <- check_constraints(constraint)
  penalties <- check_penalties(penalty)
  control <- if (missing(control)) control else check_control(control)
  start <- check_glm_start(start, control)
  model <- matrix_glm_model(x, y, weights, offset, loss, control)
  fit_glm_model(model, constraints, penalties, control, start, match.call(), TRUE)
}

check_glm_start <- function(start, control) {
  if (is.null(start)) {
    return(control$start)
  }
  if (!is.null(control$start)) stop_input("start", "is also in `control`: give it once.")
  check_start(start)
}
