# The constraints that hold with equality at `x` (d x k, with NA for an aliased coefficient): the
# columns of a table with a row for each. They give the `response`, the `set` (its position among
# the fit's constraints) and its label `constraint`, and the `kind` of equality. That concerns a
# `coefficient` at a `position`, or a `row` of the set with its `condition` as text, or the set.
# `prices` has multipliers, each divided by its response's RSS: a matrix for all the sets' `rows`,
# and for each set that is a ball an entry in the list `balls`.
find_active <- function(sets, x, prices) {
  active <- list(
    response = integer(), set = integer(), constraint = character(), kind = character(),
    position = integer(), coefficient = character(), row = integer(), condition = character()
  )
  before <- rows_before(sets)
  for (i in seq_along(sets)) {
    for (group in active_in_set(sets[[i]], x, prices$rows, before[i], prices$balls[[i]])) {
      if (length(group$response) > 0L) active <- add_entries(active, group, i)
    }
  }
  active$constraint <- set_labels(sets)[active$set]
  active$coefficient <- as.character(dimnames(x)[[1L]])[active$position]
  if (is.unsorted(active$response)) lapply(active, `[`, order(active$response)) else active
}

# Groups of entries, each of one kind.
active_in_set <- function(set, x, row_prices, before, ball_price) {
  c(
    if (!is.null(set[["lower"]])) active_in_box(set, x),
    if (!is.null(set$rows)) {
      active_in_rows(set, x, row_prices[before + seq_along(set$rows$lower), , drop = FALSE])
    },
    if (set$kind == "ball") active_in_ball(set, x, ball_price),
    if (set$kind == "convex_set") list(active_whole(colSums(set$normal != 0) > 0, "boundary"))
  )
}

add_entries <- function(active, group, set) {
  group$set <- set
  for (name in c("response", "set", "kind", "position", "row", "condition")) {
    added <- rep_len(group[[name]] %||% NA, length(group$response))
    active[[name]] <- c(active[[name]], added, use.names = FALSE)
  }
  active
}

# How many of the region's rows come before those of each set.
rows_before <- function(sets) {
  counts <- vapply(sets, function(set) length(set$rows$lower), 0L)
  cumsum(counts) - counts
}

# `holds` is d x k.
active_entries <- function(holds, kind) {
  at <- which(holds) - 1L
  d <- dim(holds)[1L]
  list(response = at %/% d + 1L, position = at %% d + 1L, kind = kind)
}

active_whole <- function(holds, kind) {
  list(response = which(holds), kind = kind)
}

active_in_box <- function(box, x) {
  list(
    active_entries(x == box$lower, "lower"),
    active_entries(x == box$upper & box$upper > box$lower, "upper")
  )
}

# A limit is met within its `rounding`. One with a multiplier is also met if its slack is worth less
# than the certificate's tolerance, as happens where its terms all vanish or barely move the fit.
slack_allowed <- function(price, rounding) {
  worth <- 1e-10 / price
  pmax.int(replace(worth, !is.finite(worth), 0), rounding)
}

active_in_rows <- function(set, x, prices) {
  rows <- set$rows
  x <- zero_aliased(x)
  values <- rows$lhs %*% x
  size <- abs(rows$lhs) %*% abs(x)
  rounding <- function(side) slack_allowed(side * prices, 1e-12 * size)
  equal <- rows$lower == rows$upper
  at_least <- !equal & values <= rows$lower + rounding(-1)
  holds <- list(
    equal = matrix(equal, nrow(values), ncol(values)), at_least = at_least,
    at_most = !equal & !at_least & values >= rows$upper - rounding(1)
  )
  Map(function(holds, kind) {
    at <- active_entries(holds, kind)
    condition <- if (is_shape(set) && any(holds)) {
      place_text(set$curve, held_places(set, at$position, at$response))
    } else {
      rows$text[at$position]
    }
    list(response = at$response, kind = kind, row = at$position, condition = condition)
  }, holds, names(holds))
}

# On an l1 ball's surface, the coefficients at zero are held there too.
active_in_ball <- function(ball, x, price) {
  room <- slack_allowed(price %||% 0, 1e-10 * ball$radius)
  binds <- is.finite(ball$radius) & ball_norm(ball, zero_aliased(x)) >= ball$radius - room
  has_corners <- ball$norm == 1L || ball$radius == 0
  held <- x == 0 & ball$weight > 0 & rep(binds & has_corners, each = nrow(x))
  list(active_whole(binds, "radius"), active_entries(held, "zero"))
}

# Lines for print(), on the first response.
format_active <- function(active) {
  heading <- if (any(active$response > 1L)) "Active for the first response:" else "Active:"
  active <- active[active$response == 1L, ]
  if (nrow(active) == 0L) {
    return(paste(heading, "none"))
  }
  whole <- active[active$kind %in% c("radius", "boundary"), ]
  conditions <- unique(active$condition[!is.na(active$condition)])
  phrases <- c(lower = "at the lower bound", upper = "at the upper bound", zero = "at zero")
  groups <- split(active$coefficient, factor(active$kind, names(phrases)), drop = TRUE)
  paste(heading, c(
    sprintf("the %s of %s", whole$kind, whole$constraint),
    if (length(conditions) > 0L) enumerate(conditions, most = 20L),
    paste(vapply(lapply(groups, unique), enumerate, "", most = 20L), phrases[names(groups)])
  ))
}
