# What must hold whatever the method.

test_that("weights, offsets, subsets, factors and aliased columns work", {
  data <- mixed_frame(3000)
  data$w[1:300] <- 0
  data$twice <- 2 * data$x
  formula <- cbind(y, count) ~ x + twice + f + g + m + offset(z)
  reference <- lm(formula, data, weights = w, subset = !flag)
  best <- sqrt(deviance(reference))
  rows <- model.matrix(reference)
  for (method in methods_for(NULL)) {
    for (batch in list(NULL, 2)) {
      control <- list(batch_size = batch, sketch = if (is.null(batch)) "srht" else "gaussian")
      fit <- sketchlm(formula, data, NULL, !flag, w, method = method, control = control)
      expect_near_best(fit, best)
      expect_identical(is.na(coef(fit)), is.na(coef(reference)))
      expected <- rows %*% replace(coef(fit), is.na(coef(fit)), 0) + data$z[!data$flag]
      expect_equal(fitted(fit), expected)
    }
  }
})

test_that("each kind of set works, and an aliased column serves it", {
  set.seed(1)
  x <- matrix(rnorm(2500 * 4), ncol = 4)
  y <- drop(x %*% c(-2, 1, -1, 0.5)) + rnorm(2500)
  cases <- list(
    list(cbind(x, -x[, 1], 0), nonneg()),
    list(x, list(bounds(-0.5, 2), l1_ball(1.5))),
    list(x, list(nonneg(), l2_ball(0.5))),
    list(x, simplex()),
    list(x, list(monotone(), linear(lhs = rbind(1:4), lower = 1, upper = 1))),
    list(t(t(x) * 10^(-1:2)), l1_ball(1, on = 2:4)),
    list(t(t(x) * 10^(-1:2)), l2_ball(1, on = 1:3))
  )
  for (case in cases) {
    best <- sketchlm_fit(case[[1]], y, case[[2]], method = "direct")$residual_norm
    for (method in methods_for(case[[2]])) {
      fit <- sketchlm_fit(case[[1]], y, case[[2]], method = method)
      expect_near_best(fit, best)
      expect_lte(optimality(case[[1]], y, coef(fit), case[[2]])$violation, 1e-14)
    }
  }
})

test_that("a user's own set works", {
  set.seed(8)
  x <- matrix(rnorm(2500 * 3), ncol = 3)
  y <- drop(x %*% c(-2, 1, -1)) + rnorm(2500)
  best <- deviance(sketchlm_fit(x, y, nonneg()))
  orthant <- convex_set(function(b) pmax(b, 0))
  for (method in methods_for(orthant)) {
    fit <- sketchlm_fit(x, y, orthant, method = method, control = list(tol = 1e-2))
    expect_lte(deviance(fit), 1.01 * best)
    expect_gte(min(coef(fit)), 0)
  }
})

test_that("extreme scales and sparse storage change nothing", {
  set.seed(2)
  x <- matrix(rnorm(2500 * 3) * rbinom(2500 * 3, 1, 0.3), ncol = 3)
  y <- drop(x %*% c(1, -1, 2)) + rnorm(2500)
  for (constraint in list(NULL, nonneg())) {
    best <- sketchlm_fit(x, y, constraint)$residual_norm
    for (method in methods_for(constraint)) {
      for (unit in 2^c(-600, 600)) {
        fit <- sketchlm_fit(t(t(x) * c(unit, 1, sqrt(unit))), y * unit, constraint, method = method)
        expect_near_best(fit, best * unit)
      }
      if (requireNamespace("Matrix", quietly = TRUE)) {
        sparse <- Matrix::Matrix(x, sparse = TRUE)
        expect_near_best(sketchlm_fit(sparse, y, constraint, method = method), best)
      }
      expect_input_error(sketchlm_fit(replace(x, 9, NaN), y, method = method), "x", "row 9")
    }
  }
})

test_that("small, wide, empty and exact problems end", {
  set.seed(3)
  x <- matrix(rnorm(600), ncol = 3)
  for (method in methods_for(NULL)) {
    fit <- sketchlm(mpg ~ wt + factor(cyl), mtcars, method = method)
    expect_near_best(fit, sqrt(deviance(lm(mpg ~ wt + factor(cyl), mtcars))))
    control <- sketchlm_control(start = numeric(3))
    for (constraint in list(NULL, bounds(0, 2))[c(TRUE, method != "LSQR")]) {
      exact <- sketchlm_fit(x, x %*% c(0, 1, 2), constraint, method = method, control = control)
      expect_true(exact$converged)
      expect_equal(unname(coef(exact)), c(0, 1, 2), tolerance = 1e-12)
    }
    expect_equal(unname(coef(sketchlm_fit(rbind(c(2, 1)), 6, method = method))), c(3, NA))
    expect_identical(unname(coef(sketchlm_fit(x, numeric(200), method = method))), numeric(3))
    expect_true(all(is.na(coef(sketchlm_fit(0 * x, x[, 1], method = method)))))
    expect_equal(deviance(sketchlm(mpg ~ 0, mtcars, method = method)), sum(mtcars$mpg^2))
  }
})

