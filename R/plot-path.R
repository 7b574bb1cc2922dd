#' @rdname predict.sketchlm_path
#' @export
plot.sketchlm_path <- function(x, which = NULL, ...) {
  check_dots(..., .passed = graphical_parameters())
  check_format_version(x, "x")
  which <- which %||% c("path", if (!is.null(x$cv)) "cv")
  if (!is.character(which) || length(which) == 0L) check_choice(which, "which", c("path", "cv"))
  which <- vapply(which, check_choice, "", "which", c("path", "cv"))
  if ("cv" %in% which && is.null(x$cv)) {
    stop_input("which", "is \"cv\", which needs a path with `folds`.")
  }
  at <- path_axis(x, x[[path_by(x)]])
  shown <- order(at)[seq_len(sum(is.finite(at)))]
  if (length(shown) == 0L) {
    wanted <- c(radius = "finite radius", lambda = "lambda above zero")
    stop_input("x", "has no %s to plot.", wanted[[path_by(x)]])
  }
  if (length(which) > 1L && all(graphics::par("mfrow") == 1L)) {
    previous <- graphics::par(mfrow = c(1L, length(which)))
    on.exit(graphics::par(previous))
  }
  for (panel in which) {
    if (panel == "path") draw_path(x, shown, list(...)) else draw_cv(x, shown, list(...))
    mark_chosen_values(x)
  }
  invisible(x)
}

# Where values lie on the horizontal axis. Either way, the fit is freer to the right.
path_axis <- function(path, values) {
  if (path_by(path) == "radius") values else -log(values)
}

# The user's `settings` override the defaults in `...`.
open_path_plot <- function(path, x, y, settings, ...) {
  label <- if (path_by(path) == "radius") paste(path$ball, "radius") else "-log(lambda)"
  plot_with(x, y, list(type = "n", xlab = label, ...), settings)
}

draw_path <- function(path, shown, settings) {
  at <- path_axis(path, path[[path_by(path)]][shown])
  values <- (path$weight * path$coefficients)[path$weight > 0, shown, drop = FALSE]
  values <- zero_aliased(values)
  open_path_plot(
    path, range(at, max(at) + 0.2 * diff(range(at))), range(0, values), settings,
    ylab = if (isFALSE(path$standardize)) "coefficient" else "coefficient x sd of its column"
  )
  graphics::abline(h = 0, col = "grey80")
  colours <- settings[["col"]] %||% grDevices::hcl.colors(nrow(values), "Dark 3")
  colours <- rep_len(colours, nrow(values))
  graphics::matlines(
    at, t(values),
    type = if (length(at) > 1L) "l" else "p", col = colours, pch = 19L,
    lty = settings[["lty"]] %||% 1L, lwd = settings[["lwd"]] %||% 1.5
  )
  ends <- values[, length(at)]
  named <- spaced_labels(ends, 1.2 * graphics::strheight("M", cex = 0.75))
  if (length(named) == 0L) {
    return()
  }
  graphics::text(
    max(at), ends[named], rownames(values)[named],
    col = colours[named], pos = 4L, offset = 0.2, cex = 0.75, xpd = NA
  )
}

# The largest of `heights` that are at least `gap` apart.
spaced_labels <- function(heights, gap) {
  named <- integer()
  for (i in order(-abs(heights))) {
    if (all(abs(heights[i] - heights[named]) >= gap)) named <- c(named, i)
  }
  named
}

draw_cv <- function(path, shown, settings) {
  cv <- path$cv[shown, ]
  cv <- cv[is.finite(cv$error), ]
  at <- path_axis(path, cv[[1L]])
  se <- replace(cv$se, is.na(cv$se), 0)
  band <- c(cv$error - se, rev(cv$error + se))
  measure <- if (is_generalized(path)) "mean deviance" else "mean squared error"
  open_path_plot(path, range(at), range(band), settings, ylab = paste0(measure, ", held out"))
  graphics::polygon(c(at, rev(at)), band, col = "grey88", border = "grey88")
  graphics::lines(at, cv$error, type = if (nrow(cv) > 1L) "l" else "p", lwd = 1.5)
}

# The labels face away from each other, since the two values may be close.
mark_chosen_values <- function(path) {
  chosen <- path_axis(path, as.double(chosen_values(path)))
  for (i in which(is.finite(chosen))) {
    graphics::abline(v = chosen[i], lty = 3L)
    graphics::mtext(c(" best", "1se ")[i], at = chosen[i], adj = i - 1, cex = 0.75)
  }
}
