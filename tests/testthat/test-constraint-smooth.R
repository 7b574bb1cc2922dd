bs <- splines::bs
ns <- splines::ns

test_that("the motorcycle curve has mgcv's smoothness", {
  skip_if_not_installed("MASS")
  fit <- sketchlm(accel ~ bs(times, 20), MASS::mcycle, penalty = smooth_penalty("times"))
  expect_equal(fit$smooth$lambda, 4.305e-7, tolerance = 2e-4)
  expect_equal(fit$edf, 12.754, tolerance = 1e-4)
  expect_equal(deviance(fit), 61038, tolerance = 1e-5)
  expect_equal(fit$smooth$edf, fit$edf - 1)
  expect_equal(df.residual(fit), 133 - fit$edf)
  expect_equal(AIC(fit), 133 * (log(2 * pi * deviance(fit) / 133) + 1) + 2 * (fit$edf + 1))
})

test_that("a given lambda gives the minimum of the stated objective, and the Bayesian covariance", {
  data <- curvy_data(1)
  formula <- y ~ bs(x, 12) * g + ns(z, 8) + offset(x^2)
  penalty <- smooth_penalty(c("x", "z"), c(z = 1e-6, x = 1e-4))
  fit <- sketchlm(formula, data, weights = w, penalty = penalty)
  levels <- data[match(c("a", "b", "c"), data$g), ]
  s <- 1e-4 * roughness_matrix(fit, data, "x", levels) + 1e-6 * roughness_matrix(fit, data, "z")
  x <- model.matrix(formula, data)
  gram <- crossprod(x, data$w * x)
  inverse <- solve(gram + sum(data$w) * s)
  expect_equal(coef(fit), drop(inverse %*% crossprod(x, data$w * (data$y - data$x^2))))
  expect_equal(fit$edf, sum(inverse * gram))
  expect_equal(fit$smooth$edf[2], sum(diag(inverse %*% gram)[fit$assign == 3]))
  expect_equal(vcov(fit), deviance(fit) / (300 - fit$edf) * inverse)
  se <- sqrt(rowSums(x[1:5, ] %*% vcov(fit) * x[1:5, ]))
  expect_equal(predict(fit, data[1:5, ], se.fit = TRUE)$se.fit, se)
  expect_equal(confint(fit)[, 2], coef(fit) + qt(0.975, 300 - fit$edf) * sqrt(diag(vcov(fit))))
})

test_that("the roughness of other bases is their integral", {
  data <- curvy_data(2)
  roughness <- function(formula, b) {
    fit <- sketchlm(formula, data, penalty = smooth_penalty("x", 1))
    sum((fit$penalty$rows %*% b)^2)
  }
  integral <- function(f) diff(range(data$x))^3 * integrate(f, min(data$x), max(data$x))$value
  expect_equal(
    roughness(y ~ log(x) + sqrt(x) + x, c(5, 2, 3, 7)),
    integral(function(x) (2 / x^2 + 0.75 / x^1.5)^2)
  )
  expect_equal(roughness(y ~ I(x^2) + pmax(x - 3, 0), c(1, 1, 9)), integral(function(x) 4 + 0 * x))
  # Beside a number it is the mean over that number's range.
  mean_square <- diff((2 + 3 * range(data$z))^3) / 9 / diff(range(data$z))
  expect_equal(
    roughness(y ~ I(x^2) * z, c(1, 2, 7, 3)), mean_square * integral(function(x) 4 + 0 * x)
  )
  mean_square <- integrate(function(z) {
    (z + z^3)^2
  }, min(data$z), max(data$z))$value / diff(range(data$z))
  expect_equal(
    roughness(y ~ I(x^2):z + I(x^2):I(z^3), c(1, 1, 1)),
    mean_square * integral(function(x) 4 + 0 * x)
  )
})