test_that("a seeded fit is the same to the bit at any thread count", {
  set.seed(4)
  p <- planted_problem("free", 9000, 64, 10)
  for (method in methods_for(NULL)) {
    fits <- lapply(c(1, 3), function(threads) {
      set.seed(1)
      sketch <- if (method == "IHS") "srht" else if (method == "LSQR") "gaussian" else "sparse_sign"
      fit <- suppressWarnings(fit_problem(
        p, method,
        threads = threads, max_iter = 8, sketch = sketch, sketch_size = 600, start = numeric(64)
      ))
      fit[c("coefficients", "residuals", "gap")]
    })
    expect_identical(fits[[2]], fits[[1]])
  }
})

test_that("the trace holds the objective of the point that would be returned", {
  set.seed(5)
  for (kind in c("free", "l1")) {
    p <- planted_problem(kind, 3000, 10, 3)
    for (method in methods_for(p$constraint, c(high_methods, stochastic_methods))) {
      run <- function(...) {
        withr::with_seed(1, fit_problem(p, method, start = numeric(10), batch_size = 16, ...))
      }
      fit <- run(trace = TRUE)
      trace <- fit$trace
      expect_identical(coef(fit), coef(run()))
      expect_identical(range(trace$iteration), c(0, fit$iterations))
      steps <- diff(trace$iteration)
      expect_true(all(steps >= 1 & steps <= pmax(1, trace$iteration[-nrow(trace)] / 10)))
      expect_true(all(diff(c(0, trace$seconds)) >= -1e-5))
      expect_equal(trace$objective[c(1, nrow(trace))], c(sum(p$y^2), deviance(fit)))

      stop <- ceiling(nrow(trace) / 4)
      expect_warning(
        short <- run(max_iter = trace$iteration[stop]), "max_iter",
        class = "sketchlm_warning_convergence"
      )
      expect_false(short$converged)
      expect_equal(deviance(short), trace$objective[stop])
      expect_equal(residuals(short), drop(p$y - p$x %*% coef(short)))
    }
  }
})

test_that("an endless fit can be stopped, and shows its progress", {
  withr::local_language("en")
  level <- compiler::enableJIT(0) # It would catch the error of the time limit.
  withr::defer(compiler::enableJIT(level))
  withr::defer(setTimeLimit())
  set.seed(6)
  p <- planted_problem("free", 3000, 8, 100)
  endless <- function(method, seconds, ...) {
    setTimeLimit(elapsed = seconds, transient = TRUE)
    expect_error(fit_problem(p, method, step = 1e-12, max_iter = 1e14, tol = 1e-20, ...), "limit")
  }
  for (method in c(stochastic_methods, "IHS", "pwSVRG")) endless(method, 0.05, batch_size = 2e9)
  shown <- capture.output(endless("HDpwBatchSGD", 2.5, progress = TRUE), type = "message")
  expect_match(shown, "iteration [0-9]+, gap")
})

test_that("the convergence plot spans the trace", {
  withr::local_pdf(NULL)
  set.seed(7)
  p <- planted_problem("free", 3000, 5, 10)
  p$y <- cbind(a = p$y, b = rnorm(3000))
  for (method in c("pwGradient", "pwSGD", "direct")) {
    fit <- fit_problem(p, method, trace = TRUE, start = numeric(5))
    expect_silent(plot(fit, "convergence", main = "A title"))
    expect_identical(graphics::par("xlog"), method == "pwSGD")
    expect_lt(10^graphics::par("usr")[3], max(fit$gap, 1e-15))
  }
  expect_silent(plot_convergence(sketchlm_fit(diag(2), c(0, 0), control = list(trace = TRUE))))
  expect_input_error(plot_convergence(fit_problem(p)), "x", "trace = TRUE")
})

test_that("\"auto\" takes a penalty on the route that uses the data as its own sketch", {
  set.seed(1)
  x <- embed(cumsum(rnorm(5199)), 200)
  y <- x[, 1] + rnorm(5000)
  fit <- sketchlm(y ~ x, penalty = l1_penalty(0.1))
  expect_identical(fit[c("method", "sketch_size")], list(method = "pwGradient", sketch_size = 5000))
  expect_true(fit$converged)
  expect_equal(deviance(fit), 4936.276, tolerance = 1e-7)
  expect_equal(coef(fit), coef(update(fit, method = "direct")), tolerance = 1e-9)
})
