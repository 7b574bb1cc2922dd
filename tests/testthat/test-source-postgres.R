drivers <- list(
  RPostgres = function() RPostgres::Postgres(), RPostgreSQL = function() RPostgreSQL::PostgreSQL()
)
skip_if_not(any(vapply(names(drivers), requireNamespace, NA, quietly = TRUE)), "no driver")
server <- local_postgres()

for (name in names(drivers)) {
  connect <- function(envir = parent.frame()) {
    skip_if_not_installed(name)
    # RPostgres would otherwise ask the system for its zone.
    withr::local_envvar(TZ = "UTC", .local_envir = envir)
    con <- do.call(DBI::dbConnect, c(drivers[[name]](), server))
    withr::defer(try(suppressWarnings(DBI::dbDisconnect(con)), silent = TRUE), envir)
    con
  }

  test_that(paste(name, "gives enums, and columns that start with NULL"), {
    con <- connect()
    DBI::dbBegin(con)
    DBI::dbExecute(con, "CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad')")
    source <- in_fetches(con, "
      SELECT sin(i) AS y, CASE WHEN i > 40 THEN i * i / 8.0 END AS x,
        CASE WHEN i > 40 THEN (enum_range(NULL::mood))[i % 3 + 1] END AS g,
        CASE WHEN i > 40 THEN i % 2 = 0 END AS ok, CASE WHEN i > 40 THEN (i % 7)::bigint END AS n,
        CASE WHEN i > 40 THEN DATE '2024-01-01' + i END AS day
      FROM generate_series(1, 200) AS i ORDER BY i")
    i <- c(rep(NA, 40), 41:200)
    data <- data.frame(
      y = sin(1:200), x = i^2 / 8, g = c("sad", "fine", "glad")[i %% 3 + 1], ok = i %% 2 == 0,
      n = i %% 7, day = as.Date("2024-01-01") + i
    )
    for (formula in c(y ~ ., y ~ I(g == "sad") + toupper(g):x + factor(n) + I(n < 2.5))) {
      expect_pooled_fit(expect_silent(sketchlm(formula, source)), lm(formula, data))
    }
  })

  test_that(paste(name, "keeps long ids distinct, or says how to"), {
    con <- connect()
    sql <- "SELECT i AS y, (9007199254740991 + i)::%s AS id FROM generate_series(1, 3) AS i"
    fit <- function(type) sketchlm(y ~ factor(id), from_query(con, sprintf(sql, type)))
    expect_identical(fit("text")$xlevels[[1]], long_ids)
    expect_input_error(fit("numeric"), "data", "cast the column to text")
    if (name == "RPostgres") {
      expect_identical(fit("bigint")$xlevels[[1]], long_ids)
    } else {
      expect_input_error(fit("bigint"), "data", "cast the column to text")
    }
  })

  test_that(paste(name, "commits the user's work, however a fit within the transaction ends"), {
    con <- connect()
    DBI::dbExecute(con, "CREATE TEMPORARY TABLE work (n integer)")
    # So many rows that the server is still sending them when the fit is refused.
    many <- "SELECT i AS y, i % 7 AS x FROM generate_series(1, 400000) AS i"
    fits <- list(
      function() expect_input_error(sketchlm(y ~ z, from_query(con, many)), "data", "no column"),
      function() expect_input_error(sketchlm(y ~ log(x), from_query(con, many)), "data", "Inf"),
      function() expect_input_error(sketchlm(y ~ 1, from_query(con, "SELECT 1 / 0 AS y")), "data"),
      function() expect_input_error(sketchlm(y ~ 1, from_query(con, "SELEKT")), "data", "syntax"),
      function() expect_identical(nobs(sketchlm(y ~ 1, from_query(con, "SELECT 1 AS y"))), 1L)
    )
    for (fit in fits) {
      for (end in c("COMMIT", "ROLLBACK")) {
        DBI::dbExecute(con, "BEGIN")
        DBI::dbExecute(con, "INSERT INTO work VALUES (1)")
        fit()
        DBI::dbExecute(con, end)
      }
      expect_silent(fit())
    }
    expect_identical(DBI::dbGetQuery(con, "SELECT n FROM work")$n, rep(1L, length(fits)))
  })

  test_that(paste(name, "does not read money as zeros"), {
    con <- connect()
    sql <- "SELECT i AS y, i * i AS x, (i * 1.5)::money%s AS price FROM generate_series(1, 5) AS i"
    fit <- function(formula, cast = "") sketchlm(formula, from_query(con, sprintf(sql, cast)))
    expect_equal(coef(fit(price ~ y, "::numeric"))[["y"]], 1.5)
    expect_identical(nobs(fit(y ~ x)), 5L)
    if (name == "RPostgres") expect_input_error(fit(y ~ price), "data", "`price`.*cast .* numeric")
  })

  test_that(paste(name, "passes on an error within the user's transaction"), {
    con <- connect()
    rows <- function(value) sprintf("SELECT %s AS y FROM generate_series(1, 100000) AS i", value)
    failing <- c("division by zero" = "1.0 / (150 - i)", "\"absent\" does not exist" = "absent")
    for (message in names(failing)) {
      DBI::dbBegin(con)
      expect_input_error(sketchlm(y ~ 1, in_fetches(con, rows(failing[message]))), "data", message)
      DBI::dbRollback(con)
    }
    # A fit that we refuse halfway leaves the transaction as it was.
    DBI::dbBegin(con)
    DBI::dbExecute(con, paste("CREATE TEMPORARY TABLE kept AS", rows("i")))
    source <- from_query(con, "SELECT y FROM kept")
    expect_input_error(sketchlm(y ~ z, source), "data", "no column `z`")
    expect_equal(DBI::dbGetQuery(con, "SELECT max(y) AS y FROM kept")$y, 1e5)
    DBI::dbRollback(con)
    DBI::dbDisconnect(con)
    expect_input_error(from_query(con, "SELECT 1"), "con", "closed")
  })
}

test_that("the driver for Redshift, which has no savepoints, keeps the user's work too", {
  skip_if_not_installed("RPostgres")
  withr::local_envvar(TZ = "UTC")
  con <- do.call(DBI::dbConnect, c(RPostgres::Redshift(), server))
  withr::defer(DBI::dbDisconnect(con))
  DBI::dbExecute(con, "BEGIN")
  DBI::dbExecute(con, "CREATE TEMPORARY TABLE work AS SELECT generate_series(1, 400000) AS y")
  expect_input_error(sketchlm(y ~ z, from_query(con, "SELECT y FROM work")), "data", "no column")
  DBI::dbExecute(con, "COMMIT")
  expect_equal(DBI::dbGetQuery(con, "SELECT max(y) AS y FROM work")$y, 4e5)
})
