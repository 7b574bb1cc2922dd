# The tally (see source-tally.R) of the rows of two, the first's before the second's.
merge_tallies <- function(a, b, plan) {
  tally <- list(
    shapes = Map(merge_shapes, a$shapes, b$shapes, plan$variables),
    pools = Map(function(p, q) {
      if (!is.null(p %||% q)) {
        list(values = join_values(p$values, q$values), used = join_values(p$used, q$used))
      }
    }, a$pools, b$pools),
    notes = c(a$notes, b$notes),
    used = a$used + b$used, omitted = a$omitted + b$omitted,
    log_weights = a$log_weights + b$log_weights, survey = merge_surveys(a$survey, b$survey)
  )
  if (tally$used == 0) {
    return(c(tally, a["folds"]))
  }
  width <- 1 + sum(term_widths(tally, plan)) + NCOL(tally$shapes[[1L]])
  places <- lapply(list(a, b), function(part) if (part$used > 0) column_places(part, tally, plan))
  stack <- function(triangles) {
    blocks <- Map(function(triangle, place) {
      if (!is.null(triangle)) {
        block <- matrix(0, nrow(triangle), width)
        block[, place] <- triangle
        block
      }
    }, triangles, places)
    if (any(lengths(blocks) > 0L)) stacked_triangle(blocks, plan$control)
  }
  tally$folds <- Map(function(p, q) {
    if (!is.null(p %||% q)) {
      list(
        triangle = stack(list(p$triangle, q$triangle)), count = sum(p$count, q$count),
        weight = sum(p$weight, q$weight)
      )
    }
  }, a$folds, b$folds)
  tally$unweighted <- stack(list(a$unweighted, b$unweighted))
  tally
}

# One part may have its numbers written in full (see pool_chunk()), and another not.
written_like <- function(values, others) {
  if (is.numeric(values) && is.character(others)) number_labels(values) else values
}

join_values <- function(a, b) {
  unique(c(written_like(a, b), written_like(b, a)))
}

# As in rbind(), a factor gains the levels of later ones, and text stays text.
merge_shapes <- function(a, b, variable) {
  if (!all(is.factor(a), is.factor(b)) || identical(levels(a), levels(b))) {
    return(if (is.null(a) || is.factor(a) && nlevels(a) == 0L) b %||% a else a)
  }
  levels <- union(levels(a), levels(b))
  if (is.ordered(a) && is.unsorted(match(levels(b), levels))) {
    stop_input(
      "data", "has the ordered factor `%s` with levels that differ between its parts. %s",
      variable$node$label, "Give it the same levels in each."
    )
  }
  structure(integer(), levels = levels, class = class(a))
}

# Where each column of `part` lies among those of `whole`.
column_places <- function(part, whole, plan) {
  widths <- variable_widths(whole)
  within <- Map(function(own, pooled, width) {
    if (is.null(pooled)) seq_len(width) else match(written_like(own$used, pooled$used), pooled$used)
  }, part$pools, whole$pools, widths)
  starts <- cumsum(c(1, term_widths(whole, plan)))
  places <- Map(function(members, start) {
    steps <- cumprod(c(1, widths[members]))[seq_along(members)]
    offsets <- Map(function(place, step) (place - 1) * step, within[members], steps)
    start + 1 + Reduce(function(p, q) c(outer(p, q, `+`)), offsets)
  }, plan$members, starts[seq_along(plan$members)])
  c(1, unlist(places), starts[length(starts)] + seq_len(widths[1L]))
}
