skip_if_not_installed("splines")
bs <- splines::bs
ns <- splines::ns

test_that("the known answers are reached, and their places are named in the variable's units", {
  expect_answer <- function(formula, data, variable, is, rss, tolerance, place) {
    fit <- sketchlm(formula, data, shape(variable, is))
    expect_equal(deviance(fit), rss, tolerance = tolerance)
    expect_true(fit$converged)
    expect_identical(unique(fit$active$condition), place)
    expect_shape(fit, variable, is, range(data[[variable]]), data.frame(wt = 3))
    fit
  }
  fit <- expect_answer(
    dist ~ bs(speed, 7), cars, "speed", c("increasing", "convex"), 10363.58, 1e-6,
    "straight from speed = 11 to 17"
  )
  expect_output(print(fit), "Active: straight from speed = 11 to 17")
  expect_identical(fit$constraint[[1L]]$variable, "speed")
  expect_answer(
    dist ~ poly(speed, 6), cars, "speed", "increasing", 10132.65, 1e-6, "flat at speed = 6.717"
  )
  expect_answer(
    mpg ~ ns(disp, 6) + wt, mtcars, "disp", "decreasing", 121.798, 1e-5, "flat at disp = 348.5"
  )
  expect_answer(
    mpg ~ ns(disp, 6), mtcars, "disp", "convex", 145.739, 1e-5, "straight from disp = 292.6 to 472"
  )
  expect_answer(mpg ~ hp + I(hp^2), mtcars, "hp", "decreasing", 315.55757, 1e-8, "flat at hp = 335")
})

test_that("seeded problems hold their shape everywhere, and fit as well as on a fine grid", {
  formulas <- list(
    y ~ bs(x, 9), y ~ ns(x, 7) + z, y ~ poly(x, 8), y ~ bs(x, 7, degree = 2), y ~ bs(log(x), 7),
    y ~ x + I(x^2) + log(x) + exp(x), y ~ ns(x, 4) * g, y ~ bs(x, 5) * z,
    y ~ x + I(x^2) + I(x^3) + I(pmax(x / 2 - 1.3, 0)^3), y ~ poly(x, 5, raw = TRUE) + ns(x, 3),
    y ~ 0 + g + g:x + g:sin(3 * x)
  )
  shapes <- c(as.list(shape_names), list(shape_names[c(1L, 3L)], shape_names[c(2L, 4L)]))
  for (seed in 1:22) {
    data <- wavy_data(seed)
    formula <- formulas[[seed %% 11L + 1L]]
    is <- shapes[[seed %% 6L + 1L]]
    others <- data.frame(z = range(data$z))
    if ("g" %in% all.vars(formula)) others <- data.frame(g = c("a", "b", "c"))
    fit <- sketchlm(formula, data, shape("x", is), weights = w)
    expect_true(fit$converged)
    expect_shape(fit, "x", is, range(data$x), others)
    on_grid <- sketchlm(formula, data, grid_constraint(fit, is, range(data$x), others), weights = w)
    expect_equal(deviance(fit), deviance(on_grid), tolerance = 1e-4)
    gradient <- crossprod(model.matrix(fit), data$w * residuals(fit))
    pull <- crossprod(active_normals(fit), fit$active$multiplier)
    expect_lt(max(abs(gradient - pull) / sqrt(colSums(model.matrix(fit)^2))), 1e-7)
  }
})

test_that("a planted point of contact is found, and is one constraint for inference", {
  x <- seq(-1, 2, length.out = 40L)
  basis <- outer(x, 0:3, `^`)
  best <- c(1 - 0.3^3, 3 * 0.3^2, -3 * 0.3, 1)
  normal <- c(0, 1, 2 * 0.3, 3 * 0.3^2)
  set.seed(1)
  y <- drop(basis %*% (best - 5 * solve(crossprod(basis), normal)) + qr.resid(qr(basis), rnorm(40)))
  formula <- y ~ x + I(x^2) + I(x^3)
  fit <- sketchlm(formula, constraint = shape("x", "increasing"))
  expect_equal(unname(coef(fit)), best, tolerance = 1e-11)
  expect_equal(fit$active$multiplier, -5, tolerance = 1e-7)
  held <- sketchlm(formula, constraint = linear(lhs = normal, lower = 0, upper = 0))
  expect_identical(df.residual(fit), 37L)
  expect_equal(summary(fit)$coefficients, summary(held)$coefficients, tolerance = 1e-6)
  new <- data.frame(x = c(0, 1))
  expect_equal(predict(fit, new, TRUE), predict(held, new, TRUE), tolerance = 1e-6)

  # Three contacts, on so few rows that the curve is very sensitive to their places.
  few <- sketchlm(y ~ poly(x, 8), wavy_data(171L, 20L), shape("x", "concave"), weights = w)
  expect_identical(df.residual(few), 20L - 9L + 3L)
})

