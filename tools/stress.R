# See tools/stress.
library(sketchlm)
helpers <- new.env(parent = asNamespace("sketchlm"))
for (name in c("problems", "verify", "witness", "hard", "dependent")) {
  sys.source(sprintf("tests/testthat/helper-%s.R", name), helpers)
}
arguments <- commandArgs(TRUE)
seeds <- as.integer(arguments[2L]) - 1L + seq_len(as.integer(arguments[1L]))

suites <- list(
  constraints = list(
    make = helpers$hard_problem,
    judge = function(problem) list(outcome = helpers$hard_outcome(problem), iterated = FALSE)
  ),
  iterations = list(make = helpers$hard_problem, judge = helpers$iterated_outcome),
  columns = list(make = helpers$dependent_problem, judge = helpers$dependent_outcome)
)

try_seed <- function(seed, suite) {
  problem <- suite$make(seed)
  start <- proc.time()[["elapsed"]]
  setTimeLimit(elapsed = 10)
  on.exit(setTimeLimit())
  found <- tryCatch(suite$judge(problem), error = function(e) {
    list(outcome = conditionMessage(e), iterated = FALSE)
  })
  c(problem$kind, found$outcome, proc.time()[["elapsed"]] - start, found$iterated)
}

# Prints the counts, and returns whether every fit was right or warned.
run_suite <- function(suite) {
  cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1L
  results <- do.call(rbind, parallel::mclapply(seeds, try_seed, suite, mc.cores = cores))
  outcome <- results[, 2L]
  print(stats::addmargins(table(kind = results[, 1L], outcome)))
  seconds <- as.numeric(results[, 3L])
  cat(sprintf(
    "%d iterated on a sketch. The slowest took %.2f s, at seed %d.\n",
    sum(results[, 4L] == "TRUE"), max(seconds), seeds[which.max(seconds)]
  ))
  for (name in setdiff(outcome, "certified")) {
    cat(name, "at seeds", utils::head(seeds[outcome == name], 40L), "\n")
  }
  all(outcome %in% c("certified", "warned"))
}

chosen <- match.arg(arguments[-(1:2)], names(suites), several.ok = TRUE)
quit(status = as.integer(!all(vapply(suites[chosen], run_suite, NA))))
