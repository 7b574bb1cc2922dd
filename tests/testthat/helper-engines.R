# Rows of every common type, with missing values, and a level that comes late.
typed_rows <- function(n = 300L) {
  withr::local_seed(20)
  data <- data.frame(
    x = stats::rnorm(n), `a "b"` = stats::runif(n), count = sample(5L, n, TRUE),
    w = stats::rexp(n), flag = stats::runif(n) < 0.4,
    town = c(sample(c("Lyon", "a/b c=d%"), n - 40L, TRUE), sample(c("Bern", "Lyon"), 40L, TRUE)),
    size = factor(sample(c("small", "large", "mid"), n, TRUE), c("small", "none", "mid", "large")),
    day = as.Date("2020-01-01") + sample(400L, n, TRUE),
    time = as.POSIXct("2021-03-01", tz = "UTC") + round(stats::runif(n, 0, 3e7)),
    check.names = FALSE
  )
  data$y <- data$x - data$count + (data$town == "Lyon") + stats::rnorm(n)
  data$x[c(3L, 50:90)] <- NA
  data$town[7L] <- data$size[11L] <- data$flag[13L] <- data$day[17L] <- data$count[19L] <- NA
  data
}

typed_formula <- y ~ x + `a "b"` + count + flag + town + size + day + time

# So that a few rows make many chunks.
in_small_chunks <- function(source, cells = 400) {
  replace(source, "chunk_cells", cells)
}

# Compares the fit on a source with lm()'s on the collected rows, and likewise its predictions.
expect_collected_fit <- function(source, collected, formula = typed_formula, in_order = TRUE) {
  collected <- as.data.frame(collected)
  fit <- sketchlm(formula, source)
  reference <- stats::lm(formula, collected)
  expect_pooled_fit(fit, reference)
  if (in_order) {
    testthat::expect_equal(stats::predict(fit, source), stats::predict(reference, collected))
  }
}

local_duckdb <- function(..., envir = parent.frame()) {
  testthat::skip_if_not_installed("duckdb")
  config <- list(
    autoinstall_known_extensions = "false", autoload_known_extensions = "false", threads = "2",
    temp_directory = withr::local_tempdir(.local_envir = envir)
  )
  con <- DBI::dbConnect(duckdb::duckdb(..., config = config))
  withr::defer(DBI::dbDisconnect(con, shutdown = TRUE), envir)
  con
}

# 1e7 rows of four numbers, for an engine to select from its numbers `i`. y is 1 + 2a - 3b + c / 2.
tall_columns <- paste(
  "CAST(i % 101 AS DOUBLE) AS a, CAST(i % 103 AS DOUBLE) AS b, CAST(i AS DOUBLE) / 1e6 AS c,",
  "CAST(1 + 2 * (i % 101) - 3 * (i % 103) AS DOUBLE) + CAST(i AS DOUBLE) / 2e6 AS y"
)

# Runs `code`, which makes `data` of those rows, and fits that in a new R with a heap of 200 MB.
expect_fit_in_small_heap <- function(code) {
  found <- run_in_new_r(c(
    "stopifnot(mem.maxVSize(200) == 200)", "fit <- (function() {", code,
    "sketchlm(y ~ a + b + c, data)", "})()",
    "writeLines(toString(c(nobs(fit), round(coef(fit), 8))))"
  ))
  testthat::expect_identical(found, toString(c(1e7, 1, 2, -3, 0.5)))
}
