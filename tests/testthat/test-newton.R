# At the optimum, least squares on the working response under the same constraint stays where it is.
expect_fixed_point <- function(fit, d, constraint = NULL, penalty = NULL, tolerance = 1e-7) {
  family <- fit$family
  x <- model.matrix(fit$terms, d)
  eta <- drop(x %*% replace(coef(fit), is.na(coef(fit)), 0))
  mu <- family$linkinv(eta)
  y <- model.response(model.frame(fit$terms, d))
  d$working <- eta + (y - mu) / family$mu.eta(eta)
  d$information <- information <- family$mu.eta(eta)^2 / family$variance(mu)
  if (!is.null(penalty)) penalty <- penalty(1 / mean(information))
  formula <- update(formula(fit), working ~ .)
  again <- sketchlm(formula, d, constraint, weights = information, penalty = penalty)
  testthat::expect_true(fit$converged)
  testthat::expect_equal(coef(fit), coef(again), tolerance = tolerance)
  testthat::expect_identical(coef(fit) == 0, coef(again) == 0)
}

test_that("every constraint holds exactly, at the optimum", {
  d <- policies()
  constraints <- list(
    nonneg(), bounds(-0.1, 0.25), l1_ball(0.5), l2_ball(0.3), simplex(), monotone("g", TRUE),
    linear(c("x + z == 0", "gb >= gd")), list(nonneg("z"), l2_ball(0.4)),
    convex_set(function(b) pmin(b, 0.1))
  )
  models <- list(
    list(event ~ x + z + g, binomial()), list(event ~ x + z + g, binomial("cauchit")),
    list(count ~ x + z + g, poisson()), list(cost ~ x + z + g, Gamma("log"))
  )
  for (model in models) {
    for (constraint in constraints) {
      fit <- sketchglm(model[[1L]], model[[2L]], d, constraint)
      expect_gt(nrow(fit$active), 0)
      is_projected <- identical(constraint$kind, "convex_set")
      expect_fixed_point(fit, d, constraint, tolerance = if (is_projected) 1e-4 else 1e-7)
    }
  }
})

test_that("the multipliers balance the exact score", {
  d <- policies()
  fit <- sketchglm(count ~ x + z + g, poisson, d, bounds(0, 0.25), weights = w)
  score <- sum(d$w) * mean_score(model.matrix(fit), d$count, coef(fit), poisson(), d$w)
  expect_equal(abs(fit$active$multiplier), abs(unname(score[fit$active$coefficient])))
  expect_lt(max(abs(score[-fit$active$position])), 1e-6)
  expect_identical(fit$df.residual, 600L - 6L + nrow(fit$active))
})

test_that("a shape holds on the scale of the link", {
  d <- policies()
  d$count <- withr::with_seed(2, rpois(600, exp(sin(5 * d$x))))
  fit <- sketchglm(count ~ splines::bs(x, 6) + g, poisson, d, shape("x", "decreasing"))
  expect_fixed_point(fit, d, shape("x", "decreasing"), tolerance = 1e-5)
  expect_lt(max(diff(fit$linear.predictors[d$g == "a"][order(d$x[d$g == "a"])])), 1e-10)
})

test_that("a penalty is added to the deviance over twice the prior weights", {
  d <- policies()
  net <- function(times = 1) list(l1_penalty(0.02 * times), l2_penalty(0.05 * times))
  fit <- sketchglm(event ~ x + z + g, binomial, d, nonneg("z"), penalty = net())
  expect_fixed_point(fit, d, nonneg("z"), net)

  fit <- sketchglm(count ~ x + z + g, poisson, d, weights = w, penalty = l1_penalty(0.03))
  score <- mean_score(model.matrix(fit), d$count, coef(fit), poisson(), d$w)
  moved <- coef(fit)[-1L] != 0
  expect_true(any(moved) && !all(moved))
  expect_equal(score[-1L][moved], 0.03 * sign(coef(fit)[-1L][moved]))
  expect_lt(max(abs(score[-1L][!moved])), 0.03)
  expect_equal(fit$edf, 1 + sum(moved))
})

