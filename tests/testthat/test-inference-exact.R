test_that("swiss and PlantGrowth give the known intervals and p-values", {
  for (fit in list(swiss_signs(), swiss_signs(method = "pwGradient"), swiss_signs(model = FALSE))) {
    limits <- unname(exact_ci(fit, 1:4))
    known <- rbind(
      c(43.69088, 84.93216), c(-0.2952416, -0.0440373), c(0, 0.2942224), c(-1.269060, -0.5629253)
    )
    expect_ratio_one(limits[-3], known[-3], 2e-6)
    expect_identical(limits[3, 1], 0)
    expect_ratio_one(unname(exact_p(fit)[1:4]), c(9.530e-8, 0.0093636, 1, 1.2153e-5), 5e-5)
  }
  fit <- sketchlm(weight ~ group, PlantGrowth, monotone("group"))
  expect_equal(c(exact_ci(fit, 2:3)), c(0, 0.0191545, 0.2814403, 1.146440), tolerance = 1e-6)
  expect_identical(dimnames(exact_ci(fit, level = 0.9)), dimnames(confint(fit, level = 0.9)))
})

test_that("with no bound near, everything equals lm()'s", {
  data <- panel_frame(60)
  data$w[1:3] <- 0
  formula <- y ~ x + z + g + offset(k)
  reference <- lm(formula, data, weights = w)
  for (constraint in list(NULL, bounds(-100, 100), linear("x + z <= 100"), l2_ball(Inf))) {
    fit <- sketchlm(formula, data, constraint, weights = w)
    for (level in c(0.2, 0.95, 1 - 1e-6)) {
      expect_equal(exact_ci(fit, level = level), confint(reference, level = level))
    }
    expect_ratio_one(exact_p(fit), coef(summary(reference))[, 4])
    expect_equal(
      predict(fit, data[1:5, ], interval = "confidence", inference = "exact"),
      predict(reference, data[1:5, ], interval = "confidence")
    )
  }
})

test_that("equalities are substituted in, however they are written", {
  data <- panel_frame(50)
  reference <- lm(y ~ I(x - z) + offset(z), data)
  for (constraint in list(linear("x + z == 1"), linear("x + z >= 1", "2 * x + 2 * z <= 2"))) {
    fit <- sketchlm(y ~ x + z, data, constraint)
    expect_equal(c(exact_ci(fit, 1:2)), c(confint(reference)))
    expect_equal(c(exact_ci(fit, "z")), 1 - rev(c(confint(reference, 2))))
  }
  fit <- sketchlm(y ~ x + z, data, bounds(c(x = 2, z = 0), c(x = 2, z = 0)))
  expect_identical(c(exact_ci(fit, 2:3)), c(2, 0, 2, 0))
  expect_identical(unname(exact_p(fit)[2:3]), c(0, 1))
  expect_identical(c(exact_ci(sketchlm(y ~ 0 + x, data, bounds(3, 3)))), c(3, 3))
})

test_that("limits and p-values meet their definition on random polyhedra", {
  withr::local_seed(1)
  for (trial in 1:12) {
    x <- correlated_columns(if (trial %% 3 == 0) 6 else 20, 3, runif(1, -0.9, 0.9))
    y <- c(x %*% rnorm(3, sd = 0.4) + rnorm(nrow(x)))
    lhs <- switch(trial %% 4 + 1, diag(3), diff(diag(3)), matrix(rnorm(12), 4), rbind(diag(3), -1))
    rhs <- if (nrow(lhs) == 4) c(0, 0, -0.2, -1) else numeric(nrow(lhs))
    fit <- sketchlm_fit(x, y, linear(lhs = lhs, lower = rhs))
    rows <- rbind(diag(3), rnorm(3))
    limits <- predict(fit, rows, interval = "confidence", level = 0.9, inference = "exact")[, -1]
    expect_equal(unname(limits[1:3, ]), unname(exact_ci(fit, level = 0.9)))
    for (i in c(trial %% 3 + 1, 4)) {
      p_at <- function(theta) reference_p_value(x, y, lhs, rhs, rows[i, ], theta)
      expect_true(all(vapply(limits[i, ] + c(1e-6, -1e-6), p_at, 0) >= 0.1))
      expect_true(all(vapply(limits[i, ] - c(1e-6, -1e-6), p_at, 0) < 0.1))
      if (i < 4) expect_equal(exact_p(fit)[[i]], p_at(0), tolerance = 1e-6)
    }
  }
})

