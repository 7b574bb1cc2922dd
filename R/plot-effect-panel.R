# Draws one of the effect_panels(). From the bottom up it has a strip for where the data lies, the
# lines with their bands, and room for a legend.

effect_colours <- list(
  lines = c("#1F5C99", "#E08A00", "#1B8A5A", "#8E5FB5", "#3FB1D8", "#7A5230", "#D873A8", "#555555"),
  held = "#D1342A", data = "grey80", grid = "grey93", text = "grey30"
)

# More lines than this have neither bands nor a legend.
most_banded_lines <- 12L

# `given` are the user's graphical parameters.
draw_effect <- function(panel, given) {
  count <- length(panel$lines)
  is_levels <- is_categorical(panel$at)
  panel$x <- if (is_levels) seq_along(panel$at) else as.double(unclass(panel$at))
  panel$y_of <- if (panel$ratio) function(effect) exp(pmin(pmax(effect, -700), 700)) else identity
  panel$banded <- count <= most_banded_lines
  colours <- if (count <= 8L) effect_colours$lines else grDevices::hcl.colors(count, "Dark 3")
  colours <- rep_len(given[["col"]] %||% colours, count)
  labels <- if (is_levels) level_labels(as.character(panel$at))
  previous <- graphics::par(
    mgp = c(2.2, 0.55, 0), tcl = -0.25, mar = graphics::par("mar") + c(labels$lines %||% 0, 0, 0, 0)
  )
  on.exit(graphics::par(previous))

  draw_effect_frame(panel, labels, given)
  dodge <- if (is_levels) {
    (seq_len(count) - (count + 1) / 2) * min(0.6 / count, 0.16)
  } else {
    numeric(count)
  }
  if (panel$banded) {
    Map(if (is_levels) draw_intervals else draw_band, panel$lines, dodge, colours, list(panel))
  }
  Map(
    if (is_levels) draw_levels else draw_curve, panel$lines, dodge, colours, list(panel),
    list(given)
  )
  draw_effect_notes(panel, colours, is_levels)
}

# How the levels' `text` fits under the axis: its `angle` and `cex`, and the further `lines` it
# needs.
level_labels <- function(text) {
  text <- ifelse(nchar(text) > 22L, paste0(substr(text, 1L, 20L), "..."), text)
  room <- max(graphics::par("pin")[1L], 0.5) / length(text)
  width <- max(graphics::strwidth(text, "inches", cex = 0.9))
  height <- graphics::par("csi")
  # Numbers in order can be thinned, since the reader can tell those that are left out.
  if (width < 0.85 * room || isFALSE(is.unsorted(suppressWarnings(as.double(text))))) {
    return(list(text = text, angle = 0, cex = 0.9, lines = 0))
  }
  cex <- min(0.9, max(0.55, room / height))
  angle <- if (room > 1.2 * height) 35 else 90
  depth <- min(width * cex / 0.9 * sinpi(angle / 180), 0.25 * graphics::par("fin")[2L])
  list(text = text, angle = angle, cex = cex, lines = max(depth / height - 0.5, 0))
}

# The axes, the grid and the data's strip.
draw_effect_frame <- function(panel, labels, given) {
  span <- effect_span(panel)
  xlim <- range(panel$x) + if (!is.null(labels)) c(-0.5, 0.5) else 0
  room <- c(if (is.null(panel$bars)) 0.02 else 0.16, 0.02 + 0.1 * legend_layout(panel)$rows)
  plot_with(xlim, panel$y_of(span + c(-1, 1) * room * diff(span)), list(
    type = "n", axes = FALSE, xlab = "", ylab = "",
    log = paste0("", if (panel$logged) "x", if (panel$ratio) "y")
  ), given[!names(given) %in% c("xlab", "ylab", "col", "lwd", "lty", "pch", "axes")])
  ticks <- if (panel$ratio) log_ticks(10^graphics::par("usr")[3:4]) else graphics::axTicks(2L)
  if (is.null(given$ylim)) {
    clear <- panel$y_of(span + c(-0.05, 0.06) * diff(span))
    ticks <- ticks[ticks >= clear[1L] & ticks <= clear[2L]]
  }
  graphics::abline(h = ticks, col = effect_colours$grid)
  graphics::abline(h = panel$y_of(0), col = "grey55", lty = "22")
  draw_bars(panel$bars, is.null(labels))
  text <- format_ticks(ticks)
  if (!isFALSE(given$axes)) {
    graphics::axis(
      2L, ticks, text, las = 1L, lwd = 0, cex.axis = 0.9, col.axis = effect_colours$text
    )
    draw_variable_axis(panel, labels)
  }
  depth <- max(graphics::strwidth(text, "inches", cex = 0.9)) / graphics::par("csi")
  graphics::title(xlab = given$xlab %||% panel$name, line = 2 + (labels$lines %||% 0))
  graphics::title(
    ylab = given$ylab %||% panel$ylab, line = min(depth + 1.1, graphics::par("mar")[2L] - 1)
  )
}

