# Parquet files. They are read by row groups, and not by Arrow's scanner, which reads ahead without
# limit while R works.

has_parquet_marks <- function(path) {
  size <- file.size(path)
  isTRUE(size >= 12) && file.access(path, 4L) == 0L &&
    identical(c(bytes_at(path, 0, 4L), bytes_at(path, size - 4, 4L)), charToRaw("PAR1PAR1"))
}

# `found` is from find_files(). So that workers can share a large file, it is cut into parts: each
# has the position of its `file`, and is a `piece` out `of` so many.
parquet_source <- function(found, title) {
  need_package("arrow", "Reading Parquet")
  pieces <- pmin(64, pmax(1, file.size(found$files) %/% 2^27, na.rm = TRUE))
  parts <- Map(
    c,
    file = rep(seq_along(pieces), pieces), piece = sequence(pieces), of = rep(pieces, pieces)
  )
  new_source(
    "parquet", rep(found$labels, pieces),
    parts = parts, title = title, files = found$files, keys = found$keys
  )
}

# A file's `path`, `reader` and `schema`, and a function to `close` it.
open_parquet <- function(path, label) {
  need_package("arrow", "Reading Parquet")
  as_read_error(label, {
    file <- arrow::ReadableFile$create(path)
    on.exit(if (is.null(returnValue())) file$close())
    reader <- arrow::ParquetFileReader$create(file)
    list(path = path, reader = reader, schema = reader$GetSchema(), close = file$close)
  })
}

parquet_names <- function(path, label) {
  file <- open_parquet(path, label)
  on.exit(file$close())
  names(file$schema)
}

parquet_columns <- function(source, named) {
  own <- parquet_names(source$files[1L], source$labels[1L])
  list(columns = columns_with_keys(own, source$keys, named), where = source$labels[1L])
}

parquet_reader <- function(source, part, plan, seed) {
  label <- source$labels[part]
  place <- as.list(source$parts[[part]])
  file <- open_parquet(source$files[place$file], label)
  on.exit(if (is.null(returnValue())) file$close())
  columns <- columns_with_keys(names(file$schema), source$keys, plan$columns)
  if (file$reader$num_rows > 0) check_columns(columns, plan, label)
  groups <- seq_len(file$reader$num_row_groups) - 1L
  groups <- groups[(groups * place$of) %/% length(groups) == place$piece - 1]
  if (isTRUE(groups[1L] > 0L)) label <- sprintf("%s from row group %d", label, groups[1L] + 1L)
  notes <- column_notes(file$schema)
  arrow_reader(
    row_groups(file, plan$columns, source, groups), file$close, source, label, columns,
    function(table) add_keys(arrow_frame(table, notes), source$keys, place$file, plan)
  )
}

# A next_table() (see source-arrow.R) of those `columns` that the file has, in the given row groups.
row_groups <- function(file, columns, source, groups = seq_len(file$reader$num_row_groups) - 1L) {
  reader <- file$reader
  # A table of no columns would not have its rows.
  fields <- which(names(file$schema) %in% columns)
  if (length(fields) == 0L) fields <- 1L
  # The reader counts the leaves of nested columns.
  leaves <- vapply(file$schema$fields, function(field) count_leaves(field$type), 0)
  indices <- which(rep(seq_along(leaves), leaves) %in% fields) - 1L
  group_rows <- reader$num_rows / reader$num_row_groups
  step <- max(1, chunk_rows(source, length(fields)) %/% group_rows, na.rm = TRUE)
  function() {
    if (length(groups) > 0L) {
      taken <- seq_len(min(step, length(groups)))
      on.exit(groups <<- groups[-taken])
      read_groups(file, groups[taken], indices)
    }
  }
}

# A reader keeps the bytes that it last read, and a mapping all that it ever did. So each reading
# has a mapping of its own, unless the list of row groups is too long to parse so often.
read_groups <- function(file, groups, indices) {
  if (file$reader$num_row_groups > 256L) {
    return(file$reader$ReadRowGroups(groups, indices))
  }
  mapped <- arrow::mmap_open(file$path)
  on.exit(mapped$close())
  arrow::ParquetFileReader$create(mapped)$ReadRowGroups(groups, indices)
}

count_leaves <- function(type) {
  if (inherits(type, "ExtensionType")) type <- type$storage_type()
  if (type$num_fields == 0L) 1 else sum(vapply(type$fields(), function(f) count_leaves(f$type), 0))
}