test_that("the chosen lambdas are mgcv's", {
  for (seed in 1:3) {
    data <- curvy_data(seed)
    formula <- y ~ bs(x, 10) * g + ns(z, 12)
    fit <- sketchlm(formula, data, weights = w, penalty = smooth_penalty(c("x", "z")))
    levels <- data[match(c("a", "b", "c"), data$g), ]
    matrices <- list(roughness_matrix(fit, data, "x", levels), roughness_matrix(fit, data, "z"))
    reference <- reference_gam(formula, data, matrices, data$w)
    expect_same_as_gam(fit, reference)
    expect_equal(fit$smooth$lambda, unname(reference$sp) / sum(data$w), tolerance = 1e-4)
    expect_equal(vcov(fit), reference$Vp, tolerance = 1e-4, ignore_attr = TRUE)
  }
  # A given lambda and a ridge count in the choice of the other.
  penalty <- list(smooth_penalty(c("x", "z"), c(NA, 1e-3)), l2_penalty(1e-3))
  fit <- sketchlm(formula, data, penalty = penalty)
  ridge <- diag(as.double(fit$assign > 0))
  expect_same_as_gam(
    fit, reference_gam(formula, data, c(matrices, list(ridge)), sp = c(-1, 0.3, 0.3))
  )
  expect_input_error(vcov(fit), "object", "penalized")
})

test_that("penalties that overlap in a surface are chosen as mgcv chooses them", {
  data <- transform(curvy_data(4), y = y + sin(x * z) / 2)
  formula <- y ~ bs(x, 5) * bs(z, 5)
  fit <- sketchlm(formula, data, penalty = smooth_penalty(c("x", "z")))
  matrices <- lapply(fit$penalty$curves, function(curve) {
    crossprod(curve$root %*% diag(36)[curve$columns, ])
  })
  expect_same_as_gam(fit, reference_gam(formula, data, matrices))
})

test_that("nothing depends on the units of the variable, the response or the weights", {
  data <- curvy_data(5)
  fit_to <- function(data) sketchlm(y ~ bs(x, 15), data, weights = w, penalty = smooth_penalty("x"))
  data$x <- round(data$x * 1000)
  plain <- fit_to(data)
  changes <- list(
    list(x = data$x * 1e-150), list(x = data$x * -1e150), list(x = data$x + 1.7e12),
    list(x = as.Date("2000-01-01") + data$x), list(x = as.POSIXct("2024-01-01", "UTC") + data$x),
    list(x = as.integer(data$x)), list(y = data$y * 1e-170), list(y = data$y * 1e170),
    list(y = data$y + 1e6), list(w = data$w * 1e-200), list(w = data$w * 1e200)
  )
  for (change in changes) {
    fit <- fit_to(replace(data, names(change), change))
    expect_equal(fit$smooth, plain$smooth, tolerance = 1e-6)
  }
  partner <- function(unit) {
    sketchlm(y ~ bs(x, 8) * z, transform(data, z = unit * z + unit), penalty = smooth_penalty("x"))
  }
  expect_equal(partner(1e8)$smooth, partner(1)$smooth, tolerance = 1e-6)
})

test_that("degenerate data converges, to the simplest curve that fits", {
  set.seed(6)
  smooth <- function(x, y, basis = quote(bs(x, 20))) {
    formula <- eval(bquote(y ~ .(basis)))
    fit <- expect_silent(sketchlm(formula, data.frame(x, y), penalty = smooth_penalty("x")))
    expect_true(fit$converged && !anyNA(coef(fit)) && all(is.finite(vcov(fit))))
    fit
  }
  x <- runif(200)
  for (x in list(x, exp(8 * x), -exp(12 * x))) {
    for (y in list(3 + 2 * x, 0 * x, 0 * x + 7)) {
      fit <- smooth(x, y)
      expect_equal(fit$edf, 2, tolerance = 1e-5)
      expect_equal(unname(fitted(fit)), y, tolerance = 1e-7)
    }
  }
  x <- runif(200)
  expect_lt(smooth(x, rnorm(200))$edf, 5)
  expect_equal(unname(fitted(smooth(x, x^3 - x))), x^3 - x, tolerance = 1e-8)

  few <- rep(1:5, 40)
  knots <- quote(bs(x, knots = seq(1.2, 4.8, by = 0.2)))
  expect_lt(smooth(few, sin(few) + rnorm(200, 0, 0.1), knots)$edf, 5)
  expect_equal(unname(fitted(smooth(few, sin(few), knots))), sin(few), tolerance = 1e-7)
  expect_equal(smooth(rep(c(1, 5), 20), rnorm(40), knots)$edf, 2)
  # A newer bs() warns of the knots that tie with the boundary.
  data <- data.frame(x = few, y = rnorm(200))
  tied <- suppressWarnings(sketchlm(y ~ bs(x, 20), data, penalty = smooth_penalty("x")))
  expect_true(tied$converged && tied$edf < 5.001)
  expect_output(print(tied), "tied knots")
  expect_lt(smooth(1:8, sin(1:8 / 2) + rnorm(8, 0, 0.1))$edf, 8)

  # Across a gap the curve is the natural spline's, and nothing is left undetermined.
  x <- c(runif(100, 1, 2), runif(100, 4, 5))
  fit <- smooth(x, x^2 + rnorm(200, 0, 0.01), knots)
  expect_equal(expect_silent(predict(fit, data.frame(x = 3))), c(`1` = 9), tolerance = 0.02)
})

