# Checks the tables that compare.R wrote against the speed targets. Argument: their folder.
source("bench/measure.R")
results <- do.call(rbind, lapply(Sys.glob(file.path(commandArgs(TRUE), "*.csv")), utils::read.csv))

rows_of <- function(case, solver, blas) {
  results[results$case == case & results$blas == blas & grepl(solver, results$solver), ]
}
slowest <- function(case, solver, blas = "openblas") max(rows_of(case, solver, blas)$seconds)

against_normal <- function(case, solver, what, at_most) {
  ratio <- slowest(case, solver) / slowest(case, "normal equations")
  report(sprintf("%s, %s: time over the normal equations'", case, what), ratio, at_most = at_most)
}
faster_than <- function(case, solver, peer, at_least) {
  for (blas in c("reference", "openblas")) {
    ratio <- slowest(case, paste0("^", peer, "$"), blas) / slowest(case, solver, blas)
    report(sprintf("%s on %s: times faster than %s", case, blas, peer), ratio, at_least = at_least)
  }
}

done <- unique(results$case)
for (case in intersect(c("tall", "tall_1e8"), done)) {
  against_normal(case, "^sketchlm$", "free", 1)
  against_normal(case, "^sketchlm [^t]", "slowest constraint", 1)
  against_normal(case, "tol", "tol 1e-10", 1)
  faster_than(case, "^sketchlm$", "lm.fit", 15)
  faster_than(case, "nonneg", "nnls", 40)
  against_normal(case, "^sketchlm$", "the goal", 0.5)
}
for (case in intersect(c("tall", "tall_1e8", "wide", "wide_1e8"), done)) {
  memory <- max(results$memory[results$case == case & startsWith(results$solver, "sketchlm")])
  report(paste0(case, ": peak extra memory over the matrix's"), memory, at_most = 0.15)
}
for (case in intersect(c("frame", "flights", "interactions"), done)) {
  faster_than(case, "^sketchlm$", "lm", if (case == "frame") 25 else 8)
}
for (case in intersect(c("wide", "wide_1e8"), done)) {
  against_normal(case, "^sketchlm$", "free", 1.5)
  against_normal(case, "tol", "tol 1e-10", 1)
  against_normal(case, "nonneg", "nonneg()", 3)
}
for (case in done) {
  on_blas <- function(blas) rows_of(case, "^sketchlm", blas)$seconds
  ratio <- on_blas("reference") / on_blas("openblas")
  report(paste0(case, ": our time on the reference BLAS over OpenBLAS"), max(ratio), at_most = 1.5)
}
