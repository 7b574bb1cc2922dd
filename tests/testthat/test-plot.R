# The coordinates of each set of points that `code` draws.
drawn_points <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  steps <- lapply(grDevices::recordPlot()[[1L]], `[[`, 2L)
  points <- Filter(function(step) identical(step[[1L]]$name, "C_plotXY"), steps)
  lapply(points, function(step) lapply(step[[2L]][c("x", "y")], unname))
}

test_that("the diagnostics draw lm()'s points", {
  data <- gappy_frame(200)
  for (model in c("plain", "na_exclude", "zero_weights")) {
    fit <- fit_by("direct", lm_models[[model]], data)
    reference <- lm_by(lm_models[[model]], data)
    counted <- if (is.null(reference$weights)) TRUE else reference$weights > 0
    residual <- c(na.omit(rstandard(reference)))
    hat <- hatvalues(reference)[names(residual)]
    cook <- c(na.omit(cooks.distance(reference)))
    fitted <- reference$fitted.values[counted]
    expected <- list(
      list(fitted, reference$residuals[counted]), qqnorm(residual, plot.it = FALSE),
      list(fitted, sqrt(abs(residual))), list(seq_along(reference$residuals)[counted], cook),
      list(hat, residual), list(hat / (1 - hat), cook)
    )
    for (number in 1:6) {
      expect_equal(drawn_points(plot(fit, number))[[1L]], expected[[number]], ignore_attr = TRUE)
    }
  }
})

test_that("plot.lm()'s arguments and termplot() work", {
  fit <- sketchlm(mpg ~ wt + factor(cyl), mtcars)
  expect_no_warning(drawn_points(plot(fit, sub.caption = "", col = mtcars$cyl)))
  shares <- function(model) termplot(model, se = TRUE, plot = FALSE)
  expect_equal(shares(fit), shares(lm(mpg ~ wt + factor(cyl), mtcars)))
})

test_that("many rows are thinned, and the outlying ones stay", {
  set.seed(1)
  n <- 1e5
  x <- cbind(1, rnorm(n))
  y <- replace(x[, 2] + rnorm(n), 1:20, seq(10, 48, 2))
  fit <- sketchlm_fit(x, y)
  points <- drawn_points(plot(fit, 1))[[1L]]
  expect_lt(length(points$x), n / 10)
  expect_true(all(residuals(fit)[1:20] %in% points$y))
  expect_identical(range(points$x), range(fitted(fit)))
})

test_that("the coefficient plot marks the bounds, with or without rows", {
  fit <- sketchlm(mpg ~ wt + drat + qsec, mtcars, bounds(-3, c(drat = 2)), model = FALSE)
  points <- drawn_points(plot(fit, "coefficients"))
  expect_equal(points[[1L]]$x, unname(coef(fit)[-1]))
  expect_equal(points[[2L]]$x, rep(-3, 3))
  expect_equal(points[[3L]]$x, c(Inf, 2, Inf))
})

test_that("`panel` draws the plots that it draws for lm()", {
  calls <- function(model) {
    seen <- list()
    drawn_points(plot(model, 1:6, lwd = 3, panel = function(x, y, ...) {
      seen[[length(seen) + 1L]] <<- list(unname(x), unname(y), list(...)$lwd)
    }))
    seen
  }
  fit <- sketchlm(mpg ~ wt + hp, mtcars)
  expect_length(calls(fit), 4L)
  expect_equal(calls(fit), calls(lm(mpg ~ wt + hp, mtcars)))
  expect_input_error(plot(fit, panel = 3), "panel")
})