test_that("a curve that is held throughout is the simpler model, and a free one is lm()'s", {
  same_fit <- function(formula, constraint, simpler) {
    fit <- sketchlm(formula, mtcars, constraint)
    expected <- predict(lm(simpler, mtcars), mtcars, TRUE)
    expect_equal(lapply(predict(fit, mtcars, TRUE), unname), lapply(expected, unname))
    unique(fit$active$condition)
  }
  rising <- shape("hp", "increasing")
  expect_identical(same_fit(mpg ~ bs(hp, 8), rising, mpg ~ 1), "flat from hp = 52 to 335")
  same_fit(mpg ~ ns(hp, 5), shape("hp", "concave"), mpg ~ hp)
  for (count in 5:12) {
    same_fit(mpg ~ bs(hp, count), list(shape("hp", "convex"), shape("hp", "concave")), mpg ~ hp)
  }
  same_fit(mpg ~ sqrt(hp - 52) + hp, shape("hp", "concave"), mpg ~ hp)
  expect_length(same_fit(mpg ~ hp, shape("hp", "convex"), mpg ~ hp), 0L)
  expect_length(same_fit(mpg ~ log(hp), shape("hp", c("decreasing", "convex")), mpg ~ log(hp)), 0L)
})

test_that("steps, hinges and spikes give the fit of their own simple constraints", {
  data <- wavy_data(3L)
  data$x[1:10] <- 0
  same <- function(formula, is, constraint) {
    for (sign in c(1, -1)) {
      data$y <- sign * data$y
      fit <- sketchlm(formula, data, shape("x", is))
      expect_equal(fitted(fit), fitted(sketchlm(formula, data, constraint)), tolerance = 1e-9)
    }
  }
  same(y ~ cut(x, c(-1, 2, 2.5, 4, 6)), "increasing", monotone())
  same(y ~ x + floor(x), "increasing", nonneg())
  same(y ~ x + I(x == 0), "increasing", bounds(c(0, -Inf), c(Inf, 0)))
  same(y ~ x + I(x == 0), "convex", nonneg(3L))
  same(y ~ x + I(x > 3), "convex", bounds(0, 0, 3L))
  same(y ~ x + pmax(x - 2, 0) + abs(x / 3 - 1), "convex", nonneg(3:4))
  same(y ~ x + I(pmax(x / 3 - 1, 0)^2), "concave", bounds(upper = 0, on = 3L))
  same(y ~ bs(x, 6, degree = 1), "increasing", list(nonneg(), monotone(2:7)))
  same(y ~ x + offset(x^2), "increasing", nonneg())
  fit <- sketchlm(y ~ x, data, shape("x", "increasing"), offset = 9 * x^2 - 99 * x)
  expect_equal(coef(fit)[["x"]], 99)
})

test_that("the shape holds at each level and extreme, whatever the coding", {
  data <- wavy_data(4L)
  data$late <- data$z > 0.5
  rising <- shape("x", "increasing")
  formula <- y ~ g * poly(x, 3)
  apart <- sum(vapply(split(data, data$g), function(part) {
    part <- rbind(part, transform(data[order(data$x)[c(1L, 120L)], ], w = 1e-14))
    deviance(sketchlm(y ~ poly(x, 3), part, rising, weights = w))
  }, 0))
  for (coding in c("contr.treatment", "contr.sum", "contr.poly")) {
    fit <- sketchlm(formula, data, rising, weights = w, contrasts = list(g = coding))
    expect_equal(deviance(fit), apart)
  }
  expect_match(fit$active$condition, "where g = [abc]$")
  z <- seq(min(data$z), max(data$z), length.out = 5L)
  formulas <- list(
    y ~ poly(x, 3):I(z^2) + x, y ~ poly(x, z, degree = 3), y ~ ns(x, 3) * ns(z, 2),
    y ~ late * bs(x, 4) + x:z, y ~ x + I(x^2 * (g == "a")) + I(x * z)
  )
  others <- expand.grid(z = z, g = c("a", "b"), late = c(TRUE, FALSE))[c(1:5, 16L, 20L), ]
  for (formula in formulas) {
    expect_shape(sketchlm(formula, data, rising), "x", "increasing", range(data$x), others)
  }
})

