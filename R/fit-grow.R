#' Add rows to a fit, merge fits, and refit with the data gone
#'
#' A fit holds a summary of its rows that is enough for least squares, and whose size depends only
#' on the number of columns. `add_rows()` reads new rows alone, and gives the fit on all the rows.
#' `from_fits()` stands for the rows of some fits, as `data` in [sketchlm()] and [sketchlm_path()].
#' Neither changes the fits that it is given, and the result keeps no rows.
#'
#' @param fit A fit from [sketchlm()].
#' @param data The new rows: a data frame, the paths of files, one of the [sources], or
#'   `from_fits()`. The `weights`, `offset`, `subset` and `na.action` of the fit's call apply to
#'   them.
#' @param ... Fits from [sketchlm()], or one list of them.
#'
#' @section Adding rows:
#' The fit keeps its knots, centres, constraints and penalties, and the constants that its formula
#' names, so it can be saved and grown in another R process. New levels of a factor join the model,
#' in the places that they would have in all the rows. Shapes hold over the new range, and a
#' smoothness that was chosen is chosen again. [update()] refits the result without its rows.
#'
#' @section Refitting and merging:
#' The formula may have any of the terms that all the fits have, and a dot stands for those of the
#' first. The constraint, the penalty and the contrasts are free, and the levels of factors are
#' pooled. A row that a fit left out for a missing value stays out, even if its variable is dropped.
#' In a path, `folds` has one id for each fit.
#'
#' The fits must have the same response and offsets, and the same basis for each term. `bs(x, 5)`
#' and `poly(x, 2)` take their basis from the rows, so for separate fits write `bs(x, knots = ,
#' Boundary.knots = )` and `poly(x, 2, raw = TRUE)`.
#'
#' @section Limits:
#' Terms must be such as the [sources] allow: `I(x - mean(x))` would mean something else on the new
#' rows, and is refused. So are fits from [sketchglm()] and fits with absorbed effects. Residuals
#' and robust errors need the rows, which [vcov()][vcov.sketchlm()] takes as `data`.
#'
#' If a fit keeps its rows, and has weights, no intercept or a sketched method, they are read once
#' to complete its summary.
#' @return `add_rows()` returns a fit. `from_fits()` returns an object of class `"sketchlm_fits"`.
#' @examples
#' months <- split(airquality, airquality$Month)
#' fit <- sketchlm(Ozone ~ Temp + Wind, months[[1]], nonneg("Temp"))
#' for (month in months[-1]) fit <- add_rows(fit, month)
#' fit
#'
#' # The last three months, under another constraint
#' fits <- lapply(months, function(rows) sketchlm(Ozone ~ Temp + Wind, rows, model = FALSE))
#' sketchlm(Ozone ~ ., from_fits(fits[3:5]), bounds(upper = c(Temp = 2)))
#'
#' # A lasso that is judged on how each month predicts from the earlier ones
#' sketchlm_path(Ozone ~ ., from_fits(fits), alpha = 1, folds = 5:9, validation = "forward")
#' @export
add_rows <- function(fit, data) {
  if (missing(fit)) stop_input("fit", "is missing.")
  if (missing(data) || is.null(data)) stop_input("data", "is missing.")
  check_poolable(fit, "fit")
  recipe <- fit_recipe(fit)
  with_root <- wants_moment_root(fit)
  old <- fit_synopsis(fit, "fit", with_root)
  control <- fit$control
  control$start <- NULL
  model <- if (inherits(data, "sketchlm_fits")) {
    request <- new_request(stats::formula(fit), NULL, list(), NULL, NULL, control)
    fits_model(c(list(fit = old), data$synopses), request)
  } else {
    added <- read_synopsis(
      old, data, control, with_root, shaped_variables(c(recipe$constraints, recipe$penalties))
    )
    synopsis_model(merge_synopses(old, added, list(control = control)), control)
  }
  model$fields$written_for <- written_for(fit, c("constraint", "penalty"))
  call <- fit$call
  call$data <- pooled_rows
  call[c("method", "model")] <- NULL
  fit_model(model, recipe$constraints, recipe$penalties, "direct", control, call, FALSE)
}

