#' Change a model and fit it again
#'
#' As [update()] for an `lm` fit. Unless you give `constraint` anew, the constraints follow the
#' model, here and in [step()] and [add1()]:
#'
#' * When a term leaves, its constraints go with it. They return if a later update adds it again.
#' * A position, in `on`, in a vector of bounds or among the columns of `lhs`, stays with its
#'   coefficient. The call still shows it as you wrote it.
#' * A ball, a [simplex()] or a [monotone()] order holds for those of its coefficients that remain.
#' * A relation of [linear()] goes whole with any of its coefficients, and so does a [convex_set()]
#'   that has an `on`.
#' * A constraint without `on` covers new terms too, except by a vector of bounds.
#'
#' It is an error if a term stays but loses a coefficient that a constraint is on, as under other
#' contrasts.
#' @param object A fit, or a path from [sketchlm_path()], whose `on` follows the model too.
#' @param formula. Changes to the formula: see [update.formula()].
#' @param ... Arguments to change in the fit's call.
#' @param evaluate With `FALSE`, the new call is returned.
#' @return A fit or a path, or a call.
#' @examples
#' fit <- sketchlm(mpg ~ qsec + wt + hp, mtcars, nonneg(c("qsec", "hp")))
#' update(fit, . ~ . - qsec)
#' @export
#' @importFrom stats update
update.sketchlm <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  request <- match.call()
  # sketchlm() checks those that have a name.
  check_dots(..., .passed = setdiff(names(request), ""))
  check_format_version(object)
  caller <- parent.frame()
  env <- environment(object$terms)
  if (is_stand_in(env)) {
    # The caller has the data that the fit let go of.
    kept <- Filter(Negate(is_dropped), as.list(env, all.names = TRUE))
    environment(object$terms) <- list2env(kept, parent = caller)
  }
  request <- request[c(TRUE, nzchar(names(request)[-1L]))]
  request[[1L]] <- quote(stats::update.default)
  request$object <- object
  request$evaluate <- FALSE
  call <- eval(request, caller)
  if (!is.null(object$terms)) {
    change <- if (!missing(formula.)) as_input_error("formula.", stats::as.formula(formula.))
    if (!is.null(change) && (has_effects(object) || has_bar(change))) {
      call$formula <- update_effects_formula(object$terms, change)
    }
    following <- setdiff(c("constraint", "penalty", "on"), names(request))
    call$formula <- mark_formula(call$formula, written_for(object, following), caller)
  }
  if (identical(call$data, pooled_rows)) call$data <- from_fits(object)
  if (check_flag(evaluate, "evaluate")) eval(call, caller) else call
}

#' @rdname update.sketchlm
#' @export
update.sketchlm_path <- update.sketchlm

# The mark is in the call, since step() evaluates that itself. See constraint-follow.R.
mark_formula <- function(formula, mark, env) {
  if (length(mark) > 0L && !(is.call(formula) && identical(formula[[1L]], quote(`~`)))) {
    formula <- check_formula(eval(formula, env), env)
  }
  if (is.call(formula)) attr(formula, "written_for") <- if (length(mark) > 0L) mark
  formula
}
