# Where a shape holds the curve flat or straight, in the variable's own units.

# The set as a fit keeps it. Each row has one of the `places`, and `stretches` has those on which a
# response's derivative is zero throughout. Both give an `order`, a `setting`, `from` and `to`.
described_shape <- function(set, fitted) {
  at <- site_positions(set, set$sites)
  set$places <- list2DF(list(
    order = site_field(set, set$sites, "order"), setting = unname(set$sites[, "setting"]),
    from = at, to = at
  ))
  set$stretches <- find_stretches(set$cells, fitted)
  if (!is.null(set$rows)) set$rows$text <- place_text(set$curve, set$places)
  set[setdiff(names(set), c("cells", "sites", "coarse", "width"))]
}

find_stretches <- function(cells, fitted) {
  field <- function(name) vapply(cells, function(cell) as.double(cell[[name]][1L]), 0)
  from <- field("from")
  to <- field("to")
  found <- lapply(split(seq_along(cells), paste(field("settings"), field("order"))), function(own) {
    zero <- do.call(rbind, lapply(fitted[own], vanishes))
    edges <- diff(rbind(FALSE, zero, FALSE))
    first <- which(edges > 0L, arr.ind = TRUE, useNames = FALSE)
    last <- which(edges < 0L, arr.ind = TRUE, useNames = FALSE)[, 1L] - 1L
    columns <- fitted[[own[1L]]]
    list2DF(list(
      order = rep(cells[[own[1L]]]$order, length(last)), setting = columns$setting[first[, 2L]],
      from = from[own[first[, 1L]]], to = to[own[last]], response = columns$response[first[, 2L]]
    ))
  })
  found <- do.call(rbind, unname(found))
  found[found$to > found$from, ]
}

# The place that each of the set's `rows` holds for its response: its stretch, or else its point. A
# flat stretch is straight too, and is called flat.
held_places <- function(set, rows, responses) {
  places <- as.list(set$places[rows, ])
  at <- places$from
  stretches <- set$stretches
  for (i in order(-stretches$order)) {
    within <- responses == stretches$response[i] & places$setting == stretches$setting[i] &
      at >= stretches$from[i] & at <= stretches$to[i] & set$places$order[rows] >= stretches$order[i]
    for (name in c("order", "from", "to")) places[[name]][within] <- stretches[[name]][i]
  }
  list2DF(places)
}

place_text <- function(curve, places) {
  # Four digits of the range, however far it lies from zero.
  range <- as.double(unclass(curve$ends))
  shown <- function(x) {
    digits <- pmax(3 - floor(log10(pmin(diff(range), abs(x)))), 0)
    format_values(like(curve$ends, round(x, pmin(digits, 300))), 15L)
  }
  stretch <- places$to > places$from
  label <- curve$labels[places$setting]
  sprintf(
    "%s %s %s = %s%s%s", c("flat", "straight")[places$order], ifelse(stretch, "from", "at"),
    curve$variable, shown(places$from), ifelse(stretch, paste(" to", shown(places$to)), ""),
    ifelse(nzchar(label), paste(" where", label), "")
  )
}
