# How much slower the method that "auto" picks is than the better one, over a grid of shapes.
library(sketchlm)
for (file in c("measure", "problems", "solvers")) source(sprintf("bench/%s.R", file))

shapes <- list(
  c(1e4, 10), c(1e6, 10), c(1e4, 100), c(3e5, 100), c(2e4, 300), c(2e5, 300), c(2e4, 600),
  c(1e5, 600), c(1e5, 1000)
)
lag_of_auto <- function(p, tol) {
  methods <- c(direct = "direct", pwGradient = "pwGradient")
  tasks <- lapply(methods, function(method) function() ours(method = method, tol = tol)(p))
  seconds <- race(tasks, budget = 4)
  picked <- sketchlm_fit(p$x, p$y, control = sketchlm_control(tol = tol))$method
  list(picked = picked, ratio = seconds[[picked]] / min(seconds))
}

for (kappa in c(1, 1e8)) {
  for (shape in shapes) {
    p <- synthetic(shape[1L], shape[2L], kappa)
    for (tol in list(NULL, 1e-10)) {
      lag <- lag_of_auto(p, tol)
      label <- sprintf(
        "auto at %g x %g, kappa %g, tol %s:", shape[1L], shape[2L], kappa, deparse(tol)
      )
      report(paste(label, lag$picked), lag$ratio, at_most = 1.2)
    }
  }
}