# The range of effects to show. A band that flares where the data is thin would flatten the rest.
effect_span <- function(panel) {
  all_of <- function(field) unlist(lapply(panel$lines, `[[`, field))
  span <- range(all_of("effect"), 0, finite = TRUE)
  reach <- all_of("upper") - all_of("effect")
  if (panel$banded && any(is.finite(reach))) {
    most <- max(0.35 * diff(span), 3.5 * stats::median(reach[is.finite(reach)]))
    whole <- range(all_of("lower"), all_of("upper"), span, finite = TRUE)
    span <- pmin(pmax(whole, span[1L] - most), span[2L] + most)
  }
  if (diff(span) > 0) span else c(-1, 1)
}

# Round numbers between two positive `limits`, for a logarithmic axis.
log_ticks <- function(limits) {
  limits <- sort(limits)
  decades <- diff(log10(limits))
  steps <- if (decades < 1.4) c(1, 1.5, 2, 3, 5, 7) else if (decades < 2.5) c(1, 2, 5) else 1
  powers <- unique(round(pretty(log10(limits), 6L)))
  if (decades < 2.5) powers <- floor(log10(limits[1L])):ceiling(log10(limits[2L]))
  ticks <- if (decades < 0.6) pretty(limits) else c(outer(steps, 10^powers))
  ticks[ticks >= limits[1L] & ticks <= limits[2L]]
}

format_ticks <- function(ticks) {
  plain <- all(ticks == 0 | abs(ticks) >= 1e-4 & abs(ticks) < 1e7)
  big <- max(0, abs(ticks)) >= 1e4
  vapply(ticks, format, "", digits = 12L, scientific = !plain, big.mark = if (big) "," else "")
}

draw_variable_axis <- function(panel, labels) {
  axis <- function(..., cex = 0.9, draw = graphics::axis) {
    draw(
      side = 1L, ..., lwd = 0, lwd.ticks = 1, col = "grey45", col.axis = effect_colours$text,
      cex.axis = cex
    )
  }
  ends <- graphics::grconvertX(0:1, "npc")
  graphics::abline(h = graphics::grconvertY(0, "npc"), col = "grey45")
  if (is_time(panel$at)) {
    axis(x = panel$at, draw = graphics::Axis)
  } else if (is.null(labels)) {
    ticks <- if (graphics::par("xlog")) log_ticks(ends) else graphics::axTicks(1L)
    axis(at = ticks, labels = format_ticks(ticks))
  } else if (labels$angle == 35) {
    axis(at = panel$x, labels = FALSE)
    below <- graphics::grconvertY(
      graphics::grconvertY(0, "npc", "inches") - 0.55 * graphics::par("csi"), "inches"
    )
    graphics::text(
      panel$x, below, labels$text,
      srt = labels$angle, adj = c(1, 1), xpd = NA, cex = labels$cex, col = effect_colours$text
    )
  } else {
    axis(
      at = panel$x, labels = labels$text, cex = labels$cex, las = if (labels$angle > 0) 2L else 1L
    )
  }
}

# Heights go with the roots of the counts, so that thin data still shows.
draw_bars <- function(bars, continuous) {
  if (length(bars$count) == 0L) {
    return()
  }
  sides <- lapply(bars[c("from", "to")], graphics::grconvertX, "user", "npc")
  # A bin is cut to the range, which leaves nothing of one that starts at the greatest value.
  if (continuous) sides$from <- pmin(sides$from, sides$to - 0.5 * max(sides$to - sides$from, 0.01))
  height <- 0.11 * sqrt(bars$count / max(bars$count))
  graphics::rect(
    graphics::grconvertX(sides$from, "npc"), graphics::grconvertY(0, "npc"),
    graphics::grconvertX(sides$to, "npc"), graphics::grconvertY(height, "npc"),
    col = effect_colours$data, border = if (length(height) <= 60L) "white" else NA, lwd = 0.5
  )
}

# A device without transparency gets a pale solid colour.
translucent <- function(colour, alpha) {
  if (!isFALSE(grDevices::dev.capabilities("semiTransparency")[[1L]])) {
    return(grDevices::adjustcolor(colour, alpha))
  }
  grDevices::rgb(t(1 - alpha * (1 - grDevices::col2rgb(colour) / 255)))
}

# Limits stop above the data's strip. Far outside the panel they would overflow its coordinates.
in_view <- function(effect, panel) {
  limits <- sort(graphics::grconvertY(c(if (is.null(panel$bars)) -1 else 0.12, 2), "npc"))
  pmin(pmax(panel$y_of(effect), limits[1L]), limits[2L])
}

draw_band <- function(line, dodge, colour, panel) {
  known <- is.finite(line$lower)
  fill <- translucent(colour, if (length(panel$lines) > 3L) 0.12 else 0.2)
  for (run in split(which(known), cumsum(!known)[known])) {
    y <- in_view(c(line$lower[run], rev(line$upper[run])), panel)
    graphics::polygon(
      panel$x[c(run, rev(run))], y, col = fill, border = if (length(run) > 1L) NA else colour
    )
  }
}

