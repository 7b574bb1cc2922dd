#' Settings for a fit
#'
#' The defaults need no tuning. [sketchlm-methods] says what each method does with these settings.
#'
#' @param tol The relative error allowed in the residual sum of squares \eqn{f}, that is
#'   \eqn{(f(x) - f^*)/f^*}. `NULL` means as accurate as Householder QR for the high-precision
#'   methods, and `1e-3` for the low-precision ones. A fit also ends, as converged, once nothing but
#'   rounding is left, as in an exact fit.
#' @param max_iter The most iterations: passes over the data for a high-precision method, and
#'   mini-batches for a stochastic one. `NULL` means 500 passes, or batches of about
#'   100,000 rows for each column (up to ten times more for a small `tol`),
#'   and at least 20 times the data. It also limits the iteration of
#'   [absorbed effects][absorbed_effects], for which `NULL` means 5,000.
#' @param sketch The random sketch that gives the preconditioner: `"sparse_sign"`, `"countsketch"`,
#'   `"srht"` or `"gaussian"`. See [sketch_rows()].
#' @param sketch_size Rows in the sketch, at least the number of columns. `NULL` picks it from the
#'   shape of the data and from `tol`, and lets pwGradient factor small data without a sketch.
#' @param batch_size Rows in a step of a stochastic method or of pwSVRG. `NULL` means four for each
#'   column and at least 32; for pwSVRG, a 32nd of an epoch.
#' @param step The step \eqn{\eta}, which has no units. `NULL` derives it from the sketch and the
#'   data. pwGradient, IHS and pwSVRG shorten any step that raises the objective. The low-precision
#'   methods keep the step that you give, and warn if it diverges.
#' @param momentum Whether pwGradient uses momentum. `momentum = FALSE, step = 0.5` is Algorithm 4
#'   of the paper.
#' @param start Coefficients to start from, one for each column; `NA` counts as 0. They are
#'   projected onto the constraints. `NULL` means the solution of the sketched problem.
#' @param rank_tol A column is aliased if what remains of it, after the earlier columns, is below
#'   `rank_tol` times its own norm, or is only rounding: see [sketchlm()].
#' @param trace Whether to record, in `fit$trace`, the objective of the point that the method would
#'   return as it goes. Past the first 20 iterations, records are at most 10% apart. Their seconds
#'   include the preconditioning, and leave out the passes made for the trace alone.
#'   `plot(fit, "convergence")` draws it.
#' @param threads The number of threads. `NULL` uses all that OpenMP offers. The result does not
#'   depend on it.
#' @param progress Whether a long fit reports its iterations. Paths, their folds, and Newton's
#'   method in [sketchglm()] report theirs within [progressr::with_progress()].
#' @return A list of class `"sketchlm_control"`.
#' @examples
#' x <- matrix(rnorm(1e5), ncol = 10)
#' y <- rowSums(x) + rnorm(1e4)
#' fit <- sketchlm_fit(x, y, method = "pwGradient", control = sketchlm_control(tol = 1e-6))
#' fit$gap
#' @export
sketchlm_control <- function(tol = NULL, max_iter = NULL, sketch = "sparse_sign",
                             sketch_size = NULL, batch_size = NULL, step = NULL, momentum = TRUE,
                             start = NULL, rank_tol = 1e-11, trace = FALSE, threads = NULL,
                             progress = interactive()) {
  if (nargs() == 0L && !is.null(default_control)) {
    return(default_control)
  }
  control <- list(
    tol = if (!is.null(tol)) check_positive(tol, "tol"),
    max_iter = if (!is.null(max_iter)) check_count(max_iter, "max_iter", most = 1e15),
    sketch = check_choice(sketch, "sketch", tables()$sketches),
    sketch_size = if (!is.null(sketch_size)) check_count(sketch_size, "sketch_size"),
    batch_size = if (!is.null(batch_size)) check_count(batch_size, "batch_size"),
    step = if (!is.null(step)) {
      check_number(step, "step", step > 0 && step <= 1e12, "a positive number, at most 1e12")
    },
    momentum = check_flag(momentum, "momentum"),
    start = if (!is.null(start)) check_start(start),
    rank_tol = check_number(
      rank_tol, "rank_tol", rank_tol >= 0 && rank_tol < 1, "at least 0 and below 1"
    ),
    trace = check_flag(trace, "trace"),
    threads = if (!is.null(threads)) check_count(threads, "threads", most = limits$threads),
    progress = check_flag(progress, "progress")
  )
  class(control) <- "sketchlm_control"
  control
}

# Made when the package is loaded, since checking the defaults would be a tenth of a small fit.
default_control <- NULL

check_start <- function(start) {
  if (!is_numbers(start) || is.object(start) || any(is.infinite(start) | is.nan(start))) {
    stop_input("start", "must be a vector of finite numbers; it is %s.", describe(start))
  }
  replace(as.double(start), is.na(start), 0)
}

# A control list can be edited, or written by hand, so its settings are checked again.
check_control <- function(control) {
  if (identical(control, default_control)) {
    return(control)
  }
  known <- names(formals(sketchlm_control))
  given <- names(control)
  if (!is.list(control) || length(given) != length(control) || anyDuplicated(given)) {
    stop_input("control", "must come from sketchlm_control(); it is %s.", describe(control))
  }
  if (!all(given %in% known)) {
    unknown <- setdiff(given, known)[1L]
    stop_input("control", "has no setting `%s`.%s", unknown, suggest(unknown, known))
  }
  do.call(sketchlm_control, unclass(control), quote = TRUE)
}

check_sketch_size <- function(size, argument, d) {
  if (size < d) {
    stop_input(argument, "is %.0f, but a sketch needs a row for each of the %d columns.", size, d)
  }
  check_sketch_limit(size, argument, d)
}
