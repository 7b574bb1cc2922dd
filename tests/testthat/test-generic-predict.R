test_that("predictions on new rows are lm()'s", {
  data <- mixed_frame(300)
  new <- mixed_frame(20, seed = 2)
  new$f <- as.character(new$f)
  new$g <- factor(new$g, c("west", "unused", "south", "north", "east"))
  for (formula in c(y ~ f * x + g, y ~ 0 + g + flag + day, y ~ m:f + o, y ~ 1, y ~ x + offset(z))) {
    fit <- sketchlm(formula, data, offset = count)
    expect_equal(predict(fit, new), predict(lm(formula, data, offset = count), new))
  }
  expect_identical(predict(fit), fitted(fit))
  expect_length(predict(fit, new[0, ]), 0L)
})

test_that("data-dependent terms and contrasts are those of the fit", {
  data <- mixed_frame(100)
  contrasts(data$f) <- contr.sum(3)
  fit <- sketchlm(y ~ poly(x, 2) + scale(z) + splines::ns(w, 2) + f + g, data)
  withr::local_options(contrasts = c("contr.helmert", "contr.poly"))
  expect_equal(predict(fit, droplevels(data[7, ])), fitted(fit)[7])
})

test_that("a missing value gives NA in its row alone", {
  data <- mixed_frame(100)
  fit <- sketchlm(y ~ x + g + flag + count, data)
  for (name in c("x", "g", "flag", "count")) {
    new <- data[1:5, ]
    new[[name]][3] <- NA
    expect_equal(predict(fit, new), replace(fitted(fit)[1:5], 3, NA))
    new[[name]] <- NA
    expect_identical(unname(predict(fit, new)), rep(NA_real_, 5))
  }
})

test_that("an offset is added", {
  data <- data.frame(x = 1:5, z = c(3, 1, 4, 1, 5))
  data$y <- 2 * data$x + data$z
  expect_equal(predict(sketchlm(y ~ x + offset(z), data), data.frame(x = 1, z = 100))[[1]], 102)
})

test_that("new data that does not match is refused", {
  fit <- sketchlm(y ~ g + u, data.frame(g = c("a", "b", "c", "a"), u = c(1, 5, 2, 4), y = 1:4))
  expect_input_error(predict(fit, data.frame(g = "d", u = 1)), "newdata", '"d"')
  expect_input_error(predict(fit, data.frame(g = "a", u = "1")), "newdata", "`u`")
  expect_input_error(predict(fit, data.frame(g = "a")), "newdata", "'u'")
})

test_that("a matrix fit predicts from a matrix", {
  x <- as.matrix(mtcars[2:4])
  fit <- sketchlm_fit(x, mtcars$mpg)
  expect_equal(predict(fit, x), drop(x %*% coef(fit)))
  expect_equal(predict(fit, x[, 3:1]), predict(fit, x))
  expect_input_error(predict(fit, x[, 1:2]), "newdata", "2 columns")
})

test_that("rows with missing values keep their place in intervals, or follow `na.action`", {
  data <- gappy_frame(100)
  fit <- sketchlm(y ~ gappy + g, data)
  reference <- lm(y ~ gappy + g, data)
  new <- data[1:5, ]
  new$g[4] <- NA
  for (action in list(na.pass, na.omit)) {
    expect_equal(
      predict(fit, new, TRUE, interval = "prediction", na.action = action),
      predict(reference, new, TRUE, interval = "prediction", na.action = action)
    )
  }
  expect_equal(predict(fit, new, type = "terms"), predict(reference, new, type = "terms"))
})

test_that("only a row that the data does not determine gets a warning", {
  data <- mixed_frame(300)
  empty <- data$f == "a" & data$g == "west"
  fit <- sketchlm(y ~ f * g + day, data, subset = !empty)
  expect_no_warning(predict(fit, data[!empty, ]))
  expect_warning(
    predict(fit, data[c(which(!empty)[1:3], which(empty)[1]), ]),
    paste0("row ", which(empty)[1], "[.]"),
    class = "sketchlm_warning_estimability"
  )
})

test_that("the response may be on the right-hand side", {
  for (formula in c(mpg ~ mpg + wt, mpg ~ wt + mpg + factor(cyl), mpg ~ mpg * wt, mpg ~ mpg)) {
    # model.matrix() warns that it drops the term.
    fit <- suppressWarnings(sketchlm(formula, mtcars))
    reference <- suppressWarnings(lm(formula, mtcars))
    expect_equal(predict(fit, mtcars), fitted(reference))
  }
  fit <- suppressWarnings(sketchlm(mpg ~ mpg + wt, mtcars))
  for (type in c("response", "terms")) {
    expect_equal(
      predict(fit, mtcars["wt"], TRUE, type = type),
      predict(lm(mpg ~ wt, mtcars), mtcars["wt"], TRUE, type = type)
    )
  }
})

test_that("new columns whose names contradict their positions get a warning", {
  x <- cbind(tv = mtcars$wt, radio = mtcars$hp, web = mtcars$qsec)
  fit <- sketchlm_fit(x, mtcars$mpg)
  named <- function(...) `colnames<-`(x, c(...))
  for (new in list(named("web", "radio", "TV"), named("Radio", "b", "c"))) {
    expect_warning(predict(fit, new), "column 1", class = "sketchlm_warning_columns")
  }
  for (new in list(x[, 3:1], unname(x), named("TV", "Radio", "other"))) {
    expect_equal(predict(fit, new), fitted(fit))
  }
  # Columns without names are not x1, x2 and x3.
  fit <- sketchlm_fit(named("x3", "x2", "x1"), mtcars$mpg)
  expect_equal(predict(fit, unname(x)), fitted(fit))
})

test_that("`rankdeficient` says what becomes of a row that is not determined", {
  data <- gappy_frame(100)
  fit <- sketchlm(y ~ x + z + twice, data)
  new <- data[1:3, ]
  new$twice[2] <- new$twice[2] + 0.01
  expected <- predict(lm(y ~ x + z, data), new)
  expect_equal(predict(fit, new, rankdeficient = "NA"), replace(expected, 2, NA))
  limits <- predict(fit, new, interval = "confidence", rankdeficient = "NA")
  expect_equal(unname(rowSums(is.na(limits))), c(0, 3, 0))
  expect_identical(attr(predict(fit, new, rankdeficient = "non-estim"), "non-estim"), c(`2` = 2L))
  expect_warning(predict(fit, new, rankdeficient = "NAwarn"), "row 2")
  expect_equal(predict(fit, new, tol = 0.1), expected)
})

test_that("a model without columns has no terms to predict", {
  expect_identical(dim(predict(sketchlm(mpg ~ 0, mtcars), type = "terms")), c(32L, 0L))
})
