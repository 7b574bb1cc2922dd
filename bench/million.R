# The goal beyond the targets: a third of the normal equations' time at 1e6 x 1000, which is 8 GB.
# The columns are well conditioned, so the normal equations' answer checks ours, and the sketch is
# factored in single precision.
library(sketchlm)
for (file in c("measure", "solvers")) source(sprintf("bench/%s.R", file))

# Uniform numbers are made four times as fast as normal ones, and take the same time to fit.
set.seed(1)
x <- stats::runif(1e9, -sqrt(3), sqrt(3))
dim(x) <- c(1e6, 1000)
p <- list(x = x, y = drop(x %*% stats::rnorm(1000)) + stats::rnorm(1e6, sd = 0.1))
solvers <- list(
  normal = normal_equations, default = ours(), "tol 1e-10" = ours(tol = 1e-10),
  "nonneg()" = ours(nonneg())
)
answers <- list()
seconds <- race(rounds = 2L, budget = Inf, Map(function(solver, name) {
  function() answers[[name]] <<- solver(p)
}, solvers, names(solvers)))
stopifnot(max(abs(answers$default - answers$normal)) < 1e-12)

print(signif(seconds, 3))
for (name in names(solvers)[-1L]) {
  label <- sprintf("1e6 x 1000, %s: time over the normal equations'", name)
  report(label, seconds[[name]] / seconds[["normal"]], at_most = 1 / 3)
}
