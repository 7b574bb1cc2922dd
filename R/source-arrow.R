# From Arrow's tables to chunks.

# The reader of the tables that next_table() gives, up to its NULL. A table stays in Arrow's memory,
# and R's heap holds one slice of it, which to_frame() makes a data frame.
arrow_reader <- function(next_table, close, source, label, columns, to_frame) {
  table <- NULL
  done <- 0
  release <- function() {
    table <<- NULL
    collect_arrow_memory()
  }
  fetch <- function() {
    while (is.null(table) || done >= table$num_rows) {
      release()
      done <<- 0
      if (is.null(table <<- next_table())) {
        return(NULL)
      }
    }
    left <- table$num_rows - done
    size <- ceiling(left / ceiling(left / chunk_rows(source, table$num_columns)))
    done <<- done + size
    to_frame(table$Slice(done - size, size))
  }
  frame_reader(fetch, label = label, columns = columns, close = function() {
    close()
    release()
  })
}

# Arrow frees a table when R collects its handle, and R does not see how much that holds. So R is
# made to collect once enough is held to be worth the time.
collect_arrow_memory <- function() {
  pool <- arrow::default_memory_pool()
  held <- function() pool$bytes_allocated - arrow_memory$live
  arrow_memory$live <- min(arrow_memory$live, pool$bytes_allocated)
  if (held() > 2^26) gc(FALSE, full = FALSE)
  if (held() > 2^27) {
    gc(FALSE)
    arrow_memory$live <- pool$bytes_allocated
  }
}

# The bytes that Arrow held after the last collection. It outlasts a reader, as small files add up.
arrow_memory <- list2env(list(live = 0))

# `notes` are from column_notes().
arrow_frame <- function(table, notes) {
  # Numbers are read where Arrow has them. Its lazy vectors of text are slow to match.
  previous <- options(arrow.use_altrep = TRUE)
  on.exit(options(previous))
  data <- as.list(table$to_data_frame())
  options(arrow.use_altrep = FALSE)
  for (i in which(vapply(data, function(x) is.character(x) || is.factor(x), NA))) {
    data[[i]] <- table$column(i - 1L)$as_vector()
  }
  # Arrow gives these types as doubles. Any other keeps its digits, or is a double in the file.
  for (i in if (grepl("uint64|decimal", table$schema$ToString())) seq_along(data)) {
    data[[i]] <- with_arrow_digits(data[[i]], table$column(i - 1L))
  }
  for (name in intersect(names(notes), names(data))) {
    attributes(data[[name]])[names(notes[[name]])] <- notes[[name]]
  }
  as_frame(data, table$num_rows)
}

# See column_value().
with_arrow_digits <- function(x, column) {
  if (inherits(column$type, c("UInt64", "DecimalType")) && any(abs(x) >= 1e15, na.rm = TRUE)) {
    attr(x, "digits") <- sub("[.]0*$", "", column$cast(arrow::utf8())$as_vector())
  }
  x
}

# The attributes, such as contrasts, that R stored for each column, less those of its length.
column_notes <- function(schema) {
  notes <- lapply(schema$metadata$r$columns, function(column) {
    kept <- column$attributes
    kept[setdiff(names(kept), c("dim", "dimnames", "names", "row.names", "tsp"))]
  })
  notes[lengths(notes) > 0L]
}

# A next_table() that joins the batches of next_batch() until they make a chunk.
joined_batches <- function(next_batch, source) {
  function() {
    batches <- list()
    rows <- 0
    while (!is.null(batch <- next_batch())) {
      batches[[length(batches) + 1L]] <- batch
      rows <- rows + batch$num_rows
      if (2 * rows >= chunk_rows(source, batch$num_columns)) break
    }
    if (length(batches) > 0L) do.call(arrow::Table$create, batches)
  }
}
