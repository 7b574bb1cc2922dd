# Three curves of 20 columns that choose their smoothness, two of them increasing, against mgcv: its
# scasm() under the same shapes, which needs mgcv 1.9-4, and its bam() with no shapes at all.
library(sketchlm)
library(splines)
source("bench/measure.R")

simulate <- function(n) {
  set.seed(1)
  data <- data.frame(a = stats::runif(n), b = stats::runif(n), c = stats::runif(n))
  curves <- stats::plogis(12 * data$a - 6) + pmax(data$b - 0.5, 0) + sin(6 * data$c)
  cbind(data, y = curves + stats::rnorm(n))
}

ours <- function(data) {
  fit <- sketchlm(
    y ~ bs(a, 20) + bs(b, 20) + bs(c, 20), data, shape(c("a", "b"), "increasing"),
    penalty = smooth_penalty(c("a", "b", "c"))
  )
  stopifnot(fit$converged, nrow(fit$active) > 0L)
}

if (utils::packageVersion("mgcv") >= "1.9-4") {
  data <- simulate(1e5)
  rising <- y ~ s(a, bs = "sc", xt = "m+", k = 20) + s(b, bs = "sc", xt = "m+", k = 20) +
    s(c, bs = "bs", k = 20)
  seconds <- race(list(
    sketchlm = function() ours(data), scasm = function() mgcv::scasm(rising, data = data)
  ))
  print(seconds, digits = 3L)
  report("1e5 rows: scasm() / sketchlm", seconds[["scasm"]] / seconds[["sketchlm"]], at_least = 50)
}

data <- simulate(1e6)
free <- y ~ s(a, bs = "cr", k = 20) + s(b, bs = "cr", k = 20) + s(c, bs = "cr", k = 20)
seconds <- race(budget = 8, list(
  sketchlm = function() ours(data), bam = function() mgcv::bam(free, data = data, discrete = TRUE)
))
print(seconds, digits = 3L)
report(
  "1e6 rows: bam(discrete = TRUE) / sketchlm", seconds[["bam"]] / seconds[["sketchlm"]],
  at_least = 1
)

# What the survey for effect plots costs a fit that keeps no rows.
set.seed(1)
data <- as.data.frame(matrix(stats::rnorm(2e7), ncol = 20L))
seconds <- race(rounds = 20L, list(
  with_rows = function() sketchlm(V1 ~ ., data),
  without = function() sketchlm(V1 ~ ., data, model = FALSE)
))
report(
  "1e6 x 20: model = FALSE / model = TRUE", seconds[["without"]] / seconds[["with_rows"]],
  at_most = 1.02
)
