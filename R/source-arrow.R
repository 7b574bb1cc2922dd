# From Arrow's tables to chunks.

# The reader of the tables that next_table() gives, up to its NULL. A table stays in Arrow's memory,
# and R's heap holds one slice of it. `notes` are from column_notes().
arrow_reader <- function(next_table, source, label, notes, columns) {
  table <- NULL
  rows <- done <- 0
  release <- new_arrow_collector()
  read <- function() {
    where <- from_row(label, rows)
    while (is.null(table) || done >= table$num_rows) {
      table <<- NULL
      release()
      table <<- as_read_error(where, next_table())
      done <<- 0
      if (is.null(table)) {
        return(NULL)
      }
    }
    left <- table$num_rows - done
    size <- ceiling(left / ceiling(left / chunk_rows(source, table$num_columns)))
    data <- read_strictly(where, arrow_frame(table$Slice(done, size), notes))
    done <<- done + size
    rows <<- rows + size
    list(data = data, where = where, columns = columns)
  }
  list(read = read, close = function() {
    table <<- NULL
    release()
  })
}

# Arrow frees a table when R collects its handle, and R does not see how much that holds. This
# function collects once enough is held to be worth the time.
new_arrow_collector <- function() {
  pool <- arrow::default_memory_pool()
  function() {
    held <- function() pool$bytes_allocated - arrow_memory$live
    arrow_memory$live <- min(arrow_memory$live, pool$bytes_allocated)
    if (held() > 2^26) gc(FALSE, full = FALSE)
    if (held() > 2^27) {
      gc(FALSE)
      arrow_memory$live <- pool$bytes_allocated
    }
  }
}

# The bytes that Arrow held after the last collection. It outlasts a reader, as small files add up.
arrow_memory <- list2env(list(live = 0))

arrow_frame <- function(table, notes) {
  # Numbers are read where Arrow has them. Its lazy vectors of text are slow to match.
  previous <- options(arrow.use_altrep = TRUE)
  on.exit(options(previous))
  data <- as.list(table$to_data_frame())
  options(arrow.use_altrep = FALSE)
  for (i in which(vapply(data, function(x) is.character(x) || is.factor(x), NA))) {
    data[[i]] <- table$column(i - 1L)$as_vector()
  }
  for (name in intersect(names(notes), names(data))) {
    attributes(data[[name]])[names(notes[[name]])] <- notes[[name]]
  }
  structure(data, class = "data.frame", row.names = .set_row_names(table$num_rows))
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
