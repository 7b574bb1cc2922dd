# Queries on a DBI connection, and dbplyr's lazy tables.

# Not every driver has dbIsValid(). RPostgreSQL has dbGetInfo(), which fails once it is closed.
is_open <- function(con) {
  tryCatch(isTRUE(DBI::dbIsValid(con)), error = function(e) {
    !inherits(try(DBI::dbGetInfo(con), silent = TRUE), "try-error")
  })
}

lazy_source <- function(x) {
  need_package("dbplyr", "from_table() on a lazy table")
  con <- dbplyr::remote_con(x)
  if (!is_open(con)) stop_input("x", "is on a connection that is closed.")
  new_source("lazy", "the lazy table", columns = colnames(x), con = con, table = dplyr::ungroup(x))
}

# select() rewrites the query, and a sort key that it leaves out may then name another column. So a
# query that sorts is sent as collect() would send it.
lazy_reader <- function(source, part, plan, seed) {
  if (!is_open(source$con)) stop_input("data", "is on a connection that is closed.")
  render <- function(table) as.character(as_read_error(source$labels, dbplyr::sql_render(table)))
  sql <- render(source$table)
  if (!grepl("ORDER\\s+BY", sql, ignore.case = TRUE)) {
    sql <- render(dplyr::select(source$table, dplyr::all_of(plan$columns)))
  }
  query_reader(replace(source, "parts", list(sql)), part, plan, seed)
}

query_columns <- function(source, named) {
  columns <- duckdb_columns(source$con, source$parts[[1L]])
  if (!is.null(columns)) list(columns = columns, where = source$labels)
}

query_reader <- function(source, part, plan, seed) {
  sql <- source$parts[[1L]]
  columns <- duckdb_columns(source$con, sql)
  if (is.null(columns)) dbi_reader(source, sql) else duckdb_reader(source, sql, columns, plan)
}

dbi_reader <- function(source, sql) {
  end_savepoint <- start_savepoint(source$con)
  on.exit(if (is.null(returnValue())) end_savepoint(FALSE))
  result <- as_read_error(source$labels, without_harmless_warnings({
    DBI::dbSendQuery(source$con, sql)
  }))
  ended <- FALSE
  # The first chunk is small, and shows how wide a row is.
  size <- chunk_rows(source, 1000)
  fetch <- function() {
    data <- if (!ended) DBI::dbFetch(result, size)
    ended <<- NROW(data) == 0L || DBI::dbHasCompleted(result)
    size <<- chunk_rows(source, length(data))
    if (NROW(data) > 0L) as_frame(Map(dbi_column, data, postgres_types(result)), nrow(data))
  }
  # After a failed query this may fail too, which must not hide the first error.
  frame_reader(fetch, label = source$labels, close = function() {
    on.exit({
      try(suppressWarnings(DBI::dbClearResult(result)), silent = TRUE)
      end_savepoint(ended)
    })
    # Redshift has no savepoints, so its query is read to the end and not cancelled.
    if (inherits(source$con, "RedshiftConnection")) catch_conditions(while (!ended) fetch())
  })
}

# In PostgreSQL a query that fails, or is cancelled because it is cleared before its end, aborts the
# transaction, whose COMMIT then rolls it back. A savepoint confines that to the query. The drivers
# do not know of a transaction that was begun in SQL, but outside one SAVEPOINT just fails. Returns
# a function to call afterwards, with whether the query ran to its end.
start_savepoint <- function(con) {
  execute <- function(sql) !inherits(try(DBI::dbExecute(con, sql), silent = TRUE), "try-error")
  saved <- inherits(con, c("PqConnection", "PostgreSQLConnection")) &&
    !inherits(con, "RedshiftConnection") && execute("SAVEPOINT sketchlm")
  function(succeeded) {
    if (saved && !succeeded) execute("ROLLBACK TO SAVEPOINT sketchlm")
    if (saved) execute("RELEASE SAVEPOINT sketchlm")
  }
}

postgres_types <- function(result) {
  if (inherits(result, "PqResult")) DBI::dbColumnInfo(result)$.typname else ""
}

dbi_column <- function(x, type) {
  # RPostgres gives an enum, or any other type that it leaves as text, a class of its name.
  if (is.character(x) && isTRUE(startsWith(class(x)[1L], "pq_"))) x <- unclass(x)
  if (identical(type, "money") && is.numeric(x)) {
    attr(x, "fault") <- "RPostgres misreads the type money: cast the column to numeric in the query"
  }
  mark_rounded(x)
}

# The names of a query's columns, or NULL unless it is one SELECT on DuckDB.
duckdb_columns <- function(con, sql) {
  if (inherits(con, "duckdb_connection")) {
    catch_conditions({
      DBI::dbGetQuery(con, paste("DESCRIBE SELECT * FROM", as_subquery(sql)))
      # As a subquery, columns of one name would be renamed.
      DBI::dbGetQuery(con, paste0("DESCRIBE\n", sql))$column_name
    })$value
  }
}

as_subquery <- function(sql) {
  paste0("(\n", sub("[;[:space:]]+$", "", sql), "\n)")
}

# DuckDB's driver builds the whole result in R before the first dbFetch(), and its Arrow interface
# builds it outside DuckDB's memory limit. So the columns in use go to a temporary table, which
# DuckDB spills to disk as it must, and come to R a range of rows at a time.
duckdb_reader <- function(source, sql, columns, plan) {
  con <- source$con
  # Columns go by position, so no name of the user's is written into SQL.
  aliases <- paste0("c", seq_along(columns))
  used <- which(columns %in% plan$columns)
  select <- toString(aliases[used])
  table <- DBI::dbQuoteIdentifier(con, basename(tempfile("sketchlm_")))
  count <- as_read_error(source$labels, DBI::dbExecute(con, sprintf(
    "CREATE TEMPORARY TABLE %s AS SELECT row_number() OVER () AS n, %s FROM %s AS result(%s)",
    table, select, as_subquery(sql), toString(aliases)
  )))
  size <- chunk_rows(source, length(used))
  rows <- 0
  fetch <- function() {
    if (rows < count) {
      data <- DBI::dbGetQuery(con, sprintf(
        "SELECT n, %s FROM %s WHERE n > %.0f AND n <= %.0f", select, table, rows, rows + size
      ))
      rows <<- rows + size
      # The setting preserve_insertion_order may be off.
      if (is.unsorted(data$n)) data <- data[order(data$n), ]
      as_frame(stats::setNames(lapply(data[-1L], mark_rounded), columns[used]), nrow(data))
    }
  }
  frame_reader(fetch, label = source$labels, columns = columns, close = function() {
    if (DBI::dbIsValid(con)) DBI::dbExecute(con, paste("DROP TABLE IF EXISTS", table))
  })
}
