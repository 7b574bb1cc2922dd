test_that("from_table() takes only the tables of an engine", {
  for (x in list(NULL, "trips", 1, list(), sum)) expect_input_error(from_table(x), "x")
  expect_input_error(from_table(), "x")
  expect_error(from_table(mtcars), "Pass a data frame as `data`", class = "sketchlm_error_input")
})

test_that("a lazy table is read in chunks, and a bare one is collected", {
  skip_if_not_installed("dbplyr")
  skip_if_not_installed("RSQLite")
  con <- DBI::dbConnect(RSQLite::SQLite())
  DBI::dbWriteTable(con, "trips", typed_rows())
  lazy <- dplyr::mutate(dplyr::filter(dplyr::tbl(con, "trips"), w > 0.1), z = w * w)
  source <- in_small_chunks(from_table(dplyr::group_by(lazy, size)))
  expect_collected_fit(source, dplyr::collect(lazy), y ~ `a "b"` + poly(z, 2) + town)
  expect_length(residuals(sketchlm(y ~ z, lazy)), nrow(dplyr::collect(lazy)))
  expect_error(sketchlm(y ~ zz, source), "no column `zz` in the lazy table")
  # The database would fail on this column, if it were selected.
  broken <- from_table(dplyr::mutate(lazy, bad = dbplyr::sql("no_such_function(w)")))
  expect_collected_fit(broken, dplyr::collect(lazy), y ~ z)
  expect_input_error(sketchlm(y ~ bad, broken), "data")
  DBI::dbDisconnect(con)
  expect_input_error(sketchlm(y ~ z, source), "data")
  expect_input_error(from_table(lazy), "x")
})

test_that("a sorted lazy table has the rows and the order that collect() gives", {
  skip_if_not_installed("dbplyr")
  skip_if_not_installed("RSQLite")
  con <- DBI::dbConnect(RSQLite::SQLite())
  withr::defer(DBI::dbDisconnect(con))
  scores <- data.frame(score = c(-9, -8, -7, 1, 2, 3), x = c(1:3, 1:3), y = c(1, 2, 3.5, 2, 4, 7))
  DBI::dbWriteTable(con, "scores", scores)
  table <- dplyr::mutate(dplyr::tbl(con, "scores"), score = abs(score))
  sorted <- dplyr::arrange(table, dplyr::desc(score))
  for (lazy in list(sorted, head(sorted, 3L), dplyr::arrange(table, dbplyr::sql("1")))) {
    expect_collected_fit(from_table(lazy), dplyr::collect(lazy), y ~ x)
  }
})

test_that("a lazy table on DuckDB keeps its types and its order", {
  skip_if_not_installed("dbplyr")
  con <- local_duckdb()
  DBI::dbWriteTable(con, "trips", typed_rows())
  lazy <- dplyr::arrange(dplyr::tbl(con, "trips"), w)
  expect_collected_fit(in_small_chunks(from_table(lazy)), dplyr::collect(lazy))
})

test_that("an engine's missing package is named, with how to install it", {
  library <- withr::local_tempdir()
  file.copy(system.file(package = "sketchlm"), library, recursive = TRUE)
  found <- run_in_new_r(c(
    "assign('.lib.loc', Sys.getenv('R_LIBS'), environment(.libPaths))",
    "say <- function(code) writeLines(tryCatch(code, sketchlm_error_package = conditionMessage))",
    "writeBin(charToRaw('PAR1....PAR1'), file <- tempfile())",
    "say(sketchlm(y ~ x, file))",
    "for (kind in c('Dataset', 'tbl_sql', 'tbl_spark')) say(from_table(structure(1, class = kind)))"
  ), c(R_LIBS = library))
  named <- sub(".*install.packages\\(\"(.*)\"\\).*", "\\1", found)
  expect_identical(named, c("arrow", "arrow", "dbplyr", "sparklyr"))
})
