test_that("the preconditioned methods end within a factor of 3 of the tolerance", {
  set.seed(1)
  for (kind in corner_kinds) {
    p <- planted_problem(kind, 6000, 20, 1e8, heavy = kind == "l1", noise = 1e-2)
    for (method in preconditioned_sgd) {
      errors <- replicate(15, {
        fit <- fit_problem(p, method, tol = 1e-3, start = numeric(20))
        expect_lte(fit$gap, 1e-3)
        expect_lte(relative_excess(p, coef(fit)), fit$gap)
        expect_lte(optimality(p$x, p$y, coef(fit), p$constraint)$violation, 1e-14)
        relative_excess(p, coef(fit))
      })
      expect_lt(abs(log(median(errors) / 1e-3)), log(3), label = paste(method, kind))
    }
  }
})

test_that("a batch of 64 needs under an eighth of the iterations of a batch of 4", {
  set.seed(2)
  for (kind in corner_kinds) {
    p <- planted_problem(kind, 4000, 20, 1e8, noise = 1e-2)
    needed <- function(batch) {
      median(replicate(3, {
        fit_problem(p, "HDpwBatchSGD", batch_size = batch, start = numeric(20))$iterations
      }))
    }
    expect_gte(needed(4) / needed(64), 8)
  }
})

test_that("single rows converge, also where one row carries a column", {
  set.seed(3)
  x <- cbind(matrix(rnorm(3000 * 5), 3000), diag(1, 3000, 3))
  y <- drop(x %*% c(1:5, 100, -200, 300)) + rnorm(3000)
  best <- sqrt(sum(lm.fit(x, y)$residuals^2))
  control <- sketchlm_control(batch_size = 1, start = numeric(8))
  for (method in preconditioned_sgd) {
    expect_near_best(sketchlm_fit(x, y, method = method, control = control), best)
  }
})

test_that("SGD and Adagrad solve a well-conditioned problem within each set", {
  set.seed(4)
  for (kind in c(corner_kinds, "bounds")) {
    p <- planted_problem(kind, 3000, 8, 2)
    for (method in c("SGD", "Adagrad")) {
      fit <- fit_problem(p, method, start = numeric(8))
      expect_true(fit$converged)
      expect_lte(relative_excess(p, coef(fit)), 1e-3)
      expect_lte(optimality(p$x, p$y, coef(fit), p$constraint)$violation, 1e-14)
    }
  }
})

test_that("an average is exactly on a bound that holds all its iterates", {
  set.seed(5)
  x <- matrix(rnorm(3000 * 3), ncol = 3)
  y <- drop(x %*% c(5, -5, 0.2)) + rnorm(3000)
  for (method in stochastic_methods) {
    control <- sketchlm_control(start = numeric(3), batch_size = 200)
    fit <- sketchlm_fit(x, y, bounds(-0.3, 0.7), method = method, control = control)
    expect_identical(unname(coef(fit)[1:2]), c(0.7, -0.3))
  }
})

test_that("a step that diverges gets a warning, and the best point", {
  set.seed(6)
  for (kind in c("free", "nonneg")) {
    p <- planted_problem(kind, 3000, 10, 10)
    for (method in stochastic_methods) {
      expect_warning(
        fit <- fit_problem(p, method, step = 1e9, batch_size = 1, start = numeric(10)),
        "diverged.*`step`",
        class = "sketchlm_warning_convergence"
      )
      expect_false(fit$converged)
      expect_lte(deviance(fit), sum(p$y^2) * (1 + 1e-12))
      expect_equal(residuals(fit), drop(p$y - p$x %*% coef(fit)))
    }
  }
})

test_that("a method's own step is cut until it is stable", {
  set.seed(7)
  x <- matrix(rnorm(4000 * 3), ncol = 3)
  x[1, 1] <- 300
  y <- rowSums(x) + rnorm(4000)
  control <- sketchlm_control(start = numeric(3), batch_size = 100, tol = 1e-2)
  for (draw in 1:20) {
    fit <- sketchlm_fit(x, y, method = "SGD", control = control)
    expect_lt(deviance(fit), 1.01 * sum(lm.fit(x, y)$residuals^2))
  }
})

test_that("sketch-and-solve is the minimum of the sketched problem", {
  set.seed(8)
  p <- planted_problem("free", 20000, 5, 100)
  sketched <- withr::with_seed(1, sketch_rows(cbind(p$x, p$y), 100))
  fit <- withr::with_seed(1, fit_problem(p, "sketch_solve", sketch_size = 100))
  expect_equal(unname(coef(fit)), qr.coef(qr(sketched[, 1:5]), sketched[, 6]))
  expect_gte(fit$gap, relative_excess(p, coef(fit)))
  expect_warning(
    fit_problem(p, "sketch_solve", sketch_size = 100, tol = 1e-6), "sketch_size",
    class = "sketchlm_warning_convergence"
  )
  for (kind in corner_kinds) {
    p <- planted_problem(kind, 20000, 5, 1e8)
    fit <- fit_problem(p, "sketch_solve", tol = 1e-2)
    expect_gt(fit$sketch_size, 0)
    expect_lte(relative_excess(p, coef(fit)), 1e-2)
  }
  expect_identical(fit_problem(p, "sketch_solve", tol = 1e-6)$sketch_size, 0)
})
