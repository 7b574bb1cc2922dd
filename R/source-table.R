#' Data in Parquet, Arrow, a lazy table or Spark
#'
#' `from_table()` makes one of the [sources] of a table that another engine holds. Only the columns
#' that the model uses are read, a chunk at a time, and the fit is that of the collected data frame.
#' Parquet needs no call: give the paths of files or folders as `data`.
#'
#' @param x An Arrow table, record batch, dataset or dplyr query; a lazy table of dbplyr; or a Spark
#'   table of sparklyr. Given as `data` without `from_table()`, any of these is collected first.
#'
#' @section Parquet:
#' Reading it needs the package arrow. Folders, their keys and patterns are as for text: see
#' [sources]. A file that lacks a column of the model is an error.
#'
#' Memory holds the used columns of one row group. Under a [future::plan()], workers share the
#' files, and the row groups of a file above 256 MB.
#'
#' @section Arrow:
#' These are read in this session. A dataset of Parquet files on this machine is read by row groups,
#' also after `filter()`, `select()` and `mutate()`. Any other dataset or query is run by Arrow,
#' which may read ahead of the fit in memory of its own. After a join or an aggregation the rows
#' have no fixed order, unless the query ends in `arrange()`. A dataset has the files and the keys
#' that Arrow gives it, so `state=06` is the number 6. Arrow does not read the log of a Delta Lake,
#' Iceberg or Hudi table, and a dataset of its files gets a warning.
#'
#' @section Databases:
#' dbplyr writes the query for a lazy table, which is then read as by [from_query()]. A query that
#' sorts is sent with all its columns, so `select()` those that you need before `arrange()`.
#' `vignette("big-data")` says which drivers stream. DuckDB's does not, so there the used columns go
#' to a temporary table, which DuckDB keeps within its `memory_limit`, and come to R in chunks.
#'
#' @section Spark:
#' Each executor reduces its own partitions, and returns their factors and levels. R reads a
#' partition as a stream, so it may be of any size. An executor needs R, the package arrow and this
#' version of sketchlm. As for `spark_apply()`, the Spark settings `spark.r.command` and
#' `spark.r.libpaths` say where its Rscript and its packages are, and `sparklyr.apply.env.*` sets
#' its environment. If a package is missing, or the job fails, the error has the class
#' `sketchlm_error_worker`. Spark Connect is not supported.
#'
#' Each reading is one Spark job, so cache a table that is costly to compute.
#'
#' @return A source, as from [from_files()]. Pass it as `data`, or as `newdata` to
#'   [predict()][predict.sketchlm].
#' @examplesIf requireNamespace("arrow", quietly = TRUE)
#' folder <- tempfile()
#' arrow::write_dataset(mtcars, folder, partitioning = "cyl")
#' sketchlm(mpg ~ wt + factor(cyl), folder)
#' sketchlm(mpg ~ wt + factor(cyl), from_table(arrow::open_dataset(folder)))
#' unlink(folder, recursive = TRUE)
#' @export
from_table <- function(x) {
  x <- if (!missing(x)) x
  if (inherits(x, c("ArrowTabular", "Dataset", "arrow_dplyr_query"))) {
    return(as_input_error("x", arrow_source(x)))
  }
  if (inherits(x, "tbl_spark")) {
    return(as_input_error("x", spark_source(x)))
  }
  if (inherits(x, "tbl_sql")) {
    return(as_input_error("x", lazy_source(x)))
  }
  stop_input(
    "x", "must be an Arrow table, dataset or query, a lazy table or a Spark table; it is %s.%s",
    describe(x), if (is.data.frame(x)) " Pass a data frame as `data` itself." else ""
  )
}
