#' The lasso or ridge path, with cross-validation
#'
#' Fits [l1_ball()] or [l2_ball()] at many radii. The data is factored once, fold by fold, and every
#' radius and fold is then solved exactly, at a cost that does not depend on the number of rows.
#'
#' @param formula,data As in [sketchlm()], with one response. The intercept is not constrained.
#' @param ball `"l1"` for the lasso, or `"l2"` for ridge regression.
#' @param radius The radii. By default there are 100, from zero to the norm of the free fit, closer
#'   together where the fit changes faster.
#' @param standardize Whether the norm weighs each coefficient by the [sd()] of its column. That is
#'   taken over all the rows, so a radius means the same in each fold.
#' @param folds `0` for no cross-validation, a number of random folds, or a fold id for each row of
#'   `data`. The number of folds times the square of the number of columns may be up to 2.5e8.
#' @param ... `weights`, `subset`, `offset`, `na.action`, `contrasts` and `control`, as in
#'   [sketchlm()].
#'
#' @return A list of class `"sketchlm_path"`, which holds none of the data's rows.
#'   \item{coefficients}{A matrix with a column for each radius, on the raw scale.}
#'   \item{radius}{The radii, in the order given.}
#'   \item{deviance}{The weighted residual sum of squares at each.}
#'   \item{converged}{Whether every fit, in every fold, was certified. If not, it also warns.}
#'   \item{gap}{The largest of their bounds on the relative error in the residual sum of squares.}
#'   With `folds` it also has:
#'   \item{cv}{A data frame of `radius`, the weighted mean squared `error` on the rows held out, and
#'     its standard error `se`, from the spread between the folds.}
#'   \item{radius_best}{The radius of least error.}
#'   \item{radius_1se}{The smallest radius whose error is within one standard error of that.}
#'   Any further fields are internal.
#' @seealso [predict.sketchlm_path()] for `coef()`, `predict()` and `plot()`.
#' @examples
#' set.seed(1)
#' path <- sketchlm_path(mpg ~ ., mtcars, folds = 8)
#' path
#' coef(path, radius = "1se")
#' plot(path)
#' @export
sketchlm_path <- function(formula, data, ball = "l1", radius = NULL, standardize = TRUE, folds = 0,
                          ...) {
  call <- match.call()
  ball <- check_choice(ball, "ball", c("l1", "l2"))
  if (!is.null(radius)) radius <- check_radii(radius)
  constraint <- new_ball(match(ball, c("l1", "l2")), 1, NULL, standardize)
  folds <- check_folds(folds)
  check_path_extras(match.call(expand.dots = FALSE)$...)
  formula <- check_formula(if (!missing(formula)) formula, parent.frame())
  request <- path_request(formula, if (!missing(data)) data, call, ...)
  model <- read_model(request, folds)
  if (NCOL(model$design$response) > 1L) stop_input("formula", "must have one response for a path.")
  set <- resolve_constraints(list(constraint), model$design, model$sd())[[1L]]
  if (length(set$on) == 0L) stop_input("formula", "has no coefficient to constrain.")
  fields <- c(
    solve_model_path(model, set, radius, request$control),
    list(ball = ball, standardize = constraint$standardize, weight = set$weight),
    model$fields[
      intersect(c("terms", "xlevels", "contrasts", "assign", "time_units"), names(model$fields))
    ],
    list(call = call, format_version = format_version)
  )
  structure(fields, class = "sketchlm_path")
}

check_radii <- function(radius) {
  if (!is_numbers(radius) || length(radius) == 0L || anyNA(radius) || any(radius < 0)) {
    stop_input("radius", "must be numbers that are not negative; it is %s.", describe(radius))
  }
  as.double(radius)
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

# `weights`, `subset` and `offset` are left in `...`, since they are read from `call`.
path_request <- function(formula, data, call, ..., na.action, contrasts = NULL, control) {
  control <- if (missing(control)) sketchlm_control() else check_control(control)
  na_action <- if (!missing(na.action)) na.action %||% stats::na.pass
  new_request(formula, data, call, na_action, contrasts, control)
}

# `set` is the resolved ball, whose own radius is not used.
solve_model_path <- function(model, set, radius, control) {
  folds <- Filter(function(fold) fold$weight > 0, model$folds)
  if (!is.null(model$folds) && length(folds) < 2L) {
    stop_input("folds", "gives fewer than two folds with rows to fit.")
  }
  merged <- merge_folds(folds, control)
  whole <- merged$whole %||% design_factor(model$design, control)
  radius <- radius %||% default_radii(whole, set, control)
  paths <- lapply(c(list(whole), merged$training), solve_path, set, radius, control)
  worst <- function(name) max(vapply(paths, `[[`, 0, name))
  converged <- all(vapply(paths, `[[`, NA, "holds"))
  if (!converged) {
    warn_convergence(paste0(
      "The path did not converge: at some radii ", format_shortfall(worst("gap"), worst("miss")),
      ". ", advice_on_certificate
    ))
  }

  x <- paths[[1L]]$coefficients
  dimnames(x) <- list(model$design$names, as.character(signif(radius, 4L)))
  fields <- list(
    coefficients = mark_aliased(x, whole, list(set)), radius = radius,
    deviance = unname(fold_error(c(whole, weight = 1), x)), converged = converged,
    gap = worst("gap")
  )
  if (length(folds) == 0L) {
    return(fields)
  }
  errors <- Map(function(fold, path) fold_error(fold, path$coefficients), folds, paths[-1L])
  c(fields, summarize_errors(do.call(cbind, errors), vapply(folds, `[[`, 0, "weight"), radius))
}

# The `coefficients` and the worst verdict of the certificate, for radii in any order. A radius of
# zero or infinity makes another kind of region, so each kind is solved on its own.
solve_path <- function(part, set, radius, control) {
  rising <- order(radius)
  kind <- sign(radius) + is.infinite(radius)
  pieces <- lapply(split(radius[rising], kind[rising]), function(r) {
    region <- join_sets(list(replace(set, "radius", r[1L])), ncol(part$r))
    .Call(C_path, part, region, r, control)
  })
  field <- function(name) unlist(lapply(pieces, `[[`, name), use.names = FALSE)
  x <- matrix(field("coefficients"), ncol = length(radius))[, order(rising), drop = FALSE]
  check_representable(x)
  list(
    coefficients = x, holds = all(field("holds")),
    gap = max(field("gap")), miss = max(field("miss"))
  )
}

# Even steps in the radius alone would jump over all the fit's progress when the free fit is huge,
# as it is on nearly collinear columns. So the steps are even in the sum of the two.
default_radii <- function(whole, set, control, count = 100L) {
  free <- solve_path(whole, set, Inf, control)$coefficients
  set$radius <- max(abs(set$weight * free))
  largest <- ball_norm(set, free)
  if (largest == 0) {
    return(0)
  }
  shares <- c(0, 10^seq(-10, 0, by = 0.25))
  pilot <- solve_path(whole, set, largest * shares, control)$coefficients
  shortfall <- whole$r %*% (pilot - c(free))
  distance <- sqrt(colSums((shortfall / max(abs(shortfall)))^2))
  if (!isTRUE(distance[1L] > 0)) {
    return(0)
  }
  # With aliased columns, a smaller radius may already fit as well.
  kept <- seq_len(match(TRUE, distance <= 1e-9 * distance[1L], length(shares)))
  shares <- shares[kept]
  progress <- shares / max(shares) + cummax(1 - distance[kept] / distance[1L])
  largest * stats::approx(progress / max(progress), shares, seq(0, 1, length.out = count))$y
}
