skip_if_not_installed("splines")
bs <- splines::bs
ns <- splines::ns
rising <- shape("x", "increasing")

# The least step along `variable` on a grid of it and of `others`, relative to the fitted values.
least_rise <- function(fit, variable, range, others, ...) {
  along <- stats::setNames(list(seq(range[1L], range[2L], length.out = 101L)), variable)
  values <- matrix(predict(fit, expand.grid(c(along, others)), ...), 101L)
  min(diff(values)) / max(abs(values))
}

surface_data <- function(seed, n = 400L) {
  set.seed(seed)
  x <- runif(n)
  z <- rlnorm(n)
  y <- x + log1p(z) + 0.6 * sin(8 * x) * cos(2 * z) + rnorm(n, sd = 0.3)
  data.frame(x, z, y, w = runif(n), g = gl(2L, 1L, n))
}

across <- function(z, count = 400L) exp(seq(log(min(z)), log(max(z)), length.out = count))

test_that("a surface rises everywhere, and fits as well as one held on a fine grid", {
  data <- surface_data(1L)
  formula <- y ~ bs(x, 5) * bs(z, 6)
  fit <- expect_silent(sketchlm(formula, data, shape(c("x", "z"), "increasing")))
  expect_gte(least_rise(fit, "x", range(data$x), list(z = across(data$z))), -1e-12)
  expect_gte(least_rise(fit, "z", range(data$z), list(x = across(data$x))), -1e-12)
  gradient <- crossprod(model.matrix(fit), residuals(fit))
  pull <- crossprod(active_normals(fit), fit$active$multiplier)
  expect_lt(max(abs(gradient - pull) / sqrt(colSums(model.matrix(fit)^2))), 1e-7)
  withr::local_pdf(NULL)
  expect_identical(plot(fit, "shape"), fit)

  fit <- sketchlm(y ~ poly(x, 2) * bs(z, 5), data, rising)
  terms <- delete.response(terms(fit))
  at <- function(x) model.matrix(terms, expand.grid(x = x, z = across(data$z, 4000L)))
  slopes <- unname(at(range(data$x) + 0.01) - at(range(data$x) - 0.01))
  on_grid <- sketchlm(y ~ poly(x, 2) * bs(z, 5), data, linear(lhs = slopes, lower = 0))
  expect_gt(nrow(fit$active), 0L)
  expect_equal(deviance(fit), deviance(on_grid), tolerance = 1e-6)
})

test_that("a shape holds at each dose and between the doses, in memory and from a source", {
  set.seed(1)
  data <- data.frame(x = runif(500), dose = sample(c(1, 2, 5, 10, 100), 500, TRUE))
  data$y <- data$x * ifelse(data$dose == 2, -1, 1) + rnorm(500, sd = 0.1)
  doses <- list(dose = c(2, 5, 10, across(data$dose)))
  parts <- from_chunks(1:2, function(i) data[250L * (i - 1L) + 1:250, ])
  formulas <- c(
    y ~ x * ns(log(dose), 3), y ~ x + I(x * (dose == 2)), y ~ x * I((log(dose) - 0.6)^2) + x:dose,
    y ~ x + I(x / dose) + I(x / dose^2) + I(x * log(dose))
  )
  for (formula in formulas) {
    fit <- expect_silent(sketchlm(formula, data, rising))
    expect_gte(least_rise(fit, "x", range(data$x), doses), -1e-12)
    expect_equal(coef(sketchlm(formula, parts, rising)), coef(fit), tolerance = 1e-4)
  }
  # No constant in the formula gives this dose away.
  is_low <- function(dose) as.numeric(dose == 2)
  fit <- sketchlm(y ~ x + I(x * is_low(dose)), data, rising)
  expect_match(fit$active$condition, "where dose = 2$")
  expect_equal(sum(coef(fit)[-1L]), 0)
})

