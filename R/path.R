#' Lasso, ridge and elastic-net paths, with cross-validation
#'
#' Fits [l1_ball()] or [l2_ball()] at many radii or, given `alpha` or `lambda`, the [penalties] at
#' many strengths, under any other `constraint`. The data is factored once, fold by fold, and every
#' point and fold is then solved exactly, at a cost that does not depend on the number of rows.
#'
#' @param formula,data As in [sketchlm()], with one response.
#' @param ball `"l1"` for the lasso, or `"l2"` for ridge regression, in a path by radius.
#' @param radius The radii. By default there are 100, from the least that `constraint` allows to the
#'   norm of the fit without a ball, closer together where the fit changes faster.
#' @param standardize Whether the norm or the penalty weighs each coefficient by the [sd()] of its
#'   column. With `"weighted"` that uses the weights, as in glmnet: see [penalties]. It is taken
#'   over all the rows, so a radius or a lambda means the same in each fold.
#' @param folds `0` for no cross-validation, a number of random folds, a formula such as `~ month`
#'   that gives each row's fold, or a vector of fold ids. The vector has one for each row of data in
#'   memory, or for each fit in [from_fits()]. The number of folds times the square of the number of
#'   columns may be up to 2.5e8.
#' @param ... `weights`, `subset`, `offset`, `na.action`, `contrasts` and `control`, as in
#'   [sketchlm()].
#' @param constraint One of the [constraints], a list of them, or `NULL`. It holds at every point of
#'   the path, and in every fold.
#' @param on The coefficients to shrink, as coefficient names, term labels or positions. The default
#'   is every coefficient but `(Intercept)`.
#' @param alpha,lambda Either makes a path by lambda, whose penalty is `l1_penalty(alpha * lambda)`
#'   plus `l2_penalty((1 - alpha) * lambda)`. `alpha` is from 0 to 1, and by default 1, the lasso.
#' @param family `NULL` for least squares, or a family as in [sketchglm()]. The `deviance` and the
#'   cross-validated `error` are then the family's deviance, the latter divided by the weight of the
#'   rows held out. Each radius or lambda takes a few passes over the rows, which the folds share.
#' @param validation With `"folds"`, each fold is predicted from all the others. With `"forward"`,
#'   each after the first is predicted from the earlier ones alone, as a forecast is, and the errors
#'   are pooled over the predicted rows. The folds are in the order of their ids, or of their
#'   levels.
#'
#' @section Absorbed effects:
#' The effects after a bar (see [absorbed_effects()]) are never shrunk. Cross-validation fits them
#' again to each set of training rows, and a row that is held out has the effects that those rows
#' give it. They give none if they lack one of its levels, or do not connect its levels, as when the
#' folds are whole workers or later years. Such rows get effects that are fitted to just those rows
#' of their fold, so their error measures the slopes alone.
#'
#' @section Default lambdas:
#' There are 100, evenly spaced in the logarithm. The first is the least whose fit leaves every
#' coefficient in `on` at zero or, if `constraint` forbids that, the one from which the fit stops
#' changing. A fit that never stops, as a ridge does not, starts within 0.3% of its limit.
#'
#' The last is `1e-4` of the first, or `1e-2` if there are more columns than rows. With `alpha`
#' below 1 it is lower if need be, until the ridge is that fraction of a typical column's variance.
#' If lambda makes no difference, as for a lasso on a [simplex()], the path has the one lambda 0.
#'
#' [penalties] says how lambda compares with glmnet's.
#'
#' @return A list of class `"sketchlm_path"`, which holds none of the data's rows. A path by lambda
#'   has `alpha`, and has `lambda` for `radius` in each name below.
#'   \item{coefficients}{A matrix with a column for each radius, on the raw scale.}
#'   \item{radius}{The radii, in the order given.}
#'   \item{deviance}{The weighted residual sum of squares at each.}
#'   \item{converged}{Whether every fit, in every fold, was certified. If not, it also warns.}
#'   \item{gap}{The largest of their bounds on the relative error in the objective.}
#'   With `folds` it also has:
#'   \item{cv}{A data frame of `radius`, the weighted mean squared `error` on the rows held out, and
#'     its standard error `se`, from the spread between the folds, if several are predicted.}
#'   \item{radius_best}{The radius of least error. Of several that only rounding sets apart, it is
#'     the smallest radius, or the largest lambda.}
#'   \item{radius_1se}{The smallest radius, or the largest lambda, whose error is within one
#'     standard error of that.}
#'   Any further fields are internal.
#' @seealso [predict.sketchlm_path()] for `coef()`, `predict()` and `plot()`, and [as_sketchlm()]
#'   for the whole fit at one point. Do not refit by hand: [penalties] do not standardize by
#'   default.
#' @examples
#' set.seed(1)
#' path <- sketchlm_path(mpg ~ ., mtcars, folds = 8)
#' path
#' coef(path, radius = "1se")
#' plot(path)
#'
#' # A non-negative elastic net
#' net <- sketchlm_path(rating ~ ., attitude, folds = 5, constraint = nonneg(), alpha = 0.5)
#' coef(net, lambda = "best")
#' @export
sketchlm_path <- function(formula, data, ball = "l1", radius = NULL, standardize = TRUE, folds = 0,
                          ..., constraint = NULL, on = NULL, alpha = NULL, lambda = NULL,
                          family = NULL, validation = "folds") {
  call <- match.call()
  ball <- check_choice(ball, "ball", c("l1", "l2"))
  sweep <- check_sweep(ball, radius, alpha, lambda)
  least <- if (is.null(radius)) Inf else min(sweep$values)
  shrunk <- new_ball(match(ball, c("l1", "l2")), least, on, standardize)
  constraints <- check_constraints(constraint)
  folds <- check_folds(folds)
  validation <- check_validation(validation, folds)
  check_path_extras(match.call(expand.dots = FALSE)$...)
  loss <- if (!is.null(family)) new_loss(check_family(family, parent.frame()))
  request <- formula_request(call, parent.frame(), constraints, formula, data, ...)
  if (!is.null(loss)) request$spool <- new_spool(request$data)
  on.exit(unlink(request$spool, recursive = TRUE))
  model <- if (is.null(loss)) read_model(request, folds) else read_glm_model(request, loss, folds)
  if (NCOL(model$design$response) > 1L) stop_input("formula", "must have one response for a path.")
  constraints <- follow_model(constraints, "constraint", call, model)
  balls <- follow_model(list(shrunk), "on", call, model)
  sets <- resolve_constraints(c(balls, constraints), model$design, model$sd(), model$fields)
  if (length(balls) == 0L || length(sets[[1L]]$on) == 0L) {
    stop_input("formula", "has no coefficient to constrain.")
  }
  # If the least radius leaves room, they all do.
  build_region(sets, length(model$design$names))
  sweep[c("ball", "sets", "control")] <- list(sets[[1L]], sets[-1L], request$control)
  solved <- if (is.null(loss)) {
    solve_model_path(model, sweep, sweep$values, validation)
  } else {
    solve_glm_path(model, sweep, sweep$values, folds, validation)
  }
  recipe <- list(
    constraints = kept_constraints(constraints), listed = !is.object(constraint),
    on = balls[[1L]]$on
  )
  new_path(solved, model, sweep, shrunk, recipe, call)
}

