skip_if_not_installed("bit64")

# The data in memory, and in chunks.
both_ways <- function(data) list(data, in_chunks(data, 2))

test_that("integer64 compares as the number that it is", {
  data <- data.frame(y = c(1, 2, 4, 8, 16, 32), n = bit64::as.integer64(1:6))
  plain <- transform(data, n = 1:6)
  three <- bit64::as.integer64(3)
  for (source in both_ways(data)) {
    expect_identical(sketchlm(y ~ 1, source, subset = n < 2.5)$nobs, 2L)
    expect_identical(sketchlm(y ~ 1, source, subset = n * 0.5 > 1)$nobs, 4L)
    expect_identical(sketchlm(y ~ 1, source, subset = n %in% c(2.5, 3, 4))$nobs, 2L)
    expect_identical(sketchlm(y ~ 1, source, subset = y / 3 < three)$nobs, 4L)
    expect_equal(
      coef(sketchlm(y ~ I(n == 2.5) + I(n >= 2.5), source, weights = (n > 1.5) * n / 4)),
      coef(lm(y ~ I(n == 2.5) + I(n >= 2.5), plain, weights = (n > 1.5) * n / 4))
    )
    formula <- y ~ factor(n, levels = c(4, 2))
    expect_equal(coef(sketchlm(formula, source)), coef(lm(formula, plain)))
  }
  expect_identical(sketchlm(y ~ 1, data, subset = n[1:3])$nobs, 3L)
})

test_that("long integers keep every digit as labels and in comparisons", {
  ids <- bit64::as.integer64(long_ids)
  data <- data.frame(y = rep(1:3, 4000), id = rep(ids, 4000))
  for (source in both_ways(data)) {
    for (formula in c(y ~ factor(id), y ~ paste(id), y ~ relevel(factor(id), long_ids[2]))) {
      fit <- sketchlm(formula, source, subset = id > 0.5, weights = id / id)
      expect_equal(unname(predict(fit, data[3:1, ])), 3:1)
      expect_equal(unname(predict(fit, data.frame(id = long_ids))), 1:3)
    }
    mean_where <- function(rows) {
      unname(coef(eval(bquote(sketchlm(y ~ 1, source, subset = .(substitute(rows)))))))
    }
    expect_equal(mean_where(id == ids[2]), 2)
    expect_equal(mean_where(id == long_ids[2]), 2)
    expect_equal(mean_where(id > ids[1]), 2.5)
    expect_equal(mean_where(2^53 >= id), 1)
    expect_equal(mean_where(id %in% ids[2:3]), 2.5)
    expect_equal(mean_where(id %% 2 == 1), 2)
    expect_equal(unname(coef(sketchlm(y ~ I(id - ids[2]), source))), c(2, 1))
    expect_equal(unname(coef(sketchlm(y ~ I(id %% 4), source))), c(1, 1))
    expect_equal(unname(coef(sketchlm(y ~ I(id == max(ids)), source))), c(1.5, 1.5))
  }
})

test_that("a number is the same level however it is stored", {
  whole <- data.frame(y = 1:2, id = c(100000L, 200000L))
  types <- list(as.integer, as.double, bit64::as.integer64)
  forms <- lapply(types, function(type) transform(whole, id = type(id)))
  for (data in forms) {
    for (fit in list(sketchlm(y ~ factor(id), data), sketchlm(y ~ factor(id), as_chunks(data)))) {
      for (new in forms) expect_equal(unname(predict(fit, new)), 1:2)
    }
  }
  expect_identical(sketchlm(y ~ factor(id), from_chunks(forms, identity))$rank, 2L)
  doubles <- data.frame(y = 1:3, id = 1e15 + 1:3)
  expect_equal(unname(predict(sketchlm(y ~ factor(id), in_chunks(doubles, 1)), doubles)), 1:3)
})
