test_that("the gap bounds the true error, and meets the tolerance", {
  set.seed(1)
  for (kind in c("free", "nonneg", "l1", "l2")) {
    p <- planted_problem(kind, 6000, 20, 1e4, heavy = TRUE)
    for (sketch in c("sparse_sign", "countsketch")) {
      iterations <- vapply(10^-c(2, 6, 11), function(tol) {
        fit <- withr::with_seed(1, fit_problem(
          p, "pwGradient",
          tol = tol, sketch = sketch, sketch_size = 400, start = numeric(20)
        ))
        expect_lte(fit$gap, tol)
        expect_lte(relative_excess(p, coef(fit)), fit$gap + 1e-14)
        fit$iterations
      }, 0)
      expect_true(all(diff(iterations) > 0))
    }
  }
})

test_that("an exact fit ends", {
  set.seed(2)
  for (kind in c("free", "nonneg", "l1", "l2")) {
    p <- planted_problem(kind, 5000, 10, 100, noise = 0)
    for (tol in list(NULL, 1e-10)) {
      fit <- fit_problem(p, "pwGradient", tol = tol, start = numeric(10))
      expect_true(fit$converged)
      expect_lt(fit$iterations, 60)
      expect_equal(unname(coef(fit)), p$best, tolerance = 1e-11)
    }
  }
  fit <- sketchlm_fit(p$x, numeric(5000), method = "pwGradient")
  expect_identical(unname(coef(fit)), numeric(10))
})

test_that("momentum saves iterations", {
  set.seed(3)
  p <- planted_problem("free", 8000, 40, 1e3)
  count <- function(momentum) {
    fit_problem(p, "pwGradient", sketch_size = 200, tol = 1e-16, momentum = momentum)$iterations
  }
  expect_lt(count(TRUE), 0.75 * count(FALSE))
})

test_that("a step that would diverge is shortened, and the objective never rises", {
  set.seed(4)
  for (kind in c("free", "nonneg")) {
    p <- planted_problem(kind, 5000, 30, 1e3)
    for (control in list(list(step = 0.5, momentum = FALSE), list(step = 50), list())) {
      control <- c(control, sketch_size = 120, trace = TRUE)
      fit <- do.call(fit_problem, c(list(p, "pwGradient"), control))
      expect_true(fit$converged)
      expect_lt(relative_excess(p, coef(fit)), 1e-10)
      expect_lt(max(diff(fit$trace$objective)), 1e-13 * deviance(fit))
    }
  }
})

test_that("a fit that stops short says so, and is feasible", {
  set.seed(5)
  p <- planted_problem("nonneg", 5000, 10, 100)
  expect_warning(
    fit <- fit_problem(p, "pwGradient", max_iter = 2), "max_iter",
    class = "sketchlm_warning_convergence"
  )
  expect_false(fit$converged)
  expect_identical(fit$iterations, 2)
  expect_gte(min(coef(fit)), 0)
  expect_equal(residuals(fit), drop(p$y - p$x %*% coef(fit)))
  expect_output(print(fit), "NOT CONVERGED")
  expect_warning(fit_problem(p, "pwGradient", step = 1e-9), class = "sketchlm_warning_convergence")
})

test_that("the trace starts at the start and ends at the answer", {
  set.seed(6)
  p <- planted_problem("free", 5000, 10, 100)
  fit <- fit_problem(p, "pwGradient", start = numeric(10), trace = TRUE)
  expect_named(fit$trace, c("iteration", "seconds", "objective"))
  expect_equal(fit$trace$objective[c(1, nrow(fit$trace))], c(sum(p$y^2), deviance(fit)))
  expect_null(fit_problem(p, "pwGradient")$trace)
})

test_that("small data is factored as it is, unless a sketch size is set", {
  set.seed(7)
  p <- planted_problem("l1", 300, 5, 100)
  for (method in c("AUTO", "Direct", "pwgradient")) {
    expect_identical(fit_problem(p, method)$sketch_size, 0)
  }
  fit <- fit_problem(p, "pwGradient", sketch_size = 50)
  expect_identical(fit$sketch_size, 50)
  expect_optimal(fit, p$x, p$y, p$constraint)
})
