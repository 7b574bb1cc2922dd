#' Data in files, in chunks or in a database
#'
#' Pass one of these as `data` when the rows are not one data frame in memory. They are read a chunk
#' at a time, and each chunk is reduced to a small triangular factor. The factors merge exactly, so
#' the coefficients and their standard errors are those of the row-bound data, under any constraint.
#' `vignette("big-data")` has examples and timings. For Parquet, Arrow and Spark see [from_table()].
#'
#' @param paths Files of delimited text, plain or compressed by gzip, bzip2, xz or zip. A character
#'   vector given as `data` means `from_files(data)`. Reading them needs the package data.table.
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
#'       and `-nan`.}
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
#' @param sql One query. Its result is always cleared, and the connection stays open.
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
#' numbers and words. If its first word comes late, the reading starts again.
#'
#' Nothing doubtful is guessed. A row with too few or too many fields, an unclosed quote, a word in
#' a column of numbers, a column that is numbers in one place and text in another, numbers such as
#' `1,234` that can be read in two ways, and corrupt compressed data are errors that name the file
#' and the place. A last row that looks like totals stays in the fit, with a warning of class
#' `sketchlm_warning_totals`. A bzip2 file is checked on a copy in [tempdir()].
#'
#' @section Long integers:
#' Integers of 16 digits or more, from a file or as `integer64`, keep every digit as levels, in
#' functions on text and in comparisons. In arithmetic they are doubles. Give them to `predict()` as
#' text or as `integer64`. Some database drivers, such as RPostgreSQL, round them to doubles: to use
#' them as labels is then an error, so cast them to text in the query.
#'
#' @section Terms:
#' Levels are pooled over all parts, in the order that `lm()` would give the row-bound data. A
#' variable, and each of `subset`, `weights` and `offset`, may be built from columns and constants
#' by
#' * arithmetic, comparisons, mathematical functions, `%in%`, `ifelse()`, `pmin()`, `pmax()`,
#'   `cbind()`, `cut()` with its breaks given, and the common functions on text and dates;
#' * your own functions, if their bodies are assignments and expressions of these.
#'
#' The outermost call of a variable may also be `factor()`, `ordered()` or `relevel()`, or one of
#' `scale()`, `poly()`, `splines::ns()` and `splines::bs()` on one column. These four use the whole
#' data. They cost one more reading between them, or two to three where knots lie at the quantiles
#' of many distinct values. Otherwise the data is read once.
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

new_source <- function(kind, parts, ...) {
  structure(list(kind = kind, parts = parts, ...), class = "sketchlm_source")
}

#' @rdname sources
#' @export
from_files <- function(paths, ...) {
  file_source(if (!missing(paths)) paths, list(...), "paths")
}

file_source <- function(paths, options, argument) {
  if (is_parquet(paths)) {
    return(parquet_source(paths, options, argument))
  }
  if (!is.character(paths) || length(paths) == 0L || anyNA(paths)) {
    stop_input(argument, "must name at least one file; it is %s.", describe(paths))
  }
  absent <- paths[!utils::file_test("-f", paths)]
  if (length(absent) > 0L) {
    cause <- if (dir.exists(absent[1L])) "is a folder" else "is not a file on this machine"
    stop_input(argument, "names %s, which %s.", describe(absent[1L]), cause)
  }
  options <- check_file_options(options)
  # A full path means the same to a worker, and is never taken for an address or a device.
  new_source(
    "files", normalizePath(paths),
    labels = unname(paths), options = options, block_bytes = 2^24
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
  new_source("chunks", parts, read = read)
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
  new_source("query", list(sql), con = con, chunk_cells = 2e6)
}

#' @export
print.sketchlm_source <- function(x, ...) {
  count <- length(x$parts)
  writeLines(switch(x$kind,
    files = paste("Data in", enumerate(x$labels, "\"", 3L)),
    chunks = sprintf("Data in %s %s", with_commas(count), ngettext(count, "chunk", "chunks")),
    query = paste("Data from the query", x$parts[[1L]]),
    paste("Data in", x$title)
  ))
  invisible(x)
}

is_source <- function(data) {
  inherits(data, "sketchlm_source") || is.character(data) && is.null(dim(data))
}

as_source <- function(data) {
  if (is.character(data)) file_source(data, list(), "data") else duckdb_source(data) %||% data
}
