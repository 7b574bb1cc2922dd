test_that("labels of any type give the same fit, and are matched across types", {
  data <- worker_panel()
  fit <- sketchlm(y ~ x | worker + firm, data)
  id <- data$worker
  labels <- list(
    integer = 100000L * id, double = 1e5 * id, negative = -id, fraction = id / 7, long = 1e15 + id,
    text = paste0("w", id), factor = factor(id, 50:1), date = as.Date("2020-01-01") + id,
    time = as.POSIXct("2020-01-01", "UTC") + id / 2, duration = as.difftime(id, units = "days")
  )
  for (name in names(labels)) {
    data$id <- labels[[name]]
    other <- sketchlm(y ~ x | id + firm, data)
    expect_equal(fitted(other), fitted(fit), label = name)
    expect_identical(df.residual(other), df.residual(fit))
    expect_equal(predict(other, data[200:150, ]), fitted(fit)[200:150], label = name)
    expect_false(anyDuplicated(names(absorbed_effects(other)$id)) > 0, label = name)
  }
  forms <- list(
    list(labels$integer, labels$double, as.character(labels$integer)),
    list(labels$integer, factor(labels$double)),
    list(labels$date, format(labels$date)), list(sprintf("%03d", id), id)
  )
  for (same in forms) {
    for (own in same) {
      other <- sketchlm(y ~ x | id + firm, transform(data, id = own))
      for (new in same) expect_equal(predict(other, transform(data, id = new)), fitted(fit))
    }
  }
  dated <- sketchlm(y ~ x | id, transform(data, id = labels$date))
  expect_refusal(predict(dated, transform(data, id = labels$time)), "POSIXct, but the fit has Date")
})

test_that("labels that R takes for one are one level", {
  data <- worker_panel(4)
  latin <- iconv("caf\u00e9", "UTF-8", "latin1")
  data$text <- c("caf\u00e9", latin, "tea", "tea")[data$worker]
  data$number <- c(0.3, 0.1 + 0.2, 1, 1)[data$worker]
  expected <- fitted(lm(y ~ x + text, data))
  expect_equal(fitted(sketchlm(y ~ x | text, data)), expected)
  fit <- sketchlm(y ~ x | number, data)
  expect_equal(fitted(fit), expected)
  expect_equal(predict(fit, data[6:10, ]), expected[6:10])
})

test_that("long ids keep every digit", {
  skip_if_not_installed("bit64")
  data <- worker_panel()
  fit <- sketchlm(y ~ x | worker:g, data)
  data$id <- bit64::as.integer64("1500000000000000000") + data$worker
  expect_warning(sketchlm(y ~ x | I(1.5e18 + worker), data), "rounding may have merged")
  long <- sketchlm(y ~ x | factor(id):g, data)
  expect_equal(fitted(long), fitted(fit))
  expect_equal(predict(long, transform(data, id = as.character(id))), fitted(fit))
  expect_match(names(absorbed_effects(long)[[1L]])[1L], "^1500000000000000001:")
  expect_refusal(predict(long, transform(data, id = 1.5e18)), "cannot tell the fit's levels apart")
})

test_that("a bar between logical values stays `or`, with a warning whose advice works", {
  data <- transform(worker_panel(), a = x > 0, b = z > 2, wet = firm == "f01")
  formulas <- c(
    y ~ a | b, y ~ x > 0 | !b, y ~ a | b | wet, y ~ a & wet | firm %in% c("f02", "f03"),
    y ~ z + (a | b)
  )
  for (formula in formulas) {
    expect_warning(fit <- sketchlm(formula, data), "logical `or`", class = "sketchlm_warning_bar")
    expect_equal(coef(fit), coef(lm(formula, data)))
    expect_equal(predict(fit, data), fitted(fit))
  }
  expect_warning(fit <- sketchlm(y ~ a | b, data), "I(a | b)", fixed = TRUE)
  expect_equal(fitted(expect_silent(sketchlm(y ~ I(a | b), data))), fitted(fit))
  expect_equal(
    fitted(expect_silent(sketchlm(y ~ a | factor(b), data))), fitted(lm(y ~ a + b, data))
  )
  expect_equal(fitted(expect_silent(sketchlm(y ~ x | b, data))), fitted(lm(y ~ x + b, data)))
  expect_equal(
    fitted(expect_silent(sketchlm(y ~ a | year, data))), fitted(lm(y ~ a + factor(year), data))
  )
  expect_warning(from_source <- sketchlm(y ~ a | b, split_source(data, data$year)), "logical `or`")
  expect_equal(coef(from_source), coef(fit))
})

test_that("what is not supported is refused by name", {
  data <- worker_panel()
  refuses <- function(formula, pattern) expect_refusal(sketchlm(formula, data), pattern)
  refuses(y ~ x | worker[z], "varying slopes `worker\\[z\\]`")
  refuses(y ~ x | firm + worker[[z]], "varying slopes")
  refuses(y ~ x | worker[z, w], "varying slopes")
  refuses(y ~ x | worker | z ~ w, "instrument")
  refuses(y ~ x | z ~ w, "instrument")
  refuses(y ~ x | worker | (z ~ w) | firm, "instrument")
  refuses(y ~ x | worker | firm, "second bar")
  refuses(y ~ x + (1 | worker), "random effects")
  refuses(y ~ x | 0, "must name effects")
  refuses(y ~ x | firm + offset(z), "must name effects")
  refuses(y ~ x | ., "dot after the bar")
  refuses(y ~ x | cbind(worker, year), "not a vector")
  refuses(y ~ x | wroker, "wroker")
  expect_refusal(sketchglm(y > 0 ~ x | firm, binomial, data), "sketchglm.*absorbed effects")
  fit <- sketchlm(y ~ x | firm, data)
  expect_refusal(add_rows(fit, data), "absorbed effects")
  expect_refusal(sketchlm(y ~ x, from_fits(fit)), "absorbed effects")
  expect_refusal(
    sketchlm(y ~ x | firm, from_fits(sketchlm(y ~ x + firm, data))), "absorbed effects"
  )
  expect_equal(coef(sketchlm(y ~ x | data[, "firm"], data)), coef(fit))
})

test_that("update() changes either side of the bar", {
  data <- worker_panel()
  fit <- sketchlm(y ~ x + z | worker + firm^g, data, nonneg("z"))
  changes <- list(
    list(. ~ . - z, y ~ x | worker + firm^g), list(log(w) ~ ., log(w) ~ x + z | worker + firm^g),
    list(~ . + w, y ~ x + z + w | worker + firm^g), list(. ~ . | year, y ~ x + z | year),
    list(. ~ . | . + year, y ~ x + z | worker + firm:g + year),
    list(". ~ z | . - firm:g", y ~ z | worker),
    list(. ~ . | 0, y ~ x + z)
  )
  for (change in changes) {
    expect_identical(deparse(formula(update(fit, change[[1L]]))), deparse(change[[2L]]))
  }
  expect_identical(
    coef(update(sketchlm(y ~ x, data), . ~ . | firm)), coef(sketchlm(y ~ x | firm, data))
  )
  expect_identical(coef(update(update(fit, . ~ . - z), . ~ . + z)), coef(fit))
  expect_identical(coef(sketchlm(terms(fit), data, nonneg("z"))), coef(fit))
  stepped <- step(sketchlm(y ~ x + w | worker, data), scope = ~ x + z + w, trace = 0)
  reference <- step(
    lm(y ~ factor(worker) + x + w, data), list(lower = ~ factor(worker), upper = ~ . + z), trace = 0
  )
  expect_dummy_fit(stepped, reference)
})