test_that("an enormous lambda gives the straight line, and zero gives least squares", {
  data <- curvy_data(7)
  for (lambda in c(1e8, 1e30, 1e300)) {
    fit <- sketchlm(y ~ bs(x, 20), data, penalty = smooth_penalty("x", lambda))
    expect_equal(fitted(fit), fitted(lm(y ~ x, data)), tolerance = 1e-7)
  }
  fit <- sketchlm(y ~ bs(x, 20), data, penalty = smooth_penalty("x", 0))
  expect_same_as_lm(fit, lm(y ~ bs(x, 20), data))
})

test_that("a column that repeats part of the basis is aliased, and changes nothing", {
  data <- curvy_data(8)
  plain <- sketchlm(y ~ bs(x, 12), data, penalty = smooth_penalty("x"))
  fit <- update(plain, . ~ x + z + I(2 * z) + .)
  expect_equal(sum(is.na(coef(fit))), 2)
  expect_equal(fitted(fit), fitted(update(plain, . ~ z + .)), tolerance = 1e-7)
})

test_that("inequalities leave the lambdas and the covariance alone", {
  data <- curvy_data(9)
  free <- sketchlm(y ~ bs(x, 15) + z + g, data, penalty = smooth_penalty("x"))
  s <- 300 * free$smooth$lambda * roughness_matrix(free, data, "x")
  root <- with(eigen(s, symmetric = TRUE), sqrt(pmax(values, 0)) * t(vectors))
  x <- rbind(model.matrix(free), root)
  for (constraint in list(bounds(upper = 0.5), l1_ball(3), l2_ball(1), linear("z >= gb + 1"))) {
    fit <- update(free, constraint = constraint)
    expect_true(has_active(fit))
    expect_equal(fit$smooth$lambda, free$smooth$lambda)
    expect_equal(vcov(fit) / sigma(fit)^2, vcov(free) / sigma(free)^2)
    if (is.null(constraint$on) && constraint$kind != "linear") constraint$on <- 2:19
    expect_equal(
      coef(fit), coef(sketchlm_fit(x, c(data$y, numeric(19)), constraint)), tolerance = 1e-6
    )
  }
  fit <- update(free, constraint = shape("x", c("increasing", "convex")))
  expect_shape(fit, "x", c("increasing", "convex"), range(data$x), data[1, c("z", "g")])
  expect_lt(fit$edf, free$edf - 1)
  expect_equal(df.residual(fit), 300 - fit$edf)
})

test_that("equalities count in the choice of lambda and in the covariance", {
  data <- curvy_data(10)
  fit <- sketchlm(y ~ bs(x, 12) + z + w, data, linear("z + w == 2"), penalty = smooth_penalty("x"))
  same <- sketchlm(y ~ bs(x, 12) + I(z - w) + offset(2 * w), data, penalty = smooth_penalty("x"))
  expect_equal(fit$smooth, same$smooth, tolerance = 1e-6)
  expect_equal(unname(vcov(fit)[1:14, 1:14]), unname(vcov(same)), tolerance = 1e-6)
  # The curve's last coefficient is its rise, and holding that moves it by a straight line.
  rise <- function(value, y) {
    data$y <- y
    sketchlm(y ~ bs(x, 12), data, bounds(value, value, on = 13), penalty = smooth_penalty("x"))
  }
  tilted <- data$y + 5 * data$x / diff(range(data$x))
  expect_equal(rise(6, tilted)$smooth, rise(1, data$y)$smooth, tolerance = 1e-6)
})

