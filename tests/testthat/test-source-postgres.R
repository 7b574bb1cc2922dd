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
