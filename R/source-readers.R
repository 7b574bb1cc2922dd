# A reader gives the chunks of one part: list(read, close). read() returns NULL at the end, and
# otherwise list(data, where), with `columns` if the part has more than `data` holds, and with
# `guesses` (see note_guesses()) if it guessed their types.

open_part <- function(source, part, plan, seed) {
  switch(source$kind,
    files = file_reader(source, part, plan),
    chunks = chunk_reader(source, part, next_seed(seed, part)),
    query = query_reader(source),
    source$open(source, part, plan)
  )
}

part_label <- function(source, part) {
  if (!is.null(source$open)) {
    return(source$labels[part])
  }
  if (source$kind != "chunks") {
    return(if (source$kind == "files") describe(source$labels[part]) else "the query")
  }
  name <- names(source$parts)[part] %||% ""
  if (!nzchar(name)) name <- source$parts[[part]]
  named <- is.atomic(name) && length(name) == 1L && !isTRUE(is.numeric(name) && name == part)
  paste0("part ", part, if (named) sprintf(" (%s)", strtrim(encodeString(format(name)), 200L)))
}

chunk_reader <- function(source, part, seed) {
  done <- FALSE
  where <- part_label(source, part)
  read <- function() {
    if (done) {
      return(NULL)
    }
    done <<- TRUE
    data <- as_read_error(where, with_seed(seed, source$read(source$parts[[part]])))
    if (!is.null(data) && !is.data.frame(data)) {
      stop_input("read", "must return a data frame; for %s it is %s.", where, describe(data))
    }
    list(data = data, where = where)
  }
  list(read = read, close = function() NULL)
}

query_reader <- function(source) {
  result <- as_read_error(
    "the query", without_type_warnings(DBI::dbSendQuery(source$con, source$parts[[1L]]))
  )
  rows <- 0
  # The first chunk is small, and shows how wide a row is.
  size <- ceiling(source$chunk_cells / 1000)
  read <- function() {
    if (rows > 0 && DBI::dbHasCompleted(result)) {
      return(NULL)
    }
    where <- "the query"
    if (rows > 0) where <- sprintf("the query from row %s", with_commas(rows + 1))
    data <- read_strictly(where, fetch_rows(result, size))
    rows <<- rows + nrow(data)
    size <<- ceiling(source$chunk_cells / max(4, length(data)))
    if (nrow(data) > 0L) list(data = data, where = where)
  }
  # After a failed query this may fail too, which must not hide the first error.
  close <- function() {
    on.exit(try(suppressWarnings(DBI::dbClearResult(result)), silent = TRUE))
    if (must_finish(source$con)) try(while (!is.null(read())) NULL, silent = TRUE)
  }
  list(read = read, close = close)
}

# RPostgres cancels a query that is cleared before its end, and so aborts the user's transaction.
must_finish <- function(con) {
  inherits(con, "PqConnection") &&
    isTRUE(try(RPostgres::postgresIsTransacting(con), silent = TRUE))
}

fetch_rows <- function(result, size) {
  data <- without_type_warnings(DBI::dbFetch(result, size))
  data[] <- lapply(data, function(x) {
    # RPostgres gives an enum, or any other type that it leaves as text, a class of its name.
    if (is.character(x) && isTRUE(startsWith(class(x)[1L], "pq_"))) x <- unclass(x)
    # See column_value().
    if (is.double(x) && !is.object(x) && has_rounded_ids(x)) attr(x, "rounded") <- TRUE
    x
  })
  data
}

# Beyond the range of a bigint, a round number such as 1e30 is a mark for "missing", and no id.
has_rounded_ids <- function(x) {
  long <- unique(x[which(abs(x) >= 2^53)])
  any(abs(long) < 1e19 | as.double(sprintf("%.15g", long)) != long)
}

# PostgreSQL's drivers warn that they read an enum as text, which loses nothing.
without_type_warnings <- function(code) {
  withCallingHandlers(code, warning = function(w) {
    if (grepl("(unrecognized PostgreSQL|Unknown) field type", conditionMessage(w))) {
      invokeRestart("muffleWarning")
    }
  })
}

# Not every driver has dbIsValid(). RPostgreSQL has dbGetInfo(), which fails once it is closed.
is_open <- function(con) {
  tryCatch(isTRUE(DBI::dbIsValid(con)), error = function(e) {
    !inherits(try(DBI::dbGetInfo(con), silent = TRUE), "try-error")
  })
}
