# The normals of the entries of `active` that are not about one coefficient: list(table, column),
# where entry i has the normal table[, column[i]]. Each is the gradient of what the entry limits.
listed_normals <- function(sets, active, x) {
  table <- matrix(0, nrow(x), 0L)
  column <- rep(NA_integer_, length(active$position))
  listed <- is.na(active$position)
  for (i in unique(active$set[listed])) {
    set <- sets[[i]]
    entries <- which(listed & active$set == i)
    key <- if (is.null(set$rows)) active$response[entries] else active$row[entries]
    used <- unique(key)
    column[entries] <- ncol(table) + match(key, used)
    table <- cbind(table, if (is.null(set$rows)) {
      constraint_kind(set$kind)$normals(set, x, used)
    } else {
      t(set$rows$lhs[used, , drop = FALSE])
    })
  }
  list(table = table, column = column)
}

# The normals of one response's active constraints: a matrix with a row for each row of `active`,
# and a column for each coefficient. The rows may be dependent. A convex_set() gives the one normal
# that is known, though at a corner it has more.
active_normals <- function(fit, response = 1L) {
  before <- count_up_to(fit$active$response, response - 1L)
  entries <- before + seq_len(count_up_to(fit$active$response, response) - before)
  active <- lapply(unclass(fit$active)[c("response", "set", "position", "row")], `[`, entries)
  x <- as.matrix(fit$coefficients)
  listed <- listed_normals(fit$constraint, active, x)
  on_axis <- !is.na(active$position)
  normals <- matrix(0, length(entries), nrow(x))
  normals[cbind(which(on_axis), active$position[on_axis])] <- 1
  normals[!on_axis, ] <- t(listed$table[, listed$column[!on_axis], drop = FALSE])
  normals
}

# How many of `sorted` are at most `value`. findInterval() would read them all for each response.
count_up_to <- function(sorted, value) {
  low <- 0L
  high <- length(sorted)
  while (low < high) {
    middle <- high - (high - low) %/% 2L
    if (sorted[middle] <= value) low <- middle else high <- middle - 1L
  }
  low
}

# For each response, how many coefficients the active constraints leave free.
count_free <- function(fit) {
  active <- unclass(fit$active)
  on_axis <- !is.na(active$position)
  movable <- !is.na(fit$coefficients)
  d <- length(fit$aliased)
  k <- NCOL(movable)
  dim(movable) <- c(d, k)
  movable[(active$position + d * (active$response - 1))[on_axis]] <- FALSE
  if (all(on_axis)) {
    return(as.integer(.colSums(movable, d, k)))
  }
  listed <- listed_normals(fit$constraint, active, as.matrix(fit$coefficients))
  counts <- tabulate(active$response[!on_axis], k)
  .Call(C_count_free, listed$table + 0, listed$column[!on_axis], counts, movable)
}
