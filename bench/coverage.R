# The coverage of 95% intervals, and the size of 5% tests, on, near and far from the bounds. It
# prints the tables of docs/inference.md, in a few minutes of one core.
library(sketchlm)
source("bench/measure.R")

set.seed(1)
n <- 40
d <- 5
x <- matrix(rnorm(n * d), n) %*% chol(0.7^abs(outer(1:d, 1:d, `-`)))
colnames(x) <- paste0("x", 1:d)
noise <- 0.05
# The standard errors of the free fit's rows %*% coefficients.
errors <- function(rows) noise * sqrt(diag(rows %*% solve(crossprod(x), t(rows))))
se <- errors(diag(d))

# `truth` takes a distance from the bounds, in standard errors.
shares <- function(k) c(k * se[-d], 1 - sum(k * se[-d]))
sets <- list(
  signs = list(constraint = nonneg(), truth = function(k) k * se),
  order = list(
    constraint = monotone(), truth = function(k) cumsum(c(0, k * errors(diff(diag(d)))))
  ),
  simplex = list(constraint = simplex(), truth = shares)
)
distances <- c(0, 1, 2, 10)

responses <- function(truth, count) c(x %*% truth) + matrix(rnorm(n * count, sd = noise), n)

# For each coefficient. Where there is no interval, the estimate stands for it.
coverage <- function(fit, truth, inference) {
  limits <- confint(fit, inference = inference)
  limits[is.na(limits)] <- rep(coef(fit), 2L)[is.na(limits)]
  rowMeans(matrix(limits[, 1L] <= truth & truth <= limits[, 2L], d))
}

percent <- function(share) paste(sprintf("%.1f", 100 * share), collapse = " to ")
table_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

least <- 1
for (name in names(sets)) {
  for (k in distances) {
    truth <- sets[[name]]$truth(k)
    fit_of <- function(count) sketchlm_fit(x, responses(truth, count), sets[[name]]$constraint)
    exact <- coverage(fit_of(6000), truth, "exact")
    conditional <- coverage(fit_of(1000), truth, "conditional")
    table_row(name, k, percent(range(exact)), percent(range(conditional)))
    least <- min(least, exact)
  }
}

# All the bounds of a simplex cannot be tight at once, so its last share is left free.
sets$simplex$constraint <- list(nonneg(1:4), linear(lhs = t(rep(1, d)), lower = 1, upper = 1))
rejections <- function(set, k, nulls, count) {
  y <- responses(set$truth(k), count)
  p <- vapply(seq_len(count), function(i) {
    fit <- sketchlm_fit(x, y[, i], set$constraint)
    vapply(nulls, function(null) constraint_test(fit, null, draws = 300)$p.value, 0)
  }, numeric(length(nulls)))
  rowMeans(rbind(p) <= 0.05)
}
most <- 0
for (name in names(sets)) {
  on <- rejections(sets[[name]], 0, c("equalities", "constraints"), 2000)
  inside <- vapply(c(1, 10), function(k) rejections(sets[[name]], k, "constraints", 300), 0)
  table_row(name, vapply(c(on, inside), percent, ""))
  most <- max(most, on, inside)
}

report("exact 95% intervals: least coverage", least, at_least = 0.94)
# Three standard errors of the simulation above 5%.
report("5% tests of constraints: greatest size", most, at_most = 0.065)
