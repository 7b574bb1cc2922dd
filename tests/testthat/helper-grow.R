# Three months. A level of `g` that sorts first comes only in the second, the third has one level of
# `h`, and `x` moves on.
monthly_rows <- function(n = 150L, seed = 1) {
  withr::local_seed(seed)
  sizes <- c("small", "medium", "large")
  months <- lapply(1:3, function(month) {
    rows <- data.frame(
      month = month, x = runif(n, month - 1, month + 1), z = rnorm(n), w = runif(n, 0.2, 5),
      g = sample(c("b", "c", "d", if (month > 1) "a"), n, TRUE),
      h = sample(if (month < 3) c("u", "v") else "v", n, TRUE), flag = runif(n) < 0.4,
      k = sample(c(2, 9, if (month > 1) c(1, 10)), n, TRUE),
      size = factor(sample(sizes[c(1, 3, if (month == 3) 2)], n, TRUE), sizes)
    )
    rows$grade <- ordered(rows$size, sizes)
    rows$z[3] <- NA
    rows$y <- sin(2 * rows$x) + (rows$g == "c") - 0.3 * rows$k * rows$flag + rnorm(n, sd = 0.3)
    rows$y2 <- rows$x + rnorm(n)
    rows
  })
  stats::setNames(months, c("jan", "feb", "mar"))
}

all_rows <- function(months) {
  do.call(rbind, unname(months))
}

expect_same_fit <- function(fit, expected, label = deparse1(stats::formula(expected))) {
  same <- function(f) testthat::expect_equal(f(fit), f(expected), tolerance = 1e-8, label = label)
  for (f in list(stats::coef, stats::deviance, stats::nobs, stats::df.residual)) same(f)
  if (is.null(expected[["penalty"]])) same(stats::vcov)
  if (!is.matrix(stats::coef(fit))) same(function(x) c(stats::logLik(x)))
}
