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

# A cross-validated lasso path under a shape, against the same path without one. A curve that dips
# is held flat over stretches. One that barely rises has many points of contact, and costs most.
n <- 2000
data <- data.frame(x = stats::runif(n, 0, 10), z = stats::rnorm(n))
curves <- list(dipping = data$x / 2 + sin(data$x), `barely rising` = log1p(data$x))
for (name in names(curves)) {
  data$y <- curves[[name]] + data$z + stats::rnorm(n)
  lasso <- function(constraint) {
    sketchlm_path(y ~ bs(x, 20) + z, data, folds = 5, constraint = constraint, alpha = 1)
  }
  seconds <- race(list(free = function() lasso(NULL), shaped = function() path <<- lasso(rising)))
  stopifnot(path$converged)
  print(seconds, digits = 3L)
  report(
    sprintf("5-fold lasso path of a %s curve: increasing / free", name),
    seconds[["shaped"]] / seconds[["free"]],
    at_most = 30
  )
}
