test_that("the effective degrees of freedom are the divergence of the fitted values", {
  set.seed(1)
  for (d in c(6, 20)) {
    x <- matrix(rnorm(12 * d), 12)
    y <- drop(x[, 1:3] %*% c(2, -1, 1)) + rnorm(12)
    both <- list(l1_penalty(0.1), l2_penalty(0.3, 2:d))
    for (constraint in list(NULL, nonneg(), simplex(2), monotone(1:4))) {
      for (penalty in list(both[1], both[2], both)) {
        # The first response is y, and each other moves one row of it.
        fit <- sketchlm_fit(x, y + cbind(0, diag(1e-6, 12)), constraint, penalty = penalty)
        divergence <- sum(diag(fitted(fit)[, -1] - fitted(fit)[, 1])) / 1e-6
        expect_equal(fit$edf[[1]], divergence, tolerance = 1e-6)
      }
    }
  }
})

test_that("the deviance leaves the penalty out, and the criteria count the effective parameters", {
  fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, penalty = l2_penalty(1), model = FALSE)
  x <- model.matrix(~ wt + hp + qsec, mtcars)
  hat <- x %*% solve(crossprod(x) + diag(c(0, 32, 32, 32)), t(x))
  edf <- sum(diag(hat))
  rss <- sum((mtcars$mpg - hat %*% mtcars$mpg)^2)
  expect_equal(c(fit$edf, df.residual(fit), deviance(fit)), c(edf, 32 - edf, rss))
  expect_equal(sigma(fit), sqrt(rss / (32 - edf)))
  expect_equal(AIC(fit), 32 * (log(2 * pi * rss / 32) + 1) + 2 * (edf + 1))
  expect_equal(summary(fit)$r.squared, 1 - rss / (31 * var(mtcars$mpg)))
})

test_that("print() and summary() show the penalty, and no test", {
  fit <- sketchlm(mpg ~ wt + hp + drat, mtcars, penalty = list(l1_penalty(1), l2_penalty(0.1)))
  shown <- "Penalty: l1_penalty\\(1\\) \\+ l2_penalty\\(0.1\\)\nEffective degrees of freedom: 2.8"
  expect_output(print(fit), shown)
  expect_output(print(summary(fit)), shown)
  expect_false(any(grepl("Pr\\(|p-value|Std", capture.output(summary(fit)))))
  expect_identical(coef(summary(fit))[, 1], coef(fit))
  expect_true(all(is.na(coef(summary(fit))[, -1])))
  expect_length(summary(update(fit, cbind(mpg, qsec) ~ .)), 2L)
  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit)
})

test_that("whatever would ignore the penalty refuses", {
  fit <- sketchlm(mpg ~ wt + hp, mtcars, penalty = l1_penalty(0.1))
  uses <- alist(
    vcov(fit), confint(fit), anova(fit), anova(sketchlm(mpg ~ wt, mtcars), fit), drop1(fit),
    add1(fit, ~ . + qsec), predict(fit, se.fit = TRUE), predict(fit, mtcars, interval = "pred"),
    hatvalues(fit), rstudent(fit), cooks.distance(fit), dfbetas(fit), effects(fit), qr(fit),
    logLik(fit, REML = TRUE), summary(fit, correlation = TRUE), plot(fit, 2),
    plot(fit, "coefficients"), estfun.sketchlm(fit), bread.sketchlm(fit)
  )
  for (use in uses) {
    expect_error(eval(use), "is penalized", class = "sketchlm_error_input", label = deparse(use))
  }
})

test_that("broom's tables leave out what would ignore the penalty", {
  skip_if_not_installed("tibble")
  fit <- sketchlm(mpg ~ wt + hp, mtcars, penalty = l1_penalty(0.1))
  expect_identical(tidy.sketchlm(fit)$p.value, rep(NA_real_, 3))
  expect_identical(glance.sketchlm(fit)$p.value, NA_real_)
  expect_named(augment.sketchlm(fit), c(".rownames", "mpg", "wt", "hp", ".fitted", ".resid"))
})

test_that("a penalty of zero is least squares", {
  fit <- sketchlm(mpg ~ wt + hp, mtcars, penalty = l1_penalty(0))
  expect_equal(vcov(fit), vcov(lm(mpg ~ wt + hp, mtcars)))
  expect_identical(fit$edf, 3)
})

test_that("the multipliers and the trace count the penalty", {
  fit <- sketchlm(mpg ~ wt + qsec, mtcars, bounds(upper = 0.2), penalty = l1_penalty(0.1))
  expect_identical(fit$active$coefficient, "qsec")
  expect_equal(fit$active$multiplier, sum(mtcars$qsec * residuals(fit)) - 32 * 0.1)
  traced <- update(fit, control = sketchlm_control(trace = TRUE))
  expect_equal(tail(traced$trace$objective, 1), deviance(fit) + 6.4 * sum(abs(coef(fit)[-1])))
})
