# The targets that compare sketchlm with itself, or with a bare read of the matrix.
library(sketchlm)
for (file in c("measure", "problems", "solvers")) source(sprintf("bench/%s.R", file))

# One threaded pass that reads each column once.
bare_read <- function(x) {
  columns <- lapply(seq_len(ncol(x)), function(j) x[, j])
  function() .Call(sketchlm:::C_find_missing, columns, nrow(x), list())
}

iteration_seconds <- function(p) {
  control <- sketchlm_control(trace = TRUE)
  fit <- sketchlm_fit(p$x, p$y, method = "pwGradient", control = control)
  stats::median(diff(fit$trace$seconds))
}

for (shape in list(c(5e5, 90), c(1e5, 1000))) {
  p <- synthetic(shape[1L], shape[2L])
  read <- race(list(bare_read(p$x)))
  label <- sprintf("one pwGradient iteration at %g x %g, in bare reads", shape[1L], shape[2L])
  report(label, iteration_seconds(p) / read, at_most = 2.2)
}

p <- synthetic(5e5, 90)
tenth <- dense_problem(5e4, 90)
seconds <- race(rounds = 25L, budget = 6, list(
  two = function() ours(threads = 2)(p), one = function() ours(threads = 1)(p),
  tenth = function() ours(threads = 2)(tenth)
))
report("two threads against one", seconds[["one"]] / seconds[["two"]], at_least = 1.7)
report("ten times the rows", seconds[["two"]] / seconds[["tenth"]], at_most = 11)

small <- data.frame(dense_problem(100, 4)[c("x", "y")], g = gl(4, 25))
seconds <- race(list(
  ours = function() for (i in 1:200) sketchlm(y ~ ., small),
  lm = function() for (i in 1:200) lm(y ~ ., small)
))
report("100 rows by formula, against lm()", seconds[["ours"]] / seconds[["lm"]], at_most = 1.5)
