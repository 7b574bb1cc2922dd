expect_same_effects <- function(fit, reference) {
  expect_dummy_fit(fit, reference)
  expect_equal(absorbed_effects(fit), absorbed_effects(reference))
  if (!is.matrix(coef(fit))) {
    fields <- c("r.squared", "within.r.squared", "absorbed", "fstatistic")
    expect_equal(summary(fit)[fields], summary(reference)[fields])
  }
}

test_that("a source gives the fit in memory, however its rows are cut", {
  data <- worker_panel(30, 4, 12)[-c(2:4, 50), ]
  data$g <- as.character(data$g)
  data$firm[9] <- data$x[30] <- NA
  data$sex <- data$worker %% 2 / 3
  formulas <- c(
    y ~ x + g + sex | worker, y ~ x * g + offset(z) | year + firm + worker,
    cbind(y, z) ~ x | firm:g + worker,
    y ~ 1 | worker + firm
  )
  for (by in list(data$year, data$worker %/% 7, data$g, 1)) {
    for (formula in formulas) {
      expect_same_effects(
        sketchlm(formula, split_source(data, by), weights = w), sketchlm(formula, data, weights = w)
      )
    }
  }
  formula <- y ~ x + z + g | worker + firm
  for (standardize in list(TRUE, "weighted")) {
    lasso <- l1_penalty(0.1, standardize = standardize)
    fit <- sketchlm(formula, data, nonneg("z"), weights = w, penalty = lasso)
    expect_same_effects(update(fit, data = split_source(data, data$year)), fit)
    path <- sketchlm_path(formula, data,
      standardize = standardize, weights = w, constraint = nonneg("z"), lambda = 1
    )
    expect_equal(coef(as_sketchlm(path, 0.1)), coef(fit))
  }
})

test_that("one pass keeps a row for each level, however many rows there are", {
  reads <- 0
  part <- function(i) {
    reads <<- reads + 1
    data.frame(id = seq_len(20000), x = sin(seq_len(20000)^2 * i), y = cos(seq_len(20000) * i^2))
  }
  fit <- sketchlm(y ~ x | id, from_chunks(1:6, part))
  expect_identical(reads, 6)
  whole <- do.call(rbind, lapply(1:6, part))
  within <- lapply(whole[c("x", "y")], function(v) v - ave(v, whole$id))
  expect_equal(coef(fit), coef(lm(y ~ 0 + x, within)))
  expect_equal(df.residual(fit), 120000 - 20001)
  expect_identical(dim(fit$absorbed$effects$id$table), c(2L, 20000L))
  expect_refusal(
    sketchlm(y ~ x | id + I(id %/% 1.5), from_chunks(1:2, part)), "limit for the others together"
  )
})

test_that("a file's dates, codes and long ids are labels, and its rows can be read again", {
  skip_if_not_installed("data.table")
  data <- worker_panel()
  data$w[data$year == 2001 | data$worker == 3] <- 0
  data <- transform(data,
    id = paste0("15000000000000000", 10 + worker), day = as.Date("2020-01-01") + year,
    code = c("06", "6", "6.0")[g], stamp = 1.7e9 + round(1e5 * z)
  )
  files <- vapply(split(data, data$year), function(part) {
    file <- withr::local_tempfile(fileext = ".csv", .local_envir = parent.frame(3L))
    write.csv(part, file, row.names = FALSE)
    file
  }, "")
  formula <- y ~ x + stamp | id + day + code
  fit <- sketchlm(formula, files, weights = w)
  reference <- sketchlm(formula, data, weights = w)
  expect_dummy_fit(fit, reference)
  for (cluster in c(~firm, ~ worker + year, ~id)) {
    expect_equal(vcov(fit, cluster = cluster, data = files), vcov(reference, cluster = cluster))
  }
  expect_equal(vcov(fit, type = "HC1", data = data), vcov(reference, type = "HC1"))
  weighed <- data[data$w > 0, ]
  expect_equal(predict(fit, weighed), predict(reference, weighed))
  data$id[6:7] <- data$id[11]
  expect_refusal(
    vcov(fit, type = "HC1", data = data), "must be the data that the fit was made from"
  )
})

test_that("a path on a source has the folds of one in memory", {
  data <- worker_panel()
  data$fold <- seq_len(200)^2 %% 11 %% 4
  data$w[data$year == 2002] <- 0
  for (folds in c(~fold, ~ I(worker %% 3), ~year)) {
    path <- function(data) {
      sketchlm_path(
        y ~ x + z + g | worker + firm, data, lambda = c(0.3, 0.01), folds = folds, weights = w
      )
    }
    fields <- c("coefficients", "cv", "deviance")
    expect_equal(path(split_source(data, -data$worker %/% 9))[fields], path(data)[fields])
  }
  withr::local_seed(1)
  random <- sketchlm_path(
    y ~ x + z | worker, split_source(data, data$year), lambda = c(9, 0), folds = 5
  )
  expect_lt(random$cv$error[2L], random$cv$error[1L])
  expect_gt(random$cv$error[2L], random$deviance[2L] / 200)
})
