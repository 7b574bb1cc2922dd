# Where a shape binds. A contact is a point at which a derivative is zero. `held` is list(sets,
# result), as in constraint-shape-refine.R.

set_multipliers <- function(held) {
  Map(held$sets, rows_before(held$sets), f = function(set, before) {
    held$result$multipliers[before + seq_along(set$rows$lower), , drop = FALSE]
  })
}

# Where a derivative touches zero, nearly parallel rows bind on each side of the point. They are one
# contact, at their mean by `weights`: a matrix of sites by responses. Returns the contacts' `sites`
# and `response`, and for each positive weight its `row`, `contact` and `share`.
find_contacts <- function(sites, weights, fitted) {
  at <- which(weights > 0, arr.ind = TRUE, useNames = FALSE)
  curve <- paste(sites[at[, 1L], "cell"], sites[at[, 1L], "setting"], at[, 2L])
  sorted <- order(curve, sites[at[, 1L], "t"], method = "radix")
  at <- at[sorted, , drop = FALSE]
  curve <- curve[sorted]
  flat <- unlist(Map(fitted, seq_along(fitted), f = function(cell, i) {
    paste(i, cell$setting, cell$response)[vanishes(cell)]
  }))
  t <- sites[at[, 1L], "t"]
  starts <- !duplicated(curve) | curve %in% flat | diff(c(-Inf, t)) > 0.02
  contact <- cumsum(starts)
  share <- weights[at] / rowsum(weights[at], contact)[contact]
  first <- sites[at[starts, 1L], , drop = FALSE]
  list(
    sites = new_sites(first[, "cell"], first[, "setting"], c(rowsum(share * t, contact))),
    response = at[starts, 2L], row = at[, 1L], contact = contact, share = share
  )
}

# Solves again with one row for each contact, and no others but the coarse grid. NULL if that answer
# breaks a shape.
solve_on_contacts <- function(held, part, solve) {
  shapes <- which(vapply(held$sets, is_shape, NA))
  contacts <- Map(held$sets[shapes], set_multipliers(held)[shapes], f = function(set, multipliers) {
    find_contacts(set$sites, abs(multipliers), fitted_cells(set, held$result$coefficients, part))
  })
  owner <- rep(seq_along(shapes), lengths(lapply(contacts, `[[`, "response")))
  lowest <- function(held) {
    unlist(Map(lowest_points, held$sets[shapes], contacts, list(held$result), list(part)))
  }
  solve_at <- function(t) {
    sets <- held$sets
    for (i in seq_along(shapes)) {
      sites <- contacts[[i]]$sites
      sites[, "t"] <- t[owner == i]
      sets[[shapes[i]]] <- with_sites(sets[[shapes[i]]], rbind(sets[[shapes[i]]]$coarse, sites))
    }
    list(sets = sets, result = solve(sets), holds = TRUE)
  }
  t <- unlist(lapply(contacts, function(found) found$sites[, "t"]))
  held <- solve_at(settle_contacts(t, !is.na(lowest(held)), function(t) lowest(solve_at(t))))
  if (count_broken(find_broken(held, part, shape_tolerances$holds)) == 0L) held
}

# For each contact, the turning point of its derivative that is next to it, or NA.
lowest_points <- function(set, contacts, result, part) {
  fitted <- fitted_cells(set, result$coefficients, part)
  vapply(seq_along(contacts$response), function(i) {
    site <- contacts$sites[i, ]
    cell <- fitted[[site[["cell"]]]]
    j <- which(cell$setting == site[["setting"]] & cell$response == contacts$response[i])
    if (abs(site[["t"]]) == 1 || vanishes(cell)[j]) {
      return(NA_real_)
    }
    t <- turning_points(cell$series[, j])
    t[abs(t) < 1 & abs(t - site[["t"]]) < 0.02][1L]
  }, 0)
}

# A row that is off by e breaks the shape by only e^2, so the rounds find half the digits of a
# contact. The rest come from Newton's method on lowest(t) = t, for the contacts that are `moving`.
settle_contacts <- function(t, moving, lowest, most = 12L) {
  moving <- which(moving)
  if (!length(moving) %in% seq_len(most)) {
    return(t)
  }
  miss <- function(t) (lowest(t) - t)[moving]
  first <- miss(t)
  slopes <- matrix(vapply(moving, function(i) {
    (miss(replace(t, i, t[i] + 1e-7)) - first) / 1e-7
  }, first), length(moving))
  if (anyNA(slopes)) {
    return(t)
  }
  step <- function(t, miss) {
    replace(t, moving, pmin(pmax(t[moving] - zero_aliased(qr.coef(qr(slopes), miss)), -1), 1))
  }
  t <- step(t, first)
  step(t, zero_aliased(miss(t)))
}

# Leaves each shape one row for each contact, and what describes them.
close_shapes <- function(held, part) {
  x <- held$result$coefficients
  closed <- Map(held$sets, set_multipliers(held), f = function(set, multipliers) {
    if (!is_shape(set)) {
      return(list(set = set, multipliers = multipliers))
    }
    fitted <- fitted_cells(set, x, part)
    merged <- merge_contacts(set, multipliers, x, fitted)
    replace(merged, "set", list(described_shape(merged$set, fitted)))
  })
  held$result$multipliers <- do.call(rbind, lapply(closed, `[[`, "multipliers"))
  list(sets = lapply(closed, `[[`, "set"), result = held$result)
}

# The rows' mean with their multipliers' sum meets the conditions for the optimum as they did.
merge_contacts <- function(set, multipliers, x, fitted) {
  rows <- set$rows
  weights <- zero_aliased(abs(multipliers))
  if (!is.null(rows)) weights[which(tight_rows(rows, x) & weights == 0)] <- .Machine$double.xmin
  found <- find_contacts(set$sites, weights, fitted)
  keys <- site_keys(found$sites)
  distinct <- !duplicated(keys)
  merged <- matrix(0, sum(distinct), ncol(x))
  totals <- rowsum(multipliers[cbind(found$row, found$response[found$contact])], found$contact)
  merged[cbind(match(keys, keys[distinct]), found$response)] <- totals
  mean_of <- function(values) {
    rowsum(found$share * as.matrix(values)[found$row, , drop = FALSE], found$contact)[distinct, ]
  }
  set$sites <- found$sites[distinct, , drop = FALSE]
  set$rows <- if (any(distinct)) {
    lhs <- matrix(mean_of(rows$lhs), sum(distinct))
    linear_rows(lhs, unname(mean_of(rows$lower)), Inf, NULL)$rows
  }
  list(set = set, multipliers = merged)
}
