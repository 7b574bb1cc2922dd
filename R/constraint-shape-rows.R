# A shape as linear rows. A cell is a piece (see constraint-shape-pieces.R) whose series must not be
# negative: a derivative of some `order` with its sign, or, with `from` equal to `to`, a jump in the
# value or the slope. It has the `settings` of its sheet, and the `size` of each column. A site is a
# `cell`, a `setting` and a point `t`, and gives one row. Sites are kept as the rows of a matrix.

# The set has the `rows` of a coarse grid, which constraint-shape-refine.R adds to.
resolve_shape <- function(shape, design, fields) {
  if (is.null(design$survey)) {
    stop_input("constraint", "has %s, which needs a formula. Fit it with sketchlm().", shape$label)
  }
  curve <- model_curve(without_backticks(shape$variable), design, fields)
  set <- list(
    variable = curve$variable, curve = curve, cells = curve_cells(curve, shape$is),
    width = length(design$names)
  )
  set <- with_sites(set, coarse_sites(set))
  c(set, list(coarse = set$sites))
}

curve_cells <- function(curve, is) {
  cells <- lapply(curve$sheets, function(sheet) {
    unlist(lapply(is, function(name) sheet_cells(sheet, name)), recursive = FALSE)
  })
  unlist(cells, recursive = FALSE)
}

# In order along the variable.
sheet_cells <- function(sheet, name) {
  order <- shape_orders[[name]]
  slopes <- lapply(sheet$pieces, piece_derivative)
  cells <- if (order == 1L) slopes else lapply(slopes, piece_derivative)
  cells <- c(cells, unlist(lapply(0:length(slopes), joint_cells, sheet, slopes, order), FALSE))
  cells <- lapply(cells, function(cell) {
    cell$series <- shape_signs[[name]] * cell$series
    c(cell, list(order = order, settings = sheet$settings, size = colSums(abs(cell$series))))
  })
  cells[order(vapply(cells, `[[`, 0, "from"), vapply(cells, `[[`, 0, "to"))]
}

# The cells between piece i and the next, for a curve that is increasing (order 1) or convex (2).
# Piece 0 and the one after the last are the outside.
joint_cells <- function(i, sheet, slopes, order) {
  sides <- intersect(i + 0:1, seq_along(slopes))
  t <- ifelse(sides == i, 1, -1)
  at_side <- function(pieces) {
    do.call(rbind, Map(function(piece, t) {
      chebyshev(t, nrow(piece$series)) %*% piece$series
    }, pieces[sides], t))
  }
  total <- function(pieces, of) Reduce(`+`, lapply(pieces[sides], of))
  steepness <- total(slopes, function(piece) colSums(abs(piece$series)))
  span <- c(
    if (i > 0L) slopes[[i]]$to else sheet$breaks[1L],
    if (i < length(slopes)) slopes[[i + 1L]]$from else max(sheet$breaks)
  )
  on_break <- sheet$breaks >= span[1L] & sheet$breaks <= span[2L] & is.finite(rowSums(sheet$values))
  values <- at_side(sheet$pieces)
  values <- rbind(values[t > 0, ], sheet$values[on_break, ], values[t < 0, ])
  gap <- diff(span) + 64 * .Machine$double.eps * abs(span[2L])
  jumps <- beyond_noise(values, 1e-9 * sheet$size + 4 * gap * steepness)
  if (order == 2L) {
    # A convex curve is unbroken, but may end in a point above it.
    jumps <- rbind(if (i > 0L) jumps, if (i < length(slopes)) -jumps)
    # A search overshoots a smooth joint, and so finds a small change of slope where there is none.
    noise <- 1e-4 * steepness + total(slopes, function(piece) piece$noise)
    jumps <- rbind(jumps, beyond_noise(at_side(slopes), noise))
  }
  at <- c(sheet$breaks[on_break], span[2L])[1L]
  lapply(seq_len(NROW(jumps)), function(k) {
    list(from = at, to = at, series = jumps[k, , drop = FALSE], noise = 1e-13 * abs(jumps[k, ]))
  })
}

# The differences between consecutive rows, without those that are only noise.
beyond_noise <- function(values, noise) {
  steps <- values[-1L, , drop = FALSE] - values[-nrow(values), , drop = FALSE]
  steps[abs(steps) <= rep(noise, each = nrow(steps))] <- 0
  steps[rowSums(steps != 0) > 0L, , drop = FALSE]
}

new_sites <- function(cell = numeric(), setting = numeric(), t = numeric()) {
  cbind(cell = rep_len(cell, length(t)), setting = rep_len(setting, length(t)), t = t)
}

# The ends of each cell, and the middle of one that may bend. Where a derivative is barely above its
# noise, a row would point the wrong way, so it waits until the fit is seen to need it.
coarse_sites <- function(set, most = 1000L) {
  sites <- lapply(seq_along(set$cells), function(i) {
    cell <- set$cells[[i]]
    t <- list(0, c(-1, 1), c(-1, 0, 1))[[min(nrow(cell$series), 3L)]]
    if (any(cell$size > 1e6 * cell$noise)) {
      new_sites(i, rep(cell$settings, each = length(t)), rep(t, length(cell$settings)))
    }
  })
  sites <- do.call(rbind, c(list(new_sites()), sites))
  sites[round(seq(1, nrow(sites), length.out = min(nrow(sites), most))), , drop = FALSE]
}

site_keys <- function(sites) {
  paste(sites[, "cell"], sites[, "setting"], round(sites[, "t"] * 2^28))
}

# For each site, a number of its cell's.
site_field <- function(set, sites, name) {
  vapply(set$cells, function(cell) as.double(cell[[name]]), 0)[sites[, "cell"]]
}

site_positions <- function(set, sites) {
  share <- (unname(sites[, "t"]) + 1) / 2
  (1 - share) * site_field(set, sites, "from") + share * site_field(set, sites, "to")
}

# The set with these `sites` and their `rows`, less those that repeat or say nothing.
with_sites <- function(set, sites) {
  sites <- sites[!duplicated(site_keys(sites)), , drop = FALSE]
  scale <- set$curve$scale
  entries <- matrix(0, nrow(sites), ncol(scale))
  for (own in split(seq_len(nrow(sites)), as.integer(sites[, "cell"]))) {
    cell <- set$cells[[sites[own[1L], "cell"]]]
    values <- chebyshev(sites[own, "t"], nrow(cell$series)) %*% cell$series
    values[abs(values) <= rep(cell$noise, each = length(own))] <- 0
    entries[own, ] <- values * scale[sites[own, "setting"], , drop = FALSE]
  }
  offset <- entries[, ncol(scale)]
  lhs <- matrix(0, nrow(sites), set$width)
  lhs[, set$curve$columns] <- entries[, -ncol(scale)]
  kept <- rowSums(lhs != 0) > 0L | offset < 0
  set$sites <- sites[kept, , drop = FALSE]
  set$on <- set$curve$columns
  set$rows <- if (any(kept)) {
    linear_rows(lhs[kept, , drop = FALSE], 0 - offset[kept], Inf, character(sum(kept)))$rows
  }
  set
}
