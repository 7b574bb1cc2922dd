saved_size <- function(object) length(serialize(object, NULL))
reloaded <- function(object) unserialize(serialize(object, NULL))

test_that("a fit without rows gives all that needs none", {
  data <- gappy_frame(400)
  new <- data[data$f != "a" & !is.na(data$gappy), ][1:9, ]
  methods <- list(
    vcov, confint, logLik, extractAIC, sigma, nobs, anova, drop1,
    function(fit) summary(fit)[c("coefficients", "r.squared", "fstatistic", "omitted_count")],
    function(fit) predict(fit, new, TRUE, interval = "prediction", weights = 2),
    function(fit) predict(fit, new, TRUE, type = "terms")
  )
  for (model in names(lm_models)) {
    whole <- fit_by("direct", lm_models[[model]], data)
    small <- reloaded(fit_by("pwGradient", lm_models[[model]], data, model = FALSE))
    for (f in methods) expect_all_equal(f(small), f(whole), model)
  }
})

test_that("a method that needs the rows says so", {
  fit <- sketchlm(mpg ~ wt, mtcars, weights = hp, model = FALSE)
  for (f in list(
    residuals, fitted, predict, weights, model.frame, model.matrix, hatvalues, rstandard, rstudent,
    cooks.distance, dfbeta, plot, qr, simulate, case.names
  )) {
    expect_error(f(fit), "keeps no rows", class = "sketchlm_error_input")
  }
  expect_null(fit$model)
  expect_output(print(summary(fit)), "Multiple R-squared")
})

test_that("a million rows leave no trace in the fit, its call or its environment", {
  make <- function(n) {
    set.seed(1)
    data <- data.frame(x = rnorm(n), g = gl(4, 1, n), y = rnorm(n))
    data$x[seq(1, n, 10)] <- NA
    w <- runif(n)
    outside <- data$y + rnorm(n)
    centre <- 0.25
    power <- function(v, k) if (k == 0) 1 else v * power(v, k - 1)
    bend <- function(v) {
      w <- v - centre
      power(w, 2)
    }
    formula <- y ~ bend(x) + g
    list(
      sketchlm(formula, data, weights = w, model = FALSE),
      do.call(sketchlm, list(formula, data, weights = w, subset = w > 0.1, model = FALSE)),
      sketchlm(y ~ I(x * centre) + outside, data, nonneg(), offset = w, model = FALSE),
      sketchlm(data$y ~ outside, model = FALSE)
    )
  }
  fits <- make(1e6)
  sizes <- vapply(fits, saved_size, 0)
  expect_lt(max(sizes), 2e4)
  expect_lt(max(abs(sizes - vapply(make(300), saved_size, 0))), 500)

  file <- withr::local_tempfile()
  saveRDS(fits, file)
  output <- run_in_new_r(c(
    sprintf("fits <- readRDS(%s)", deparse(file)), "centre <- 99",
    "new <- data.frame(x = 2.25, g = '1', outside = 1, w = 0)",
    "for (fit in fits) stopifnot(all(is.finite(c(vcov(fit), summary(fit)$sigma))))",
    "writeLines(format(sapply(fits, predict, new), digits = 15))"
  ))
  rows <- list(c(1, 4, 0, 0, 0), c(1, 4, 0, 0, 0), c(1, 2.25 / 4, 1), c(1, 1))
  expect_equal(as.numeric(output), mapply(function(fit, row) sum(coef(fit) * row), fits, rows))
})

test_that("a value that was too large to keep is never replaced by a global one", {
  fit_with <- function(formula) {
    lookup <- seq_len(1e5) / 7
    look_up <- function(i) lookup[i]
    environment(formula) <- environment()
    sketchlm(formula, mtcars, model = FALSE)
  }
  expect_input_error(predict(fit_with(mpg ~ lookup[hp]), mtcars), "newdata", "`lookup`")
  expect_input_error(predict(fit_with(mpg ~ look_up(hp)), mtcars), "newdata", "`look_up`")
})

test_that("a fit without rows can be updated where its data is", {
  x <- mtcars$wt
  y <- mtcars$mpg
  z <- mtcars$hp
  fit <- sketchlm(y ~ x, model = FALSE)
  expect_equal(coef(update(fit, . ~ . + z)), coef(lm(y ~ x + z)))
  expect_equal(add1(fit, ~ . + z), add1(lm(y ~ x), ~ . + z))
})
