# The coverage of 95% intervals, and the size of 5% tests of constraints, when errors depend within
# clusters. It prints the last table of docs/inference.md, in about two minutes of one core.
library(sketchlm)
source("bench/measure.R")

set.seed(1)
samples <- 2000

# Half of the variance of each column, and of the errors, is common to a cluster. No slope is there.
outcomes <- function(clusters) {
  id <- rep(seq_len(clusters), each = 10L)
  draw <- function() rnorm(clusters)[id] + rnorm(length(id))
  x <- cbind(one = 1, a = draw(), b = draw(), c = draw())
  y <- draw()
  free <- sketchlm_fit(x, y)
  signed <- sketchlm_fit(x, y, nonneg(2:4))
  clustered <- vcov(free, cluster = id)
  covers <- function(...) prod(confint(free, "a", ...)) <= 0
  rejects <- function(...) constraint_test(signed, ...)$p.value <= 0.05
  c(
    covers(), covers(vcov = clustered, df = df.residual(free)), covers(vcov = clustered),
    rejects(), rejects(vcov = clustered)
  )
}

for (clusters in c(10, 50, 500)) {
  shares <- rowMeans(replicate(samples, outcomes(clusters)))
  cat("|", paste(c(clusters, sprintf("%.1f", 100 * shares)), collapse = " | "), "|\n")
}

# Three standard errors of the simulation from the stated levels.
report("500 clusters: coverage of 95% intervals", shares[3L], at_least = 0.935)
report("500 clusters: size of 5% tests of constraints", shares[5L], at_most = 0.065)
