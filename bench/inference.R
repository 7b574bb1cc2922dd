# The time of exact intervals, and that of clustered errors beside fixest's.
library(sketchlm)
source("bench/measure.R")

set.seed(1)
n <- 5e5
d <- 90
x <- matrix(rnorm(n * d), n) + rnorm(n)
# A third each are on, near and far from the bound.
y <- c(x %*% rep(c(0, 1, 10), d / 3)) / sqrt(n) + rnorm(n)
signed <- sketchlm_fit(x, y, nonneg())
seconds <- race(list(function() confint(signed, inference = "exact")))
report("exact intervals, 90 coefficients under nonneg(): seconds", seconds[[1L]], at_most = 1)

data <- data.frame(x, y)
formula <- formula(terms(y ~ ., data = data))
data$firm <- sample.int(1000, n, TRUE)
data$year <- sample.int(20, n, TRUE)
fixest::setFixest_nthreads(2)
fits <- list(sketchlm = sketchlm(formula, data), fixest = fixest::feols(formula, data))
for (cluster in c(~firm, ~ firm + year)) {
  seconds <- race(lapply(fits, function(fit) function() vcov(fit, cluster = cluster)))
  label <- sprintf("clusters by %s, 5e5 x 90: fixest's time over ours", deparse(cluster[[2L]]))
  report(label, seconds[["fixest"]] / seconds[["sketchlm"]], at_least = 1)
}
