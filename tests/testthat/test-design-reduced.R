reduced_example <- function() {
  set.seed(1)
  x <- cbind(1, matrix(rnorm(120), 40), rep(0:1, c(30, 10)))
  list(x = x, y = matrix(rnorm(80), 40), w = c(0, rexp(39)), control = sketchlm_control())
}

reduce_example <- function(example, rows) {
  design <- matrix_design(example$x, example$y, example$w)
  design$rows <- rows
  reduce_design(design, example$control)
}

test_that("merged reduced problems are that of all their rows, for each response", {
  example <- reduced_example()
  pieces <- lapply(list(1:3, 4:30, 31:40), reduce_example, example = example)
  expect_identical(pieces[[1]]$aliased, c(FALSE, FALSE, TRUE, TRUE, TRUE))
  merged <- merge_reduced(c(pieces, list(NULL)), example$control)
  expected <- lm.wfit(example$x, example$y, example$w)
  expect_equal(backsolve(merged$r, merged$z), unname(expected$coefficients))
  expect_equal(merged$rho^2, colSums(example$w * expected$residuals^2))
  expect_false(any(merged$aliased))
  expect_equal(merged[c("count", "weight")], list(count = 39, weight = sum(example$w)))
  expect_null(merge_reduced(list(NULL, NULL), example$control))
})

test_that("appended rows are a quadratic penalty, which can raise the rank beyond the count", {
  example <- reduced_example()
  rows <- 1:4
  ridge <- append_rows(reduce_example(example, rows), diag(2, 5), example$control)
  weighted <- example$w[rows] * example$x[rows, ]
  gram <- crossprod(weighted, example$x[rows, ]) + diag(4, 5)
  expect_equal(backsolve(ridge$r, ridge$z), solve(gram, crossprod(weighted, example$y[rows, ])))
  expect_false(any(ridge$aliased))
  expect_equal(ridge[c("count", "weight")], list(count = 3, weight = sum(example$w[rows])))
})
