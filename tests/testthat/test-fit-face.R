test_that("under an equality, inference is that of the model with it substituted in", {
  data <- gappy_frame(800)
  reference <- lm(y ~ I(x - z) + f + offset(z), data, weights = w)
  # From the reference's coefficients to the fit's, of which z is 1 - x.
  map <- rbind(diag(4)[1:2, ], c(0, -1, 0, 0), diag(4)[3:4, ])
  restated <- linear("x + z == 1", "x + z == 1", "0.1 * x + 0.1 * z == 0.1")
  for (constraint in list(linear("x + z == 1"), restated)) {
    for (method in c("direct", "pwGradient")) {
      fit <- fit_by(method, alist(y ~ x + z + f, weights = w), data, constraint = constraint)
      expect_identical(df.residual(fit), df.residual(reference))
      expect_ratio_one(standard_errors(fit), standard_errors(reference)[c(1, 2, 2, 3, 4)])
      expect_equal(unname(vcov(fit)), map %*% vcov(reference) %*% t(map))
      for (f in list(sigma, logLik, BIC, hatvalues, rstudent, cooks.distance)) {
        expect_equal(f(fit), f(reference))
      }
      expect_equal(predict(fit, data, TRUE), predict(reference, data, TRUE))
    }
  }
  full <- lm(y ~ x + z + f, data, weights = w)
  expect_equal(anova(fit, full)$F, anova(reference, full)$F)
  without_x <- lm(y ~ f + offset(z), data, weights = w)
  expect_equal(drop1(fit)["x", "RSS"], deviance(without_x))
  # Once z is zero, x is 1.
  expect_equal(anova(fit)$Df, c(NA, 1, 2, 796))
})

test_that("a sum stated three times counts once", {
  constraint <- linear(lhs = rbind(1, 1, c(0.1, 0.1)), lower = c(1, 1, 0.1), upper = c(1, 1, 0.1))
  fit <- sketchlm_fit(diag(2), c(3, 1), constraint)
  expect_equal(df.residual(fit), 1)
  expect_equal(unname(standard_errors(fit)), c(1.5, 1.5))
})

test_that("equalities that together fix a coefficient hold it", {
  data <- gappy_frame(300)
  constraint <- linear("0.3 * x + 0.7 * z + count == 1", "0.9 * x + 2.1 * z - count == 2")
  fit <- sketchlm(y ~ x + z + count, data, constraint)
  expect_identical(unname(summary(fit)$held), c(FALSE, FALSE, FALSE, TRUE))
  expect_equal(df.residual(fit), 298)
})

test_that("an equality between columns of very different scales keeps every standard error", {
  data <- gappy_frame(300)
  data$tiny <- data$z * 1e-12
  data$huge <- data$w * 1e12
  fit <- sketchlm(y ~ huge + x + tiny, data, linear("huge + x + tiny == 1"))
  reference <- lm(y ~ I(huge - tiny) + I(x - tiny) + offset(tiny), data)
  expected <- c(standard_errors(reference), sqrt(sum(vcov(reference)[2:3, 2:3])))
  expect_ratio_one(standard_errors(fit), expected)
})

test_that("an equality can identify what the data alone does not", {
  data <- gappy_frame(300)
  x <- cbind(1, model.matrix(~ 0 + f, data))
  fit <- sketchlm_fit(x, data$y, linear(lhs = rbind(c(0, 1, 1, 1)), lower = 0, upper = 0))
  reference <- lm(y ~ C(f, sum), data)
  expect_equal(df.residual(fit), 297)
  expect_equal(unname(coef(summary(fit))[1:3, ]), unname(coef(summary(reference))))
})

test_that("a simplex holds its sum and its zeros, and a monotone fit its ties", {
  set.seed(1)
  x <- matrix(rnorm(1200), 300)
  y <- drop(x %*% c(0.6, -0.5, 0.4, 0.3)) + rnorm(300) / 5
  fit <- sketchlm_fit(x, y, simplex())
  reference <- lm(y ~ 0 + I(x[, c(1, 3)] - x[, 4]), offset = x[, 4])
  expect_equal(unname(coef(summary(fit))[c(1, 3), ]), unname(coef(summary(reference))))
  expect_identical(unname(summary(fit)$held), c(FALSE, TRUE, FALSE, FALSE))

  fit <- sketchlm_fit(x, y, monotone())
  reference <- lm(y ~ 0 + I(x[, 1] + x[, 2]) + I(x[, 3] + x[, 4]))
  expect_equal(unname(coef(summary(fit))), unname(coef(summary(reference))[c(1, 1, 2, 2), ]))
  expect_equal(summary(fit)$fstatistic, summary(reference)$fstatistic)
})

test_that("with more columns than rows, the weights in use are the parameters", {
  set.seed(1)
  x <- matrix(rnorm(19 * 38), 19)
  fit <- sketchlm_fit(x, rnorm(19), simplex())
  expect_equal(df.residual(fit), 19 - (sum(coef(fit) > 0) - 1))
  expect_identical(summary(fit)$held, coef(fit) == 0)
  expect_no_warning(predict(fit, matrix(rnorm(38), 1), se.fit = TRUE))
})

test_that("a fit with a user's set saves small, and a low-precision fit says it is approximate", {
  data <- gappy_frame(20000)
  project <- function(x) pmax(x, 0)
  fit <- do.call(sketchlm, list(y ~ x + z, data, convex_set(project), model = FALSE))
  expect_lt(length(serialize(fit, NULL)), 2e4)
  expect_equal(vcov(fit), vcov(sketchlm(y ~ x + z, data, nonneg())), tolerance = 1e-6)

  rough <- sketchlm(y ~ x + z, data, method = "sketch_solve")
  expect_output(print(summary(rough)), "approximate")
  expect_equal(summary(rough)$cov.unscaled, summary(lm(y ~ x + z, data))$cov.unscaled)
})

test_that("the inverse of a triangle and the products of rows equal R's, at every edge of a band", {
  withr::local_seed(1)
  for (d in c(0, 1, 47, 49, 97, 300)) {
    x <- matrix(rnorm(d * (d + 3)), d, d + 3)
    upper <- if (d > 0) chol(tcrossprod(x) + diag(d)) * (-1)^seq_len(d) else diag(0)
    found <- lapply(1:2, function(threads) {
      control <- list(threads = threads)
      list(row_products(x, control), .Call(C_invert_upper, upper, control))
    })
    expect_identical(found[[2]], found[[1]])
    expect_equal(found[[1]][[1]], tcrossprod(x), tolerance = 1e-12)
    expect_equal(upper %*% found[[1]][[2]], diag(d), tolerance = 1e-12)
  }
})
