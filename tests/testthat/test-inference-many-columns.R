# From `many_columns` on, inference uses other factorizations than R's qr().

test_that("inference on many pooled levels is that of lm() on the pools", {
  set.seed(4)
  data <- data.frame(g = factor(rep(1:200, 4)), z = rnorm(800), firm = sample(30, 800, TRUE))
  for (slope in c(0.01, 0.3)) {
    data$y <- slope * as.integer(data$g) + data$z + rnorm(800)
    fit <- sketchlm(y ~ g + z, data, monotone("g"))
    expect_gte(nrow(fit$active), if (slope < 0.1) many_columns else 1)
    expect_gte(fit$nobs - df.residual(fit), if (slope > 0.1) many_columns else 1)
    data$pool <- factor(cumsum(c(TRUE, diff(c(0, coef(fit)[2:200])) > 0))[data$g])
    pooled <- lm(y ~ pool + z, data)
    x <- model.matrix(pooled)
    map <- qr.solve(model.matrix(~ g + z, data), x)
    expect_equal(vcov(fit), map %*% vcov(pooled) %*% t(map), ignore_attr = TRUE)
    expect_equal(summary(fit)$fstatistic, summary(pooled)$fstatistic)
    influence <- rowsum(x * residuals(pooled), data$firm) %*% solve(crossprod(x), t(map))
    expect_equal(
      vcov(fit, type = "HC0", cluster = ~firm), 30 / 29 * crossprod(influence),
      ignore_attr = TRUE
    )
  }
})

test_that("robust tests of many coefficients agree with their definitions", {
  set.seed(5)
  data <- data.frame(g = factor(rep(1:70, 8)), z = rnorm(560), firm = c(rep(0, 100), 1:460 %/% 3))
  data$y <- data$z + rnorm(560)
  fit <- sketchlm(y ~ g + z, data)
  expect_gte(nlevels(data$g) - 1, many_columns)
  expect_equal(drop1(fit), drop1(lm(y ~ g + z, data)), ignore_attr = TRUE)
  slopes <- coef(fit)[-1L]
  wald <- sum(slopes * solve(vcov(fit, type = "HC1")[-1L, -1L], slopes)) / 70
  expect_equal(summary(fit, vcov = "HC1")$fstatistic[["value"]], wald)
  x <- model.matrix(fit)
  changes <- vapply(unique(data$firm), function(firm) {
    lm.fit(x[data$firm != firm, ], data$y[data$firm != firm])$coefficients - coef(fit)
  }, coef(fit))
  expect_equal(vcov(fit, type = "HC3", cluster = ~firm), tcrossprod(changes), ignore_attr = TRUE)
})
