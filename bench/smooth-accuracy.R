# Smooth curves on simulated data: how often the 95% bands cover the true curve, with and without a
# shape, and the error of the increasing curve beside that of mgcv's scasm(), which needs mgcv
# 1.9-4. The argument is the number of replicates.
library(sketchlm)
library(splines)
source("bench/measure.R")

replicates <- as.integer(c(commandArgs(TRUE), 100L)[1L])
has_scasm <- requireNamespace("mgcv", quietly = TRUE) && utils::packageVersion("mgcv") >= "1.9-4"
curves <- list(
  step = function(x) as.double(x > 0.5),
  plateaus = function(x) pmin(pmax(5 * x - 1, 0), 1) / 2 + pmin(pmax(5 * x - 3, 0), 1) / 2,
  logistic = function(x) stats::plogis(12 * x - 6),
  straight = function(x) x
)

# Both bases have 20 functions with the constant. Errors are root mean squares over the range, and
# coverage is the share of the range: for predict()'s band, and for that of the centred effect.
replicate_once <- function(curve, n) {
  data <- data.frame(x = stats::runif(n))
  data$y <- curve(data$x) + stats::rnorm(n, sd = 0.3)
  free <- sketchlm(y ~ bs(x, 19), data, penalty = smooth_penalty("x"))
  shaped <- sketchlm(y ~ bs(x, 19), data, shape("x", "increasing"), penalty = smooth_penalty("x"))
  stopifnot(free$converged, shaped$converged)
  effect <- effect_table(shaped, "x")
  grid <- effect["x"]
  covered <- function(truth, lower, upper) mean(lower <= truth & truth <= upper)
  coverage <- function(fit) {
    band <- stats::predict(fit, grid, interval = "confidence")
    covered(curve(grid$x), band[, "lwr"], band[, "upr"])
  }
  error <- function(fit) sqrt(mean((stats::predict(fit, grid) - curve(grid$x))^2))
  peer <- if (has_scasm) mgcv::scasm(y ~ s(x, bs = "sc", xt = "m+", k = 20), data = data)
  c(
    free = coverage(free), shaped = coverage(shaped),
    centred = covered(curve(grid$x) - mean(curve(data$x)), effect$lower, effect$upper),
    error = error(shaped), scasm = if (has_scasm) error(peer) else NA
  )
}

set.seed(1)
cases <- expand.grid(rows = c(100, 1000, 10000), curve = names(curves), stringsAsFactors = FALSE)
means <- Map(cases$curve, cases$rows, f = function(curve, n) {
  count <- if (n > 1000) ceiling(replicates / 4) else replicates
  rowMeans(replicate(count, replicate_once(curves[[curve]], n)))
})
table <- data.frame(cases[2:1], do.call(rbind, unname(means)))
table$ratio <- table$error / table$scasm
print(table, digits = 3L, row.names = FALSE)

groups <- split(table, ifelse(table$curve %in% c("logistic", "straight"), "smooth", "cornered"))
for (group in names(groups)) {
  for (kind in c("free", "shaped")) {
    coverage <- mean(groups[[group]][[kind]])
    report(sprintf("Coverage of %s curves, %s", group, kind), coverage, 0.92, 0.99)
  }
}
if (has_scasm) report("Mean ratio of errors: sketchlm / scasm()", mean(table$ratio), at_most = 1.1)
