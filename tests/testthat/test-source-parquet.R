skip_if_not_installed("arrow")
skip_if_not_installed("dplyr")

local_parquet <- function(data, ..., envir = parent.frame()) {
  path <- withr::local_tempfile(.local_envir = envir)
  arrow::write_parquet(data, path, ...)
  path
}

test_that("a Parquet file gives the fit of its data frame, however it is cut", {
  data <- typed_rows()
  data$size <- `contrasts<-`(droplevels(data$size), value = stats::contr.sum(3))
  data$rank <- ordered(data$count %% 3L, 2:0)
  for (rows in c(1, 7, 1000)) {
    path <- local_parquet(data, chunk_size = rows)
    formula <- stats::update(typed_formula, ~ . + rank)
    fit <- sketchlm(formula, in_small_chunks(from_files(path)))
    expect_pooled_fit(fit, lm(formula, data))
    expect_collected_fit(path, data, y ~ poly(w, 2) + town + splines::ns(`a "b"`, 3))
  }
  expect_output(print(from_files(path)), basename(path), fixed = TRUE)
})

test_that("decimals, 64-bit integers, zones and nested columns are as collected", {
  data <- typed_rows()
  table <- arrow::arrow_table(
    nest = data.frame(p = data$w, q = data$x), list = as.list(data$count), y = data$y,
    price = arrow::Array$create(round(100 * data$w, 2))$cast(arrow::decimal128(9, 2)),
    id = arrow::Array$create(data$count * 1e5)$cast(arrow::int64()),
    big = arrow::Array$create(round(data$`a "b"` * 1e4) * rep(c(1, 1e7), each = 150))$cast(
      arrow::int64()
    ),
    time = structure(data$time, tzone = "Asia/Tokyo"),
    wait = as.difftime(1:300 %% 7, units = "mins")
  )
  path <- local_parquet(table, chunk_size = 50)
  collected <- arrow::read_parquet(path)
  collected$big <- as.double(collected$big)
  expect_collected_fit(
    in_small_chunks(from_files(path)), collected, y ~ price + factor(id) + big + wait + months(time)
  )
})

test_that("64-bit integers stay distinct as levels, where only some row groups need 64 bits", {
  ids <- c(rep(c("100000", "7"), 4L), rep(c("9007199254740993", "9007199254740992", "100000"), 4L))
  data <- data.frame(y = sqrt(1:20), id = bit64::as.integer64(ids))
  path <- local_parquet(data, chunk_size = 4)
  source <- in_small_chunks(from_files(path), 16)
  fit <- sketchlm(y ~ factor(id), source)
  expect_identical(fit$xlevels[[1L]], c("7", "100000", "9007199254740992", "9007199254740993"))
  expect_equal(unname(predict(fit, source)), stats::ave(data$y, ids))
})

test_that("a folder's names give its partition columns", {
  folder <- withr::local_tempdir()
  arrow::write_dataset(typed_rows(), folder, partitioning = c("town", "count"))
  file.create(file.path(folder, c("_SUCCESS", ".part.crc")))
  collected <- arrow::Scanner$create(arrow::open_dataset(folder))$ToTable()
  expect_collected_fit(folder, collected)
  expect_collected_fit(paste0(folder, "/"), collected, y ~ . - w)
  expect_collected_fit(folder, collected, count ~ town)
  expect_warning(twice <- from_files(c(folder, folder)), class = "sketchlm_warning_files")
  expect_collected_fit(twice, rbind(collected, collected), y ~ factor(count))
  expect_collected_fit(list.files(folder, "parquet$", TRUE, TRUE, TRUE), collected, y ~ . - w)
})

test_that("long ids of unsigned and decimal types stay distinct", {
  ids <- list(
    c(long_ids, "18446744073709551614", "18446744073709551615"),
    c(long_ids, paste0("1", strrep("0", 30), 1:2))
  )
  types <- list(arrow::uint64(), arrow::decimal128(38, 0))
  for (i in 1:2) {
    written <- c("7", "100000", "7", "7", rep(ids[[i]], 2L))
    table <- arrow::arrow_table(y = sqrt(1:14), id = arrow::Array$create(written)$cast(types[[i]]))
    path <- local_parquet(table, chunk_size = 4)
    dataset <- arrow::open_dataset(path)
    for (source in list(from_files(path), from_table(table), from_table(dataset))) {
      fit <- sketchlm(y ~ factor(id), in_small_chunks(source, 16))
      expect_identical(fit$xlevels[[1L]], c("7", "100000", ids[[i]]))
      expect_equal(unname(predict(fit, source)), stats::ave(sqrt(1:14), written))
    }
  }
})

test_that("long ids name their clusters in Parquet and in Arrow", {
  data <- transform(typed_rows(), number = rep(1:60, 5L))
  data$id <- bit64::as.integer64("1500000000000000000") + data$number
  fit <- sketchlm(y ~ w, data)
  path <- local_parquet(data, chunk_size = 70)
  for (source in list(from_files(path), from_table(arrow::open_dataset(path)))) {
    expect_equal(
      vcov(fit, cluster = ~id, data = in_small_chunks(source)), vcov(fit, cluster = ~number),
      ignore_attr = TRUE
    )
  }
})

test_that("the pieces of a large file have each row once, and workers change no bit", {
  skip_if_not_installed("future")
  data <- typed_rows()
  source <- from_files(c(local_parquet(data, chunk_size = 70), local_parquet(data[0L, ])))
  source$parts <- c(lapply(1:7, function(i) c(file = 1, piece = i, of = 7)), source$parts[2L])
  source$labels <- rep(source$labels, c(7L, 1L))
  expect_collected_fit(source, data)
  fit <- sketchlm(typed_formula, source)
  predicted <- predict(fit, source)
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(coef(sketchlm(typed_formula, source)), coef(fit))
  expect_identical(predict(fit, source), predicted)
})

test_that("what is wrong with Parquet is named with its file", {
  data <- typed_rows()
  path <- local_parquet(data)
  refuses <- function(paths, pattern, formula = y ~ x) {
    expect_error(sketchlm(formula, paths), pattern, class = "sketchlm_error_input")
  }
  refuses(path, "no column `Town`.*Did you mean `town`", y ~ Town)
  other <- local_parquet(data["y"])
  refuses(c(path, other), paste0("no column `x` in .*", basename(other)))
  refuses(c(path, local_parquet(transform(data, x = town))), "`x` as numbers in .* but as text")
  text <- local_file(c("y,x", "1,2"))
  refuses(c(path, text), paste0("could not be read in .*", basename(text)))
  refuses(c(path, tempfile()), "not a file")
  refuses(c(path, withr::local_tempdir()), "empty folder")
  refuses(local_parquet(data[0L, ]), "no rows")
  expect_input_error(from_files(path, sep = ";"), "...")
  refuses(local_file(readBin(path, "raw", 500L)), "cut short")
})

test_that("1e7 rows in one row group fit in a heap smaller than they are", {
  i <- as.double(seq_len(1e7))
  data <- data.frame(a = i %% 101, b = i %% 103, c = i / 1e6)
  data$y <- 1 + 2 * data$a - 3 * data$b + data$c / 2
  path <- local_parquet(data, chunk_size = 1e7, use_dictionary = FALSE)
  expect_fit_in_small_heap(paste("data <-", deparse(path)))
})