test_that("no step raises the objective, from any start", {
  d <- policies()
  control <- sketchlm_control(trace = TRUE)
  cases <- list(
    list(event ~ x + z, binomial(), c(-30, 40, 20)), list(event ~ x + z, binomial("cauchit"), 9:11),
    list(event ~ x + z, binomial("probit"), c(9, -9, 9)),
    list(count ~ x + z, poisson(), c(-25, 0, 1)),
    list(cost ~ x + z, Gamma("log"), c(12, 0, 3)), list(cost ~ x + z, gaussian("log"), c(-3, 0, 1)),
    list(cost ~ x + z, Gamma("identity"), c(90, 0, 0)), list(cost ~ x + z, Gamma(), c(50, 1, 1))
  )
  for (case in cases) {
    fit <- sketchglm(case[[1L]], case[[2L]], d, start = case[[3L]], control = control)
    expect_true(fit$converged)
    expect_true(all(diff(fit$trace$objective) <= 0))
    expect_equal(fit$trace$objective[nrow(fit$trace)], fit$deviance, tolerance = 1e-12)
    expect_equal(coef(fit), coef(exact_glm(case[[1L]], case[[2L]], d)), tolerance = 1e-6)
  }
})

test_that("a first step that is far off, or out of range, is replaced", {
  set.seed(5)
  d <- data.frame(x = rnorm(2000))
  d$y <- rgamma(2000, 2, 2 / exp(3 * d$x))
  fit <- sketchglm(y ~ splines::ns(x, 4), inverse.gaussian("log"), d)
  expect_true(fit$converged)
  expect_lt(deviance(fit), fit$null.deviance)
  d <- policies(300)
  d$y <- withr::with_seed(3, rpois(300, 0.1 + 6 * d$x^3))
  expect_error(suppressWarnings(glm(y ~ x, poisson("identity"), d)), "no valid set")
  # The optimum has a mean of zero at the least x, and is then a line through that point.
  expect_warning(
    fit <- sketchglm(y ~ x, poisson("identity"), d), class = "sketchlm_warning_boundary"
  )
  expect_true(fit$converged && fit$boundary)
  expect_equal(coef(fit)[["x"]], sum(d$y) / sum(d$x - min(d$x)), tolerance = 1e-6)
})

test_that("large samples have tests and intervals that are valid at a bound", {
  d <- policies(4000)
  d$noise <- withr::with_seed(8, rnorm(4000)) - 0.06 * d$event
  free <- sketchglm(event ~ x + noise, binomial, d)
  held <- update(free, constraint = nonneg("noise"))
  expect_identical(coef(held)[["noise"]], 0)
  test <- constraint_test(held)
  ratio <- deviance(held) - deviance(free)
  expect_equal(test$statistic, c(`Chi-bar-squared` = ratio), tolerance = 2e-3)
  expect_equal(test$p.value, pchisq(ratio, 1, lower.tail = FALSE) / 2, tolerance = 1e-2)
  expect_equal(constraint_test(held, vcov = "HC0")$statistic, test$statistic, tolerance = 0.05)
  small <- update(held, model = FALSE)
  expect_equal(
    constraint_test(small, cluster = ~firm, data = d), constraint_test(held, cluster = ~firm)
  )
  limits <- confint(held, inference = "exact")
  expect_identical(limits["noise", 1L], 0)
  expect_gt(limits["noise", 2L], 0)
  expect_equal(limits["x", ], suppressMessages(confint(free))["x", ], tolerance = 1e-2)
})

test_that("a fit that stops short says so", {
  d <- policies()
  short <- sketchlm_control(max_iter = 1)
  expect_warning(
    fit <- sketchglm(count ~ x + z, poisson, d, nonneg(), control = short), "Raise `max_iter`",
    class = "sketchlm_warning_convergence"
  )
  expect_false(fit$converged)
  best <- sketchglm(count ~ x + z, poisson, d, nonneg())
  expect_equal(fit$gap, 1 - best$deviance / fit$deviance, tolerance = 0.3)
  expect_error(
    sketchglm(cost ~ x, Gamma, d, start = c(-1, 0)), "no valid mean", class = "sketchlm_error_input"
  )
  expect_error(sketchglm(cost ~ x, Gamma, d, start = 1), "length 1", class = "sketchlm_error_input")
})

test_that("a sampled Hessian gives the exact fit, also where the sample misses something", {
  set.seed(3)
  n <- 8000
  x <- cbind(1, matrix(rnorm(n * 5), n))
  y <- rbinom(n, 1, plogis(x %*% c(-1, 0.5, -0.5, 0.2, 0, 1)))
  control <- sketchlm_control(sketch_size = 400)
  fit <- sketchglm_fit(x, y, binomial, control = control)
  reference <- exact_glm(y ~ x - 1, binomial)
  expect_identical(fit$sketch_size, 400)
  expect_equal(unname(coef(fit)), unname(coef(reference)), tolerance = 1e-8)
  expect_equal(unname(vcov(fit)), unname(vcov(reference)), tolerance = 1e-7)

  wide <- matrix(rnorm(16000 * 200), 16000)
  counts <- rpois(16000, exp(wide[, 1L] / 2))
  waiting <- sketchglm_fit(wide, counts, poisson, control = sketchlm_control(sketch_size = 8000))
  expect_null(waiting$factor)
  expect_equal(vcov(waiting), vcov(sketchglm_fit(wide, counts, poisson)), tolerance = 1e-7)

  rare <- replace(numeric(n), c(which(y == 1)[1:2], which(y == 0)[1:3]), 1)
  for (column in list(rare, rare + 1e-3 * rnorm(n), rt(n, 0.7))) {
    wider <- cbind(x, column)
    fit <- sketchglm_fit(wider, y, binomial, control = control)
    expect_true(fit$converged)
    expect_equal(fit$deviance, sketchglm_fit(wider, y, binomial)$deviance, tolerance = 1e-13)
  }
})

