# See tools/stress.
library(sketchlm)
helpers <- new.env()
for (name in c("problems", "verify", "witness", "hard")) {
  sys.source(sprintf("tests/testthat/helper-%s.R", name), helpers)
}
arguments <- as.integer(commandArgs(TRUE))
seeds <- arguments[2L] - 1L + seq_len(arguments[1L])

try_seed <- function(seed) {
  problem <- helpers$hard_problem(seed)
  start <- proc.time()[["elapsed"]]
  setTimeLimit(elapsed = 10)
  on.exit(setTimeLimit())
  outcome <- tryCatch(helpers$hard_outcome(problem), error = conditionMessage)
  c(problem$kind, outcome, proc.time()[["elapsed"]] - start)
}
cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1L
results <- do.call(rbind, parallel::mclapply(seeds, try_seed, mc.cores = cores))
outcome <- results[, 2L]
print(stats::addmargins(table(kind = results[, 1L], outcome)))
seconds <- as.numeric(results[, 3L])
cat(sprintf("The slowest took %.2f s, at seed %d.\n", max(seconds), seeds[which.max(seconds)]))
for (name in setdiff(outcome, "certified")) {
  cat(name, "at seeds", utils::head(seeds[outcome == name], 40L), "\n")
}
quit(status = as.integer(!all(outcome %in% c("certified", "warned"))))