draw_curve <- function(line, dodge, colour, panel, given) {
  x <- panel$x
  y <- panel$y_of(line$effect)
  width <- given$lwd %||% if (panel$banded) 2 else 1
  alone <- is.na(c(NA, y[-length(y)])) & is.na(c(y[-1L], NA))
  graphics::points(x[alone], y[alone], col = colour, pch = 19L)
  bound <- line$tied
  for (i in seq_len(nrow(line$touches))) {
    bound <- bound | x[-length(x)] >= line$touches$from[i] & x[-1L] <= line$touches$to[i]
  }
  bound <- c(bound, FALSE) | c(FALSE, bound)
  # Among several lines, each must keep its own colour.
  is_alone <- length(panel$lines) == 1L
  if (!is_alone) {
    graphics::lines(x, replace(y, !bound, NA), col = effect_colours$held, lwd = width + 4)
  }
  graphics::lines(x, y, col = colour, lwd = width, lty = given$lty %||% 1L)
  if (is_alone) {
    graphics::lines(x, replace(y, !bound, NA), col = effect_colours$held, lwd = width + 1.5)
  }
  if (nrow(line$touches) > 0L && sum(!is.na(y)) > 1L) {
    short <- line$touches$to - line$touches$from < diff(range(x)) / 100
    at <- stats::approx(x, y, line$touches$from[short], rule = 2L)
    graphics::points(at, col = effect_colours$held, pch = 19L, cex = 0.9)
  }
}

draw_intervals <- function(line, dodge, colour, panel) {
  x <- panel$x + dodge
  width <- if (length(x) * length(panel$lines) > 40L) 1 else 2
  graphics::segments(
    x, in_view(line$lower, panel), x, in_view(line$upper, panel), col = colour, lwd = width
  )
}

draw_levels <- function(line, dodge, colour, panel, given) {
  x <- panel$x + dodge
  y <- panel$y_of(line$effect)
  size <- if (length(x) * length(panel$lines) > 40L) 0.55 else 1
  if (is.ordered(panel$at) || length(panel$lines) > 1L) {
    graphics::lines(x, y, col = translucent(colour, 0.35))
  }
  tied <- which(line$tied)
  graphics::segments(
    x[tied], y[tied], x[tied + 1L], y[tied + 1L], col = effect_colours$held, lwd = 3 * size
  )
  graphics::points(x, y, col = colour, pch = given$pch %||% 19L, cex = size)
  held <- line$held & !c(line$tied, FALSE) & !c(FALSE, line$tied)
  graphics::points(x[held], y[held], col = effect_colours$held, pch = 19L, cex = size)
}

# The legend's `labels`, in so many `columns` and `rows`.
legend_layout <- function(panel) {
  labels <- vapply(panel$lines, `[[`, "", "label")
  if (length(labels) == 1L || !panel$banded) {
    return(list(rows = 0L))
  }
  prefix <- paste(names(panel$settings)[1L], "= ")
  one_partner <- length(panel$settings) == 1L
  if (one_partner) labels <- substring(labels, nchar(prefix) + 1L)
  width <- max(graphics::strwidth(labels, "inches", cex = 0.8)) + 2.2 * graphics::par("csi")
  rows <- ceiling(length(labels) / max(floor(graphics::par("pin")[1L] / width), 1))
  list(
    labels = labels, columns = ceiling(length(labels) / rows), rows = rows,
    by = if (one_partner) names(panel$settings)
  )
}

draw_effect_notes <- function(panel, colours, is_levels) {
  above <- function(text, adj, col = effect_colours$text) {
    graphics::mtext(text, 3L, 0.2, adj = adj, cex = 0.8 * graphics::par("cex"), col = col)
  }
  legend <- legend_layout(panel)
  if (legend$rows > 0L) {
    graphics::legend(
      "topleft", paste0(legend$labels, "   "),
      col = colours, lwd = 2, pch = if (is_levels) 19L else NA, ncol = legend$columns, bty = "n",
      cex = 0.8,
      seg.len = 1, x.intersp = 0.5, text.col = effect_colours$text
    )
  }
  title <- c(
    panel$title, if (!is.null(legend$by)) paste("by", legend$by),
    if (!panel$banded) sprintf("%d lines, without their bands", length(panel$lines))
  )
  above(toString(title[nzchar(title)]), 0)
  # A shape may bind at values of its partners that have no line.
  others <- panel$touches_elsewhere
  top <- rep(graphics::grconvertY(0.99, "npc"), nrow(others))
  graphics::segments(others$from, top, others$to, top, col = effect_colours$held, lwd = 3)
  binds <- vapply(panel$lines, function(line) {
    any(line$tied, is_levels & line$held) || nrow(line$touches) > 0L
  }, NA)
  if (any(binds) || nrow(others) > 0L) above("constraint binds", 1, effect_colours$held)
  if (!is.null(panel$note)) {
    characters <- graphics::par("pin")[1L] / graphics::strwidth("n", "inches", cex = 0.75)
    graphics::text(
      graphics::grconvertX(0.5, "npc"), graphics::grconvertY(0.13, "npc"),
      paste(strwrap(panel$note, max(characters, 12)), collapse = "\n"),
      adj = c(0.5, 0), cex = 0.75, font = 3L, col = effect_colours$text
    )
  }
}
