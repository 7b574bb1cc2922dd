# The constraints that hold with equality at `x` (d x k, with NA for an aliased coefficient): a data
# frame with one row for each, giving the `response`, the `set` (its position among the fit's
# constraints) and its label `constraint`, and the `kind` of equality. That concerns a `coefficient`
# at a `position`, or a `row` of the set with its `condition` as text, or the set as a whole.
# `prices` has multipliers, each divided by its response's RSS: a matrix for all the sets' `rows`,
# and for each set that is a ball an entry in the list `balls`.
find_active <- function(sets, x, prices) {
  found <- Map(sets, seq_along(sets), rows_before(sets), f = function(set, i, before) {
    own <- prices$rows[before + seq_along(set$rows$lower), , drop = FALSE]
    c(
      if (!is.null(set[["lower"]])) active_in_box(set, x),
      if (!is.null(set$rows)) active_in_rows(set, x, own),
      if (set$kind == "ball") active_in_ball(set, x, prices$balls[[i]]),
      if (set$kind == "convex_set") list(active_whole(colSums(set$normal != 0) > 0, "boundary"))
    )
  })
  groups <- unlist(found, recursive = FALSE, use.names = FALSE)
  sizes <- vapply(groups, function(group) length(group$response), 0L)
  column <- function(name, absent) {
    parts <- Map(function(group, size) rep_len(group[[name]] %||% absent, size), groups, sizes)
    c(absent[0L], unlist(parts, use.names = FALSE))
  }
  set <- rep(rep(seq_along(sets), lengths(found)), sizes)
  position <- column("position", NA_integer_)
  active <- list(
    response = column("response", NA_integer_), set = set, constraint = set_labels(sets)[set],
    kind = column("kind", NA_character_), position = position,
    coefficient = as.character(rownames(x))[position], row = column("row", NA_integer_),
    condition = column("condition", NA_character_)
  )
  list2DF(lapply(active, `[`, order(active$response)))
}

# How many of the region's rows come before those of each set.
rows_before <- function(sets) {
  counts <- vapply(sets, function(set) length(set$rows$lower), 0L)
  cumsum(counts) - counts
}

# `holds` is d x k.
active_entries <- function(holds, kind) {
  at <- which(holds, arr.ind = TRUE, useNames = FALSE)
  list(response = at[, 2L], position = at[, 1L], kind = kind)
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
  pmax(ifelse(is.finite(1 / price) & price > 0, 1e-10 / price, 0), rounding)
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
