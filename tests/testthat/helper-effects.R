# Panels for absorbed effects, and the same models with dummies.

# Each worker is seen for `years` years, and changes firm in a year with the chance `mobility`.
worker_panel <- function(workers = 40, years = 5, firms = 8, mobility = 0.3, seed = 1) {
  withr::local_seed(seed)
  n <- workers * years
  data <- data.frame(worker = rep(seq_len(workers), each = years), year = 2000 + seq_len(years))
  moves <- data$year == 2001 | runif(n) < mobility
  data$firm <- sprintf("f%02d", sample(firms, sum(moves), TRUE))[cumsum(moves)]
  ability <- rnorm(workers)[data$worker]
  data$x <- ability + rnorm(n)
  data$z <- as.integer(factor(data$firm)) / 3 + runif(n)
  data$g <- factor(sample(c("a", "b", "c"), n, TRUE))
  data$w <- rexp(n) + 0.1
  data$y <- data$x - data$z + ability + sin(data$year) + (data$g == "b") + rnorm(n)
  data
}

# The formula with a dummy for each level of each effect. They come first, so that a column which
# they span is the one that is dropped.
dummy_formula <- function(formula) {
  sides <- formula[[3L]]
  effects <- attr(terms(as.formula(call("~", sides[[3L]])), keep.order = TRUE), "term.labels")
  dummies <- sprintf("factor(paste(%s))", gsub(":", ", ", effects, fixed = TRUE))
  reformulate(c(dummies, deparse1(sides[[2L]])), formula[[2L]], env = environment(formula))
}

# `reference` is a fit of the dummy_formula(), by lm() or by sketchlm().
expect_dummy_fit <- function(fit, reference, tolerance = 1e-9) {
  slopes <- rownames(as.matrix(coef(fit)))
  expect_true(fit$converged)
  expect_equal(
    c(as.matrix(coef(fit))), c(as.matrix(coef(reference))[slopes, , drop = FALSE]),
    tolerance = tolerance
  )
  expect_equal(df.residual(fit), df.residual(reference))
  expect_equal(nobs(fit), nobs(reference))
  expect_equal(deviance(fit), deviance(reference), tolerance = tolerance)
  if (!is.null(fit$residuals)) {
    counted <- (fit$weights %||% 1) > 0
    rows <- function(x) as.matrix(x)[counted, ]
    expect_equal(rows(fit$fitted.values), rows(reference$fitted.values), tolerance = tolerance)
    expect_equal(rows(fit$residuals), rows(reference$residuals), tolerance = 10 * tolerance)
  }
  if (is.null(fit$penalty) && length(slopes) > 0L) {
    own <- vcov(fit)
    expect_equal(
      own, vcov(reference)[rownames(own), rownames(own), drop = FALSE], tolerance = 10 * tolerance
    )
  }
}

split_source <- function(data, by) {
  parts <- split(data, by)
  from_chunks(seq_along(parts), function(i) parts[[i]])
}

expect_refusal <- function(code, pattern) {
  expect_error(code, pattern, class = "sketchlm_error_input")
}
