skip_if_not_installed("RSQLite")

local_database <- function(data, envir = parent.frame()) {
  con <- DBI::dbConnect(RSQLite::SQLite(), withr::local_tempfile(.local_envir = envir))
  withr::defer(DBI::dbDisconnect(con), envir)
  DBI::dbWriteTable(con, "trips", data)
  con
}

test_that("a query gives the fit of its result", {
  data <- mixed_frame(300)[c("y", "x", "count", "g")]
  data$x[1:3] <- NA
  data$g[1] <- NA
  con <- local_database(data)
  for (formula in c(y ~ ., y ~ splines::ns(x, 3) + factor(count > 3) * g)) {
    expect_pooled_fit(sketchlm(formula, in_fetches(con)), lm(formula, data))
  }
  source <- from_query(con, "SELECT y, count * 3000000000 AS big FROM trips")
  expect_pooled_fit(sketchlm(y ~ big, source), lm(y ~ big, transform(data, big = 3e9 * count)))
  expect_output(print(source), "SELECT y")
})

test_that("the result is cleared, however the fit ends", {
  con <- local_database(data.frame(y = 1:200, x = c(1:99, Inf, 1:100), n = 1:200))
  DBI::dbExecute(con, "UPDATE trips SET n = 'oops' WHERE y = 120")
  refuses <- function(formula, argument, pattern, source = in_fetches(con)) {
    expect_input_error(sketchlm(formula, source), argument, pattern)
    # RSQLite warns if a new query finds a result still open.
    expect_silent(DBI::dbGetQuery(con, "SELECT 1"))
  }
  refuses(y ~ x, "data", "Inf in column `x`.*the query from row")
  refuses(y ~ rank(x), "formula", "rank")
  refuses(y ~ z, "data", "no column `z` in the query")
  refuses(y ~ n, "data", "mixed type")
  refuses(y ~ x, "data", "no such table", in_fetches(con, "SELECT * FROM absent"))
  refuses(y ~ x, "data", "no rows", in_fetches(con, "SELECT * FROM trips WHERE y < 0"))
  sketchlm(y ~ x, in_fetches(con, "SELECT x, y FROM trips WHERE y < 100"))
  expect_silent(DBI::dbGetQuery(con, "SELECT 1"))
})

test_that("from_query() checks its arguments", {
  con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
  expect_input_error(from_query("db", "SELECT 1"), "con")
  expect_input_error(from_query(con, c("a", "b")), "sql")
  DBI::dbDisconnect(con)
  expect_input_error(from_query(con, "SELECT 1"), "con", "closed")
})

test_that("long ids from a query stay distinct, after short ones and NULL too", {
  con <- local_database(data.frame(y = 0, id = c(NA, rep(7L, 60))))
  rows <- toString(sprintf("(%d, %s)", 1:3, long_ids))
  DBI::dbExecute(con, paste("INSERT INTO trips VALUES", rows))
  fit <- sketchlm(y ~ factor(id), in_fetches(con))
  expect_identical(fit$xlevels[[1]], c("7", long_ids))
  expect_equal(unname(predict(fit, DBI::dbGetQuery(con, "SELECT * FROM trips WHERE y > 0"))), 1:3)
  expect_identical(sketchlm(y ~ paste(id), in_fetches(con))$xlevels[[1]], c("7", long_ids, "NA"))
})

test_that("large doubles that are no ids are compared as ever", {
  con <- local_database(data.frame(y = 1:4, x = c(1, 1e30, 0, 2), z = c(2^60, 0, 1, 2)))
  expect_identical(sketchlm(y ~ 1, in_fetches(con), subset = x != 1e30 & z != 0)$nobs, 3L)
})