test_that("each response chooses its own lambdas", {
  data <- transform(curvy_data(11), u = x + rnorm(300))
  penalty <- smooth_penalty(c("x", "z"))
  for (constraint in list(NULL, shape("x", "increasing"))) {
    fit <- sketchlm(cbind(y, u) ~ bs(x, 10) + bs(z, 10), data, constraint, penalty = penalty)
    for (i in 1:2) {
      alone <- update(fit, reformulate(".", c("y", "u")[i]))
      expect_equal(coef(fit)[, i], coef(alone), tolerance = 1e-6)
      expect_equal(fit$smooth$edf[2 * i - 1:0], alone$smooth$edf, tolerance = 1e-5)
      own <- 21 * (i - 1) + 1:21
      expect_equal(unname(vcov(fit)[own, own]), unname(vcov(alone)), tolerance = 1e-5)
    }
  }
  expect_output(print(fit), "u: z")
})

test_that("a source, a fit without rows and a saved fit agree with the fit in memory", {
  data <- curvy_data(12)
  penalty <- smooth_penalty(c("x", "z"))
  fit <- sketchlm(
    y ~ bs(x, 10) * g + bs(z, 10), data, shape("x", "increasing"), weights = w, penalty = penalty
  )
  chunks <- from_chunks(split(data, data$g), identity)
  for (other in list(update(fit, data = chunks), update(fit, model = FALSE))) {
    other <- unserialize(serialize(other, NULL))
    expect_equal(other$smooth, fit$smooth, tolerance = 1e-6)
    expect_equal(vcov(other), vcov(fit), tolerance = 1e-6)
  }
  expect_identical(update(fit, . ~ . - bs(z, 10))$smooth$variable, "x")
})

test_that("choosing the lambdas takes no pass over the rows", {
  data <- curvy_data(15)
  reads <- function(penalty) {
    count <- 0
    source <- from_chunks(split(data, data$g), function(part) {
      count <<- count + 1
      part
    })
    sketchlm(y ~ bs(x, 10), source, penalty = penalty)
    count
  }
  expect_gt(reads(NULL), 0)
  expect_identical(reads(smooth_penalty("x")), reads(NULL))
})

test_that("print() and summary() give each curve one line", {
  fit <- sketchlm(
    y ~ bs(x, 15) + bs(z, 15) + g, curvy_data(13), penalty = smooth_penalty(c("x", "z"))
  )
  for (shown in list(fit, summary(fit))) {
    text <- capture.output(print(shown))
    expect_false(any(grepl("15)1", text, fixed = TRUE)))
    line <- sprintf(
      "^z +15 +%.3f +%s +REML$", fit$smooth$edf[2], format(fit$smooth$lambda[2], digits = 4)
    )
    expect_length(grep(line, text), 1)
    expect_length(grep("gb", text), 1)
  }
  expect_equal(coef(summary(fit))[, 2], sqrt(diag(vcov(fit))))
  expect_equal(summary(fit)$df[1:2], c(fit$edf, df.residual(fit)))
})

test_that("what has no meaning is refused", {
  data <- curvy_data(14)
  refused <- function(formula, penalty, pattern) {
    expect_input_error(sketchlm(formula, data, penalty = penalty), "penalty", pattern)
  }
  for (formula in c(y ~ x, y ~ x * g, y ~ bs(x, 5, degree = 1), y ~ cut(x, 0:6), y ~ abs(x - 2))) {
    refused(formula, smooth_penalty("x"), "no second derivative")
  }
  refused(y ~ g, smooth_penalty("g"), "no second derivative")
  refused(y ~ bs(x), smooth_penalty("xx"), "Did you mean `x`")
  refused(y ~ bs(x), smooth_penalty("bs(x)"), "which is a term")
  refused(y ~ bs(x), list(smooth_penalty("x"), smooth_penalty("x", 1)), "more than one")
  refused(y ~ bs(x) + z, list(smooth_penalty("x"), l1_penalty(1, "z")), "lasso")
  lasso <- sketchlm(y ~ bs(x) + z, data, penalty = list(smooth_penalty("x", 1), l1_penalty(1, "z")))
  expect_identical(coef(lasso)[["z"]], 0)
  expect_input_error(sketchlm_fit(cbind(x = 1:3), 1:3, penalty = smooth_penalty("x")), "penalty")
  for (lambda in list(-1, Inf, NaN, "a", 1:2, c(b = 1))) {
    expect_input_error(smooth_penalty("x", lambda), "lambda")
  }
  fit <- sketchlm(y ~ bs(x, 8), data, penalty = smooth_penalty("x"))
  expect_input_error(update(fit, method = "pwGradient"), "method")
  expect_input_error(anova(fit), "object", "AIC")
})