test_that("a p-value is the level at which the interval ends at zero", {
  withr::local_seed(4)
  x <- correlated_columns(15, 6)
  for (constraint in list(monotone(), nonneg(1:4), linear("x1 + x2 >= x3", "x4 <= 2 * x5"))) {
    for (trial in 1:5) {
      fit <- sketchlm_fit(x, x %*% rep(0.6, 6) + rnorm(15), constraint)
      p <- exact_p(fit)
      for (j in which(p > 1e-6 & p < 0.9)) {
        expect_gt(prod(exact_ci(fit, j, level = 1 - p[j] * 1.001)), 0)
        expect_lte(prod(exact_ci(fit, j, level = 1 - p[j] * 0.999)), 0)
      }
    }
  }
})

test_that("one bound gives the one-sided t test, and an excluded zero gives 0", {
  reference <- coef(summary(lm(mpg ~ wt + qsec, mtcars)))
  fit <- sketchlm(mpg ~ wt + qsec, mtcars, nonneg("qsec"))
  expect_equal(exact_p(fit)[["qsec"]], reference["qsec", 4] / 2)
  fit <- sketchlm(mpg ~ wt + qsec, mtcars, bounds(c(qsec = 0.7)))
  expect_identical(exact_p(fit)[["qsec"]], 0)
  expect_identical(exact_ci(fit, "qsec")[1], 0.7)
  fit <- sketchlm(mpg ~ wt + qsec, mtcars, linear("qsec + wt >= -4", "wt <= -4.5"))
  expect_identical(exact_p(fit)[["qsec"]], 0)
  expect_equal(exact_ci(fit, "qsec")[1], 0.5)
})

test_that("95% intervals cover on and near the bounds, where conditional ones do not", {
  withr::local_seed(2)
  x <- correlated_columns(30, 3, 0.7)
  se <- sqrt(diag(solve(crossprod(x))))
  cases <- list(
    list(nonneg(), c(0, 1, 1) * se), list(monotone(), c(0, 0, se[[3]])),
    list(simplex(), c(0, se[[2]], 1 - se[[2]]))
  )
  for (case in cases) {
    truth <- case[[2]]
    fit <- sketchlm_fit(x, c(x %*% truth) + matrix(rnorm(30 * 400), 30), case[[1]])
    covers <- function(limits) {
      rowMeans(matrix((limits[, 1] <= truth & truth <= limits[, 2]) %in% TRUE, 3))
    }
    limits <- exact_ci(fit)
    expect_true(all(limits[, 1] <= c(coef(fit)) & c(coef(fit)) <= limits[, 2]))
    # Three standard errors of the simulation.
    expect_true(all(abs(covers(limits) - 0.95) < 0.033))
    if (truth[2] > 0) expect_lt(covers(confint(fit))[2], 0.9)
  }
})

test_that("units, a far origin and nearly dependent columns change nothing", {
  withr::local_seed(3)
  x <- correlated_columns(40, 4)
  y <- c(x %*% c(0, 0.1, 0.3, 0) + rnorm(40))
  plain <- sketchlm_fit(x, y, nonneg())
  for (size in c(1e-150, 1e150)) {
    units <- c(1, 1e-100, 1e100, 3)
    fit <- sketchlm_fit(x * rep(units, each = 40), y * size, nonneg())
    expect_equal(exact_ci(fit) * units / size, exact_ci(plain))
    expect_equal(exact_p(fit), exact_p(plain))
  }
  far <- sketchlm_fit(x, y + 1e7 * rowSums(x), bounds(1e7))
  expect_equal(exact_ci(far) - 1e7, exact_ci(plain), tolerance = 1e-6)

  # The same model in other coefficients, of which each row of `mix` gives an old one.
  mix <- diag(4)
  mix[1, 2] <- 1
  mix[2, 2] <- 1e-7
  mixed <- sketchlm_fit(x %*% mix, y, linear(lhs = mix, lower = 0))
  limits <- predict(mixed, mix, interval = "confidence", inference = "exact")[, -1]
  expect_equal(unname(limits), unname(exact_ci(plain)), tolerance = 1e-6)
})

test_that("sources, several responses and approximate fits give the same", {
  data <- panel_frame(80)
  fit <- sketchlm(y ~ x + z + g, data, nonneg())
  expect_equal(exact_ci(sketchlm(y ~ x + z + g, in_parts(data, 3), nonneg())), exact_ci(fit))
  rough <- withr::with_seed(1, sketchlm(y ~ x + z + g, data, nonneg(), method = "HDpwBatchSGD"))
  expect_equal(exact_ci(rough), exact_ci(fit))
  expect_equal(exact_p(rough), exact_p(fit))
  both <- sketchlm(cbind(w, y) ~ x + z + g, data, nonneg())
  expect_equal(unname(exact_ci(both, c("y:z", "w:x", "y:x"))[-2, ]), unname(exact_ci(fit, 3:2)))
  expect_equal(coef(summary(both, inference = "exact")[[2]])[, 4], exact_p(fit))
})

