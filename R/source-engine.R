# A source whose rows another package reads. Beside `kind` and `parts` it has
#
#   title     what print() calls it
#   labels    what a message calls each part
#   columns   the names of all its columns
#   open      a function(source, part, plan) that gives a reader (see source-readers.R) of the
#             plan's columns; or
#   reduce    a function(job) that makes a whole pass (see source-passes.R) itself
#   local     TRUE if it holds something that cannot be sent to a worker
engine_source <- function(kind, title, columns, ..., parts = 1L, labels = title, local = TRUE) {
  structure(list(
    kind = kind, parts = parts, title = title, labels = labels, columns = columns, local = local,
    chunk_cells = 2e6, ...
  ), class = "sketchlm_source")
}

chunk_rows <- function(source, width) {
  ceiling(source$chunk_cells / max(4, width))
}

# Where a chunk is that follows so many rows.
from_row <- function(label, rows) {
  if (rows > 0) sprintf("%s from row %s", label, with_commas(rows + 1)) else label
}

# See column_value(). DuckDB and Spark give 64-bit integers as doubles.
mark_rounded <- function(x) {
  if (is.double(x) && !is.object(x) && has_rounded_ids(x)) attr(x, "rounded") <- TRUE
  x
}
