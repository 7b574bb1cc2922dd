# tools/spark sets up what these need. They share one connection, and each job starts R anew.
skip_if(!nzchar(Sys.getenv("SPARK_HOME")), "SPARK_HOME is not set")
skip_if_not_installed("sparklyr")
skip_if_not_installed("arrow")

free_port <- function() {
  Find(function(port) {
    !inherits(try(close(serverSocket(port)), silent = TRUE), "try-error")
  }, 20000L + Sys.getpid() %% 10000L + 0:99)
}

local_spark <- function(envir = parent.frame(), heap = "2g") {
  withr::local_dir(withr::local_tempdir(.local_envir = envir), .local_envir = envir)
  withr::local_envvar(
    SPARK_LOCAL_IP = "127.0.0.1", R_TESTS = "",
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), .local_envir = envir
  )
  config <- sparklyr::spark_config()
  # A port of its own, so that it does not join another Spark on this machine.
  config$sparklyr.gateway.port <- free_port()
  config$sparklyr.gateway.routing <- FALSE
  config$sparklyr.gateway.address <- "127.0.0.1"
  # By default it gives a busy JVM one second to answer.
  config$sparklyr.gateway.interval <- 30
  config[["sparklyr.shell.driver-memory"]] <- heap
  config$sparklyr.apply.env.FROM_SPARK <- "7"
  config$spark.ui.enabled <- "false"
  config$spark.sql.catalogImplementation <- "in-memory"
  config$sparklyr.connect.enablehivesupport <- FALSE
  # It warns that there is no web page.
  sc <- suppressWarnings(sparklyr::spark_connect("local[2]", config = config))
  withr::defer(sparklyr::spark_disconnect(sc), envir)
  sc
}

sc <- local_spark()
spark_sql <- function(sql) dplyr::tbl(sc, dbplyr::sql(sql))

local_setting <- function(name, value, envir = parent.frame()) {
  conf <- sparklyr::invoke(sparklyr::invoke_static(sc, "org.apache.spark.SparkEnv", "get"), "conf")
  sparklyr::invoke(conf, "set", name, value)
  withr::defer(sparklyr::invoke(conf, "remove", name), envir)
}

# Three partitions, of which the filter empties one.
data <- typed_rows()
names(data)[2L] <- "u"
data$part <- rep(1:3, each = 100L)
dir.create("trips")
for (i in 1:3) arrow::write_parquet(data[data$part == i, ], sprintf("trips/%d.parquet", i))
sparklyr::spark_session_config(sc, "spark.sql.files.maxPartitionBytes", 1000000L)
trips <- sparklyr::spark_read_parquet(sc, "trips", normalizePath("trips"), memory = FALSE)
trips <- dplyr::mutate(
  dplyr::filter(trips, abs(part - 2L) > 0L),
  `a b` = dbplyr::sql("CAST(u AS DECIMAL(9, 2))"),
  id = dbplyr::sql("CAST(count AS BIGINT) * 100000")
)
collected <- as.data.frame(dplyr::collect(trips))

test_that("Spark gives the fit and the predictions of the collected rows", {
  expect_identical(sparklyr::sdf_num_partitions(trips), 3L)
  views <- DBI::dbListTables(sc)
  formula <- y ~ x + `a b` + factor(id) + flag + town + size + day + time + months(time)
  expect_collected_fit(from_table(trips), collected, formula)
  expect_identical(DBI::dbListTables(sc), views)
  kept <- sparklyr::invoke(sparklyr::spark_context(sc), "getRDDStorageInfo")
  expect_length(kept, 0L)
  batch <- sparklyr::spark_session_config(sc, "spark.sql.execution.arrow.maxRecordsPerBatch")
  expect_true(all(unlist(batch) == "10000"))
})

test_that("Spark takes weights, terms of the whole data, constraints and paths", {
  formula <- y ~ x + poly(u, 2) + count + town
  fit <- sketchlm(formula, from_table(trips), nonneg(on = "count"), weights = w)
  reference <- sketchlm(formula, collected, nonneg(on = "count"), weights = w)
  expect_equal(coef(fit), coef(reference))
  expect_equal(vcov(fit), vcov(reference))
  path <- function(data) coef(sketchlm_path(y ~ x + u + count, data))
  expect_equal(path(from_table(trips)), path(collected))
})

