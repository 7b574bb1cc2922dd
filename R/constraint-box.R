# The kinds of constraint that bound single coefficients: nonneg(), bounds() and simplex().

# One bound for each column, `none` where there is none. `columns` are those of `on`.
resolve_bound <- function(bound, argument, none, on, columns, design) {
  full <- rep(none, length(design$names))
  if (!is.null(names(bound))) {
    named <- lapply(names(bound), columns_named, design, argument)
    outside <- setdiff(unlist(named), if (is.null(on)) seq_along(full) else columns)
    if (length(outside) > 0L) {
      stop_input(argument, "names `%s`, which is not in `on`.", design$names[outside[1L]])
    }
    full[unlist(named)] <- rep(bound, lengths(named))
  } else if (length(bound) == 1L || length(bound) == length(columns)) {
    full[columns] <- bound
  } else if (length(bound) == length(full)) {
    if (is.null(on)) full <- bound else full[columns] <- bound[columns]
  } else {
    stop_input(
      argument, "has length %d, but %d of the %d coefficients are constrained.",
      length(bound), length(columns), length(full)
    )
  }
  full
}

resolve_box <- function(box, design, ...) {
  columns <- resolve_on(box$on, design)
  lower <- resolve_bound(box$lower, "lower", -Inf, box$on, columns, design)
  upper <- resolve_bound(box$upper, "upper", Inf, box$on, columns, design)
  check_not_crossed(lower, upper, design$names)
  list(on = seq_along(lower)[is.finite(lower) | is.finite(upper)], lower = lower, upper = upper)
}

resolve_simplex <- function(simplex, design, ...) {
  inside <- seq_along(design$names) %in% resolve_on(simplex$on, design)
  c(
    list(lower = ifelse(inside, 0, -Inf), upper = rep(Inf, length(inside))),
    linear_rows(t(inside), simplex$total, simplex$total, paste("sum ==", format(simplex$total)))
  )
}

follow_box <- function(box, move, ...) {
  moved <- follow_on(box, move)
  plain <- function(bound) length(bound) == 1L && is.null(names(bound))
  if (is.null(moved) || plain(box$lower) && plain(box$upper)) {
    return(moved)
  }
  side <- function(argument, none) {
    bound <- box[[argument]]
    if (!is.null(names(bound))) {
      bound <- bound[!has_left(names(bound), move)]
    } else if (!plain(bound)) {
      full <- resolve_bound(bound, argument, none, box$on, resolve_on(box$on, move$old), move$old)
      kept <- which(is.finite(full) & !move$gone)
      bound <- replace(rep(none, length(move$new$names)), move$to(kept), full[kept])
      if (!is.null(moved$on)) bound <- bound[resolve_on(moved$on, move$new)]
    }
    if (any(is.finite(bound))) bound else none
  }
  lower <- side("lower", -Inf)
  upper <- side("upper", Inf)
  if (any(is.finite(c(lower, upper)))) bounds(lower, upper, moved$on)
}
