test_that("each method reaches 1e-10 from zero at kappa = 1e8", {
  set.seed(1)
  for (kind in corner_kinds) {
    p <- planted_problem(kind, 6000, 20, 1e8, heavy = kind == "l1", noise = 1e-2)
    from_zero <- function(...) fit_problem(p, ..., start = numeric(20))
    fits <- c(
      lapply(methods_for(p$constraint, high_methods), from_zero),
      lapply(sketch_types, function(type) from_zero("pwGradient", sketch = type))
    )
    for (fit in fits) {
      expect_gt(fit$iterations, 3)
      expect_lt(relative_excess(p, coef(fit)), 1e-10)
      expect_optimal(fit, p$x, p$y, p$constraint, label = paste(fit$method, kind), kappa = 1e8)
    }
  }
})

test_that("the gap bounds the error at a loose tolerance, and on a tiny sketch", {
  set.seed(2)
  for (kind in corner_kinds) {
    p <- planted_problem(kind, 3000, 12, 1e4)
    for (method in methods_for(p$constraint, high_methods[-1])) {
      for (size in c(30, 300)) {
        fit <- fit_problem(p, method, tol = 1e-6, sketch_size = size, start = numeric(12))
        expect_lte(fit$gap, 1e-6)
        expect_lte(relative_excess(p, coef(fit)), fit$gap + 1e-14)
      }
    }
  }
})

test_that("IHS held to one sketch is pwGradient with the paper's step", {
  set.seed(3)
  for (kind in corner_kinds) {
    p <- planted_problem(kind, 4000, 10, 1e4)
    iterate <- function(t, method, internal = NULL, ...) {
      set.seed(1)
      suppressWarnings(fit_with_internal(
        p, method, internal,
        max_iter = t, sketch_size = 600, start = numeric(10), ...
      ))$coefficients
    }
    for (t in 1:4) {
      held <- iterate(t, "IHS", list(one_sketch = TRUE))
      expect_equal(held, iterate(t, "pwGradient", momentum = FALSE, step = 0.5), tolerance = 1e-12)
    }
    expect_gt(max(abs(iterate(4, "IHS") - held)), 1e-9)
  }
})

test_that("IHS and LSQR take the steps of their definitions", {
  set.seed(4)
  p <- planted_problem("free", 3000, 8, 10)
  r <- withr::with_seed(1, preconditioner(p$x, 400))
  u <- p$x %*% backsolve(r, diag(8))
  iterate <- function(method, t) {
    set.seed(1)
    fit <- suppressWarnings(
      fit_problem(p, method, max_iter = t, sketch_size = 400, start = numeric(8))
    )
    drop(r %*% coef(fit))
  }
  krylov <- crossprod(u, p$y)
  expect_equal(iterate("IHS", 1), drop(krylov))
  for (t in 1:3) {
    expect_equal(iterate("LSQR", t), drop(krylov %*% qr.coef(qr(u %*% krylov), p$y)))
    krylov <- cbind(krylov, crossprod(u) %*% krylov[, t])
  }
})

test_that("pwSVRG converges at any batch size, and IHS and pwSVRG shorten a wild step", {
  set.seed(5)
  for (kind in c("free", "nonneg", "l2")) {
    p <- planted_problem(kind, 3000, 10, 1e6, heavy = TRUE)
    fits <- c(
      lapply(c(1, 7, 5000), function(r) fit_problem(p, "pwSVRG", batch_size = r, trace = TRUE)),
      lapply(c("IHS", "pwSVRG"), fit_problem, problem = p, step = 1e12, trace = TRUE)
    )
    for (fit in fits) {
      expect_true(fit$converged)
      expect_lt(relative_excess(p, coef(fit)), 1e-10)
      expect_lt(max(diff(fit$trace$objective)), 1e-12 * deviance(fit))
    }
  }
})

test_that("LSQR refuses a constraint", {
  for (constraint in list(nonneg(), l1_ball(1), l2_ball(1), monotone(), convex_set(identity))) {
    expect_input_error(sketchlm_fit(diag(2), 1:2, constraint, method = "lsqr"), "method", "LSQR")
  }
  expect_equal(unname(coef(sketchlm_fit(diag(2), 1:2, bounds(), method = "LSQR"))), c(1, 2))
})

test_that("the Euclidean projection misses an optimum on the boundary, and says so", {
  set.seed(6)
  euclidean <- function(p, ...) {
    fit_with_internal(p, "pwGradient", list(euclidean = TRUE), trace = TRUE, max_iter = 60, ...)
  }
  p <- planted_problem("free", 4000, 10, 1e3)
  expect_lt(relative_excess(p, euclidean(p, sketch_size = 800)$coefficients), 1e-14)
  expect_warning(fit <- euclidean(p, step = 20), "diverged")
  expect_equal(unname(fit$residual_norm^2), min(fit$trace$objective))
  for (kind in corner_kinds[-1]) {
    p <- planted_problem(kind, 4000, 10, 1e3)
    expect_warning(fit <- euclidean(p), class = "sketchlm_warning_convergence")
    expect_gt(relative_excess(p, fit$coefficients), 1e-3)
    expect_lte(optimality(p$x, p$y, fit$coefficients, p$constraint)$violation, 1e-14)
  }
})
