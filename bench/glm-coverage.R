# The coverage of 95% intervals at and near a bound, and the size of 5% tests of constraints, in
# generalized models. It prints the last table of docs/generalized.md, in about two minutes of one
# core.
library(sketchlm)
source("bench/measure.R")

set.seed(1)
samples <- 600

draws <- list(
  logistic = list(binomial(), function(eta) rbinom(length(eta), 1, plogis(eta - 1))),
  Poisson = list(poisson(), function(eta) rpois(length(eta), exp(eta - 1))),
  Gamma = list(Gamma("log"), function(eta) rgamma(length(eta), 2, 2 / exp(eta)))
)

# Three slopes may not be negative, and their columns have a correlation of 0.5. Under the null all
# are zero. Otherwise the first is about one standard error, and the others are zero.
outcomes <- function(model, n) {
  x <- cbind(1, (matrix(rnorm(3 * n), n) + rnorm(n)) / sqrt(2))
  fit_at <- function(slope) sketchglm_fit(x, model[[2L]](slope * x[, 2L]), model[[1L]], nonneg(2:4))
  covers <- function(fit, slope, ...) {
    limits <- suppressMessages(confint(fit, 2, ...))
    isTRUE(limits[1L] <= slope && slope <= limits[2L])
  }
  null <- fit_at(0)
  slope <- 2 / sqrt(n)
  near <- fit_at(slope)
  rejects <- function(...) constraint_test(null, ...)$p.value <= 0.05
  c(
    covers(near, slope), covers(near, slope, inference = "exact"),
    covers(null, 0, inference = "exact"),
    rejects(), rejects("equalities"), rejects(vcov = "HC1")
  )
}

cases <- data.frame(family = c("logistic", names(draws)), n = c(200, 2000, 2000, 2000))
shares <- t(mapply(cases$family, cases$n, FUN = function(family, n) {
  shares <- rowMeans(replicate(samples, outcomes(draws[[family]], n)))
  cat("|", paste(c(family, n, sprintf("%.1f", 100 * shares)), collapse = " | "), "|\n")
  shares
}))

# Three standard errors of the simulation from the stated levels.
report("2000 rows: least coverage of 95% intervals", min(shares[-1L, 2:3]), at_least = 0.923)
report(
  "2000 rows: greatest size of 5% tests of constraints", max(shares[-1L, 4:6]), at_most = 0.077
)
