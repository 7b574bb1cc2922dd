# R's time limit is raised where an interrupt is, so it stands in for one. How soon a fit stops is
# measured in bench/interrupt.R.
stopped_early <- function(code) {
  # The byte compiler catches every error, so a limit that is reached inside it would be lost.
  level <- compiler::enableJIT(0)
  on.exit(setTimeLimit())
  on.exit(compiler::enableJIT(level), add = TRUE)
  tryCatch(
    {
      setTimeLimit(elapsed = 0.05, transient = TRUE)
      code
      FALSE
    },
    error = function(e) grepl("time limit", conditionMessage(e))
  )
}

test_that("a fit that is stopped leaks nothing, and the next one works", {
  withr::local_language("en")
  set.seed(1)
  p <- planted_problem("nonneg", 3000, 8, 100)
  endless <- sketchlm_control(step = 1e-12, max_iter = 1e7, tol = 1e-20, start = numeric(8))
  megabytes <- function() gc()[2L, 2L]
  for (round in 1:2) {
    before <- megabytes()
    expect_true(stopped_early(sketchlm_fit(p$x, p$y, p$constraint, NULL, "pwGradient", endless)))
  }
  expect_lt(megabytes() - before, 2)
  expect_optimal(fit_problem(p, "pwGradient"), p$x, p$y, p$constraint)
})
