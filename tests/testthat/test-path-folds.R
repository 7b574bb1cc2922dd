months <- monthly_rows()
everything <- all_rows(months)
lambda <- c(0.3, 0.03, 0)

ridge <- function(data, folds, ...) {
  sketchlm_path(
    y ~ x + w + flag, data, alpha = 0, lambda = lambda, standardize = FALSE, folds = folds, ...
  )
}

test_that("a column names the folds in memory and in a source, and an id names those of fits", {
  expected <- ridge(everything, everything$month)$cv
  shuffled <- everything[order(sin(1:450)), ]
  written <- in_blocks(local_file(lines_of(everything)), bytes = 20000)
  for (data in list(shuffled, in_chunks(shuffled, c(1, 200)), written)) {
    expect_equal(ridge(data, ~month)$cv, expected)
  }
  fits <- lapply(months, function(rows) sketchlm(y ~ x + w + flag + k, rows))
  expect_equal(ridge(from_fits(fits), 1:3)$cv, expected)
  expect_equal(ridge(from_fits(fits), c(1, 2, 1))$cv, ridge(everything, ~ month %% 2)$cv)
  for (folds in list(3, ~month, 1:2)) {
    expect_input_error(ridge(from_fits(fits), folds), "folds", "each fit")
  }
  fits <- lapply(months, function(rows) sketchlm(y ~ x + g, rows, weights = w, model = FALSE))
  parts <- c("coefficients", "cv")
  expected <- sketchlm_path(y ~ x + g, everything, alpha = 1, folds = ~month, weights = w)
  expect_equal(
    sketchlm_path(y ~ x + g, from_fits(fits), alpha = 1, folds = 1:3)[parts], expected[parts]
  )
})

test_that("forward validation predicts each fold from the earlier ones, in the order of the ids", {
  errors <- vapply(lambda, function(value) {
    squares <- unlist(lapply(2:3, function(month) {
      fit <- sketchlm(
        y ~ x + w + flag, all_rows(months[seq_len(month - 1)]), penalty = l2_penalty(value)
      )
      (months[[month]]$y - predict(fit, months[[month]]))^2
    }))
    mean(squares)
  }, 0)
  data <- everything[450:1, ]
  data$name <- factor(month.abb[data$month], month.abb)
  data$day <- as.Date("2024-01-01") + 31 * data$month
  data$text <- sprintf("2024-%02d", data$month)
  data$number <- 5 * data$month
  for (folds in list(~name, ~day, ~text, ~number)) {
    for (rows in list(data, in_chunks(data, c(100, 200)))) {
      expect_equal(expect_silent(ridge(rows, folds, validation = "forward"))$cv$error, errors)
    }
  }
  expect_equal(ridge(data, data$day, validation = "forward")$cv$error, errors)
  expect_warning(
    ridge(data, ~ as.character(name), validation = "forward"), "\"Feb\", \"Jan\" and \"Mar\"",
    class = "sketchlm_warning_order"
  )
})

test_that("one predicted fold has an error but no spread", {
  path <- ridge(everything, ~ month > 1, validation = "forward")
  expect_true(all(path$cv$error > 0, is.na(path$cv$se)))
  expect_identical(path$lambda_1se, path$lambda_best)
  expect_output(print(path), "2-fold forward validation")
  withr::local_pdf(NULL)
  expect_silent(plot(path))
})

test_that("folds that have no meaning are refused", {
  expect_input_error(ridge(everything, 3, validation = "forward"), "validation", "order")
  expect_input_error(ridge(everything, ~month, validation = "back"), "validation")
  expect_input_error(ridge(everything, ~ month + g), "folds", "one variable")
  for (data in list(everything, in_parts(everything, 2))) {
    expect_input_error(ridge(data, ~z), "folds", "NA in row")
    expect_input_error(ridge(data, ~ month > 0), "folds", "fewer than two")
    expect_error(ridge(data, ~moth), "moth", class = "sketchlm_error_input")
  }
})
