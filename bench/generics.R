# The methods of a fit on a million rows, beside lm()'s.
library(sketchlm)
source("bench/measure.R")

set.seed(1)
n <- 1e6
data <- data.frame(matrix(rnorm(n * 20), n), g = gl(10, 1, n), y = rnorm(n))
fits <- list(sketchlm = sketchlm(y ~ ., data), lm = lm(y ~ ., data))
methods <- list(
  summary = summary, drop1 = function(fit) drop1(fit, "g"), hatvalues = hatvalues,
  `predict, se.fit` = function(fit) predict(fit, data, se.fit = TRUE)
)
for (name in names(methods)) {
  seconds <- race(lapply(fits, function(fit) function() methods[[name]](fit)), 3L, 1)
  report(paste0(name, ": lm's time over ours"), seconds[["lm"]] / seconds[["sketchlm"]], 1)
}
matrix_bytes <- 8 * n * length(coef(fits$lm))
peak <- peak_memory(function() hatvalues(fits$sketchlm))
report("hatvalues: peak memory over the model matrix", peak / matrix_bytes, at_most = 0.5)

grDevices::png(tempfile(), 900, 900)
graphics::par(mfrow = c(2L, 2L))
report("plot: seconds for four panels", seconds_for(function() plot(fits$sketchlm)), at_most = 3)
invisible(grDevices::dev.off())

# A sketched fit computes its exact factor for the first of these. Two take turns, so that neither
# finds the factor that the last round left.
rm(data, fits)
x <- matrix(rnorm(1e5 * 600), 1e5)
y <- x[, 1L] + rnorm(1e5)
sketched <- lapply(1:2, function(i) sketchlm_fit(x, y + i, method = "pwGradient"))
seconds <- race(list(
  direct = function() sketchlm_fit(x, y, method = "direct"),
  methods = function() {
    sketched <<- rev(sketched)
    lapply(c(summary, vcov, confint), function(method) method(sketched[[1L]]))
  }
), budget = 6)
report(
  "summary, vcov, confint after pwGradient: a direct fit's time over theirs",
  seconds[["direct"]] / seconds[["methods"]], 0.67
)