test_that("the range is that of the rows used, in any units", {
  data <- wavy_data(5L)
  rising <- shape("x", "increasing")
  formula <- y ~ x + I(x^2) + I(x^3)
  expected <- coef(sketchlm(formula, data[data$x < 3, ], rising))
  gaps <- transform(data, y = ifelse(x < 3, y, NA))
  fits <- list(
    sketchlm(formula, data, rising, subset = x < 3), sketchlm(formula, gaps, rising),
    sketchlm(formula, data, rising, weights = as.numeric(x < 3)),
    sketchlm(formula, gaps, rising, na.action = function(frame) na.omit(frame))
  )
  for (fit in fits) expect_equal(coef(fit), expected)

  expected <- fitted(sketchlm(y ~ poly(x, 3), data, rising))
  expect_equal(fitted(sketchlm(y ~ x + I((x - mean(x))^2) + I(x^3), data, rising)), expected)
  for (x in list(1e-9 * data$x, 1e12 * data$x, 1e6 + data$x)) {
    expect_equal(fitted(sketchlm(data$y ~ bs(x, 3), constraint = rising)), expected)
  }
  days <- list(`the day` = as.Date("2020-01-01") + 0:99, y = (0:99 - 70)^2)
  fit <- sketchlm(y ~ bs(`the day`, 3), days, shape("the day", "decreasing"))
  expect_match(fit$active$condition, "flat at the day = 2020-0[34]-")
})

test_that("many responses, other constraints, every method and small fits keep the shape", {
  data <- wavy_data(6L, 2000L)
  falling <- shape("x", "decreasing")
  one <- function(formula, ...) sketchlm(formula, data, list(falling, ...))
  both <- one(cbind(y, w) ~ bs(x, 8))
  alone <- list(one(y ~ bs(x, 8)), one(w ~ bs(x, 8)))
  expect_equal(unname(coef(both)), unname(sapply(alone, coef)), tolerance = 1e-7)
  expect_equal(unname(rep_len(both$df.residual, 2L)), sapply(alone, df.residual))

  many <- data$x + sin(3 * data$x) + matrix(rnorm(2000L * 60L), 2000L)
  crowd <- sketchlm(-many ~ bs(x, 8), data, falling)
  expect_shape(crowd, "x", "decreasing", range(data$x))
  expect_equal(deviance(crowd)[[60L]], deviance(one(-many[, 60L] ~ bs(x, 8))), tolerance = 1e-10)

  formula <- y ~ bs(x, 8) + poly(z, 3)
  mixed <- one(formula, linear("(Intercept) <= 0"), shape("z", "convex"), l2_ball(2))
  expect_shape(mixed, "x", "decreasing", range(data$x), data.frame(z = 0))
  expect_shape(mixed, "z", "convex", range(data$z), data.frame(x = 2))
  expect_lte(sqrt(sum(coef(mixed)[-1L]^2)), 2 + 1e-12)
  expect_error(one(y ~ x + I(x^2), bounds(1)), "shape", class = "sketchlm_error_infeasible")

  for (method in setdiff(tables()$methods, c("LSQR", "SGD", "Adagrad"))) {
    fit <- sketchlm(y ~ bs(x, 8), data, falling, method = method)
    expect_shape(fit, "x", "decreasing", range(data$x))
    tolerance <- if (is_low_precision(fit)) 0.1 else 1e-9
    expect_equal(deviance(fit), deviance(alone[[1L]]), tolerance = tolerance)
  }
  small <- sketchlm(y ~ bs(x, 8), data, falling, model = FALSE)
  expect_equal(vcov(small), vcov(alone[[1L]]))
  expect_lt(length(serialize(small$constraint, NULL)), 1e4)
})

