# Okabe and Ito's palette for colour-blind readers. The last is shown only beside black.
method_colours <- c(
  HDpwBatchSGD = "#0072B2", HDpwAccBatchSGD = "#56B4E9", pwSGD = "#E69F00", SGD = "#999999",
  Adagrad = "#CC79A7", pwGradient = "#000000", IHS = "#D55E00", pwSVRG = "#009E73",
  "pwGradient, Euclidean projection" = "#AA4499"
)

#' @rdname paper_figure
#' @param x A result of `paper_figure()`, or some of its rows.
#' @param ... Not used.
#' @export
plot.sketchlm_figure <- function(x, ...) {
  check_dots(...)
  needed <- c("figure", "panel", "data", "rows", "method", "batch_size", "iteration", "seconds")
  absent <- setdiff(c(needed, "error"), names(x))
  if (length(absent) > 0L) stop_input("x", "has no column %s.", enumerate(absent, "`", last = "or"))
  if (!any(x$iteration > 0)) stop_input("x", "has no iterations to draw.")
  panels <- split_in_order(x, c("figure", "data", "panel"))
  styles <- curve_styles(x)

  previous <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(previous))
  columns <- min(3L, nrow(styles))
  graphics::layout(
    rbind(seq_along(panels), length(panels) + 1L),
    heights = c(1, graphics::lcm(0.5 * ceiling(nrow(styles) / columns) + 0.3))
  )
  graphics::par(cex = 0.85, mar = c(3.4, 4.2, 3.2, 0.8), mgp = c(2.2, 0.6, 0), tcl = -0.3, las = 1)
  for (panel in panels) draw_curves(panel, styles)
  draw_curve_legend(styles, columns)
  invisible(x)
}

# In a strip of its own, and no wider than the device.
draw_curve_legend <- function(styles, columns) {
  graphics::par(mar = rep(0, 4L))
  graphics::plot.new()
  draw <- function(...) {
    graphics::legend(
      "center", paste0(styles$name, "  "),
      col = styles$colour, lty = styles$line, lwd = 2, ncol = columns, bty = "n", seg.len = 3, ...
    )
  }
  draw(cex = min(1, 1 / draw(plot = FALSE)$rect$w))
}

split_in_order <- function(x, by) {
  key <- do.call(paste, unclass(x)[by])
  unname(split(x, factor(key, unique(key))))
}

curve_name <- function(x) {
  ifelse(is.na(x$batch_size), x$method, paste0(x$method, ", r = ", x$batch_size))
}

# The colour gives the method, and the line its batch size: solid for the largest.
curve_styles <- function(x) {
  curves <- x[!duplicated(curve_name(x)), ]
  place <- stats::ave(-curves$batch_size, curves$method, FUN = rank)
  data.frame(
    name = curve_name(curves), colour = unname(method_colours[curves$method]),
    line = c("solid", "63", "12", "5313", "35")[(place - 1L) %% 5L + 1L]
  )
}

draw_curves <- function(panel, styles) {
  by_iteration <- panel$figure[1L] %in% 1L || all(is.na(panel$seconds))
  panel$along <- if (by_iteration) panel$iteration else panel$seconds
  # Below the floor the error is the rounding of f, and can be negative.
  panel$error <- pmax(panel$error, protocol$high_tol)
  panel <- panel[panel$along > 0 & is.finite(panel$error), ]
  log_frame(panel$along, panel$error, if (by_iteration) "iterations" else "seconds")
  draw_heading(panel$panel[1L], line = 1.7, font = 2L, size = 1)
  origin <- sprintf("%s (%s rows)", panel$data[1L], with_commas(panel$rows[1L]))
  if (grepl(" rows", panel$data[1L], fixed = TRUE)) origin <- panel$data[1L]
  draw_heading(origin, line = 0.5, font = 1L, size = 0.9)
  for (curve in split_in_order(panel, c("method", "batch_size"))) {
    style <- styles[match(curve_name(curve[1L, ]), styles$name), ]
    graphics::lines(curve$along, curve$error, col = style$colour, lty = style$line, lwd = 2)
  }
}

# Shrinks the text to the panel's width.
draw_heading <- function(text, line, font, size) {
  width <- graphics::par("pin")[1L] + graphics::par("mai")[4L]
  size <- min(size, width / graphics::strwidth(text, "inches", font = font))
  graphics::mtext(text, line = line, font = font, cex = size * graphics::par("cex"))
}

# Empty log axes over the range of the points.
log_frame <- function(along, error, label) {
  graphics::plot(range(along), range(error), "n", log = "xy", axes = FALSE, xlab = label, ylab = "")
  graphics::title(ylab = "relative error", line = 3)
  for (side in 1:2) {
    at <- graphics::axTicks(side)
    powers <- round(log10(at))
    whole <- at[abs(log10(at) - powers) < 1e-9]
    if (length(whole) >= 3L) at <- whole
    labels <- if (length(whole) >= 3L) {
      as.expression(lapply(round(log10(at)), function(power) bquote(10^.(power))))
    } else {
      sprintf("%g", at)
    }
    graphics::abline(v = if (side == 1L) at, h = if (side == 2L) at, col = "grey92")
    graphics::axis(side, at, labels, col = "grey40")
  }
  graphics::box(col = "grey40")
}
