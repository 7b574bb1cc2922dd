#' Data in files, in chunks or in a database
#'
#' Pass one of these as `data` when the rows are not one data frame in memory. They are read a chunk
#' at a time, and each chunk is reduced to a small triangular factor. The factors merge exactly, so
#' the coefficients and their standard errors are those of the row-bound data, under any constraint.
#' `vignette("big-data")` has examples and timings. For Parquet, Arrow and Spark see [from_table()].
#'
#' @param paths Files of delimited text, plain or compressed by gzip, bzip2, xz or zip; or folders
#'   of them, or patterns such as `"trips/*.csv"`. A character vector given as `data` means
#'   `from_files(data)`. Reading them needs the package data.table.
#' @param ... Options for reading, by name. Each file is examined for those that are not given.
#'   \describe{
#'     \item{`sep`, `dec`, `quote`}{One character each; `quote = ""` for none. The separators that
#'       are found are comma, semicolon, tab, `|` and runs of spaces.}
#'     \item{`thousands`}{The mark that groups digits: `","`, `"."`, `" "` or `"'"`. There is none
#'       unless it is given.}
#'     \item{`header`, `skip`, `col.names`}{The header is the line that names the formula's
#'       variables, and a title above it is passed over. `skip` passes over so many lines first.
#'       With `header = FALSE` the columns are `V1`, `V2` and so on. `col.names` names them instead:
#'       the first line is then a header if it has words above numbers, and a row if it has numbers.
#'       Where that is unclear, `header` must be given.}
#'     \item{`drop_last`}{How many rows to leave out at the end of each file, such as totals or
#'       notes. Blank lines do not count.}
#'     \item{`na.strings`}{The default is an empty field, `NA`, `N/A`, `n/a`, `#N/A`, `NULL`,
#'       `null`, `NaN`, `nan`, `\N`, and the spreadsheet errors `#DIV/0!`, `#NAME?`, `#NULL!`,
#'       `#NUM!`, `#REF!`, `#VALUE!`, `#SPILL!` and `#CALC!`. Your own marks replace these in
#'       columns of text, where `NA` may be Namibia. Among numbers, dates and truth values the
#'       defaults are always missing, and so are `.`, `-`, `?`, `na`, `n.a.`, `<NA>`, `None`, `NAN`
#'       and `-nan`. A term that looks for a mark, as `g == ""` does, gets a warning.}
#'     \item{`colClasses`}{`"character"` or `"numeric"`, named by column, as in
#'       `c(zip = "character")`. `"factor"` means the first, and `"integer"` the second.}
#'     \item{`encoding`}{A name that [iconv()] knows. UTF-8 and UTF-16 are recognized. Other text
#'       is read as Windows-1252, with a warning.}
#'     \item{`fill`}{`TRUE` takes the fields that a short row lacks as empty.}
#'     \item{`strip.white`}{`FALSE` keeps the white space around text.}
#'     \item{`keepLeadingZeros`}{`TRUE` reads a column that has a value such as `007` as text.}
#'     \item{`logical01`}{`TRUE` reads a column of 0 and 1 as truth values.}
#'   }
#' @param parts A vector or list with one element for each chunk.
#' @param read A function that takes one element of `parts`, and returns a data frame, or `NULL` for
#'   no rows. It must return the same rows each time. Any random numbers it draws come from a stream
#'   of that part's own.
#' @param con An open DBI connection.
#' @param sql One query, which is run once for each reading of the data. Its result is always
#'   cleared, and the connection stays open. A fit that is refused or interrupted leaves an open
#'   transaction as it was. On PostgreSQL so does a query that fails; DuckDB and Redshift then
#'   abort the transaction, as they do for [DBI::dbGetQuery()].
#'
#' @section Folders:
#' A folder stands for all the files below it, except those with `.` or `_` at the start of a name.
#' A file that is named twice counts twice, with a warning of class `sketchlm_warning_files`.
#'
#' Folders named as `year=2024` give a column, called a key. It holds integers if all its values are
#' integers without leading zeros, and otherwise text. Within a folder that you give, a key replaces
#' a file's own numbers or text of that name, as in Arrow. The folders in the paths themselves give
#' keys too, if every path has them, but `.` in a formula takes only those that vary.
#'
#' The folder of a Delta Lake, Iceberg or Hudi table is refused, since it keeps files whose rows
#' were deleted. Read such a table through DuckDB or Spark, or list its current files one by one.
#'
#' @section Files:
#' [data.table::fread()] parses a file in blocks of 16 MB, each of which is copied to [tempdir()].
#' Only the columns that the model uses are parsed, under their names as written. Columns may come
#' in any order, and those with no name are ignored, as are blank rows, the row names of
#' [write.table()], and a header that is repeated where files were joined.
#'
#' A column holds numbers, truth values (`TRUE` and `FALSE` in any case, or `T` and `F`), dates,
#' times or text. Dates start with a year of four digits, as in `2024-05-01` or `2024/05/01`. A time
#' may follow, with or without seconds, a `T` and a zone; with no zone it is in UTC. For any other
#' form, write `as.Date(day, "%d-%m-%y")`, [as.POSIXct()] or [strptime()] in the formula, and the
#' column reaches it as text. A column that is only used for labels, as in `factor(kids)`, may mix
#' numbers and words. If its first word comes late, the reading starts again. If its first rows are
#' in quotes, its numbers are told apart as written, so `"4.1"` and `"4.10"` are two levels.
#'
#' Nothing doubtful is guessed. A row with too few or too many fields, an unclosed quote, a word in
#' a column of numbers, a column that is numbers in one place and text in another, numbers such as
#' `1,234` that can be read in two ways, and corrupt compressed data are errors that name the file
#' and the place. A last row that looks like totals stays in the fit, with a warning of class
#' `sketchlm_warning_totals`. A bzip2 file is checked on a copy in [tempdir()].
#'
#' @section Long integers:
#' Integers of 16 digits or more, from a file, Arrow or `integer64`, keep every digit as levels, in
#' functions on text and in comparisons. In arithmetic they are doubles. Give them to `predict()` as
#' text or as `integer64`. Some database drivers, such as RPostgreSQL, round them to doubles: to use
#' them as labels is then an error, so cast them to text in the query.
#'
#' @section Terms:
#' Levels are pooled over all parts, in the order that `lm()` would give the row-bound data. A
#' variable, and each of `subset`, `weights` and `offset`, may be built from columns and constants
#' by
#' * arithmetic, comparisons, `!`, `&`, `|`, `xor()`, `%in%`, `ifelse()`, `pmin()`, `pmax()`, `I()`,
#'   `offset()`, `cbind()`, `findInterval()`, and `cut()` with its breaks given;
#' * `abs()`, `sign()`, `sqrt()`, the exponentials and logarithms, the functions that round, the
#'   trigonometric, hyperbolic and gamma functions, `plogis()`, `qlogis()`, `pnorm()` and `qnorm()`;
#' * `is.na()`, `is.nan()`, `is.finite()`, `is.infinite()`, `as.numeric()`, `as.integer()`,
#'   `as.logical()` and `as.character()`;
#' * `paste()`, `paste0()`, `substr()`, `nchar()`, `tolower()`, `toupper()`, `trimws()`, `grepl()`,
#'   `sub()`, `gsub()`, `startsWith()` and `endsWith()`;
#' * `as.Date()`, `as.POSIXct()`, `strptime()`, `difftime()`, `weekdays()`, `months()`,
#'   `quarters()`, and `format()` or `strftime()` of a date or a time, as in `format(day, "%m")`;
#' * `interaction()`, `addNA()`, and `factor()` or `ordered()` with its `levels` given;
#' * your own functions, if their bodies are assignments and expressions of these.
#'
#' The outermost calls of a variable may also be `factor()`, `as.factor()`, `ordered()`,
#' `as.ordered()`, `droplevels()` and `relevel()`. Or it may be one of `scale()`, `poly()`,
#' `splines::ns()` and `splines::bs()` on one column. These four use the whole data. They cost one
#' more reading between them, or two to three where knots lie at the quantiles of many distinct
#' values. Otherwise the data is read once.
#'
#' Any other term, such as `I(x - mean(x))`, is refused. If it does work row by row, compute it in
#' `read` or in the query.
#'
#' @section Workers:
#' Under a [future::plan()], each file or chunk is read by a worker, which needs sketchlm installed,
#' and returns only its factor. It is sent its own parts alone, and takes this session's time zone,
#' locale and options for writing numbers, so the fit is the same to the last bit under any plan.
#' Files must have the same paths for this session and for the workers. A query is read in this
#' session.
#'
#' Each worker gets an equal share of this machine's cores, or `threads` from [sketchlm_control()].
#' A worker that dies gives an error of class `sketchlm_error_worker` that names its part. Progress
#' is shown within [progressr::with_progress()].
#'
#' @return A description of the data, of class `"sketchlm_source"`. Nothing is read until a fit.
#'   That fit uses the method `"direct"`. It keeps nothing for each row, as with `model = FALSE`,
#'   and counts in `omitted_count` the rows that had missing values.
#' @examplesIf requireNamespace("data.table", quietly = TRUE)
#' by_gear <- from_chunks(3:5, function(gear) mtcars[mtcars$gear == gear, ])
#' sketchlm(mpg ~ poly(wt, 2) + factor(cyl), by_gear)
#'
#' path <- tempfile(fileext = ".csv")
#' write.csv2(mtcars, path)
#' sketchlm(mpg ~ wt + hp, from_files(path), bounds(upper = 0))
#' unlink(path)
#' @name sources
NULL

