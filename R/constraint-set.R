# A set is a constraint that has been resolved on the columns of a design. It is a plain list with
# the constraint's `kind` and `label`, the columns that it is `on`, and the fields of its kind. Any
# kind can have these two, which need no further code:
#
#   lower, upper   a bound for each column
#   rows           see linear_rows()
#
# This file also finds which of those are active. Here `x` is d x k, with NA for an aliased
# coefficient, and `duals` is from set_duals().

set_labels <- function(sets) {
  vapply(sets, `[[`, "", "label")
}

# The fields of a set for lower <= lhs %*% x <= upper. `text` names each row.
linear_rows <- function(lhs, lower, upper, text) {
  lhs <- as_doubles(unname(lhs))
  list(on = which(column_norms(lhs) > 0), rows = list(
    lhs = lhs, lower = rep_len(lower, nrow(lhs)), upper = rep_len(upper, nrow(lhs)),
    text = text
  ))
}

# How many of the region's rows come before those of each set.
rows_before <- function(sets) {
  counts <- vapply(sets, function(set) length(set$rows$lower), 0L)
  cumsum(counts) - counts
}

# Active constraints of one `kind`, as rows of active_table(), or NULL if there are none. `holds`
# and `multipliers` have a column for each response, and a row for each `unit`: the "position" of a
# coefficient, a "row" of the set, or the whole "set".
active_entries <- function(holds, kind, multipliers, unit = "position") {
  if (any(holds, na.rm = TRUE)) {
    at <- which(holds, useNames = FALSE)
    count <- if (unit == "set") 1L else dim(holds)[1L]
    entries <- list(response = (at - 1L) %/% count + 1L, kind = kind, multiplier = multipliers[at])
    if (unit != "set") entries[[unit]] <- (at - 1L) %% count + 1L
    entries
  }
}

active_bounds <- function(set, x, duals) {
  open <- set$upper > set$lower
  list(
    active_entries(x == set$lower, "lower", with_sign(duals$bounds, -open)),
    if (min(set$upper, Inf) < Inf) {
      active_entries(x == set$upper & open, "upper", with_sign(duals$bounds, 1))
    }
  )
}

active_rows <- function(rows, x, duals) {
  x <- zero_aliased(x)
  values <- rows$lhs %*% x
  size <- abs(rows$lhs) %*% abs(x)
  norms <- rep(duals$residual_norm, each = nrow(values))
  rounding <- function(side) slack_allowed(side * duals$rows / norms / norms, 1e-12 * size)
  equal <- rows$lower == rows$upper
  at_least <- !equal & values <= rows$lower + rounding(-1)
  at_most <- !equal & !at_least & values >= rows$upper - rounding(1)
  list(
    active_entries(matrix(equal, nrow(values), ncol(values)), "equal", duals$rows, "row"),
    active_entries(at_least, "at_least", with_sign(duals$rows, -1), "row"),
    active_entries(at_most, "at_most", with_sign(duals$rows, 1), "row")
  )
}

# A constraint is active if its slack is within `rounding`. It is also active if closing the slack
# would change the RSS by less than the certificate's tolerance, as happens where its terms all
# vanish or barely move the fit. `rate` is its multiplier divided by the RSS.
slack_allowed <- function(rate, rounding) {
  negligible <- 1e-10 / rate
  pmax.int(replace(negligible, !is.finite(negligible), 0), rounding)
}

# Rounding can leave a multiplier on the wrong side of zero. A `sign` of 0 allows either.
with_sign <- function(multipliers, sign) {
  multipliers[sign * multipliers < 0] <- 0
  multipliers
}
