# The multiplier of each entry of `active`, such that the gradient A'Wr of each response is the sum
# of multiplier times normal. They are those of the certificate, which `result` has for the region
# that join_sets() makes of `sets`.
find_multipliers <- function(sets, active, result) {
  d <- nrow(result$coefficients)
  block <- normal_blocks(sets)

  values <- result$multipliers[cbind(rows_before(sets)[active$set] + active$row, active$response)]
  on_axis <- !is.na(active$position)
  at <- cbind(block[active$set] * d + active$position, active$response)
  values[on_axis] <- result$normals[at[on_axis, , drop = FALSE]]
  for (i in which(block > 0L)) {
    whole <- active$set == i & !on_axis
    values[whole] <- dual_norms(sets[[i]], block_of(result, block[i]))[active$response[whole]]
  }
  values[which(multiplier_signs(sets, active) * values < 0)] <- 0
  # Of several sets with the same bound, the first takes its multiplier.
  shared <- which(on_axis & values != 0)
  if (length(sets) > 1L) {
    values[shared[duplicated(at[shared, 1L] + nrow(result$normals) * at[shared, 2L])]] <- 0
  }
  replace(values, is.nan(values) | has_unknown_multiplier(sets, active), NA)
}

# Where each set's normals are in `result$normals`. Block 0 is the box's.
normal_blocks <- function(sets) {
  is_ball <- vapply(sets, is_proper_ball, NA)
  is_user <- vapply(sets, is_proper_user_set, NA)
  is_ball * cumsum(is_ball) + is_user * (sum(is_ball) + cumsum(is_user))
}

block_of <- function(result, block) {
  d <- nrow(result$coefficients)
  result$normals[block * d + seq_len(d), , drop = FALSE]
}

# As find_active() takes them.
find_prices <- function(sets, result) {
  norm <- result$residual_norm
  balls <- lapply(seq_along(sets), function(i) {
    if (is_proper_ball(sets[[i]])) {
      dual_norms(sets[[i]], block_of(result, normal_blocks(sets)[i])) / norm / norm
    }
  })
  by_row <- rep(norm, each = NROW(result$multipliers))
  list(rows = result$multipliers / by_row / by_row, balls = balls)
}

# The multiplier that each column of `normals` stands for, of a ball or a user's set.
dual_norms <- function(set, normals) {
  weight <- set$weight %||% (seq_len(nrow(normals)) %in% set$on)
  shares <- t(abs(normals[weight > 0, , drop = FALSE]) / weight[weight > 0])
  if (identical(set$norm, 1L)) row_maxima(shares) else row_norms(shares)
}

# values(set), at the position of each entry of `active`. It is 0 where there is no such value.
per_coefficient <- function(sets, active, values) {
  found <- numeric(length(active$kind))
  for (i in seq_along(sets)) {
    entries <- which(active$set == i & !is.na(active$position))
    found[entries] <- values(sets[[i]])[active$position[entries]] %||% 0
  }
  found
}

multiplier_signs <- function(sets, active) {
  signs <- c(
    lower = -1, at_least = -1, upper = 1, at_most = 1, radius = 1, boundary = 1, equal = 0, zero = 0
  )
  fixed <- per_coefficient(sets, active, function(set) {
    if (set$kind == "box") set$lower == set$upper
  })
  unname(signs[active$kind]) * !fixed
}

# A ball of radius zero has no normal. A user's set on its boundary may take any share of the
# gradient from the sets that overlap it.
has_unknown_multiplier <- function(sets, active) {
  is_point <- vapply(sets, is_point_ball, NA)
  unknown <- active$kind == "radius" & is_point[active$set]
  for (i in unique(active$set[active$kind == "boundary"])) {
    overlaps <- vapply(sets, function(set) any(set$on %in% sets[[i]]$on), NA)
    if (sum(overlaps) == 1L) next
    on_boundary <- active$response %in% active$response[active$set == i]
    unknown <- unknown | overlaps[active$set] & on_boundary
  }
  unknown
}
