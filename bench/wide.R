# Wide, sparse and small problems against their peers, which should be on OpenBLAS. Arguments keep
# to the groups that they name.
library(sketchlm)
for (file in c("measure", "problems", "solvers")) source(sprintf("bench/%s.R", file))

# The first task is the peer, and `targets` has the least times faster for each of the others.
against_peer <- function(label, tasks, targets, ...) {
  seconds <- race(tasks, ...)
  for (i in seq_along(targets)) {
    text <- sprintf(
      "%s, %s (%.2g s): times faster than %s", label, names(tasks)[i + 1L], seconds[[i + 1L]],
      names(tasks)[1L]
    )
    report(text, seconds[[1L]] / seconds[[i + 1L]], at_least = targets[i])
  }
}

free_and_nonneg <- function(p) {
  list(
    free = function() sketchlm_fit(p$x, p$y), nonneg = function() sketchlm_fit(p$x, p$y, nonneg())
  )
}

bench_dense <- function() {
  rows <- list(
    c(2e5, 300, 1.4, 1.2), c(1e5, 600, 1.4, 1.2), c(1e5, 1e3, 1.8, 1.3), c(5e4, 2e3, 1.8, 1.3)
  )
  for (row in rows) {
    p <- synthetic(row[1L], row[2L], 1e6)
    tasks <- c("normal equations" = function() normal_equations(p), free_and_nonneg(p))
    against_peer(sprintf("%g x %g", row[1L], row[2L]), tasks, row[3:4], budget = 6)
  }
}

bench_ridge <- function(n = 1e5, d = 1000L) {
  for (kappa in c(1, 1e6)) {
    p <- synthetic(n, d, kappa)
    seconds <- race(budget = 5, list(
      free = function() sketchlm(y ~ x, p), path = function() sketchlm_path(y ~ x, p, alpha = 0)
    ))
    label <- sprintf("%g x %g, kappa %g: a ridge path over one free fit", n, d, kappa)
    report(label, seconds[["path"]] / seconds[["free"]], at_most = 3)
  }
}

bench_factor <- function(n = 1e6, levels = 5000L) {
  data <- data.frame(x = stats::rnorm(n), g = factor(sample(levels, n, TRUE)))
  data$y <- data$x + stats::rnorm(levels)[data$g] + stats::rnorm(n)
  gram <- diag(levels + 1L) + 1
  ours <- list(free = function() sketchlm(y ~ x + g, data))
  against_peer("5000 levels", c("chol()" = function() chol(gram), ours), 0.3, budget = 5)
  if (requireNamespace("fixest", quietly = TRUE)) {
    against_peer("5000 levels", c(feols = function() fixest::feols(y ~ x | g, data), ours), 1)
  }
}

bench_sparse <- function(n = 1e6, d = 5000L) {
  columns <- sample(d, 10 * n, TRUE)
  x <- Matrix::sparseMatrix(rep(seq_len(n), 10L), columns, x = stats::rnorm(10 * n))
  p <- list(x = x, y = as.vector(x %*% stats::rnorm(d)) + stats::rnorm(n))
  peer <- function() chol(Matrix::as.matrix(Matrix::crossprod(x)))
  against_peer("sparse", c("crossprod() and chol()" = peer, free_and_nonneg(p)), 2:1, budget = 6)
}

bench_rows <- function(n = 600L, d = 300L) {
  p <- dense_problem(n, d)
  for (m in c(150L, 3000L)) {
    lhs <- matrix(stats::rnorm(m * d), m)
    lower <- -stats::runif(m)
    peer <- function() {
      r <- qr.R(qr(p$x))
      quadprog::solve.QP(backsolve(r, diag(d)), crossprod(p$x, p$y), t(lhs), lower, 0L, TRUE)
    }
    ours <- function() sketchlm_fit(p$x, p$y, linear(lhs = lhs, lower = lower))
    stopifnot(max(abs(peer()$solution - stats::coef(ours()))) < 1e-8)
    against_peer("600 x 300", stats::setNames(c(peer, ours), c("quadprog", paste(m, "rows"))), 1)
  }
}

bench_responses <- function(n = 200L, d = 10L, k = 5000L) {
  x <- matrix(stats::rnorm(n * d), n)
  y <- drop(x %*% seq(0, 0.5, length.out = d)) + matrix(stats::rnorm(n * k), n)
  peer <- function() {
    gram <- crossprod(x)
    steps <- t(diff(diag(d)))
    apply(crossprod(x, y), 2L, function(side) quadprog::solve.QP(gram, side, steps)$solution)
  }
  ours <- function() sketchlm_fit(x, y, monotone())
  stopifnot(max(abs(peer() - stats::coef(ours()))) < 1e-10)
  against_peer("5000 responses", list(quadprog = peer, "monotone()" = ours), 1)
}

bench_small <- function() {
  p <- dense_problem(50L, 5L)
  repeated <- function(task) function() for (i in 1:1000) task()
  tasks <- list(nnls = function() nnls::nnls(p$x, p$y), nonneg = free_and_nonneg(p)$nonneg)
  against_peer("1000 fits of 50 x 5", lapply(tasks, repeated), 0.1)
}

groups <- list(
  dense = bench_dense, ridge = bench_ridge, factor = bench_factor, sparse = bench_sparse,
  rows = bench_rows, responses = bench_responses, small = bench_small
)
for (group in groups[if (length(commandArgs(TRUE)) > 0L) commandArgs(TRUE) else TRUE]) {
  set.seed(1)
  group()
}
