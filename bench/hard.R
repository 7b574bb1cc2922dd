# The Maros-Meszaros problems, and what the certificate adds to a tall fit.
library(sketchlm)
source("bench/measure.R")

problems <- readRDS(data_path("qp", "maros_meszaros.rds"))
for (name in names(problems)) {
  p <- problems[[name]]
  constraint <- list(linear(lhs = p$lhs, lower = p$lower, upper = p$upper), bounds(p$min, p$max))
  seconds <- race(list(function() stopifnot(sketchlm_fit(p$x, p$y, constraint)$converged)), 2L)
  label <- sprintf("%s, %d coefficients and %d rows: seconds", name, ncol(p$x), nrow(p$lhs))
  report(label, seconds, at_most = 10)
}

# The projection and its certificate are all that a constrained fit adds to a free one.
set.seed(1)
x <- matrix(stats::rnorm(5e5 * 90), ncol = 90L)
y <- drop(x %*% stats::rnorm(90L)) + stats::rnorm(5e5)
sets <- list(free = NULL, nonneg = nonneg(), simplex = simplex(), l1 = l1_ball(9), l2 = l2_ball(3))
seconds <- race(lapply(sets, function(set) function() sketchlm_fit(x, y, set)), rounds = 20L)
for (name in names(sets)[-1L]) {
  label <- sprintf("500,000 x 90, %s: time over the free fit's", name)
  report(label, seconds[[name]] / seconds[["free"]], at_most = 1.05)
}
