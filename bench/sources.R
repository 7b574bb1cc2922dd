# Files, chunks, workers and sparse matrices, against their peers. It needs data.table, future,
# biglm, RSQLite and Matrix, and 2 GB of space in tempdir() or in SKETCHLM_BENCH_FOLDER, where the
# files are kept for the next run. Name sections to run only those: Rscript bench/sources.R file
library(sketchlm)
source("bench/measure.R")

folder <- Sys.getenv("SKETCHLM_BENCH_FOLDER", tempdir())
formula <- y ~ .

# A response, 19 numeric columns of 6 to 8 digits, and a factor of 10 levels.
make_rows <- function(n, seed) {
  set.seed(seed)
  data <- as.data.frame(matrix(round(stats::rnorm(n * 19, sd = 10), 6), n))
  data$y <- round(rowSums(data) + stats::rnorm(n), 6)
  data$group <- sample(month.name[1:10], n, replace = TRUE)
  data
}

# A file of so many times 100,000 rows, which are about 20 MB.
csv_file <- function(blocks) {
  path <- file.path(folder, sprintf("rows-%d.csv", blocks))
  if (!file.exists(path)) {
    for (i in seq_len(blocks)) data.table::fwrite(make_rows(1e5, i), path, append = i > 1L)
  }
  path
}

# The most memory that a new R process holds, R's own included, in a fit on the file.
process_peak <- function(path) {
  worker <- parallel::makeCluster(1L)
  on.exit(parallel::stopCluster(worker))
  fit <- function(path) {
    sketchlm::sketchlm(y ~ ., path)
    as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
  }
  parallel::clusterCall(worker, `environment<-`(fit, globalenv()), path)[[1L]]
}

show_rate <- function(label, rows, seconds) {
  cat(sprintf("  %s: %.2f s, %.2f million rows a second\n", label, seconds, rows / seconds / 1e6))
}

race_fread <- function(path, threads, ...) {
  force(path)
  race(list(
    fread = function() data.table::fread(path, nThread = threads, showProgress = FALSE),
    sketchlm = function() sketchlm(formula, path, control = sketchlm_control(threads = threads))
  ), ...)
}

sections <- list(
  inputs = function() invisible(lapply(c(10L, 20L, 100L), csv_file)),
  file = function() {
    seconds <- race_fread(csv_file(100L), 1L, rounds = 2L, budget = 10)
    ratio <- seconds[["sketchlm"]] / seconds[["fread"]]
    report("2 GB of CSV, one thread: time over fread's", ratio, at_most = 2)
    for (name in names(seconds)) show_rate(name, 1e7, seconds[[name]])
  },
  threads = function() {
    seconds <- race_fread(csv_file(20L), 2L, rounds = 3L, budget = 8)
    ratio <- seconds[["fread"]] / seconds[["sketchlm"]]
    report("CSV of 2e6 x 21, two threads: a fit's speed over fread's reading", ratio, 0.67)
    for (name in names(seconds)) show_rate(name, 2e6, seconds[[name]])
  },
  memory = function() {
    peaks <- vapply(lapply(c(10L, 100L), csv_file), process_peak, 0)
    report("2 GB of CSV: peak memory of the process, MB", peaks[2L], at_most = 500)
    report("ten times the rows: peak memory over 200 MB's", peaks[2L] / peaks[1L], at_most = 1.1)
  },
  workers = function() {
    paths <- rep(csv_file(10L), 8L)
    cluster <- parallel::makeCluster(2L)
    on.exit({
      future::plan(future::sequential)
      parallel::stopCluster(cluster)
    })
    fit_on <- function(workers, files = paths) {
      future::plan(future::cluster, workers = cluster[seq_len(workers)])
      sketchlm(formula, files, control = sketchlm_control(threads = 1))
    }
    fit_on(2L, paths[1:2])
    seconds <- race(list(one = function() fit_on(1L), two = function() fit_on(2L)), 2L, 10)
    report("8 files: two workers' speed over one's", seconds[["one"]] / seconds[["two"]], 1.6)
    for (name in names(seconds)) show_rate(name, 8e6, seconds[[name]])
  },
  biglm = function() {
    # biglm needs every level in every chunk, and a formula without a dot.
    chunks <- lapply(1:20, function(i) transform(make_rows(1e5, i), group = factor(group)))
    written_out <- stats::reformulate(setdiff(names(chunks[[1L]]), "y"), "y")
    fits <- list()
    seconds <- race(list(
      biglm = function() {
        fits$biglm <<- Reduce(stats::update, chunks[-1L], biglm::biglm(written_out, chunks[[1L]]))
      },
      sketchlm = function() fits$sketchlm <<- sketchlm(written_out, from_chunks(chunks, identity))
    ), rounds = 3L, budget = 8)
    stopifnot(all.equal(coef(fits$biglm), coef(fits$sketchlm)))
    report("20 chunks: speed over biglm's", seconds[["biglm"]] / seconds[["sketchlm"]], 5)
    for (name in names(seconds)) show_rate(name, 2e6, seconds[[name]])
  },
  query = function() {
    con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
    on.exit(DBI::dbDisconnect(con))
    DBI::dbWriteTable(con, "rows", make_rows(1e6, 1))
    source <- from_query(con, "SELECT * FROM rows")
    show_rate("SQLite", 1e6, race(list(function() sketchlm(formula, source)), rounds = 2L))
  },
  sparse = function() {
    set.seed(1)
    n <- 2e6
    rows <- replicate(1000L, sort(sample.int(n, n / 100, useHash = TRUE)))
    x <- Matrix::sparseMatrix(rows, col(rows), x = stats::rnorm(length(rows)), dims = c(n, 1000L))
    y <- stats::rnorm(n)
    seconds <- race(list(
      Matrix = function() Matrix::chol(Matrix::crossprod(x)),
      sketchlm = function() sketchlm_fit(x, y)
    ), rounds = 2L, budget = 5)
    label <- "sparse 2e6 x 1000 at 1%: time over crossprod and chol's"
    report(label, seconds[["sketchlm"]] / seconds[["Matrix"]], at_most = 2)
    for (name in names(seconds)) show_rate(name, n, seconds[[name]])
  }
)

chosen <- commandArgs(TRUE)
for (name in if (length(chosen) > 0L) chosen else names(sections)) sections[[name]]()
