expect_like_lm <- function(formula, data, plain = data) {
  fit <- sketchlm(formula, data)
  reference <- lm(formula, plain)
  expect_equal(coef(summary(fit)), coef(summary(reference)))
  expect_equal(predict(fit, data[3:9, ], TRUE), predict(reference, plain[3:9, ], TRUE),
    ignore_attr = "names"
  )
  expect_equal(model.matrix(fit), model.matrix(reference))
  expect_equal(hatvalues(fit), hatvalues(reference))
}

test_that("tibbles and data.tables are data frames", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  data <- gappy_frame(100)[c("y", "x", "g", "gappy")]
  expect_like_lm(y ~ ., tibble::as_tibble(data), data)
  expect_like_lm(y ~ ., data.table::as.data.table(data), data)
})

test_that("data that is changed in place after the fit is noticed", {
  skip_if_not_installed("data.table")
  changes <- list(
    function(table) data.table::setorderv(table, "x"),
    function(table) data.table::set(table, 5L, "x", 9),
    function(table) data.table::set(table, 5L, "y", 9),
    function(table) data.table::set(table, 5L, "w", 9)
  )
  for (change in changes) {
    table <- data.table::as.data.table(mixed_frame(100)[c("y", "x", "w")])
    fit <- sketchlm(y ~ x, table, weights = w)
    before <- coef(summary(fit))
    change(table)
    expect_input_error(hatvalues(fit), "object", "changed in place")
    expect_input_error(model.frame(fit), "object", "changed in place")
    expect_identical(coef(summary(fit)), before)
  }
})

test_that("integer64 is a number everywhere, also inside a term", {
  skip_if_not_installed("bit64")
  plain <- gappy_frame(100)[c("y", "gappy", "count")]
  plain$big <- 3e9 * seq_len(100) + 1
  data <- plain
  data[-1] <- lapply(data[-1], bit64::as.integer64)
  for (formula in c(
    y ~ big + gappy, y ~ poly(big, 2), y ~ I(count * 0.3) + I(big^2), y ~ scale(big), big ~ y,
    y ~ factor(count > 3) + offset(gappy)
  )) {
    expect_like_lm(formula, data, plain)
  }
  unit <- bit64::as.integer64(7)
  expect_equal(
    unname(coef(sketchlm(y ~ I(unit * y^2) + ., plain))),
    unname(coef(lm(y ~ I(7 * y^2) + ., plain)))
  )
  big <- data$big
  y <- data$y
  expect_equal(coef(sketchlm(y ~ poly(big, 2))), coef(lm(y ~ poly(big, 2), plain)))
  expect_equal(
    vcov(sketchlm(y ~ big, data, weights = gappy)), vcov(lm(y ~ big, plain, weights = gappy))
  )
})

test_that("dates, times and durations are numbers in the units of the fit", {
  data <- mixed_frame(100)
  data$time <- as.POSIXct("2021-03-01", tz = "UTC") + 3e7 * data$w
  data$wait <- as.difftime(data$z, units = "hours")
  expect_like_lm(y ~ day + time + wait, data)
  fit <- sketchlm(y ~ day + time + wait, data)
  new <- data
  units(new$wait) <- "mins"
  expect_equal(predict(fit, new), fitted(fit))
  new$day <- as.POSIXct(new$day)
  expect_input_error(predict(fit, new), "newdata", "`day` as POSIXct")
})

test_that("a minute of POSIXct has its slope, with the standard error of the shifted data", {
  data <- data.frame(time = .POSIXct(1.8e9 + 0:59, "UTC"), y = 0.5 * (0:59) + sin(1:60))
  expect_ratio_one(
    coef(summary(sketchlm(y ~ time, data)))[2, 1:2], coef(summary(lm(data$y ~ I(0:59))))[2, 1:2],
    1e-7
  )
})

test_that("labelled vectors are their values", {
  plain <- gappy_frame(100)[c("y", "gappy", "g")]
  data <- plain
  data$gappy <- structure(data$gappy, labels = c(none = 0L), class = "labelled")
  data$y <- structure(data$y, label = "Outcome", class = c("labelled", "numeric"))
  expect_like_lm(y ~ gappy + g, data, plain)

  # As in SPSS files, where a code such as 99 may stand for a missing value.
  registerS3method("is.na", "coded_missing", function(x) unclass(x) == 99)
  data$gappy <- structure(replace(plain$gappy, is.na(plain$gappy), 99L), class = "coded_missing")
  expect_equal(coef(sketchlm(y ~ gappy + g, data)), coef(lm(y ~ gappy + g, plain)))
})

test_that("names may need backticks, and text may have any encoding", {
  data <- mixed_frame(100)[c("y", "x", "g")]
  names(data) <- c("the y", "2 x", "g:h")
  expect_like_lm(`the y` ~ `2 x` * `g:h`, data)
  expect_equal(drop1(sketchlm(`the y` ~ ., data)), drop1(lm(`the y` ~ ., data)))

  skip_if_not(l10n_info()[["UTF-8"]])
  plain <- data.frame(y = data[[1]], town = rep_len(c("Z\u00fcrich", "Malm\u00f6", "Bern"), 100))
  mixed <- plain
  mixed$town[1:50] <- iconv(mixed$town[1:50], "UTF-8", "latin1")
  expect_like_lm(y ~ town, mixed, plain)
  expect_equal(predict(sketchlm(y ~ town, plain), mixed), fitted(lm(y ~ town, plain)))
  Encoding(mixed$town) <- "bytes"
  expect_input_error(sketchlm(y ~ town, mixed), "data", "bytes")
})

test_that("variables of a function that has returned still serve the methods", {
  fit_with <- function(fitter, u = mtcars$wt, v = mtcars$mpg, k = 2) fitter(v ~ poly(u, k))
  fit <- fit_with(sketchlm)
  reference <- fit_with(lm)
  expect_equal(rstudent(fit), rstudent(reference))
  expect_equal(fit$model, reference$model, ignore_formula_env = TRUE)
  expect_equal(predict(fit, list(u = 1:3), TRUE), predict(reference, list(u = 1:3), TRUE))
})
