#' Fit a linear model with constraints on the coefficients
#'
#' `sketchlm()` takes a formula, as [lm()] does. `sketchlm_fit()` takes a matrix and adds no
#' intercept, as [lm.fit()] does. Both minimize the weighted residual sum of squares within
#' `constraint`, plus any `penalty`. They read your columns where they lie: no model matrix is
#' built, and by default nothing is copied.
#'
#' @param formula,subset,weights,offset,contrasts As in [lm()]. A response such as `cbind(y1, y2)`
#'   fits each of its columns, under the same constraint. A variable may be a sparse matrix of the
#'   Matrix package, which stays sparse; a term can have one. Variables after a bar, as in
#'   `y ~ x | worker + firm`, are fixed effects that are absorbed: see [absorbed_effects()].
#' @param data A data frame, list or environment; or, for data that is not in memory, the paths of
#'   files one of the [sources], or [from_fits()]. If it is missing,
#'   variables come from the formula's environment.
#' @param constraint One of the [constraints], a list of them, or `NULL`.
#' @param na.action As in [lm()], with one difference: unless you set it, a `NaN` in a column of the
#'   data is an error, not a missing value.
#' @param method One of the [sketchlm-methods], in any letter case. `"auto"` is whichever of
#'   `"direct"` and `"pwGradient"` is usually faster at the shape of the data. The [sources] take
#'   only `"auto"` and `"direct"`.
#' @param control Settings from [sketchlm_control()].
#' @param model With `FALSE` the fit keeps nothing that grows with the rows: no model frame,
#'   residuals or fitted values. `summary()`, `vcov()` and `predict()` on new data still work.
#' @param penalty One of the [penalties], a list of them, or `NULL`.
#' @param x A numeric matrix, or one of any class in the Matrix package. A sparse matrix stays
#'   sparse; it is copied once, into rows, unless it is a `dgRMatrix`.
#' @param y A numeric vector with one entry for each row of `x`, or a matrix with a column for each
#'   response.
#'
#' @section Aliased columns:
#' A column is aliased if what remains of it, after the earlier columns, is below `rank_tol` times
#' its own norm, or is only the rounding of those columns, as for a duration after its start and its
#' end. Its coefficient is `NA`, as in `lm()`. The default `rank_tol` is smaller than `lm()`'s
#' `1e-7`, so some columns that `lm()` drops are kept. Among very many similar columns, such as a
#' bank of decay curves, a well-spread subset is kept in place of the first few if it fits better.
#'
#' Under a constraint an aliased column can lower the residual sum of squares: with columns `x` and
#' `-x` under `nonneg()`, each allows a sign that the other does not. Then it is kept, and the
#' constrained aliased columns have numbers for coefficients. Those in an equality, as on a
#' [simplex()], always do. `unique` tells whether other numbers would be equally good.
#'
#' @section Random numbers:
#' A fit draws one number from R's generator, or two for one of the [sources]. After the same
#' [set.seed()] it is the same to the last bit, at any number of threads.
#'
#' @return A list of class `"sketchlm"`. `coefficients`, `residuals`, `fitted.values`, `rank`,
#'   `df.residual`, `weights`, `offset`, `assign`, `na.action`, `contrasts`, `xlevels`, `terms` and
#'   `call` are as in an `lm` fit, and each independent active constraint adds one to
#'   `df.residual`. The others are:
#'   \item{method}{The method that ran.}
#'   \item{sketch_size}{The rows of its sketch; 0 if it used the data's exact factor.}
#'   \item{converged}{Whether it met the tolerance and, under [constraints], passed the
#'     certificate. If not, it also warns.}
#'   \item{iterations}{How many it took; 0 with the exact factor.}
#'   \item{gap}{The relative error in the residual sum of squares: under constraints a bound, and
#'     otherwise an estimate. It is 0 if the residuals are only rounding. Where columns are
#'     dependent to rounding, it also counts what rounding leaves unknown, and can be far above the
#'     tolerance in a fit that has converged.}
#'   \item{unique}{`FALSE` if other coefficients are equally good, for any response, with those that
#'     are `NA` left out. It is `NA` if that depends on the corners of a [convex_set()].}
#'   \item{active}{A data frame with one row for each constraint that holds with equality: see
#'     [constraints].}
#'   \item{edf}{With a `penalty`, the effective degrees of freedom: see [penalties].}
#'   \item{trace}{If requested, a data frame of `iteration`, `seconds` and `objective`.}
#'   \item{format_version}{The version of this list's layout.}
#'   Any further fields are internal.
#' @seealso [summary.sketchlm()], [predict.sketchlm()], [plot.sketchlm()], [sketchlm-parts] for the
#'   other generics, [sketchlm-inference], [sketchlm-packages] and [sketchlm_path()].
#' @examples
#' fit <- sketchlm(mpg ~ wt + hp + qsec + factor(cyl), mtcars, constraint = bounds(upper = 0))
#' fit
#' deviance(fit)
#'
#' x <- matrix(runif(5e4), ncol = 5)
#' y <- x %*% c(1, -1, 2, 0, 1) + rnorm(1e4)
#' coef(sketchlm_fit(x, y, nonneg()))
#' @export
sketchlm <- function(formula, data, constraint = NULL, subset, weights, na.action, offset,
                     contrasts = NULL, method = "auto", control = sketchlm_control(),
                     model = TRUE, penalty = NULL) {
  call <- match.call()
  constraints <- check_constraints(constraint)
  penalties <- check_penalties(penalty)
  method <- check_method(method)
  keep_rows <- check_flag(model, "model")
  request <- formula_request(
    call, parent.frame(), c(constraints, penalties), formula, data,
    na.action = na.action, contrasts = contrasts, control = control
  )
  if (is_source(request$data) || inherits(request$data, "sketchlm_fits")) {
    method <- check_source_method(method)
  }
  fit_model(read_model(request), constraints, penalties, method, request$control, call, keep_rows)
}

# A source is read into its exact factor, which leaves another method nothing to approximate.
check_source_method <- function(method) {
  if (!method %in% c("auto", "direct")) {
    stop_input("method", "must be \"auto\" or \"direct\" for data in parts; it is \"%s\".", method)
  }
  "direct"
}

#' @rdname sketchlm
#' @export
sketchlm_fit <- function(x, y, constraint = NULL, weights = NULL, method = "auto",
                         control = sketchlm_control(), penalty = NULL) {
  if (missing(x)) stop_input("x", "is missing.")
  if (missing(y) || is.null(y)) stop_input("y", "is missing.")
  constraints <- check_constraints(constraint)
  penalties <- check_penalties(penalty)
  method <- check_method(method)
  control <- if (missing(control)) control else check_control(control)
  model <- matrix_model(x, y, weights, control)
  new_fit(solve_model(model, constraints, method, control, penalties), model, match.call())
}
