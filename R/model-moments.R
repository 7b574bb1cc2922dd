# The moments of a model's columns, unweighted and over the rows of positive weight, which is how
# sd() takes them. An unweighted model with an intercept has them in its factor. Any other keeps
# them.

#   count    the rows
#   mean     of each column
#   spread   each column's norm about its mean. It is NA where a change of coding has lost it
#   root     optional: rows with the cross-products of the centred columns, so that any combination
#            of the columns has its spread too
new_moments <- function(count, mean, spread = column_norms(root), root = NULL) {
  list(count = count, mean = unname(mean), spread = unname(spread), root = root)
}

# From `rows` with the cross-products of the columns, of which the first is their part along the
# constant. What rounding leaves of a constant column is zero.
row_moments <- function(rows, count, constant = rows[1L, 1L]) {
  root <- unname(rows[-1L, , drop = FALSE])
  root[, column_norms(root) <= 32 * .Machine$double.eps * abs(rows[1L, ])] <- 0
  new_moments(count, rows[1L, ] / constant, root = root)
}

# One pass over a design, which is a longer one if the `root` is wanted.
design_moments <- function(design, with_root = FALSE) {
  if (!with_root) {
    return(do.call(new_moments, .Call(C_moments, design, design$control)))
  }
  design$weights <- if (!is.null(design$weights)) plain_numbers(design$weights) > 0
  design[c("terms", "names")] <- list(c(list(list()), design$terms), c("", design$names))
  plain <- reduce_design(design, design$control)
  row_moments(plain$r[, -1L, drop = FALSE], plain$count, plain$r[1L, 1L])
}

merge_moments <- function(a, b, control) {
  count <- a$count + b$count
  gap <- b$mean - a$mean
  between <- sqrt(a$count / count * b$count) * gap
  root <- if (!is.null(a$root) && !is.null(b$root)) {
    reduce_matrix(rbind(a$root, b$root, between), NULL, control)$r
  }
  spreads <- rbind(a$spread, b$spread, between)
  lost <- is.na(a$spread + b$spread)
  spread <- replace(column_norms(replace(spreads, is.na(spreads), 0)), lost, NA)
  new_moments(count, a$mean + gap * (b$count / count), spread, root)
}

# The moments of the columns that `map` makes of these (see model-recode.R).
recode_moments <- function(moments, map) {
  mean <- c(recode_rows(t(moments$mean), map))
  if (!is.null(moments$root)) {
    return(new_moments(moments$count, mean, root = recode_rows(moments$root, map)))
  }
  spread <- c(0, moments$spread)[map$copied + 1L]
  for (mix in map$mixes) spread[mix$to] <- NA
  spread[map$indicators] <- sqrt(moments$count * pmax(mean * (1 - mean), 0))[map$indicators]
  new_moments(moments$count, mean, spread)
}

moments_sd <- function(moments) {
  if (is.null(moments) || anyNA(moments$spread)) {
    stop_input("standardize", paste(
      "needs the sd() of columns whose rows are gone, and which their fit did not keep. Set it to",
      "\"weighted\" or FALSE, or fit the rows again."
    ))
  }
  moments$spread / sqrt(max(moments$count - 1, 1))
}
