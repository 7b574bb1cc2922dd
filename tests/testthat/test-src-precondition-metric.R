test_that("rows of R that are long enough to go in bands give the right fit", {
  set.seed(1)
  d <- 443
  x <- matrix(rnorm(1200 * d), ncol = d) + rnorm(1200)
  y <- drop(x %*% rnorm(d)) + rnorm(1200)
  aliased <- x
  aliased[, c(3, 12)] <- x[, 1:2] + x[, c(2, 7)]
  for (columns in list(x, aliased)) {
    expect_equal(unname(coef(sketchlm_fit(columns, y))), unname(lm.fit(columns, y)$coefficients))
    fit <- sketchlm_fit(columns, y, nonneg())
    descent <- crossprod(columns, y - columns %*% zero_aliased(coef(fit))) / column_norms(columns)
    expect_gte(min(coef(fit), na.rm = TRUE), 0)
    expect_lt(max(descent, abs(descent[which(coef(fit) > 0)])), 1e-12 * column_norms(y))
  }
})
