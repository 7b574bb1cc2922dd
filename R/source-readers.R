# A source is cut into parts, such as files, each of which one process reads. A reader gives the
# rows of one part as chunks, which are data frames small enough for memory.

# A source has
#
#   kind          the name of its entry in `source_kinds`
#   parts         a vector or list with an element for each part
#   labels        what a message calls each part; from_chunks() has none, and may have very many
#   title         what print() says
#   columns       the names of all its columns, if they are known before any row is read
#   chunk_cells   about how many values a chunk has
#
# and in `...` whatever its reader needs.
new_source <- function(kind, labels, ..., parts = seq_along(labels),
                       title = paste("Data in", labels), columns = NULL) {
  structure(list(
    kind = kind, parts = parts, labels = labels, title = title, columns = columns,
    chunk_cells = 2e6, ...
  ), class = "sketchlm_source")
}

part_label <- function(source, part) {
  if (!is.null(source$labels)) {
    return(source$labels[part])
  }
  name <- names(source$parts)[part] %||% ""
  if (!nzchar(name)) name <- source$parts[[part]]
  named <- is.atomic(name) && length(name) == 1L && !isTRUE(is.numeric(name) && name == part)
  paste0("part ", part, if (named) sprintf(" (%s)", strtrim(encodeString(format(name)), 200L)))
}

known_columns <- function(source, named) {
  list(columns = source$columns, where = source$labels[1L])
}

chunk_rows <- function(source, width) {
  ceiling(source$chunk_cells / max(4, width))
}

# A reader is list(read, close). read() gives NULL at the end, and otherwise a list of
#
#   data      the rows, whose columns may have the attributes that column_value() describes
#   where     their place, for messages
#   columns   the names of all the part's columns, if `data` has only some
#   guesses   see note_guesses(); only a reader of text has them
#
# This one has its rows from fetch(), which gives a data frame or NULL.
frame_reader <- function(fetch, close, label, columns = NULL) {
  rows <- 0
  read <- function() {
    where <- if (rows > 0) sprintf("%s from row %s", label, with_commas(rows + 1)) else label
    data <- read_strictly(where, without_harmless_warnings(fetch()))
    rows <<- rows + NROW(data)
    if (!is.null(data)) list(data = data, where = where, columns = columns)
  }
  list(read = read, close = close)
}

# An enum is read as text, nanoseconds as microseconds, and a dictionary of numbers as a factor.
without_harmless_warnings <- function(code) {
  harmless <- "(unrecognized PostgreSQL|Unknown) field type|Coercing (nanoseconds|dictionary val)"
  withCallingHandlers(code, warning = function(w) {
    if (grepl(harmless, conditionMessage(w))) invokeRestart("muffleWarning")
  })
}

# Many drivers give 64-bit integers as doubles. See column_value().
mark_rounded <- function(x) {
  if (is.double(x) && !is.object(x)) {
    long <- unique(x[which(abs(x) >= 2^53)])
    # Beyond the range of a bigint, a round number such as 1e30 is a mark for "missing", and no id.
    ids <- abs(long) < 1e19 | as.double(sprintf("%.15g", long)) != long
    if (any(ids)) attr(x, "rounded") <- TRUE
  }
  x
}

# The reader of from_chunks(). The warnings of the user's function are left to the user.
function_reader <- function(source, part, plan, seed) {
  done <- FALSE
  where <- part_label(source, part)
  own_seed <- next_seed(seed, part)
  read <- function() {
    if (done) {
      return(NULL)
    }
    done <<- TRUE
    data <- as_read_error(where, with_seed(own_seed, source$read(source$parts[[part]])))
    if (!is.null(data) && !is.data.frame(data)) {
      stop_input("read", "must return a data frame; for %s it is %s.", where, describe(data))
    }
    list(data = data, where = where)
  }
  list(read = read, close = function() NULL)
}
