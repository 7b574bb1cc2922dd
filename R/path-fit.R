#' The fit at one point of a path
#'
#' Gives the fit that a path has at a lambda or a radius, on its grid or between, with all the
#' methods of a fit. It has the path's constraints and its standardizing. A call of [sketchlm()]
#' with that lambda is another model, unless its penalty has the same `standardize`, whose default
#' differs.
#'
#' The path's summary of its rows is enough, so the data is not read again, and the fit keeps no
#' rows. Its call fits the same model, so `update(fit)` gives one that has residuals. A path with a
#' `family` has no such summary: that call is evaluated, so its data must still be at hand.
#' @param path A path from [sketchlm_path()].
#' @param lambda,radius Whichever the path varies: a number, or `"best"` or `"1se"` for one that
#'   cross-validation chose. The default is `"best"`.
#' @return A fit, as from [sketchlm()] or [sketchglm()].
#' @examples
#' path <- sketchlm_path(mpg ~ ., mtcars, alpha = 1, folds = rep(1:4, 8))
#' summary(as_sketchlm(path, "1se"))
#' coef(as_sketchlm(path, lambda = 0.5))
#' @export
as_sketchlm <- function(path, lambda = NULL, radius = NULL) {
  if (missing(path) || !inherits(path, "sketchlm_path")) {
    found <- if (missing(path)) "missing" else describe(path)
    stop_input("path", "must be a path from sketchlm_path(); it is %s.", found)
  }
  check_format_version(path, "path")
  value <- path_point(path, lambda, radius)
  if (is_generalized(path)) {
    return(refit_at(path, value, parent.frame()))
  }
  if (is.null(path[["synopsis"]])) {
    stop_input("path", paste(
      "was saved by an earlier release, without a summary of its rows. Make it again, as with",
      "update(path)."
    ))
  }
  shrinkage <- shrinkage_calls(path, value)
  items <- lapply(shrinkage, eval, environment(as_sketchlm))
  by_radius <- path_by(path) == "radius"
  fit_model(
    path_model(path), c(if (by_radius) items, path$recipe$constraints),
    if (by_radius) list() else items, "direct", path$control, point_call(path, shrinkage), TRUE
  )
}

# A generalized model needs its rows, so the call is run again in `env`. The fit at the nearest
# point of the grid shows whether the data is still the path's.
refit_at <- function(path, value, env) {
  fit_at_value <- function(value) eval(point_call(path, shrinkage_calls(path, value)), env)
  values <- path[[path_by(path)]]
  nearest <- c(which(values == value), which.min(abs(values - value)), 1L)[1L]
  fit <- fit_at_value(values[nearest])
  if (path$converged && !isTRUE(abs(stats::deviance(fit) / path$deviance[nearest] - 1) <= 1e-5)) {
    stop_input("path", "is of a generalized model, and the data in its call has changed since.")
  }
  if (values[nearest] == value) fit else fit_at_value(value)
}

# A synopsis lacks the weighted spreads of a model with no intercept. The path has those of the
# columns that it shrinks, which serve unless a constraint needs others.
path_model <- function(path) {
  model <- synopsis_model(path$synopsis, path$control)
  by_weights <- function(item) identical(item[["standardize"]], "weighted")
  if (by_weights(path) && !any(vapply(path$recipe$constraints, by_weights, NA))) {
    model$design$weighted_sd <- function() path$weight
  }
  model
}

path_point <- function(path, lambda, radius) {
  by <- path_by(path)
  if (!is.null(lambda) && !is.null(radius)) stop_input("lambda", "cannot go with `radius`.")
  value <- lambda %||% radius %||% if (!is.null(path$cv)) "best"
  given <- if (!is.null(lambda)) "lambda" else if (!is.null(radius)) "radius" else by
  if (is.character(value)) {
    choice <- check_choice(value, given, c("best", "1se"))
    return(chosen_values(path)[[choice]] %||% {
      stop_input(given, "is \"%s\", which needs a path with `folds`.", choice)
    })
  }
  if (is.null(value)) stop_input(by, "is missing, and the path has no `folds` to choose one.")
  if (given != by) stop_input(given, "is not what this path varies: give `%s`.", by)
  if (length(value) != 1L) stop_input(by, "must be one number; it is %s.", describe(value))
  check_values(value, by)
}

# The calls that make the ball or the penalties of the path at `value`. Their arguments are values.
shrinkage_calls <- function(path, value) {
  settings <- without_nulls(list(on = path$recipe[["on"]], standardize = path$standardize))
  call_of <- function(name, value) as.call(c(as.name(name), value, settings))
  if (path_by(path) == "radius") {
    return(list(call_of(paste0(path$ball, "_ball"), value)))
  }
  c(
    if (path$alpha > 0) call_of("l1_penalty", path$alpha * value),
    if (path$alpha < 1) call_of("l2_penalty", (1 - path$alpha) * value)
  )
}

# The call that gives the same fit from the data.
point_call <- function(path, shrinkage) {
  arguments <- as.list(path$call)
  kept <- c("formula", "family", "data", "constraint", row_arguments, "contrasts", "control")
  arguments <- arguments[intersect(kept, names(arguments))]
  as_list <- function(items) as.call(c(quote(list), items))
  joined <- function(items) if (length(items) == 1L) items[[1L]] else as_list(items)
  if (path_by(path) == "lambda") {
    arguments$penalty <- joined(shrinkage)
  } else if (!is.null(arguments$constraint) && path$recipe$listed) {
    arguments$constraint <- call("c", as_list(shrinkage), arguments$constraint)
  } else {
    arguments$constraint <- joined(c(shrinkage, arguments$constraint))
  }
  as.call(c(if (is_generalized(path)) quote(sketchglm) else quote(sketchlm), arguments))
}