test_that("a shape holds beside several partners, factors, dates, and many responses", {
  data <- surface_data(2L)
  others <- list(z = across(data$z, 40L), w = across(data$w, 12L), g = levels(data$g))
  formulas <- c(
    y ~ poly(x, 3) * (ns(z, 3) + poly(w, 2)), y ~ poly(x, 3) * ns(z, 2) * g,
    cbind(y, -y, w) ~ poly(x, z, w, degree = 3)
  )
  for (formula in formulas) {
    fit <- expect_silent(sketchlm(formula, data, rising))
    expect_gt(nrow(fit$active), 0L)
    expect_gte(least_rise(fit, "x", range(data$x), others), -1e-12)
  }
  plain <- sketchlm(y ~ bs(x, 5) * ns(w, 3), data, rising)
  timed <- sketchlm(y ~ bs(x, 5) * ns(w, 3), transform(data, w = .POSIXct(1.7e9 + 1e6 * w)), rising)
  expect_equal(deviance(timed), deviance(plain))
  fit <- sketchlm(y ~ g * bs(z, 5), data, shape("g", "increasing"))
  grid <- expand.grid(g = levels(data$g), z = across(data$z, 4000L))
  expect_gte(min(diff(matrix(predict(fit, grid), 2L))), -1e-10)
})

test_that("a surface rises at each point of a path", {
  data <- surface_data(3L)
  formula <- y ~ poly(x, 3) * ns(z, 3)
  lambda <- c(0.02, 1e-3, 0)
  path <- sketchlm_path(formula, data, lambda = lambda, folds = 2, constraint = rising)
  expect_true(path$converged)
  expect_gte(least_rise(path, "x", range(data$x), list(z = across(data$z))), -1e-12)
  alone <- sketchlm(formula, data, rising, penalty = l1_penalty(1e-3, standardize = TRUE))
  expect_equal(path$deviance[2L], deviance(alone), tolerance = 1e-6)
})

test_that("a shape that cannot be shown to hold between a partner's values warns", {
  data <- surface_data(4L)
  expect_warning(
    fit <- sketchlm(-y ~ x + pmax(x - w, 0), data, rising), "17 values of `w`",
    class = "sketchlm_warning_partner"
  )
  steps <- seq(min(data$w), max(data$w), length.out = 17L)
  expect_gte(least_rise(fit, "x", range(data$x), list(w = steps)), -1e-12)
  expect_warning(fit <- sketchlm(-y ~ ns(x * w, 3), data, rising), "17 values")
  expect_gte(least_rise(fit, "x", range(data$x), list(w = steps)), -1e-12)
})

test_that("branch and bound finds a planted dip that a grid would miss, and no other", {
  t <- cos(pi * 0:3 / 3)
  grid <- expand.grid(x = t[c(1L, 2L, 4L)], u = t)
  to_series <- solve(kronecker(chebyshev(t, 4L), chebyshev(t[c(1L, 2L, 4L)], 3L)))
  bowl <- with(grid, (x - 0.3)^2 + (u + 0.123)^2 * (2 + u) + (x - 0.3) * (u + 0.123))
  found <- lowest_corners(to_series %*% cbind(bowl + 1e-9, bowl - 1e-9), c(3L, 4L), c(1e-12, 1e-12))
  expect_identical(found$column, 2L)
  expect_equal(c(found$at), c(0.3, -0.123), tolerance = 1e-4)
  expect_identical(found$doubt, 0)
  valley <- to_series %*% with(grid, (x - u)^2)
  expect_gt(lowest_corners(valley, c(3L, 4L), 1e-12, most = 8L)$doubt, 1e-4)
})

test_that("a factor that is computed from a partner takes only the values that go with it", {
  set.seed(1)
  data <- data.frame(x = runif(300), z = runif(300), k = rep(1:3, 100), g = gl(2L, 150L))
  # The slope is 1 on average and nowhere below 0.2, but would be for a small z that is above 0.5.
  data$y <- with(data, x * (0.2 + 4 * z - 2 * (z > 0.5))) + rnorm(300, sd = 0.01)
  parts <- from_chunks(0:1, function(i) data[150L * i + 1:150, ])
  formula <- y ~ x * (z + I(z > 0.5))
  for (rows in list(data, parts)) {
    expect_equal(coef(sketchlm(formula, rows, rising)), coef(lm(formula, data)))
  }
  fit <- sketchlm(-y ~ x * (z + cut(z, 3)), data, rising)
  rise <- predict(fit, transform(data, x = 0.9)) - predict(fit, transform(data, x = 0.1))
  expect_gte(min(rise), -1e-12)

  for (variable in c("k", "g")) {
    up <- shape(variable, "increasing")
    expect_equal(
      fitted(sketchlm(y ~ interaction(g, k), data, up)),
      fitted(sketchlm(y ~ g * factor(k), data, up))
    )
  }
})
