test_that("norms hold at any scale, and keep names and missing values", {
  scales <- c(tiny = 1e-300, plain = 1, huge = 1e300, zero = 0, infinite = Inf, missing = NA)
  x <- outer(c(3, -4), scales)
  expect_equal(column_norms(x) / scales, 5 * scales / scales, tolerance = 1e-15)
  expect_identical(column_norms(x)[c("zero", "infinite")], c(zero = 0, infinite = Inf))
  expect_identical(row_norms(t(x)), column_norms(x))
  expect_identical(column_norms(3:4), 5)
  expect_identical(column_norms(numeric()), 0)
  expect_identical(column_norms(matrix(0, 0, 2)), c(0, 0))
  expect_identical(column_norms(matrix(0, 2, 0)), numeric())
})

test_that("products and row norms agree with R's, with triangles and at extreme scales", {
  set.seed(1)
  control <- sketchlm_control()
  x <- matrix(rnorm(200 * 110), 200)
  y <- matrix(rnorm(110 * 205), 110)
  for (left in list(x, x * upper.tri(x), x * lower.tri(x), 0 * x)) {
    for (right in list(y, y * upper.tri(y), y * lower.tri(y), y[, 1L])) {
      expect_equal(matrix_product(left, right, control), left %*% right)
    }
    expect_equal(row_products(t(left), control), crossprod(left))
  }
  scale <- rep(c(1, 1e200, 1e-200, 0), 50)
  expect_equal(row_norms(x * scale) / pmax(scale, 1e-300), sqrt(rowSums(x^2)) * (scale > 0))
})
