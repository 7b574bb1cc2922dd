#' Plot a fit
#'
#' The diagnostics of [plot.lm()], the effect of each variable, the coefficients with their bounds,
#' or the method's progress.
#'
#' Beyond 5,000 rows the points are binned on a fine grid. One row from each occupied cell is drawn,
#' darker where the cell holds more, so every outlying row stays visible. The smooth line then joins
#' the medians of vertical slices.
#'
#' The effect plot has a panel for each variable, with what [effect_table()] gives: a curve with its
#' band, or levels with their intervals. Grey bars show where the data lies; their heights go with
#' the square roots of the counts. Red marks where a constraint binds, along the top edge if that is
#' at a partner's value that has no line. A variable that the model uses only through `log()` is on
#' a logarithmic axis. Up to 12 panels share a page, unless you have divided it with `par(mfrow =
#' )`.
#'
#' The coefficient plot shows each estimate with its confidence interval, and brackets at its lower
#' and upper bounds. A coefficient that the constraints hold is a red square. An intercept is left
#' out unless `parm` names it or it has a bound.
#'
#' @param x A fit. The diagnostics need one that keeps its rows.
#' @param which Any of 1 (residuals against fitted values), 2 (normal Q-Q), 3 (scale-location),
#'   4 (Cook's distances), 5 (residuals against leverage) and 6 (Cook's distance against leverage).
#'   Or `"effects"`; `"coefficients"`; `"convergence"` for a fit made with
#'   `sketchlm_control(trace = TRUE)`; or `"shape"` for
#'   the curve of each [shape()], with the places where it is held.
#' @param id.n,labels.id How many of the most extreme rows to label, and a label for each row.
#' @param caption The titles of the six diagnostics.
#' @param add.smooth Whether to draw a smooth line.
#' @param cook.levels The Cook's distances at which plot 5 has contours.
#' @param ask Whether to wait before each new page.
#' @param parm,level The coefficients to show, or the variables whose effects to show, and the level
#'   of their intervals.
#' @param panel A function of `x`, `y` and the graphical parameters that draws plots 1, 3, 5 and 6,
#'   in place of the points and the smooth line. It gets every row, however many there are.
#' @param ... Graphical parameters for [plot()], such as `main`, `col` or `xlim`, and `sub.caption`.
#'   Any other argument of `plot.lm()` gives a warning.
#' @param vcov,cluster,df,data Another covariance for the intervals, as in [vcov.sketchlm()].
#' @return `x`, invisibly.
#' @examples
#' fit <- sketchlm(mpg ~ wt + drat + qsec + am, mtcars, constraint = bounds(-3, 2))
#' plot(fit, 1)
#' plot(fit, "coefficients")
#' plot(fit, "effects")
#' @export
plot.sketchlm <- function(x, which = c(1, 2, 3, 5), ..., id.n = 3, labels.id = NULL,
                          caption = NULL, add.smooth = getOption("add.smooth", TRUE),
                          cook.levels = c(0.5, 1), ask = NULL, parm = NULL, level = 0.95,
                          panel = NULL, vcov = NULL, cluster = NULL, df = NULL, data = NULL) {
  check_dots(..., .passed = c(
    graphical_parameters(), "sub.caption", if (is.function(panel)) names(formals(panel))
  ))
  check_format_version(x, "x")
  if (is.character(which)) {
    which <- check_option(which, "which", c("coefficients", "convergence", "effects", "shape"))
  }
  warn_unless_shown(which, names(match.call()))
  if (is.character(which)) {
    switch(which,
      coefficients = {
        plot_coefficients(x, parm, level, covariance_arguments(vcov, cluster, df, data), ...)
      },
      convergence = plot_convergence(x, ...),
      effects = plot_effects(
        x, parm, level, covariance_arguments(vcov, cluster, df, data), ask, ...
      ),
      shape = plot_shapes(x, ...)
    )
    return(invisible(x))
  }
  if (missing(which) && !all(has_covariance(x), has_leverages(x))) which <- 1
  check_panel_numbers(which)
  check_fit(x, "a diagnostic plot", c("rows", "one response"), "x")
  style <- diagnostic_style(id.n, cook.levels, add.smooth, panel)
  rows <- diagnostic_rows(x, labels.id, any(which > 1))
  crowded <- length(which) > prod(graphics::par("mfcol"))
  if (check_flag(ask %||% (crowded && grDevices::dev.interactive()), "ask")) {
    previous <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(previous))
  }
  for (number in sort(unique(which))) {
    shown <- diagnostic_panel(number, rows, style)
    if (!is.null(caption)) shown$caption <- if (number <= length(caption)) caption[[number]] else ""
    if (!number %in% c(2, 4)) shown$painter <- style$painter
    draw_diagnostic(shown, rows, style, ...)
  }
  invisible(x)
}

