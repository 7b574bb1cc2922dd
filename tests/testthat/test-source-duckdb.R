table_names <- function(con) {
  DBI::dbGetQuery(con, "SELECT table_name FROM duckdb_tables()")$table_name
}

test_that("a query on DuckDB gives the fit of its result, and leaves no table", {
  con <- local_duckdb()
  DBI::dbWriteTable(con, "trips", typed_rows())
  sql <- paste(
    "SELECT *, w::DECIMAL(9, 2) AS n, (w * 1e12)::BIGINT % 7777777777 AS c1,",
    "to_days(count * count) AS wait FROM trips ORDER BY w DESC;\n"
  )
  source <- in_small_chunks(from_query(con, sql))
  expect_identical(tail(duckdb_columns(con, sql), 3L), c("n", "c1", "wait"))
  formula <- stats::update(typed_formula, ~ . + poly(n, 2) + c1 + wait)
  expect_collected_fit(source, DBI::dbGetQuery(con, sql), formula)
  expect_input_error(sketchlm(y ~ I(1 / (count - 1)), source), "data")
  expect_identical(table_names(con), "trips")
})

test_that("DuckDB streams in a transaction and from a file that is read only", {
  data <- typed_rows()
  path <- withr::local_tempfile(fileext = ".duckdb")
  local({
    con <- local_duckdb(path)
    DBI::dbWithTransaction(con, {
      DBI::dbWriteTable(con, "trips", data)
      expect_collected_fit(in_small_chunks(from_query(con, "FROM trips -- all")), data)
    })
  })
  con <- local_duckdb(path, read_only = TRUE)
  expect_collected_fit(in_small_chunks(from_query(con, "FROM trips")), data)
})

test_that("times in nanoseconds are read, whether or not the driver has warned of them yet", {
  skip_if_not_installed("duckdb")
  slope <- run_in_new_r(c(
    "con <- DBI::dbConnect(duckdb::duckdb())",
    "sql <- 'SELECT 3 * i AS y, make_timestamp(i * 1000000)::TIMESTAMP_NS AS t FROM range(9) r(i)'",
    "writeLines(format(coef(sketchlm(y ~ t, from_query(con, sql)))[['t']]))"
  ))
  expect_identical(slope, "3")
})

test_that("a fit that is refused leaves DuckDB's transaction as it was", {
  con <- local_duckdb()
  DBI::dbExecute(con, "BEGIN")
  DBI::dbWriteTable(con, "cars", mtcars)
  for (sql in c("FROM cars", "FROM nowhere", "SET threads = 1; FROM cars")) {
    expect_input_error(sketchlm(mpg ~ wgt, from_query(con, sql)), "data")
    expect_input_error(sketchlm(mpg ~ I(1 / am), from_query(con, sql)), "data")
  }
  DBI::dbExecute(con, "COMMIT")
  expect_identical(table_names(con), "cars")
})

test_that("other statements on DuckDB still run, and faults are named", {
  con <- local_duckdb()
  DBI::dbWriteTable(con, "cars", mtcars)
  fit <- sketchlm(mpg ~ wt, from_query(con, "SET threads = 1; SELECT * FROM cars"))
  expect_pooled_fit(fit, lm(mpg ~ wt, mtcars))
  refuses <- function(sql, pattern) {
    expect_error(sketchlm(mpg ~ wt, from_query(con, sql)), pattern, class = "sketchlm_error_input")
  }
  ids <- from_query(con, "SELECT mpg, 9007199254740992 + cyl::BIGINT // 4 - 1 AS id FROM cars")
  expect_input_error(sketchlm(mpg ~ factor(id), ids), "data", "cast the column to text")
  refuses("SELECT * FROM nowhere", "nowhere")
  refuses("SELECT mpg, wt, hp AS wt FROM cars", "two columns named `wt`")
  refuses("SELECT * FROM cars WHERE wt < 0", "no rows")
  refuses("SELECT mpg, ('x' || wt)::DOUBLE AS wt FROM cars", "could not be read in the query")
})

test_that("1e7 rows fit where neither R nor DuckDB may hold them", {
  skip_if_not_installed("duckdb")
  expect_fit_in_small_heap(c(
    "config <- list(memory_limit = '100MB', threads = '2', temp_directory = tempfile())",
    "con <- DBI::dbConnect(duckdb::duckdb(config = config))",
    sprintf("data <- from_query(con, 'SELECT %s FROM range(10000000) t(i)')", tall_columns)
  ))
})
