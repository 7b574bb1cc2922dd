# Arrow's tables, datasets and queries as sources.

arrow_source <- function(x) {
  need_package("arrow", "from_table()")
  query <- inherits(x, "arrow_dplyr_query")
  if (query) {
    need_package("dplyr", "from_table() on a query")
    x <- dplyr::ungroup(x)
  }
  title <- if (query) "query" else if (inherits(x, "Dataset")) "dataset" else "table"
  source <- engine_source(
    "arrow", paste("the Arrow", title), names(x),
    open = if (title == "table") arrow_table_reader else arrow_plan_reader, table = x
  )
  scan <- as_scan(x)
  if (!is.null(scan)) source[c("open", "scan")] <- list(arrow_scan_reader, scan)
  source
}

# A dataset, or a query that only filters and computes columns, as list(data, columns, filter). The
# last two are Arrow's expressions. NULL for anything else.
as_scan <- function(x) {
  if (inherits(x, "Dataset")) {
    columns <- lapply(stats::setNames(nm = names(x)), arrow::Expression$field_ref)
    return(list(data = x, columns = columns, filter = TRUE))
  }
  if (!inherits(x, "arrow_dplyr_query")) {
    return(NULL)
  }
  steps <- names(Filter(length, unclass(x)))
  plain <- all(steps %in% c(".data", "selected_columns", "filtered_rows", "drop_empty_groups"))
  if (plain && inherits(x$.data, c("Dataset", "ArrowTabular"))) {
    list(data = x$.data, columns = x$selected_columns, filter = x$filtered_rows)
  }
}

arrow_table_reader <- function(source, part, plan) {
  left <- source$table[, which(source$columns %in% plan$columns)]
  next_table <- function() {
    on.exit(left <<- NULL)
    left
  }
  arrow_reader(next_table, source, source$title, column_notes(source$table$schema), source$columns)
}

# A query that joins, sorts or aggregates is left to Arrow.
arrow_plan_reader <- function(source, part, plan) {
  # Arrow loses the order if a column that gives it is left out.
  columns <- union(plan$columns, intersect(names(source$table$arrange_vars), source$columns))
  batches <- as_read_error(source$title, {
    arrow::as_record_batch_reader(dplyr::select(source$table, dplyr::all_of(columns)))
  })
  batch_reader(batches, source, column_notes(batches$schema))
}

batch_reader <- function(batches, source, notes) {
  tables <- joined_batches(batches$read_next_batch, source)
  reader <- arrow_reader(tables, source, source$title, notes, source$columns)
  list(read = reader$read, close = function() {
    batches$Close()
    reader$close()
  })
}

# Unlike a plan, a scanner keeps the order of the rows.
arrow_scan_reader <- function(source, part, plan) {
  scan <- source$scan
  scan$columns <- scan$columns[plan$columns]
  # A column that was only renamed keeps its attributes.
  fields <- vapply(scan$columns, function(column) column$field_name, "")
  notes <- stats::setNames(column_notes(scan$data$schema)[fields], names(fields))
  notes <- notes[lengths(notes) > 0L]
  keys <- as_read_error(source$title, dataset_keys(scan$data))
  if (is.null(keys)) {
    batches <- as_read_error(source$title, new_scanner(scan$data, scan)$ToRecordBatchReader())
    return(batch_reader(batches, source, notes))
  }
  tables <- as_read_error(source$title, dataset_tables(scan, keys, source))
  reader <- arrow_reader(tables$read, source, source$title, notes, source$columns)
  list(read = reader$read, close = function() {
    tables$close()
    reader$close()
  })
}

new_scanner <- function(data, scan) {
  arrow::Scanner$create(data, projection = scan$columns, filter = scan$filter)
}

# For Parquet files on this machine, the partition columns: an array with a value for each file.
# NULL if the files cannot be read by row groups (see source-parquet.R) to the same effect.
dataset_keys <- function(data) {
  if (!is_local_parquet(data)) {
    return(NULL)
  }
  missing <- setdiff(names(data), parquet_columns(data$files[1L], describe(data$files[1L]), NULL))
  values <- partition_keys(data$files)
  if (!all(missing %in% names(values))) {
    return(NULL)
  }
  keys <- lapply(stats::setNames(nm = intersect(names(data), names(values))), function(name) {
    key <- tryCatch(
      arrow::Array$create(values[[name]], arrow::utf8())$cast(data$schema[[name]]$type),
      error = function(e) NULL
    )
    if (!is.null(key) && has_only(data, name, key)) key
  })
  if (!any(vapply(keys, is.null, NA))) keys
}

is_local_parquet <- function(data) {
  inherits(data, "FileSystemDataset") && data$format$type == "parquet" &&
    inherits(data$filesystem, "LocalFileSystem") && length(data$files) > 0L
}

# Whether Arrow finds only these values in a column. It may have been told to read the names of the
# folders in another way. It answers from the names alone.
has_only <- function(data, name, values) {
  among <- arrow::Expression$create(
    "is_in", arrow::Expression$field_ref(name),
    options = list(value_set = values, skip_nulls = FALSE)
  )
  arrow::Scanner$create(data, filter = arrow::Expression$create("invert", among))$CountRows() == 0
}

# list(read, close), where read() is a next_table() of the scan, by row groups.
dataset_tables <- function(scan, keys, source) {
  fields <- function(expression) if (!isTRUE(expression)) expression$field_names_in_expression()
  used <- unique(unlist(lapply(c(scan$columns, list(scan$filter)), fields)))
  files <- scan$data$files
  left <- seq_along(files)
  if (!isTRUE(scan$filter) && length(keys) > 0L && all(fields(scan$filter) %in% names(keys))) {
    index <- make.unique(c(names(keys), "file"))[length(keys) + 1L]
    folders <- do.call(arrow::Table$create, c(keys, stats::setNames(list(left), index)))
    left <- as.vector(new_scanner(folders, list(filter = scan$filter))$ToTable()[[index]])
  }
  file <- NULL
  close <- function() {
    if (!is.null(file)) file$close()
    file <<- NULL
  }
  read <- function() {
    while (is.null(table <- if (!is.null(file)) file$next_table())) {
      close()
      if (length(left) == 0L) {
        return(NULL)
      }
      file <<- c(open_parquet(files[left[1L]], describe(files[left[1L]])), index = left[1L])
      file$next_table <<- row_groups(file, used, source)
      left <<- left[-1L]
    }
    own_keys <- lapply(keys, function(key) key[file$index])
    new_scanner(as_dataset_rows(table, used, scan$data$schema, own_keys), scan)$ToTable()
  }
  list(read = read, close = close)
}

# A file's rows in the dataset's types. As in Arrow, a column that the file lacks is null.
as_dataset_rows <- function(table, used, schema, keys) {
  columns <- lapply(stats::setNames(nm = used), function(name) {
    type <- schema[[name]]$type
    if (name %in% names(table)) {
      return(if (table[[name]]$type == type) table[[name]] else table[[name]]$cast(type))
    }
    value <- keys[[name]] %||% arrow::Array$create(NA, arrow::null())$cast(type)
    value$Take(arrow::Array$create(integer(table$num_rows)))
  })
  if (length(columns) > 0L) do.call(arrow::Table$create, columns) else table
}