# What each kind of source does. as_source() adds these fields to a source for the time of a fit:
#
#   open           a function(source, part, plan, seed) that gives the reader of a part
#   find_columns   a function(source, named) that gives the `columns` of the first part that has
#                  any and `where` that is, given the names in the model. Without it, or if it gives
#                  NULL, they are those of the first chunk.
#   reduce         a function(job) that makes a whole pass itself, in place of `open`
#   local          whether it holds something that cannot be sent to a worker
source_kinds <- list(
  files = list(open = file_reader, find_columns = file_columns, local = FALSE),
  parquet = list(open = parquet_reader, find_columns = parquet_columns, local = FALSE),
  chunks = list(open = function_reader, local = FALSE),
  query = list(open = query_reader, find_columns = query_columns, local = TRUE),
  lazy = list(open = lazy_reader, find_columns = known_columns, local = TRUE),
  arrow = list(open = batch_reader, find_columns = known_columns, local = TRUE),
  dataset = list(open = dataset_reader, find_columns = known_columns, local = TRUE),
  spark = list(reduce = reduce_on_spark, find_columns = known_columns, local = TRUE)
)

is_source <- function(data) {
  inherits(data, "sketchlm_source") || is.character(data) && is.null(dim(data))
}

as_source <- function(data) {
  source <- if (is.character(data)) path_source(data, list(), "data") else data
  kind <- source_kinds[[source$kind]]
  replace(source, names(kind), kind)
}

