# The Hessian of a Newton step, and the reduced problem that it makes with a score. The score is
# always exact, so the Hessian may be that of a sample or of an earlier point: it decides only how
# fast the steps shrink.

# A Hessian is a reduced problem without a response (see design-reduced.R), whose r'r is half the
# deviance's second derivative. It gains
#
#   norms     those of the columns of `r`
#   kept      where some columns are aliased, the qr() of the others
#   x         the point at which it was taken
#   sample    the number of rows that it was estimated from, or NULL
new_hessian <- function(reduced, x = NULL, sample = NULL) {
  aliased <- reduced$aliased
  reduced$norms <- column_norms(reduced$r)
  if (any(reduced$r[aliased, !aliased] != 0)) {
    reduced$kept <- qr(t(t(reduced$r[, !aliased, drop = FALSE]) / reduced$norms[!aliased]), tol = 0)
  }
  c(reduced, list(x = x, sample = sample))
}

# The v with r'v = score. |v|^2 is what a free Newton step would take off the deviance.
whiten_score <- function(hessian, score) {
  kept <- !hessian$aliased
  v <- numeric(length(score))
  if (!is.null(hessian$kept)) {
    unit_score <- (score / hessian$norms)[kept]
    v[seq_len(sum(kept))] <- backsolve(qr.R(hessian$kept), unit_score, transpose = TRUE)
    return(qr.qy(hessian$kept, v))
  }
  r <- if (all(kept)) hessian$r else hessian$r[kept, kept, drop = FALSE]
  if (any(kept)) v[kept] <- backsolve(r, score[kept], transpose = TRUE)
  v
}

# The quadratic model of the deviance about `x`, where it has this score and is about `size`. It is
# made from the score, since the working response is huge in a row of little weight.
newton_problem <- function(hessian, x, score, size) {
  z <- hessian$r %*% x + whiten_score(hessian, score)
  new_reduced(hessian$r, z, sqrt(size), hessian$aliased, hessian$count, hessian$weight)
}

# Vanishing weights can make a column seem aliased that was not in the `first` Hessian, and a solve
# would then reset its coefficient. A trace of the first keeps the rank.
with_rank_of <- function(reduced, first, control) {
  if (is.null(first) || sum(reduced$aliased) <= sum(first$aliased)) {
    return(reduced)
  }
  growth <- column_norms(reduced$r) / column_norms(first$r)
  for (share in c(1e-8, 1e-5, 1e-2) * max(1, growth, na.rm = TRUE)) {
    damped <- append_rows(reduced, share * first$r, control)
    if (sum(damped$aliased) <= sum(first$aliased)) break
  }
  damped
}

# BFGS updates, after which the Hessian has the curvature that the last of the `secants` met. Each
# is list(step, change), where the change is the fall in the score.
with_secants <- function(hessian, secants) {
  for (secant in if (!any(hessian$aliased)) secants) {
    ratio <- sum(secant$step * secant$change) / sum((hessian$r %*% secant$step)^2)
    if (isTRUE(ratio > 1e-2 && ratio < 1e2)) {
      hessian$r <- .Call(C_secant_update, hessian$r, secant$step, secant$change)
    }
  }
  hessian
}

# The rows from which to estimate the Hessians of a design, or NULL for all. A sample pays where the
# d^2 work on a row outweighs reading it. Its steps shrink by sqrt(d / rows) each.
hessian_sample <- function(design, control) {
  d <- length(design$names)
  n <- length(used_rows(design))
  if (!is.null(control$sketch_size)) {
    return(if (control$sketch_size <= n / 2 && n >= 64) control$sketch_size)
  }
  dense <- vapply(design$terms, function(term) {
    if (any(vapply(term, is.list, NA))) 0 else prod(vapply(term, NCOL, 0))
  }, 0)
  rows <- ceiling(max(40 * d, n / 25))
  if (sum(dense) >= 32 && rows <= n / 4) rows
}