test_that("the secant update is BFGS's", {
  set.seed(4)
  h <- crossprod(matrix(rnorm(70), 10))
  step <- rnorm(7)
  change <- drop(h %*% step) + rnorm(7)
  r <- .Call(C_secant_update, chol(h), step, change)
  pull <- h %*% step
  expected <- h - tcrossprod(pull) / sum(step * pull) + tcrossprod(change) / sum(step * change)
  expect_equal(crossprod(r), expected)
  expect_true(all(r[lower.tri(r)] == 0))
})

test_that("aliased columns, scales and threads change nothing", {
  d <- transform(policies(3000), twice = 2 * x, stamp = 1.7e9 + 1e4 * z)
  fit <- sketchglm(count ~ x + twice + stamp + g, poisson, d)
  plain <- sketchglm(count ~ x + z + g, poisson, d)
  expect_identical(names(which(is.na(coef(fit)))), "twice")
  expect_equal(fit$fitted.values, plain$fitted.values, tolerance = 1e-8)
  for (unit in c(1e-150, 1e150)) {
    scaled <- sketchglm(count ~ I(x * unit) + z + g, poisson, d, weights = rep(1 / unit, 3000))
    expect_equal(unname(coef(scaled) * c(1, unit, 1, 1, 1, 1)), unname(coef(plain)))
    for (family in list(Gamma("log"), quasipoisson(), inverse.gaussian("log"))) {
      scaled <- sketchglm(I(cost * unit^0.5) ~ x + z, family, d)
      expect_equal(coef(scaled) - c(log(unit) / 2, 0, 0), coef(sketchglm(cost ~ x + z, family, d)))
    }
  }
  on_threads <- function(threads) {
    many <- d[rep(1:3000, 20), ]
    coef(sketchglm(event ~ x + g, binomial, many, control = sketchlm_control(threads = threads)))
  }
  expect_identical(on_threads(1), on_threads(2))
})

test_that("exact fits, empty models and sparse matrices are solved", {
  d <- policies(200)
  exact <- sketchglm(exp(1 + x) ~ x, Gamma("log"), d)
  expect_true(exact$converged)
  expect_equal(unname(coef(exact)), c(1, 1))
  empty <- sketchglm(count ~ 0, poisson, d, offset = x)
  expect_equal(empty$deviance, deviance(glm(count ~ 0, poisson, d, offset = x)))
  skip_if_not_installed("Matrix")
  x <- Matrix::sparse.model.matrix(~ g + x, d)
  expect_equal(
    coef(sketchglm_fit(x, d$answer, binomial, nonneg())),
    coef(sketchglm_fit(as.matrix(x), d$event, binomial, nonneg()))
  )
})

test_that("the motor claims have their known deviances", {
  claims <- new.env()
  load(data_file("insurance", "freMTPL2freq.rda"), claims)
  d <- transform(claims$freMTPL2freq,
    age = factor(pmin(DrivAge, 90)), vage = factor(pmin(VehAge, 20)), power = factor(VehPower),
    bm = cut(BonusMalus, c(49, 50, 60, 70, 80, 90, 100, 110, 130, Inf))
  )
  free <- sketchglm(
    ClaimNb ~ age + vage + bm + power + VehBrand + VehGas + Region + Area + log(Density), poisson,
    d,
    offset = log(Exposure)
  )
  orders <- list(monotone("bm"), monotone("power"), monotone("vage", TRUE))
  ordered <- update(free, constraint = orders)
  expect_equal(c(free$deviance, ordered$deviance), c(212077.28696, 212319.72198), tolerance = 1e-10)
  slopes <- c(coef(free)[["log(Density)"]], coef(ordered)[["log(Density)"]])
  expect_equal(slopes, c(0.02763281, 0.02667967), tolerance = 1e-6)
})
