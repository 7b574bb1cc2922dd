# Tests the installed package. An argument keeps to the test files whose names match it. If
# SKETCHLM_TEST_SKIPS is set, a skip is a failure unless its reason matches that pattern.
Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(TRUE)[1L]
# The results leave out a skip of a whole file, which this reporter keeps.
witness <- testthat::SilentReporter$new()
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "sketchlm", load_package = "installed",
  filter = if (!is.na(filter)) filter,
  reporter = testthat::MultiReporter$new(list(testthat::CheckReporter$new(), witness)),
  stop_on_failure = FALSE
))
failed <- results$failed > 0L | results$error | results$warning > 0L
skips <- Filter(function(result) inherits(result, "expectation_skip"), witness$expectations())
reasons <- vapply(skips, conditionMessage, "")
refused <- reasons[!grepl(Sys.getenv("SKETCHLM_TEST_SKIPS"), reasons)]
failures <- sum(failed) + length(refused)

seconds <- sort(tapply(results$real, results$file, sum), decreasing = TRUE)
cat("Slowest:", toString(utils::head(sprintf("%s %.0f s", names(seconds), seconds), 10L)), "\n")
if (length(skips) > 0L) cat(length(skips), "skipped\n")
writeLines(sprintf("This run may not skip a test. %s", unique(refused)))
cat(sprintf("%d passed, %d failed\n", sum(!failed & !results$skipped), failures))
quit(status = as.integer(failures > 0L))
