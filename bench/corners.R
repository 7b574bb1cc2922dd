# Calls that could be far slower than their neighbours, each against a yardstick. It needs nnls.
library(sketchlm)
source("bench/measure.R")

against <- function(yardstick, tasks, at_most) {
  seconds <- race(c(yardstick, tasks))
  print(seconds, digits = 3L)
  for (i in seq_along(tasks)) {
    label <- paste(names(tasks)[i], "/", names(yardstick))
    report(label, seconds[[i + 1L]] / seconds[[1L]], at_most = rep_len(at_most, length(tasks))[i])
  }
}

certified <- function(fit) stopifnot(fit$converged)

# A portfolio of 2000 assets over 250 days, which many weights fit exactly.
set.seed(1)
common <- matrix(stats::rnorm(250 * 5), 250) %*% matrix(stats::rnorm(5 * 2000, 0.5, 0.5), 5)
x <- 0.01 * (common + stats::rnorm(250 * 2000))
y <- drop(x %*% proportions(stats::rexp(2000)))
against(list(nnls = function() nnls::nnls(rbind(x, 100), c(y, 100))), list(
  `simplex() on 250 x 2000` = function() certified(sketchlm_fit(x, y, simplex())),
  `nonneg() on 250 x 2000` = function() certified(sketchlm_fit(x, y, nonneg()))
), at_most = 1)

with_levels <- function(levels, n = 3e5) {
  g <- sample(levels, n, TRUE)
  data.frame(
    g = factor(g), z = stats::rnorm(n), firm = sample(1000, n, TRUE),
    y = g / levels + stats::rnorm(n)
  )
}

data <- with_levels(1500)
free <- list(`the free fit` = function() fit <<- sketchlm(y ~ g + z, data))
ordered <- list(
  `monotone() on 1500 levels` = function() {
    certified(fit <<- sketchlm(y ~ g + z, data, monotone("g")))
  }
)
against(free, ordered, at_most = 3)
against(ordered, list(
  `shape()` = function() certified(sketchlm(y ~ g + z, data, shape("g", "increasing")))
), at_most = 1)

# The yardstick runs first, and leaves the `fit`.
inference <- list(
  `summary()` = function() summary(fit),
  `vcov() by 1000 clusters` = function() vcov(fit, cluster = ~firm)
)
against(ordered, inference, at_most = 1:2)
for (levels in c(1500, 4400)) {
  data <- with_levels(levels)
  against(
    stats::setNames(free, sprintf("the free fit on %d levels", levels)), inference, at_most = 1:2
  )
}
