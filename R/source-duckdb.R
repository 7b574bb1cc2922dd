# Queries on DuckDB. Its driver builds the whole result in R before the first dbFetch(), and its
# Arrow interface builds it outside DuckDB's memory limit. So the columns in use go to a temporary
# table, which DuckDB spills to disk as it must, and come to R a range of rows at a time.

# The source of a query, or NULL if that is not one SELECT on DuckDB.
duckdb_source <- function(query) {
  if (!inherits(query[["con"]], "duckdb_connection")) {
    return(NULL)
  }
  con <- query$con
  sql <- sub("[;[:space:]]+$", "", query$parts[[1L]])
  nested <- paste0("(\n", sql, "\n)")
  columns <- tryCatch(
    {
      DBI::dbGetQuery(con, paste("DESCRIBE SELECT * FROM", nested))
      # As a subquery, columns of one name would be renamed.
      DBI::dbGetQuery(con, paste0("DESCRIBE\n", sql))$column_name
    },
    error = function(e) NULL
  )
  if (!is.null(columns)) {
    source <- engine_source(
      "duckdb", "the query", columns,
      open = duckdb_reader, con = con, nested = nested
    )
    replace(source, "chunk_cells", query$chunk_cells)
  }
}

duckdb_reader <- function(source, part, plan) {
  con <- source$con
  # Columns go by position, so no name of the user's is written into SQL.
  aliases <- paste0("c", seq_along(source$columns))
  used <- which(source$columns %in% plan$columns)
  select <- toString(aliases[used])
  table <- DBI::dbQuoteIdentifier(con, basename(tempfile("sketchlm_")))
  count <- as_read_error(source$title, DBI::dbExecute(con, sprintf(
    "CREATE TEMPORARY TABLE %s AS SELECT row_number() OVER () AS n, %s FROM %s AS result(%s)",
    table, select, source$nested, toString(aliases)
  )))
  size <- chunk_rows(source, length(used))
  rows <- 0
  read <- function() {
    if (rows < count) {
      where <- from_row(source$title, rows)
      data <- read_strictly(where, DBI::dbGetQuery(con, sprintf(
        "SELECT n, %s FROM %s WHERE n > %.0f AND n <= %.0f", select, table, rows, rows + size
      )))
      # The setting preserve_insertion_order may be off.
      if (is.unsorted(data$n)) data <- data[order(data$n), ]
      rows <<- rows + size
      data <- stats::setNames(data[-1L], source$columns[used])
      data[] <- lapply(data, mark_rounded)
      list(data = data, where = where, columns = source$columns)
    }
  }
  list(read = read, close = function() {
    if (DBI::dbIsValid(con)) DBI::dbExecute(con, paste("DROP TABLE IF EXISTS", table))
  })
}
