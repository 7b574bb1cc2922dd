# The conventions of clustered errors under absorbed effects, which are those of fixest.

# For each effect, the cluster of each level (0 for one that these rows lack), or NULL if some level
# has rows in several. `group` numbers the clusters of the design's rows.
level_clusters <- function(design, group) {
  lapply(design$effects, function(effect) {
    levels <- row_levels(effect, design)
    clusters <- replace(integer(effect$levels), levels, group)
    if (identical(clusters[levels], group)) clusters
  })
}

# level_clusters() of two sets of rows together. `group` has the new number of each cluster of `a`,
# of which there are `count`, and then of each of `b`.
merge_level_clusters <- function(a, b, group, count) {
  Map(function(a, b) {
    if (!is.null(a) && !is.null(b)) {
      a <- c(0L, group)[a + 1L]
      b <- c(0L, group[-seq_len(count)])[b + 1L]
      if (all(a == b | a == 0L | b == 0L)) pmax(a, b)
    }
  }, a, b)
}

# (n - 1) / (n - K), without the singletons. `ways` has the summary of each way of clustering, by
# name, with its `level_clusters`.
effects_correction <- function(fit, ways) {
  effects <- fit$absorbed$effects
  names(ways) <- without_backticks(names(ways))
  nested <- if (all(names(ways) %in% names(effects))) {
    # Where the clusters are among the effects, fixest goes by the names alone.
    spec <- effects_of(fit$terms)
    clustered <- unlist(Filter(function(members) length(members) == 1L, spec$members[names(ways)]))
    names(effects) %in% names(ways) | vapply(spec$members, function(own) {
      any(own %in% clustered)
    }, NA)
  } else {
    Reduce(`|`, lapply(ways, function(way) lengths(way$level_clusters) > 0L))
  }
  sizes <- vapply(effects[!nested], function(effect) sum(!effect$emptied), 0L)
  parameters <- parameter_count(fit) - absorbed_rank(fit) + 1 + sum(sizes - 1)
  n <- fit$nobs - fit$absorbed$singletons
  if (n > parameters) (n - 1) / (n - parameters) else NaN
}