# `shrunk` is the ball as the user's arguments describe it. The `recipe` has what as_sketchlm()
# needs beside the synopsis: the other constraints, whether the call has them `listed`, and the
# ball's `on`.
new_path <- function(solved, model, sweep, shrunk, recipe, call) {
  for (name in names(model$arguments)) call[name] <- model$arguments[name]
  coding <- c("terms", "xlevels", "contrasts", "assign", "time_units", "written_for", "absorbed")
  fields <- c(
    solved,
    if (sweep$by == "radius") list(ball = paste0("l", shrunk$norm)) else sweep["alpha"],
    list(standardize = shrunk$standardize, weight = sweep$ball$weight),
    if (length(sweep$sets) > 0L) list(constraint = set_labels(sweep$sets)),
    model$fields[intersect(coding, names(model$fields))],
    list(recipe = recipe, control = sweep$control, call = call, format_version = format_version)
  )
  structure(fields, class = "sketchlm_path")
}

# The start of a sweep (see path-values.R), with the user's `values` if there are any.
check_sweep <- function(ball, radius, alpha, lambda) {
  if (is.null(alpha) && is.null(lambda)) {
    return(list(by = "radius", values = if (!is.null(radius)) check_values(radius, "radius")))
  }
  if (!is.null(radius)) {
    stop_input("radius", "cannot go with `alpha` or `lambda`: a path varies one or the other.")
  }
  if (ball != "l1") {
    stop_input("ball", "is for a path by radius. For a ridge by lambda, set `alpha = 0` instead.")
  }
  alpha <- alpha %||% 1
  list(
    by = "lambda", values = if (!is.null(lambda)) check_values(lambda, "lambda"),
    alpha = check_number(alpha, "alpha", alpha >= 0 && alpha <= 1, "a number from 0 to 1")
  )
}

# A radius may be endless.
check_values <- function(values, by) {
  valid <- is_numbers(values) && length(values) > 0L && !anyNA(values) && all(values >= 0)
  if (!valid) stop_input(by, "must be numbers that are not negative; it is %s.", describe(values))
  check_path_limit(length(values), by)
  if (by == "lambda" && any(values == Inf)) stop_input(by, "must be finite.")
  as.double(values)
}

# "radius" or "lambda"
path_by <- function(path) {
  if (is.null(path[["lambda"]])) "radius" else "lambda"
}

# The values that cross-validation chose, if it ran: c(best, "1se").
chosen_values <- function(path) {
  c(best = path[[paste0(path_by(path), "_best")]], "1se" = path[[paste0(path_by(path), "_1se")]])
}

check_path_extras <- function(extras) {
  known <- c("weights", "subset", "offset", "na.action", "contrasts", "control")
  names <- names(extras) %||% character(length(extras))
  wrong <- names[!names %in% known | duplicated(names)][1L]
  if (is.na(wrong)) {
    return()
  }
  stop_input(
    "...", "takes %s, each once and by name, but has %s.", enumerate(known, "`"),
    if (nzchar(wrong)) sprintf("`%s`", wrong) else "an argument without a name"
  )
}
