no_events_in <- function(level, n = 3000) {
  withr::local_seed(1)
  s <- data.frame(g = gl(3, 1, n), x = rnorm(n))
  s$y <- rbinom(n, 1, 0.3) * (s$g != level)
  s
}

separation_of <- function(code) {
  testthat::expect_warning(code, class = "sketchlm_warning_separation")
}

test_that("a level without events is named, and the other coefficients are right", {
  s <- no_events_in(3)
  warning <- separation_of(fit <- sketchglm(y ~ g + x, binomial, s))
  expect_match(conditionMessage(warning), "`g3` goes to -Inf")
  expect_identical(fit$infinite, c(g3 = -1))
  expect_equal(unname(coef(fit)[-3L]), c(-0.8819648, 0.0960167, 0.1382326), tolerance = 1e-6)

  in_r <- poisson()
  in_r$dev.resids <- function(y, mu, wt) poisson()$dev.resids(y, mu, wt) + (y > 1)
  links <- c("logit", "probit", "cloglog", "cauchit", "log")
  families <- c(lapply(links, function(link) binomial(link)), list(poisson(), in_r))
  for (family in families) {
    separation_of(fit <- sketchglm(y ~ g + x, family, s))
    without <- sketchglm(y ~ g + x, family, s, subset = g != 3)
    expect_true(fit$converged)
    expect_identical(names(fit$infinite), "g3")
    expect_equal(coef(fit)[-3L], coef(without), tolerance = 1e-7)
    expect_equal(fit$deviance, without$deviance, tolerance = 1e-9)
  }
})

test_that("a reference level is named too, under any contrasts", {
  s <- no_events_in(1)
  without <- exact_glm(y ~ g + x, binomial, s, subset = g != 1)
  for (coding in c("contr.treatment", "contr.sum", "contr.poly")) {
    warning <- separation_of(fit <- sketchglm(y ~ g + x, binomial, s, contrasts = list(g = coding)))
    expect_identical(warning$levels, "`g` is \"1\"")
    expect_false("x" %in% warning$coefficients)
    expect_equal(fit$fitted.values[s$g != 1], without$fitted.values, tolerance = 1e-8)
  }
})

test_that("complete and quasi-complete separation by a number are found", {
  s <- no_events_in(0, 400)
  separation_of(fit <- sketchglm(I(x > 0.3) ~ x, binomial, s))
  expect_identical(fit$infinite, c(`(Intercept)` = -1, x = 1))
  expect_lt(fit$deviance, 1e-8)
  tiny <- data.frame(
    g = gl(3, 4), x = c(1:4, 1, 9, 2, 30, 4:1), y = c(0, 0, 1, 1, 0, 1, 0, 1, 0, 0, 0, 0)
  )
  separation_of(few <- sketchglm(y ~ g * x, binomial("probit"), tiny))
  expect_equal(unname(residuals(few)), numeric(12), tolerance = 1e-4)
  s$k <- round(s$x)
  s$y[s$k != 0] <- s$k[s$k != 0] > 0
  separation_of(fit <- sketchglm(y ~ k + g, binomial, s))
  expect_identical(fit$infinite, c(k = 1))
  expect_equal(coef(fit)[-2L], coef(exact_glm(y ~ g, binomial, s, subset = k == 0)))
  separation_of(fit <- sketchglm(0 * y ~ 1, poisson, s))
  expect_lt(fit$deviance, 1e-8)
})

test_that("an order cures a middle level, and a bound or a penalty cures any", {
  cured <- function(level, ...) {
    expect_silent(fit <- sketchglm(y ~ g + x, binomial, no_events_in(level), ...))
    expect_true(fit$converged)
    coef(fit)
  }
  expect_identical(cured(2, monotone("g"))[["g2"]], 0)
  expect_identical(cured(3, bounds(lower = -12))[["g3"]], -12)
  expect_gte(cured(3, bounds(lower = -200))[["g3"]], -200)
  expect_gt(cured(3, l2_ball(30))[["g3"]], -30)
  expect_gt(cured(3, penalty = l1_penalty(1e-9))[["g3"]], -25)
  expect_gt(cured(1, penalty = l2_penalty(1e-6))[["(Intercept)"]], -25)

  separation_of(sketchglm(y ~ g + x, binomial, no_events_in(1), monotone("g")))
  s <- no_events_in(3)
  separation_of(fit <- sketchglm(y ~ g + x, binomial, s, penalty = l1_penalty(0.01, on = "x")))
  without <- sketchglm(
    y ~ g + x, binomial, s, subset = g != 3, penalty = l1_penalty(0.015, on = "x")
  )
  expect_equal(coef(fit)[-3L], coef(without), tolerance = 1e-7)
})

test_that("rare events and far outliers are not taken for separation", {
  s <- no_events_in(3)
  s$y[3L] <- 1
  expect_silent(fit <- sketchglm(y ~ g + x, binomial, s))
  expect_equal(coef(fit), coef(exact_glm(y ~ g + x, binomial, s)))
  for (huge in c(1e7, 999999999, 1e13)) {
    s$x[3L] <- huge
    expect_silent(fit <- sketchglm(y ~ x, binomial, s))
    expect_equal(coef(fit), coef(exact_glm(y ~ x, binomial, s[-3L, ])))
  }
})