# Warns of the arguments among those `given` that belong to another plot than `which`.
warn_unless_shown <- function(which, given) {
  intervals <- c("parm", "level", "vcov", "cluster", "df", "data")
  diagnostics <- c("id.n", "labels.id", "caption", "add.smooth", "cook.levels", "ask", "panel")
  if (identical(which, "effects")) diagnostics <- setdiff(diagnostics, "ask")
  has_intervals <- identical(which, "coefficients") || identical(which, "effects")
  idle <- c(if (!has_intervals) intervals, if (is.character(which)) diagnostics)
  for (argument in intersect(given, idle)) {
    plots <- if (argument %in% intervals) {
      "`which = \"coefficients\"` or `\"effects\"`"
    } else {
      "the plots 1 to 6"
    }
    warn_ignored(argument, sprintf("It is for %s.", plots))
  }
}

check_panel_numbers <- function(which) {
  if (!is.numeric(which) || length(which) == 0L || !all(which %in% 1:6)) {
    stop_input(
      "which",
      "must be numbers from 1 to 6, \"effects\", \"coefficients\", \"convergence\" or \"shape\"."
    )
  }
}

diagnostic_style <- function(count, cook_levels, smooth, painter) {
  if (!is.numeric(cook_levels) || !isTRUE(all(cook_levels > 0))) {
    stop_input("cook.levels", "must be positive numbers; it is %s.", describe(cook_levels))
  }
  list(
    count = check_count(count %||% 0, "id.n", least = 0), cook_levels = cook_levels,
    smooth = check_flag(smooth, "add.smooth"),
    painter = if (!is.null(painter)) as_input_error("panel", match.fun(painter))
  )
}

# What the diagnostics show of each row of positive weight.
diagnostic_rows <- function(fit, labels, with_influence) {
  n <- row_count(fit)
  if (!is.null(labels)) {
    if (length(labels) == n + length(fit$na.action) && length(labels) > n) {
      labels <- labels[-fit$na.action]
    }
    check_rows(labels, "labels.id", n)
  }
  index <- if (is.null(fit$weights)) seq_len(n) else which(fit$weights > 0)
  rows <- list(
    index = index, labels = labels %||% names(fit$residuals) %||% seq_len(n),
    fitted = unname(fit$fitted.values)[index], residual = unname(fit$residuals)[index],
    parameters = parameter_count(fit)
  )
  # As in plot.lm(), a generalized fit shows Pearson's residuals against the linear predictor.
  if (is_generalized(fit)) {
    rows$fitted <- unname(fit$linear.predictors)[index]
    rows$residual <- unname(scaled_residuals(fit))[index]
  }
  if (!with_influence) {
    return(rows)
  }
  influence <- lapply(row_influence(fit), unname)
  c(rows, list(
    hat = influence$hat, standardized = stats::rstandard(fit, influence),
    cook = stats::cooks.distance(fit, influence)
  ))
}

