# Drawing a scatter of any number of rows in about the same time.

most_plain_points <- 5000

# `panel` is from diagnostic_panel().
draw_diagnostic <- function(panel, rows, style, ...) {
  shown <- which(is.finite(panel$x) & is.finite(panel$y))
  if (length(shown) == 0L) {
    stop_input("x", "fits exactly, or has no free parameters, so `%s` is empty.", panel$caption)
  }
  x <- panel$x[shown]
  y <- panel$y[shown]
  given <- list(...)
  names(given)[names(given) == "sub.caption"] <- "sub"
  limits <- list(
    xlim = given$xlim %||% range(x, if ("x" %in% panel$from_zero) 0),
    ylim = given$ylim %||% grDevices::extendrange(c(range(y), if ("y" %in% panel$from_zero) 0))
  )
  look <- point_look(panel, x, y, limits)
  drawn <- look$drawn
  # A colour, symbol or size for each row must follow its row.
  by_row <- names(given) %in% c("col", "pch", "cex", "bg") & lengths(given) == length(rows$labels)
  given[by_row] <- lapply(given[by_row], `[`, rows$index[shown[drawn]])
  plot_with(x[drawn], y[drawn], c(panel[c("xlab", "ylab")], limits, look$settings), given)
  if (!is.null(panel$painter)) {
    of_frame <- c("main", "sub", "xlab", "ylab", "xlim", "ylim", "log", "axes")
    wanted <- setdiff(c(graphical_parameters(), names(formals(panel$painter))), of_frame)
    do.call(panel$painter, c(list(x, y), given[names(given) %in% wanted]), quote = TRUE)
  } else if (style$smooth && isTRUE(panel$smooth)) {
    graphics::lines(smooth_line(x, y), col = 2L, lwd = 1.5)
  }

  graphics::mtext(panel$caption, 3L, 0.25, cex = graphics::par("cex"))
  if (!is.null(panel$guides)) panel$guides()
  marked <- largest(panel$extreme[shown], style$count)
  if (length(marked) > 0L) {
    side <- ifelse(x[marked] > mean(limits$xlim), 2L, 4L)
    labels <- rows$labels[rows$index[shown[marked]]]
    graphics::text(x[marked], y[marked], labels, pos = side, offset = 0.3, cex = 0.75, xpd = TRUE)
  }
}

# list(drawn, settings): which points plot() gets, and how it shows them.
point_look <- function(panel, x, y, limits) {
  settings <- list(type = if (is.null(panel$painter)) panel$type %||% "p" else "n")
  if (length(x) <= most_plain_points || settings$type == "n") {
    return(list(drawn = seq_along(x), settings = settings))
  }
  cells <- thin_points(x, y, limits$xlim, limits$ylim)
  if (settings$type == "p") {
    settings <- list(pch = 16L, cex = 0.55, col = density_colours(cells$count))
  }
  list(drawn = cells$kept, settings = settings)
}

# plot(), with the user's arguments in place of the `defaults`.
plot_with <- function(x, y, defaults, given) {
  draw <- function(...) graphics::plot(x, y, ...)
  given <- given[names(given) %in% graphical_parameters()]
  do.call(draw, c(given, defaults[setdiff(names(defaults), names(given))]), quote = TRUE)
}

graphical_parameters <- function() {
  c(names(graphics::par()), names(formals(graphics::plot.default)), "line", "outer")
}

# One point from each occupied cell of a grid over the limits, and always the outermost ones:
# list(kept, count), with the fullest cells last.
thin_points <- function(x, y, xlim, ylim, side = 160L) {
  cell_of <- function(values, limits) {
    width <- limits[2L] - limits[1L]
    place <- (values - limits[1L]) * (if (width == 0) 0 else side / width)
    as.integer(pmin(pmax(place + 1, 0), side + 1))
  }
  cell <- 1L + cell_of(x, xlim) + (side + 2L) * cell_of(y, ylim)
  count <- tabulate(cell)
  member <- integer(length(count))
  member[cell] <- seq_along(cell)
  kept <- unique(c(member[count > 0L], which.min(x), which.max(x), which.min(y), which.max(y)))
  kept <- kept[order(count[cell[kept]])]
  list(kept = kept, count = count[cell[kept]])
}

density_colours <- function(count) {
  shades <- grDevices::colorRampPalette(c("#8FB3D1", "#2F6AA3", "#06183A"))(32L)
  shades[1L + floor(31 * log(count) / log(max(count, 2L)))]
}

smooth_line <- function(x, y, slices = 20L) {
  if (length(x) <= most_plain_points) {
    return(stats::lowess(x, y))
  }
  ranked <- order(x)
  # Slices thin out to 100 rows at either end, so that the line reaches into the tails.
  shares <- stats::pnorm(stats::qnorm(100 / length(x)) * seq(1, -1, length.out = slices - 1L))
  ends <- unique(round(length(x) * c(0, shares, 1)))
  medians <- vapply(seq_along(ends[-1L]), function(i) {
    members <- ranked[(ends[i] + 1):ends[i + 1L]]
    c(x[members[(length(members) + 1L) %/% 2L]], stats::median(y[members]))
  }, c(0, 0))
  list(x = medians[1L, ], y = medians[2L, ])
}

# The positions of the `count` largest values.
largest <- function(values, count) {
  values[is.na(values)] <- -Inf
  count <- min(count, length(values))
  if (count == 0) {
    return(integer())
  }
  candidates <- which(values >= -sort(-values, partial = count)[count])
  candidates[order(values[candidates], decreasing = TRUE)[seq_len(count)]]
}
