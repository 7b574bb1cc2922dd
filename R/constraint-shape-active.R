# Where a shape binds: its contacts, at which the derivative is zero, and their text.

# The multipliers of the rows of set i, in list(sets, solution).
shape_multipliers <- function(solved, i) {
  rows <- rows_before(solved$sets)[i] + seq_along(solved$sets[[i]]$rows$lower)
  solved$solution$multipliers[rows, , drop = FALSE]
}

# Where a derivative touches zero, nearly parallel rows are active on both sides of the place. They
# are one contact, at their mean by `weights`, a matrix of points by responses. The result has the
# `points` and `response` of the contacts. For each positive weight it has the `row` of the set, the
# `contact` that it belongs to, and its `share` of that contact.
find_contacts <- function(set, weights, fitted) {
  at <- which(weights > 0, arr.ind = TRUE, useNames = FALSE)
  points <- set$points[at[, 1L], , drop = FALSE]
  close <- setting_neighbourhoods(set)[points[, "setting"]]
  points[, "setting"] <- points[match(close, close), "setting"]
  sorted <- order(points[, "segment"], points[, "setting"], at[, 2L], points[, "t"])
  at <- at[sorted, , drop = FALSE]
  points <- points[sorted, , drop = FALSE]
  where <- fitted_position(set, fitted, points, at[, 2L])
  starts <- !duplicated(where) | fitted$vanishes[where] | diff(c(-Inf, points[, "t"])) > 0.02
  contact <- cumsum(starts)
  share <- weights[at] / rowsum(weights[at], contact)[contact]
  t <- c(rowsum(share * points[, "t"], contact))
  list(
    points = new_points(points[starts, "segment"], points[starts, "setting"], t),
    response = at[starts, 2L], row = at[, 1L], contact = contact, share = share
  )
}

# Closes each shape of list(sets, solution), as refine_shapes() returns it.
close_shapes <- function(solved, problem) {
  closed <- lapply(seq_along(solved$sets), function(i) {
    set <- solved$sets[[i]]
    multipliers <- shape_multipliers(solved, i)
    if (!is_shape(set)) {
      return(list(set = set, multipliers = multipliers))
    }
    close_shape(set, multipliers, solved$solution$coefficients, problem)
  })
  solved$solution$multipliers <- do.call(rbind, lapply(closed, `[[`, "multipliers"))
  list(sets = lapply(closed, `[[`, "set"), solution = solved$solution)
}

# Returns list(set, multipliers) for the shape as a fit keeps it, with one row for each contact.
# That row is the mean of the contact's rows, and its multiplier is the sum of theirs, so the
# optimality conditions still hold. In place of its segments and points, the set has
#
#   places      for each row, the `order` of the derivative, the `setting`, and `from` equal to `to`
#   stretches   the same for each interval on which the derivative is zero, with its `response`
close_shape <- function(set, multipliers, x, problem) {
  fitted <- fitted_segments(set, x, problem)
  rows <- set$rows
  weights <- zero_aliased(abs(multipliers))
  if (!is.null(rows)) weights[which(tight_rows(rows, x) & weights == 0)] <- .Machine$double.xmin
  found <- find_contacts(set, weights, fitted)
  keys <- point_keys(found$points)
  distinct <- !duplicated(keys)
  merged <- matrix(0, sum(distinct), ncol(x))
  merged[cbind(match(keys, keys[distinct]), found$response)] <-
    rowsum(multipliers[cbind(found$row, found$response[found$contact])], found$contact)

  saved <- c(set[c("kind", "label", "variable", "is", "curve", "on")], list(
    places = point_places(set, found$points[distinct, , drop = FALSE]),
    stretches = find_stretches(set, fitted)
  ))
  if (!is.null(set$surface)) {
    used <- without_idle_settings(set, saved$places$setting)
    saved$curve <- label_added_settings(used$set)
    saved$places$setting <- used$renumbered[saved$places$setting]
    saved$stretches$setting <- used$renumbered[saved$stretches$setting]
    saved$stretches <- saved$stretches[!is.na(saved$stretches$setting), ]
  }
  if (any(distinct)) {
    shares <- found$share * cbind(rows$lower, rows$lhs)[found$row, , drop = FALSE]
    means <- unname(rowsum(shares, found$contact)[distinct, , drop = FALSE])
    text <- place_text(saved$curve, saved$places)
    saved$rows <- linear_rows(means[, -1L, drop = FALSE], means[, 1L], Inf, text)$rows
  }
  list(set = saved, multipliers = merged)
}

point_places <- function(set, points) {
  field <- function(name) segment_field(set, name)[points[, "segment"]]
  share <- (unname(points[, "t"]) + 1) / 2
  at <- (1 - share) * field("from") + share * field("to")
  list2DF(list(order = field("order"), setting = unname(points[, "setting"]), from = at, to = at))
}

find_stretches <- function(set, fitted) {
  orders <- segment_field(set, "order")
  found <- lapply(1:2, function(order) {
    own <- which(orders == order)
    edges <- diff(rbind(FALSE, t(fitted$vanishes[, own, drop = FALSE]), FALSE))
    first <- which(edges > 0L, arr.ind = TRUE, useNames = FALSE)
    last <- which(edges < 0L, arr.ind = TRUE, useNames = FALSE)[, 1L] - 1L
    list2DF(list(
      order = rep(order, length(last)), setting = fitted$setting[first[, 2L]],
      from = segment_field(set, "from")[own[first[, 1L]]], to = segment_field(set, "to")[own[last]],
      response = fitted$response[first[, 2L]]
    ))
  })
  found <- do.call(rbind, found)
  found[found$to > found$from, ]
}

# The place that each of the set's `rows` holds for its response: the stretch that it lies in, or
# else its point. A flat stretch is straight too, and is called flat.
active_places <- function(set, rows, responses) {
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
  levels <- curve$levels
  shown <- function(x) {
    if (is.null(levels)) {
      return(format_within(x, curve$ends))
    }
    as.character(levels$values)[findInterval(x, levels$at)]
  }
  stretch <- places$to > places$from
  label <- curve$labels[places$setting]
  sprintf(
    "%s %s %s = %s%s%s", c("flat", "straight")[places$order], ifelse(stretch, "from", "at"),
    curve$variable, shown(places$from), ifelse(stretch, paste(" to", shown(places$to)), ""),
    ifelse(nzchar(label), paste(" where", label), "")
  )
}