# A panel has `x`, `y`, their labels, a `caption`, how `extreme` each row is, and perhaps `smooth`,
# `type`, `from_zero`, a function that draws `guides`, and the user's `painter` of the points.
diagnostic_panel <- function(number, rows, style) {
  zero_line <- function() graphics::abline(h = 0, lty = 3L, col = "grey50")
  standardized <- "Standardized residuals"
  switch(number,
    list(
      x = rows$fitted, y = rows$residual, xlab = "Fitted values", ylab = "Residuals",
      caption = "Residuals vs Fitted", extreme = abs(rows$residual), smooth = TRUE,
      guides = zero_line
    ),
    list(
      x = normal_scores(rows$standardized), y = rows$standardized, xlab = "Theoretical Quantiles",
      ylab = standardized, caption = "Normal Q-Q", extreme = abs(rows$standardized),
      guides = function() stats::qqline(rows$standardized, lty = 3L, col = "grey50")
    ),
    list(
      x = rows$fitted, y = sqrt(abs(rows$standardized)), xlab = "Fitted values",
      ylab = expression(sqrt(abs("Standardized residuals"))), caption = "Scale-Location",
      extreme = abs(rows$standardized), smooth = TRUE, from_zero = "y"
    ),
    list(
      x = rows$index, y = rows$cook, xlab = "Obs. number", ylab = "Cook's distance",
      caption = "Cook's distance", extreme = rows$cook, type = "h", from_zero = "y"
    ),
    list(
      x = rows$hat, y = rows$standardized, xlab = "Leverage", ylab = standardized,
      caption = "Residuals vs Leverage", extreme = rows$cook, smooth = TRUE, from_zero = "x",
      guides = function() {
        zero_line()
        draw_cook_contours(style$cook_levels, rows$parameters)
      }
    ),
    list(
      x = rows$hat / (1 - rows$hat), y = rows$cook, xlab = "Leverage / (1 - Leverage)",
      ylab = "Cook's distance", caption = "Cook's dist vs Leverage", extreme = rows$cook,
      from_zero = c("x", "y"), guides = function() draw_residual_rays(rows)
    )
  )
}

normal_scores <- function(values) {
  ranked <- order(values, na.last = NA)
  replace(rep(NA_real_, length(values)), ranked, stats::qnorm(stats::ppoints(length(ranked))))
}

# Cook's distance is r^2 h / (p (1 - h)), for a standardized residual r and leverage h.
draw_cook_contours <- function(levels, parameters) {
  box <- graphics::par("usr")
  hat <- seq(0, min(box[2L], 1), length.out = 201L)[-1L]
  visible <- FALSE
  for (level in levels) {
    residual <- sqrt(level * parameters * (1 - hat) / hat)
    graphics::matlines(hat, cbind(residual, -residual), lty = 2L, col = "grey50")
    ends <- c(1, -1) * residual[length(hat)]
    ends <- ends[ends > box[3L] & ends < box[4L]]
    if (length(ends) == 0L) next
    graphics::mtext(level, 4L, 0.25, at = ends, las = 1L, cex = 0.7, col = "grey40")
    visible <- TRUE
  }
  if (visible) {
    graphics::legend(
      "bottomleft",
      legend = "Cook's distance", lty = 2L, col = "grey50", text.col = "grey40", bty = "n"
    )
  }
}

# In plot 6, rows with the same absolute standardized residual lie on a ray.
draw_residual_rays <- function(rows) {
  box <- graphics::par("usr")
  parameters <- max(rows$parameters, 1)
  sizes <- unique(signif(sqrt(parameters * abs(box[4L] / box[2L])) * c(0.4, 0.7, 1.3, 2.5), 1L))
  slopes <- sizes^2 / parameters
  reach <- 0.96 * pmin(box[2L], box[4L] / slopes)
  graphics::segments(0, 0, reach, slopes * reach, lty = 2L, col = "grey50")
  graphics::text(reach, slopes * reach, sizes, adj = c(0, 0), cex = 0.7, col = "grey40")
}
