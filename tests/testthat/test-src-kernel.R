test_that("each kernel level that this processor has gives the right fit", {
  set.seed(1)
  problems <- lapply(c("free", "nonneg", "l1", "l2"), planted_problem, 5003, 29, 1e6)
  wide <- planted_problem("nonneg", 5001, 203, 1e6)
  data <- mixed_frame(3001)
  reference <- lm(y ~ f * x + g + m, data, weights = w)
  for (level in tables()$kernels) {
    for (method in exact_methods) {
      with_kernel(level, {
        expect_identical(tables()$kernel, level)
        for (p in c(problems, list(wide))) {
          expect_lt(relative_excess(p, coef(fit_problem(p, method))), 1e-10)
        }
        fit <- sketchlm(y ~ f * x + g + m, data, weights = w, method = method)
        expect_same_as_lm(fit, reference)
      })
    }
  }
})

test_that("SKETCHLM_KERNEL forces a level", {
  level <- function(name) {
    run_in_new_r("writeLines(sketchlm:::tables()$kernel)", c(SKETCHLM_KERNEL = name))
  }
  expect_identical(level("baseline"), "baseline")
  expect_identical(level(""), rev(tables()$kernels)[1])
  expect_match(level("quantum"), "SKETCHLM_KERNEL", all = FALSE)
})
