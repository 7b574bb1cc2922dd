# The verifier's distance_to_cone() loses its way among normals that are nearly parallel, or very
# unevenly scaled. This takes the fit's multipliers for a witness instead, and checks them.

in_set <- function(set, b) seq_along(b) %in% (if (is.null(set$on)) seq_along(b) else set$on)

# The rows of a set, as the user gave them.
rows_of_set <- function(set, d) {
  on <- if (is.null(set$on)) seq_len(d) else set$on
  switch(set$kind,
    linear = set$rows,
    simplex = list(lhs = t(seq_len(d) %in% on) + 0, lower = set$total, upper = set$total),
    monotone = list(lhs = diff(diag(d)[on, ]), lower = 0, upper = Inf)
  )
}

# The outward normal that one row of a fit's `active` claims, or NULL if its claim is false: the
# limit that its sign points to must be met with equality, or with a slack that is worth nothing.
claimed_normal <- function(set, entry, b, rss) {
  d <- length(b)
  on <- in_set(set, b)
  side <- if (entry$multiplier > 0) "upper" else "lower"
  if (entry$kind == "radius") {
    size <- sum(abs(b[on])^set$norm)^(1 / set$norm)
    if (side == "upper" && (set$radius - size) * entry$multiplier <= 1e-10 * rss) {
      on * if (set$norm == 1L) sign(b) * (abs(b) > 1e-15 * size) else b / size
    }
  } else if (is.na(entry$row)) {
    bound <- if (set$kind == "box") rep_len(set[[side]], sum(on))[cumsum(on)[entry$position]] else 0
    if (b[entry$position] == bound) as.numeric(seq_len(d) == entry$position)
  } else {
    rows <- rows_of_set(set, d)
    normal <- rows$lhs[entry$row, ]
    limit <- rep_len(rows[[side]], nrow(rows$lhs))[entry$row]
    allowed <- 1e-11 * sum(abs(normal * b)) + 1e-10 * rss / abs(entry$multiplier)
    if (abs(sum(normal * b) - limit) <= allowed) normal
  }
}

# What the multipliers in `active` leave of each entry of the gradient, beyond the rounding of their
# own sum. `price` is as in terms_of_penalty().
unexplained_gradient <- function(x, y, b, constraint, active, price) {
  left <- drop(crossprod(x, y - x %*% b)) - price * sign(b)
  terms <- price
  corners <- price * (b == 0)
  for (i in which(active$multiplier != 0 & active$kind != "zero")) {
    entry <- lapply(active, `[[`, i)
    set <- constraint[[entry$set]]
    normal <- claimed_normal(set, entry, b, sum((y - x %*% b)^2))
    if (is.null(normal)) next
    left <- left - entry$multiplier * normal
    terms <- terms + abs(entry$multiplier * normal)
    # Where a coefficient is zero, an l1 ball's normal has any entry from -1 to 1.
    if (identical(set$norm, 1L)) corners <- corners + entry$multiplier * in_set(set, b) * !normal
  }
  sign(left) * pmax(abs(left) - corners - 4e-15 * (terms + corners), 0)
}

# The curvature that the l2 balls add to the Lagrangian along each axis.
curvature_of_balls <- function(b, constraint, active) {
  found <- numeric(length(b))
  for (i in which(active$kind == "radius" & active$multiplier > 0)) {
    set <- constraint[[active$set[i]]]
    if (set$norm == 2L) found <- found + in_set(set, b) * active$multiplier[i] / set$radius
  }
  found
}

# How far each coefficient can go from `b`, down and up (d x 2), within one set's own limits.
room_in_set <- function(set, b) {
  on <- if (is.null(set$on)) seq_along(b) else set$on
  limits <- switch(set$kind,
    box = list(set$lower, set$upper),
    ball = list(-set$radius, set$radius),
    simplex = list(0, set$total),
    list(-Inf, Inf)
  )
  room <- matrix(Inf, length(b), 2L)
  room[on, ] <- cbind(b[on] - limits[[1L]], limits[[2L]] - b[on])
  room
}

# The room that is left once `normal` times the move may be at most `slack`.
room_under_row <- function(room, normal, slack) {
  used <- which(normal != 0)
  relief <- abs(normal[used]) * room[cbind(used, 1L + (normal[used] < 0))]
  others <- vapply(seq_along(used), function(i) sum(relief[-i]), 0)
  at <- cbind(used, 1L + (normal[used] > 0))
  replace(room, at, pmin(room[at], (max(slack, 0) + others) / abs(normal[used])))
}

# The same for all the sets, among the points that fit no worse than `b`.
room_to_move <- function(x, y, b, constraint, norm, price) {
  units <- t(t(x) / replace(norm, norm == 0, 1))
  parts <- svd(rbind(units, matrix(0, length(b), length(b))))
  alone <- 1 / sqrt(drop(parts$v^2 %*% pmax(parts$d, 1e-16)^-2))
  misfit <- sqrt(sum((y - x %*% b)^2) + 2 * sum(price * abs(b)))
  by_fit <- ifelse(alone > 1e-10, 2 * misfit / (alone * norm), Inf)
  room <- Reduce(pmin, lapply(constraint, room_in_set, b), cbind(by_fit, by_fit))
  for (rows in rep(lapply(constraint, rows_of_set, length(b)), 4L)) {
    for (i in seq_len(NROW(rows$lhs))) {
      normal <- rows$lhs[i, ]
      limits <- cbind(rows$lower, rows$upper, seq_len(nrow(rows$lhs)))[i, 1:2] - sum(normal * b)
      room <- room_under_row(room_under_row(room, normal, limits[2L]), -normal, -limits[1L])
    }
  }
  room
}

# What is left of the gradient must be rounding, or else gain nothing in the room that there is.
is_witnessed <- function(x, y, b, constraint, active, price = 0) {
  left <- unexplained_gradient(x, y, b, constraint, active, price)
  norm <- apply(abs(x), 2L, max) * sqrt(nrow(x))
  size <- sqrt(sum(y^2)) + sum(norm * abs(b))
  open <- which(abs(left) > 1e-10 * size * replace(norm, norm == 0, max(norm)))
  if (length(open) == 0L) {
    return(TRUE)
  }
  room <- room_to_move(x, y, b, constraint, norm, price)[cbind(open, 1L + (left[open] > 0))]
  room <- pmin(room, abs(left[open]) / curvature_of_balls(b, constraint, active)[open])
  all(abs(left[open]) * room <= 1e-11 * size^2)
}
