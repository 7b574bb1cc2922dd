#' sketchlm: constrained linear regression on tall data
#'
#' [sketchlm()] is `lm()` for data with many more rows than columns, with [constraints] on the
#' coefficients. `vignette("sketchlm")` is the place to start.
#'
#' @section Conditions:
#' Bad input signals an error of class `sketchlm_error_input`, whose field `argument` names the
#' argument. Constraints that no coefficients can meet signal `sketchlm_error_infeasible`. A fit
#' that stops short signals the warning `sketchlm_warning_convergence`, and a prediction that the
#' data does not determine `sketchlm_warning_estimability`. New columns whose names contradict their
#' positions signal `sketchlm_warning_columns`. An argument that has no effect signals
#' `sketchlm_warning_argument`, and a negative variance `sketchlm_warning_variance`. A feature whose
#' suggested package is not
#' installed signals `sketchlm_error_package`, and a failed worker `sketchlm_error_worker`.
#'
#' @section Limits:
#' Input past a limit is refused before memory is taken. A model has at most 10,000 columns, a
#' sketch at most 1e9 entries, and the dense copy that some [methods][sketchlm-methods] make at most
#' 4e9. A path has at most 1e6 radii or lambdas, and 2.5e8 coefficients over all of them and all its
#' folds. Data in memory has fewer than 2^31 rows; the [sources] have no such limit. [linear()]
#' states the limits on a constraint string.
#'
#' @section Environment variables:
#' The package picks the widest vector instructions that the processor has. To force a level, set
#' `SKETCHLM_KERNEL` to `baseline`, `avx2` or `avx512` before the package is loaded. Results at
#' different levels agree to rounding. `OMP_NUM_THREADS` sets the default number of threads, and
#' `OMP_THREAD_LIMIT` caps it.
#'
#' @references
#' Wang, D. and Xu, J. (2018). Large scale constrained linear regression revisited: faster
#' algorithms via preconditioning. *Proceedings of the AAAI Conference on Artificial Intelligence*.
#' \doi{10.48550/arXiv.1802.03337}
#' @useDynLib sketchlm, .registration = TRUE, .fixes = "C_"
#' @aliases sketchlm-package NULL
#' @keywords internal
"_PACKAGE"