test_that("predict() keeps its shape, and tidy() agrees with summary() and confint()", {
  data <- panel_frame(40)
  data$x[2] <- NA
  fit <- sketchlm(y ~ x + z, data, nonneg(), na.action = na.exclude)
  own <- predict(fit, interval = "confidence", inference = "exact", se.fit = TRUE)$fit
  expect_identical(own[, 1], predict(fit, interval = "confidence")[, 1])
  expect_equal(own, predict(fit, data, interval = "confidence", inference = "exact"))
  expect_true(all(is.na(own[2, ])))
  one <- predict(fit, data[5, ], interval = "confidence", inference = "exact")
  expect_equal(one, own[5, , drop = FALSE])

  skip_if_not_installed("broom")
  table <- broom::tidy(fit, conf.int = TRUE, inference = "exact")
  expect_equal(table$p.value, unname(exact_p(fit)))
  expect_equal(cbind(table$conf.low, table$conf.high), unname(exact_ci(fit)))
})

test_that("aliased columns are left out unless an inequality depends on them", {
  data <- transform(panel_frame(50), twice = 2 * x, none = 0)
  plain <- exact_ci(sketchlm(y ~ x + z, data, nonneg("z")))
  fit <- sketchlm(y ~ x + twice + z + none, data, nonneg(c("z", "none")))
  expect_equal(exact_ci(fit)[c(1, 2, 4), ], plain)
  expect_true(all(is.na(exact_ci(fit, c("twice", "none")))))
  expect_named(exact_p(fit), rownames(plain))

  fit <- sketchlm(y ~ x + twice + z, data, nonneg())
  expect_input_error(exact_ci(fit), "object", "aliased columns .*`twice`")
  expect_false(any(grepl("\"exact\"", summary(fit)$notes)))

  # An equality can supply what the data lacks.
  dummies <- cbind(one = 1, model.matrix(~ 0 + g, data), z = data$z)
  fit <- sketchlm_fit(dummies, data$y, list(linear("ga + gb + gc == 0"), nonneg("z")))
  coded <- sketchlm(y ~ g + z, data, nonneg("z"), contrasts = list(g = "contr.sum"))
  expect_equal(unname(exact_ci(fit, -4)), unname(exact_ci(coded)))
})

test_that("a summary points to the option only where it helps", {
  points <- function(fit, ...) any(grepl("inference = \"exact\"", summary(fit, ...)$notes))
  expect_true(points(swiss_signs()))
  expect_false(points(swiss_signs(), inference = "exact"))
  expect_false(points(sketchlm(mpg ~ wt, mtcars, bounds(upper = 0))))
  expect_false(points(sketchlm(mpg ~ wt + hp, mtcars, bounds(c(hp = 0), c(hp = 0)))))
  expect_false(points(sketchlm(mpg ~ wt + hp, mtcars, l1_ball(1))))
  expect_output(print(summary(swiss_signs(), inference = "exact")), "p-values are exact")
})

test_that("where the method does not apply, the error says why", {
  refuses <- function(fit, pattern) {
    expect_input_error(exact_ci(fit), "object", paste0(pattern, ".*conditional"))
    expect_input_error(exact_p(fit), "object", pattern)
    expect_input_error(constraint_test(fit), "fit", pattern)
  }
  refuses(sketchlm(mpg ~ wt, mtcars, l2_ball(100)), "curved")
  refuses(sketchlm(mpg ~ wt, mtcars, l1_ball(1)), "a ball")
  refuses(sketchlm(mpg ~ wt, mtcars, convex_set(function(x) pmax(x, 0))), "curved")
  refuses(sketchlm(mpg ~ wt + hp, mtcars[3:5, ], nonneg()), "no free fit")
  fit <- sketchlm(mpg ~ wt, mtcars, nonneg())
  refuses(replace(fit, "penalty", list(list(list()))), "penalty")
  refuses(sketchlm(mpg ~ poly(wt, 3), mtcars, shape("wt", "decreasing")), "infinitely many")

  expect_input_error(confint(fit, inference = "best"), "inference")
  expect_input_error(summary(fit, inference = "exact", vcov = vcov(fit)), "vcov")
  expect_input_error(predict(fit, interval = "prediction", inference = "exact"), "inference")
  expect_input_error(predict(fit, inference = "exact"), "inference")
})
