# Each shape's curve, with the places where it is held.
plot_shapes <- function(fit, ...) {
  shapes <- which(vapply(fit$constraint, is_shape, NA))
  if (length(shapes) == 0L) stop_input("x", "has no shape() among its constraints.")
  variables <- vapply(fit$constraint[shapes], `[[`, "", "variable")
  panels <- split(shapes, factor(variables, unique(variables)))
  if (length(panels) > 1L && prod(graphics::par("mfrow")) == 1L) {
    previous <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))))
    on.exit(graphics::par(previous))
  }
  for (sets in panels) draw_shape(shape_lines(fit, sets), fit$constraint[[sets[1L]]]$curve, ...)
}

# A line for each setting and response. It has the change `y` in the fitted value from the least
# `x`, a `label`, and the places where the fit's `sets` are `held`, each with its own `x` and `y`.
shape_lines <- function(fit, sets) {
  curve <- fit$constraint[[sets[1L]]]$curve
  ends <- as.double(unclass(curve$ends))
  b <- rbind(zero_aliased(as.matrix(fit$coefficients))[curve$columns, , drop = FALSE], 1)
  places <- do.call(rbind, lapply(sets, function(i) {
    active <- fit$active[fit$active$set == i, ]
    places <- active_places(fit$constraint[[i]], active$row, active$response)
    unique(cbind(places, response = active$response))
  }))
  settings <- seq_along(curve$labels)
  if (any(vapply(curve$partners, function(partner) partner$terms > 1L, NA))) {
    # A numeric partner has many settings, of which a few show the surface.
    settings <- sort(union(evenly(length(settings), 8L), places$setting))
  }
  lines <- expand.grid(setting = settings, response = seq_len(ncol(b)))
  Map(lines$setting, lines$response, f = function(setting, response) {
    trace <- function(from, to) {
      x <- curve$levels$at %||% seq(from, to, length.out = 501L)
      x <- unique(c(from, x[x > from & x < to], to))
      y <- c(curve_rows(curve, c(ends[1L], x), setting) %*% b[, response])
      list(x = x, y = y[-1L] - y[1L])
    }
    own <- places[places$setting == setting & places$response == response, ]
    label <- c(colnames(b)[response], curve$labels[setting])
    c(
      trace(ends[1L], ends[2L]),
      list(label = toString(label[nzchar(label)]), held = Map(trace, own$from, own$to))
    )
  })
}

draw_shape <- function(lines, curve, ...) {
  span <- range(unlist(lapply(lines, `[[`, "y")))
  x <- if (inherits(curve$ends, c("Date", "POSIXct"))) curve$ends else as.double(curve$ends)
  plot_with(x, span, list(
    type = "n", xlab = curve$variable, ylab = "Change in the fitted value",
    xaxt = if (is.null(curve$levels)) "s" else "n"
  ), list(...))
  if (!is.null(curve$levels)) graphics::axis(1L, curve$levels$at, as.character(curve$levels$values))
  colours <- if (length(lines) > 1L) grDevices::hcl.colors(length(lines), "Dark 3") else "black"
  held_colour <- grDevices::adjustcolor("#C0392B", 0.45)
  for (i in seq_along(lines)) {
    for (place in lines[[i]]$held) {
      type <- if (length(place$x) > 1L) "l" else "p"
      graphics::lines(place, type = type, col = held_colour, lwd = 7, pch = 16L, cex = 1.6)
    }
    graphics::lines(lines[[i]]$x, lines[[i]]$y, col = colours[i], lwd = 1.5)
  }
  draw_shape_legend(lines, if (sum(span) >= 0) "topleft" else "topright", colours, held_colour)
}

draw_shape_legend <- function(lines, corner, colours, held_colour) {
  named <- if (length(lines) %in% 2:10) seq_along(lines)
  any_held <- any(lengths(lapply(lines, `[[`, "held")) > 0L)
  if (any_held || length(named) > 0L) {
    graphics::legend(
      corner, c(vapply(lines[named], `[[`, "", "label"), if (any_held) "held flat or straight"),
      col = c(colours[named], held_colour), lwd = c(rep(1.5, length(named)), 7), bty = "n",
      cex = 0.85
    )
  }
}
