# What a shape costs: a monotone spline on a million rows, against the free fit of the same formula.
# The curve dips, so that the shape binds.
library(sketchlm)
library(splines)
source("bench/measure.R")

set.seed(1)
n <- 1e6
data <- data.frame(x = stats::runif(n, 0, 10))
data$y <- data$x / 2 + sin(data$x) + stats::rnorm(n)
rising <- shape("x", "increasing")

for (formula in c(y ~ bs(x, 10), y ~ ns(x, 20))) {
  seconds <- race(list(
    free = function() sketchlm(formula, data),
    shaped = function() fit <<- sketchlm(formula, data, rising)
  ))
  stopifnot(fit$converged, nrow(fit$active) > 0L)
  print(seconds, digits = 3L)
  report(
    sprintf("%s on 1e6 rows: increasing / free", deparse1(formula)),
    seconds[["shaped"]] / seconds[["free"]],
    at_most = 2
  )
}