test_that("sorted rows, times without a zone and wide offsets of text are as collected", {
  name <- "spark.sql.execution.arrow.useLargeVarTypes"
  table <- spark_sql("
    SELECT sin(id) AS y, id - 20 AS score, concat('g', id % 3) AS g,
      CAST(timestamp_seconds(1700000000 + id * id * 9000) AS TIMESTAMP_NTZ) AS time
    FROM range(0, 30, 1, 2)")
  top <- head(dplyr::arrange(dplyr::mutate(table, score = abs(score)), dplyr::desc(score)), 11L)
  rows <- data.frame(
    y = sin(0:10), g = paste0("g", 0:10 %% 3), time = .POSIXct(1.7e9 + (0:10)^2 * 9000, "UTC")
  )
  sparklyr::spark_session_config(sc, name, TRUE)
  withr::defer(sparklyr::spark_session_config(sc, name, FALSE))
  formula <- y ~ g + time + I(as.numeric(format(time, "%H")))
  expect_pooled_fit(sketchlm(formula, from_table(top)), lm(formula, rows))
  expect_true(all(unlist(sparklyr::spark_session_config(sc, name)) == "true"))
})

test_that("1e7 rows on Spark fit, as one partition that neither heap could hold twice", {
  define <- function(name) c(paste(name, "<-"), deparse(get(name)))
  sql <- sprintf("SELECT %s FROM range(0, 10000000, 1, 1) t(i)", tall_columns)
  expect_fit_in_small_heap(c(
    define("free_port"), define("local_spark"), "sc <- local_spark(environment(), '512m')",
    sprintf("data <- from_table(dplyr::tbl(sc, dbplyr::sql(%s)))", deparse1(sql))
  ))
})

test_that("an executor's command gets its variables, may print, and returns a large factor", {
  command <- withr::local_tempfile(lines = c(
    "#!/bin/sh", "printf 'a line\\nand half a'", '[ "$FROM_SPARK" = 7 ] && exec Rscript "$@"'
  ))
  Sys.chmod(command, "755")
  local_setting("spark.r.command", command)
  rows <- spark_sql("SELECT sin(id) AS y, id AS x, id % 600 AS g FROM range(0, 3000, 1, 2)")
  formula <- y ~ x + factor(g)
  expect_equal(coef(sketchlm(formula, from_table(rows))), coef(lm(formula, dplyr::collect(rows))))
})

test_that("bad rows and failed jobs on Spark are classed errors", {
  one <- spark_sql("SELECT id AS y, array(id) AS v, raise_error('no') AS z FROM range(0, 9, 1, 1)")
  refuses <- function(formula, pattern, class = "sketchlm_error_input") {
    expect_error(sketchlm(formula, from_table(one)), pattern, class = class)
  }
  refuses(y ~ I(1 / y), "Inf.*partition 1 of the Spark table")
  refuses(y ~ v, "`v` of the Spark type Array")
  refuses(y ~ z, "job failed.*spark_log", "sketchlm_error_worker")
})

test_that("an executor without R, or whose R does not answer, gives no fit", {
  one <- from_table(spark_sql("SELECT id AS y FROM range(0, 9, 1, 1)"))
  # It reads all its input. Otherwise the job may fail in Spark's writer, which is a race.
  silent <- withr::local_tempfile(lines = c("#!/bin/sh", "cat > /dev/null"))
  Sys.chmod(silent, "755")
  causes <- c("spark.r.command.*no-such-R", "before it had answered")
  names(causes) <- c("no-such-R", silent)
  for (command in names(causes)) {
    local_setting("spark.r.command", command)
    expect_error(sketchlm(y ~ 1, one), causes[[command]], class = "sketchlm_error_worker")
  }
})

test_that("an executor that lacks the package says so", {
  empty <- withr::local_tempdir()
  others <- setdiff(.libPaths(), dirname(system.file(package = "sketchlm")))
  local_setting("spark.r.libpaths", paste(c(empty, others), collapse = ","))
  one <- from_table(spark_sql("SELECT id AS y FROM range(0, 9, 1, 1)"))
  failure <- expect_error(sketchlm(y ~ 1, one), "lacks the package sketchlm.*Install it")
  expect_s3_class(failure, "sketchlm_error_worker")
  expect_match(failure$message, basename(empty), fixed = TRUE)
})

test_that("a generalized model takes a job for each step", {
  d <- transform(policies(300), g = as.character(g), answer = as.character(answer))
  table <- sparklyr::sdf_copy_to(sc, d, "policies", repartition = 2L, overwrite = TRUE)
  fit <- sketchglm(answer ~ x + g, binomial, from_table(table), nonneg(), weights = w)
  in_memory <- sketchglm(answer ~ x + g, binomial, d, nonneg(), weights = w)
  expect_equal(coef(summary(fit)), coef(summary(in_memory)), tolerance = 1e-7)
  expect_equal(AIC(fit), AIC(in_memory))
})
