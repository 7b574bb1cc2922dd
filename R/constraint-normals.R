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
    own <- if (is.null(set$rows)) {
      constraint_kinds[[set$kind]]$normals(set, x, used)
    } else {
      t(set$rows$lhs[used, , drop = FALSE])
    }
    table <- if (ncol(table) == 0L) as_doubles(as.matrix(own)) else cbind(table, unname(own))
  }
  list(table = table, column = column)
}

# The normals of one response's active constraints: a matrix with a row for each row of `active`,
# and a column for each coefficient. The rows may be dependent. A convex_set() gives the one normal
# that is known, though at a corner it has more.
active_normals <- function(fit, response = 1L) {
  parts <- split_normals(fit, response)
  normals <- matrix(0, length(parts$on_axis), ncol(parts$rows))
  normals[cbind(which(parts$on_axis), parts$positions)] <- 1
  normals[!parts$on_axis, ] <- parts$rows
  normals
}

# The same in two parts, since a box can have many normals. Those that are `on_axis` are given by
# their `positions`, and the others as `rows`.
split_normals <- function(fit, response) {
  before <- count_up_to(fit$active$response, response - 1L)
  entries <- before + seq_len(count_up_to(fit$active$response, response) - before)
  active <- lapply(unclass(fit$active)[c("response", "set", "position", "row")], `[`, entries)
  listed <- listed_normals(fit$constraint, active, as.matrix(fit$coefficients))
  on_axis <- !is.na(active$position)
  columns <- listed$column[!on_axis]
  if (!identical(columns, seq_len(ncol(listed$table)))) {
    listed$table <- listed$table[, columns, drop = FALSE]
  }
  list(on_axis = on_axis, positions = active$position[on_axis], rows = unname(t(listed$table)))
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
  k <- if (is.matrix(movable)) dim(movable)[2L] else 1L
  dim(movable) <- c(d, k)
  movable[(active$position + d * (active$response - 1))[on_axis]] <- FALSE
  if (all(on_axis)) {
    return(as.integer(.colSums(movable, d, k)))
  }
  listed <- listed_normals(fit$constraint, active, as.matrix(fit$coefficients))
  counts <- tabulate(active$response[!on_axis], k)
  .Call(C_count_free, listed$table, listed$column[!on_axis], counts, movable)
}