#' @rdname sources
#' @export
from_files <- function(paths, ...) {
  path_source(if (!missing(paths)) paths, list(...), "paths")
}

path_source <- function(paths, options, argument) {
  found <- find_files(paths, argument)
  title <- paste("Data in", enumerate(paths, "\"", 3L))
  # The first file decides, unless it is a stray one in a folder.
  in_folder <- dir.exists(paths[1L]) && any(endsWith(found$files, ".parquet"))
  if (in_folder || has_parquet_marks(found$files[1L])) {
    if (length(options) > 0L) stop_input("...", "has options for text, but the files are Parquet.")
    return(parquet_source(found, title))
  }
  new_source(
    "files", found$labels,
    parts = found$files, title = title, keys = found$keys, options = check_file_options(options),
    block_bytes = 2^24
  )
}

#' @rdname sources
#' @export
from_chunks <- function(parts, read) {
  parts <- if (!missing(parts)) parts
  read <- if (!missing(read)) read
  if (!(is.atomic(parts) || is.list(parts)) || is.data.frame(parts) || length(parts) == 0L) {
    stop_input("parts", "must be a vector or list of one or more parts; it is %s.", describe(parts))
  }
  if (!is.function(read)) stop_input("read", "must be a function; it is %s.", describe(read))
  count <- length(parts)
  title <- sprintf("Data in %s %s", with_commas(count), ngettext(count, "chunk", "chunks"))
  new_source("chunks", NULL, parts = parts, title = title, read = read)
}

#' @rdname sources
#' @export
from_query <- function(con, sql) {
  con <- if (!missing(con)) con
  sql <- if (!missing(sql)) sql
  need_package("DBI", "from_query()")
  if (!inherits(con, "DBIConnection")) {
    stop_input("con", "must be a DBI connection; it is %s.", describe(con))
  }
  if (!is_open(con)) stop_input("con", "is closed.")
  if (!is.character(sql) || length(sql) != 1L || is.na(sql) || !nzchar(sql)) {
    stop_input("sql", "must be one string; it is %s.", describe(sql))
  }
  title <- paste("Data from the query", sql)
  new_source("query", "the query", parts = list(sql), title = title, con = con)
}

#' @export
print.sketchlm_source <- function(x, ...) {
  check_dots(..., .passed = print_options)
  writeLines(x$title)
  invisible(x)
}