test_that("a source gives the fit of its rows, with no pass for the shape", {
  data <- wavy_data(7L, 300L)
  data$y[c(5L, which.max(data$x))] <- NA
  data$w[which.min(data$x)] <- 0
  reads <- 0
  parts <- from_chunks(1:3, function(i) {
    reads <<- reads + 1
    data[100L * (i - 1L) + 1:100, ]
  })
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(data, path, row.names = FALSE)
  wanted <- shape("x", c("increasing", "concave"))
  for (formula in c(y ~ ns(x, 4) * g, y ~ log(x) + I(x^2) * z + I(x * (g == "a")))) {
    expected <- sketchlm(formula, data, wanted, weights = w, subset = z > -0.8)
    for (source in list(parts, path)) {
      fit <- sketchlm(formula, source, wanted, weights = w, subset = z > -0.8)
      expect_equal(coef(fit), coef(expected), tolerance = 1e-7)
      expect_equal(df.residual(fit), df.residual(expected))
    }
  }
  reads <- 0
  sketchlm(y ~ x + I(x^2), parts, wanted)
  expect_identical(reads, 3)
  expect_input_error(sketchlm(y ~ x, parts, shape("z", "convex")), "constraint", "not a variable")
})

test_that("each value of a path, in any order and in each fold, has the fit of that value alone", {
  set.seed(1)
  data <- data.frame(x = runif(300L, 0, 10), z = rnorm(300L), fold = rep(1:2, 150L))
  data$y <- log1p(data$x) + data$z + rnorm(300L)
  formula <- y ~ bs(x, knots = 1:9, Boundary.knots = c(0, 10)) + z
  rising <- shape("x", "increasing")
  lambda <- sample(c(0, 0.1 * 0.8^(1:30)))
  path <- sketchlm_path(formula, data, standardize = FALSE, constraint = rising, lambda = lambda)
  expect_true(path$converged)
  expect_shape(path, "x", "increasing", range(data$x), data.frame(z = 0))
  for (i in c(order(lambda)[c(1L, 10L, 11L, 20L)])) {
    alone <- sketchlm(formula, data, rising, penalty = l1_penalty(lambda[i]))
    expect_equal(coef(path)[, i], coef(alone), tolerance = 1e-5)
  }

  # Both folds get the ends of the range, which hold for every fold of a path.
  data$x[1:4] <- c(0, 0, 10, 10)
  path <- sketchlm_path(
    formula, data, "l2", c(2, 4),
    standardize = FALSE, constraint = rising, folds = data$fold
  )
  errors <- vapply(1:2, function(k) {
    fit <- sketchlm(formula, data[data$fold != k, ], list(rising, l2_ball(4)))
    with(data[data$fold == k, ], mean((y - predict(fit, data.frame(x, z)))^2))
  }, 0)
  expect_equal(path$cv$error[2L], mean(errors), tolerance = 1e-6)
})

test_that("a shape that makes no sense is refused with the cause", {
  expect_input_error(shape("x", c("convex", "concave")), "is", "contradicts itself")
  expect_input_error(shape("x", c("increasing", "convex", "decreasing")), "is", "contradicts")
  expect_input_error(shape("x", "rising"), "is", "increasing")
  expect_input_error(shape("x"), "is", "missing")
  expect_input_error(shape(character(), "convex"), "variable", "one or more names")
  expect_input_error(shape(c("x", "z"), c("increasing", "decreasing")), "is", "list more shapes")
  expect_input_error(shape(no_such_object, "convex"), "variable")
  data <- wavy_data(9L)
  data$m <- cbind(data$z, data$w)
  refused <- function(formula, variable, cause) {
    expect_input_error(sketchlm(formula, data, shape(variable, "convex")), "constraint", cause)
  }
  refused(y ~ bs(x), "xx", "Did you mean `x`")
  refused(y ~ bs(x), "y", "not a variable")
  refused(y ~ x + z - x, "x", "not a variable")
  refused(y ~ bs(x), "bs(x)", "is a term")
  refused(y ~ bs(data$x), "x", "without `\\$`")
  refused(y ~ rank(x), "x", "other rows")
  refused(y ~ cut(x, 4), "x", "other rows.*text of the term")
  refused(y ~ x:m, "x", "`m` is not a vector")
  refused(y ~ m, "m", "not a vector")
  refused(y ~ sin(1e5 * x), "x", "too many")
  data$one <- 1
  refused(y ~ one, "one", "one value")
  expect_input_error(sketchlm_fit(data$m, data$y, shape("x1", "convex")), "constraint", "formula")
})
