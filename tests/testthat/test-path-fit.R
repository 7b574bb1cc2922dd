data <- all_rows(monthly_rows())

test_that("the fit at a point of a path has its coefficients, and its call gives it again", {
  signs <- nonneg("x")
  paths <- list(
    sketchlm_path(y ~ x + z + g, data, alpha = 1, folds = ~month),
    sketchlm_path(
      y ~ x + z + g, in_parts(data, 2), alpha = 0.4, folds = ~month, weights = w, on = c("g", "z")
    ),
    sketchlm_path(y ~ 0 + x + g, data, folds = ~month, standardize = "weighted", weights = w),
    sketchlm_path(y ~ x + z | g + k, data, alpha = 1, folds = ~month, weights = w),
    sketchlm_path(y ~ poly(x, 3), data, alpha = 0, folds = 3, constraint = shape("x", "convex")),
    sketchlm_path(y ~ 0 + x + g, data, alpha = 0, folds = ~month, standardize = FALSE, offset = z),
    sketchlm_path(y ~ x + z + g, data, folds = ~month, constraint = signs, weights = w),
    sketchlm_path(y ~ x + z + g, data, "l2", folds = ~month, constraint = list(signs, nonneg("z")))
  )
  for (path in paths) {
    for (at in c("best", "1se")) {
      fit <- as_sketchlm(path, at)
      expect_equal(coef(fit), coef(path, at))
      expect_equal(predict(fit, data), predict(path, data, at))
      expect_same_fit(fit, update(fit))
    }
    expect_identical(coef(as_sketchlm(path)), coef(as_sketchlm(path, "best")))
    expect_output(print(path), "as_sketchlm")
  }
})

test_that("a point off the grid is solved with the path's standardizing", {
  path <- sketchlm_path(y ~ x + z + g, data, alpha = 1)
  expected <- sketchlm(y ~ x + z + g, data, penalty = l1_penalty(0.0123, standardize = TRUE))
  fit <- as_sketchlm(path, lambda = 0.0123)
  expect_same_fit(fit, expected)
  expect_same_fit(add_rows(fit, data), update(expected, data = rbind(data, data)))
  expect_same_fit(as_sketchlm(path, 0), lm(y ~ x + z + g, data))
})

test_that("a point that the path cannot have is refused", {
  path <- sketchlm_path(y ~ x + z, data)
  expect_input_error(as_sketchlm(path), "radius", "missing")
  expect_input_error(as_sketchlm(path, "best"), "lambda", "folds")
  expect_input_error(as_sketchlm(path, 0.1), "lambda", "give `radius`")
  expect_input_error(as_sketchlm(path, radius = 1:2), "radius", "one number")
  expect_input_error(as_sketchlm(path, radius = -1), "radius", "negative")
  expect_input_error(as_sketchlm(sketchlm(y ~ x, data)), "path")
})

test_that("the point of a generalized path is fitted on its own data, or refused", {
  rows <- data
  path <- sketchlm_path(flag ~ x + y, rows, family = binomial, lambda = c(0.1, 0.01))
  expect_equal(coef(as_sketchlm(path, 0.01)), coef(path, 0.01), tolerance = 1e-6)
  between <- sketchglm(flag ~ x + y, binomial, rows, penalty = l1_penalty(0.03, standardize = TRUE))
  expect_equal(coef(as_sketchlm(path, 0.03)), coef(between))
  rows <- data[-1, ]
  expect_input_error(as_sketchlm(path, 0.03), "path", "has changed")
})
