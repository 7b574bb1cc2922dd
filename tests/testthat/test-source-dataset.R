skip_if_not_installed("arrow")
skip_if_not_installed("dplyr")

# Arrow's scanner keeps the order of the rows, which collect() does not.
expect_scanned_fit <- function(x, ...) {
  expect_collected_fit(in_small_chunks(from_table(x)), arrow::Scanner$create(x)$ToTable(), ...)
}

local_dataset <- function(data, ..., envir = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = envir)
  arrow::write_dataset(data, folder, ...)
  folder
}

test_that("Arrow tables and batches give the fit of their data frame", {
  data <- typed_rows()
  expect_collected_fit(in_small_chunks(from_table(arrow::arrow_table(data))), data)
  expect_collected_fit(in_small_chunks(from_table(arrow::record_batch(data))), data)
  grouped <- arrow::arrow_table(dplyr::group_by(data, town))
  expect_collected_fit(from_table(grouped), data, y ~ x)
  expect_output(print(from_table(grouped)), "Data in the Arrow table")
  expect_scanned_fit(dplyr::filter(arrow::arrow_table(data), w > 0.2))
})

test_that("datasets of any format and partitioning give the collected fit", {
  data <- typed_rows()
  hive <- local_dataset(data, partitioning = c("town", "count"))
  expect_identical(from_table(arrow::open_dataset(hive))$kind, "dataset")
  expect_scanned_fit(arrow::open_dataset(hive))
  as_text <- arrow::hive_partition(town = arrow::utf8(), count = arrow::utf8())
  expect_scanned_fit(arrow::open_dataset(hive, partitioning = as_text), y ~ x + count)
  encoded <- arrow::hive_partition(segment_encoding = "none")
  expect_scanned_fit(arrow::open_dataset(hive, partitioning = encoded), y ~ x + town)
  plain <- local_dataset(data[-19L, ], partitioning = "count", hive_style = FALSE)
  expect_scanned_fit(arrow::open_dataset(plain, partitioning = "count"))
  expect_scanned_fit(arrow::open_dataset(local_dataset(data, format = "arrow"), format = "arrow"))
})

test_that("a dataset's files take its types, and a column that one lacks is missing", {
  data <- typed_rows()
  folder <- withr::local_tempdir()
  arrow::write_parquet(data[c("y", "w", "x")], file.path(folder, "1.parquet"))
  arrow::write_parquet(transform(data, x = count), file.path(folder, "2.parquet"))
  arrow::write_parquet(data[c("y", "w")], file.path(folder, "3.parquet"))
  expect_scanned_fit(arrow::open_dataset(folder), y ~ w + x)
})

test_that("a query's filters and columns apply, and files that it excludes are not read", {
  folder <- local_dataset(typed_rows(), partitioning = "count")
  dataset <- arrow::open_dataset(folder)
  query <- dplyr::mutate(dplyr::filter(dataset, w > 0.1, count != 2L), x = x * w, z = w^2)
  expect_scanned_fit(dplyr::rename(query, place = town), y ~ x + z + place + count)
  writeLines("broken", file.path(folder, "count=5", "part-0.parquet"))
  expect_scanned_fit(dplyr::filter(dataset, count < 4L))
  expect_error(sketchlm(y ~ x, from_table(dataset)), "count=5", class = "sketchlm_error_input")
  none <- from_table(dplyr::filter(dataset, count > 9L))
  expect_error(sketchlm(y ~ x, none), "no rows", class = "sketchlm_error_input")
})

test_that("queries that sort, join or aggregate give the collected fit", {
  dataset <- arrow::open_dataset(local_dataset(typed_rows(), partitioning = "count"))
  sorted <- dplyr::arrange(dataset, w)
  computed <- dplyr::arrange(dataset, dplyr::desc(w * w))
  for (query in list(sorted, computed, head(computed, 99L))) {
    expect_collected_fit(in_small_chunks(from_table(query)), dplyr::collect(query), y ~ x + town)
  }
  joined <- dplyr::inner_join(dataset, data.frame(count = 1:4, rate = c(3, 1, 4, 1)), "count")
  expect_collected_fit(from_table(joined), dplyr::collect(joined), y ~ poly(w, 2) + rate, FALSE)
  means <- dplyr::summarise(dplyr::group_by(dataset, count, flag), y = mean(y), w = mean(w))
  expect_collected_fit(from_table(means), dplyr::collect(means), y ~ w, FALSE)
})

test_that("dictionaries of numbers and fields of structs give the collected fit", {
  coded <- arrow::DictionaryArray$create(c(0L, 1L, 0L, 1L, 2L), c(20L, 10L, 5L))
  table <- arrow::arrow_table(y = c(1, 2, 4, 8, 3), k = coded, s = data.frame(u = 5:1, v = 1:5)^2)
  expect_collected_fit(from_table(table), suppressWarnings(as.data.frame(table)), y ~ k)
  dataset <- arrow::open_dataset(local_dataset(table[, c("y", "s")]))
  expect_scanned_fit(dplyr::mutate(dataset, k = s$u), y ~ k)
  expect_scanned_fit(dplyr::transmute(dplyr::filter(dataset, s$u > 1), y), y ~ 1)
})

test_that("a key replaces the column of that name in a dataset's files, as in Arrow", {
  folder <- withr::local_tempdir()
  for (state in c(1L, 6L)) {
    dir.create(inner <- file.path(folder, paste0("state=", state)))
    arrow::write_parquet(data.frame(y = state + 1:3, state = 7:9), file.path(inner, "a.parquet"))
  }
  dataset <- arrow::open_dataset(folder)
  expect_identical(from_table(dataset)$kind, "dataset")
  expect_scanned_fit(dataset, y ~ state)
  expect_scanned_fit(dplyr::filter(dataset, state > 1L, y > 0), y ~ 1)
  expect_collected_fit(folder, arrow::Scanner$create(dataset)$ToTable(), y ~ state)
  # Arrow takes no keys from files that are listed.
  files <- list.files(folder, recursive = TRUE, full.names = TRUE)
  listed <- arrow::open_dataset(files)
  expect_scanned_fit(listed, y ~ state)
  expect_collected_fit(files, arrow::Scanner$create(listed)$ToTable(), y ~ state)
})

test_that("a dataset within a table that has a log gets a warning", {
  folder <- local_dataset(typed_rows())
  dir.create(file.path(folder, "_delta_log"))
  writeLines("{}", file.path(folder, "_delta_log", "0.json"))
  dataset <- arrow::open_dataset(folder)
  for (x in list(dataset, head(dplyr::arrange(dataset, w)))) {
    expect_warning(from_table(x), "Delta Lake", class = "sketchlm_warning_files")
  }
  expect_input_error(sketchlm(y ~ x, folder), "data", "Delta Lake.*delta_scan")
})

test_that("a table or a dataset that is given as it is, is collected", {
  data <- typed_rows()
  reference <- lm(y ~ w + town, data)
  for (x in list(arrow::arrow_table(data), arrow::open_dataset(local_dataset(data)))) {
    fit <- sketchlm(y ~ w + town, x)
    expect_equal(residuals(fit), residuals(reference))
    expect_equal(predict(fit, x), predict(reference, data))
  }
})
