test_that("a duration after its start and end is aliased, by every method and from chunks", {
  for (n in c(100, 5000)) {
    set.seed(1)
    start <- 1.7e12 + round(runif(n) * 864e5)
    dur <- ceiling(rexp(n) * 300)
    data <- data.frame(start, end = start + dur, dur, y = dur / 150 + rnorm(n, sd = 0.1))
    best <- deviance(lm(y ~ start + end + dur, data))
    fits <- lapply(tables()$methods, function(method) {
      sketchlm(y ~ start + end + dur, data, method = method)
    })
    halves <- from_chunks(0:1, function(half) data[seq_len(n) %% 2 == half, ])
    for (fit in c(fits, list(sketchlm(y ~ start + end + dur, halves)))) {
      expect_identical(unname(is.na(coef(fit))), c(FALSE, FALSE, FALSE, TRUE), label = fit$method)
      expect_equal(deviance(fit), best, tolerance = 1e-4)
      expect_true(fit$converged && fit$unique)
    }
  }
})

test_that("a constraint or penalty beside a singular basis is no worse than lm()", {
  rss <- function(fit, formula, data) {
    accurate_rss(
      list(x = model.matrix(formula, data), y = data$y, weights = 1), zero_aliased(coef(fit))
    )
  }
  set.seed(1)
  x <- runif(1000)
  data <- data.frame(q = rnorm(1000))
  data$y <- sin(6 * x) + data$q + rnorm(1000, sd = 0.05)
  data$decays <- exp(-outer(10 * x, 10^seq(-1, 1, length = 40)))
  fit <- expect_silent(sketchlm(y ~ q + decays, data, nonneg("q")))
  expect_lt(rss(fit, y ~ q + decays, data), 2.694 * (1 + min(fit$gap, 0.1)))

  set.seed(18)
  data <- data.frame(year = sample(1990:2020, 200, TRUE), q = rnorm(200))
  data$y <- sin(data$year / 5) + data$q + rnorm(200, sd = 0.1)
  formula <- y ~ q + poly(year, 11, raw = TRUE)
  fit <- expect_silent(sketchlm(formula, data, penalty = l1_penalty(0.01, on = "q")))
  expect_lt(rss(fit, formula, data), 7.698)
  expect_equal(deviance(fit), rss(fit, formula, data), tolerance = 1e-12)
})

test_that("a constraint that forces weight on an almost aliased column is fitted to the rows", {
  set.seed(3)
  start <- 1.7e12 + round(runif(4000) * 864e5)
  dur <- ceiling(rexp(4000) * 3)
  x <- cbind(1, start, start + dur, dur)
  y <- dur + rnorm(4000, sd = 0.5)
  for (method in c("direct", "pwGradient", "pwSGD")) {
    fit <- sketchlm_fit(x, y, bounds(0.1, on = 3), method = method)
    rss <- accurate_rss(list(x = x, y = y, weights = 1), zero_aliased(coef(fit)))
    expect_equal(rss, deviance(lm(y ~ start + dur)), tolerance = 1e-3, label = method)
  }
})

test_that("a fit that rounding spoils says so", {
  set.seed(4)
  start <- 1.7e15 + round(runif(50) * 864e8)
  x <- cbind(start, start + 1:50)
  expect_warning(
    fit <- sketchlm_fit(x, 1:50 / 3 + rnorm(50, sd = 1e-3), bounds(1 / 3, on = 2)),
    "rounding of the coefficients",
    class = "sketchlm_warning_convergence"
  )
  expect_false(fit$converged)
})

test_that("on dependent columns, all that a fit says is true of the rows", {
  outcomes <- vapply(1:210, function(seed) dependent_outcome(dependent_problem(seed))$outcome, "")
  expect_identical(setdiff(outcomes, c("certified", "warned")), character())
  expect_lt(mean(outcomes == "warned"), 0.02)
})

test_that("the folds of a path leave out a column that cancels", {
  set.seed(5)
  start <- 1.7e12 + round(runif(300) * 864e5)
  data <- data.frame(start, dur = ceiling(rexp(300) * 300), q = rnorm(300))
  data <- transform(data, end = start + dur, y = dur / 150 + q + rnorm(300, sd = 0.1))
  errors <- function(formula) {
    sketchlm_path(formula, data, folds = rep(1:5, 60), on = "q", lambda = c(0.1, 0.01, 0))$cv$error
  }
  expect_equal(errors(y ~ q + start + end + dur), errors(y ~ q + start + dur), tolerance = 1e-4)
})