fit_recipe <- function(fit) {
  if (is.null(fit[["recipe"]]) && (length(fit$constraint) > 0L || is_penalized(fit))) {
    stop_input("fit", paste(
      "was saved by an earlier release, without its constraints and penalties as written.",
      "Renew it with update(fit, data = from_fits(fit)), and add the rows to that."
    ))
  }
  fit[["recipe"]]
}

# The synopsis of `data`, in the coding of the synopsis `old` with any new levels.
read_synopsis <- function(old, data, control, with_root, shaped) {
  arguments <- old$arguments
  if (old$weighted && is.null(arguments$weights)) {
    stop_input("fit", paste(
      "pools fits with different `weights`, so those of new rows are not known. Fit the new rows,",
      "and give add_rows() from_fits() of that fit."
    ))
  }
  coding <- old$coding
  terms <- coding$terms
  env <- environment(terms)
  rowwise_variables(old, "fit")
  code <- model_code(terms, arguments[names(arguments) != "na.action"])
  columns <- setdiff(unlist(lapply(code, variable_names)), names(coding$constants))
  if (!is.null(arguments$subset)) {
    scope <- c(
      new_scope(columns, env, "the data"), argument = "fit", term = deparse1(arguments$subset)
    )
    plan_extra(arguments$subset, scope)
  }
  attr(terms, "predvars")[-1L] <- lapply(attr(terms, "predvars")[-1L], without_relevel)
  na_action <- if ("na.action" %in% names(arguments)) {
    as_input_error("na.action", eval(arguments$na.action, env)) %||% stats::na.pass
  }
  request <- new_request(
    terms, data, arguments, na_action, NULL, control, coding, new_levels = "join"
  )
  request[c("columns", "shaped")] <- list(columns, shaped)
  task <- list(
    coding = without_environment(coding), with_root = with_root, surveyed = survey_needs(request)
  )
  added <- visit_rows(new_scan(request), chunk_synopsis, merge_synopses, task)
  if (added$sums[["count"]] == 0) {
    warning(new_condition(
      c("sketchlm_warning_no_rows", "warning"),
      "`data` adds no rows: none is left after the fit's `subset`, `na.action` and `weights`."
    ))
  }
  added
}

# The reference level may not occur in the new rows, and has its place from the old.
without_relevel <- function(expr) {
  if (is_call_of(expr, "relevel")) match.call(stats::relevel, expr)$x else expr
}

#' @rdname add_rows
#' @export
from_fits <- function(...) {
  fits <- list(...)
  labels <- vapply(as.list(substitute(list(...)))[-1L], function(e) {
    if (is.name(e)) as.character(e) else ""
  }, "")
  if (length(fits) == 1L && is.list(fits[[1L]]) && !is.object(fits[[1L]])) {
    fits <- fits[[1L]]
    labels <- character(length(fits))
  }
  if (length(fits) == 0L) stop_input("...", "must have at least one fit.")
  labels <- ifelse(nzchar(names(fits) %||% character(length(fits))), names(fits), labels)
  labels[!nzchar(labels)] <- paste("fit", which(!nzchar(labels)))
  synopses <- stats::setNames(Map(fit_synopsis, fits, labels), labels)
  structure(list(synopses = synopses), class = "sketchlm_fits")
}

#' @export
print.sketchlm_fits <- function(x, ...) {
  check_dots(...)
  count <- sum(vapply(x$synopses, function(synopsis) synopsis$sums[["count"]], 0))
  cat("The ", with_commas(count), " rows of ", enumerate(names(x$synopses), "`"), "\n", sep = "")
  invisible(x)
}
