# Arrow's tables, datasets and queries as sources. Parquet files on this machine are read by row
# groups (see source-parquet.R), and anything else is left to Arrow.

arrow_source <- function(x) {
  need_package("arrow", "from_table()")
  is_query <- inherits(x, "arrow_dplyr_query")
  if (is_query) {
    need_package("dplyr", "from_table() on a query")
    x <- dplyr::ungroup(x)
  }
  what <- if (is_query) "query" else if (inherits(x, "Dataset")) "dataset" else "table"
  label <- paste("the Arrow", what)
  scan <- as_scan(x)
  warn_of_table_format(x)
  keys <- dataset_keys(scan)
  parts <- if (!is.null(keys)) filtered_files(scan, keys)
  if (length(parts) == 0L) {
    return(new_source("arrow", label, columns = names(x), table = x, scan = scan))
  }
  new_source(
    "dataset", encodeString(scan$data$files[parts], quote = "\""),
    parts = parts, title = paste("Data in", label), columns = names(x), scan = scan,
    files = scan$data$files[parts], keys = keys
  )
}

# It is only a warning, since the user may have listed the table's current files.
warn_of_table_format <- function(x) {
  while (inherits(x, "arrow_dplyr_query")) x <- x$.data
  problem <- if (is_local_parquet(x)) table_format_problem(x$files)
  if (!is.null(problem)) warn_files("`x` %s", problem)
}

# A scan only filters rows and computes columns. It has
#
#   data              a table or a dataset
#   columns, filter   Arrow's expressions
#   notes             from column_notes(); a column that was only renamed keeps them
#
# NULL for a query that joins, sorts or aggregates.
as_scan <- function(x) {
  scan <- if (inherits(x, "arrow_dplyr_query")) {
    plain <- c(".data", "selected_columns", "filtered_rows", "drop_empty_groups")
    if (!all(names(Filter(length, unclass(x))) %in% plain)) {
      return(NULL)
    }
    list(data = x$.data, columns = x$selected_columns, filter = x$filtered_rows)
  } else {
    columns <- lapply(stats::setNames(nm = names(x)), arrow::Expression$field_ref)
    list(data = x, columns = columns, filter = TRUE)
  }
  if (inherits(scan$data, c("Dataset", "ArrowTabular"))) {
    fields <- vapply(scan$columns, function(column) column$field_name, "")
    notes <- stats::setNames(column_notes(scan$data$schema)[fields], names(fields))
    c(scan, list(notes = notes[lengths(notes) > 0L]))
  }
}

# Unlike a query, a scanner keeps the order of the rows.
new_scanner <- function(data, scan, columns) {
  arrow::Scanner$create(data, projection = scan$columns[columns], filter = scan$filter)
}

# The fields of the data that some columns of a scan and its filter need.
scan_fields <- function(scan, columns) {
  expressions <- c(scan$columns[columns], if (!isTRUE(scan$filter)) scan$filter)
  unique(unlist(lapply(expressions, function(x) x$field_names_in_expression())))
}

batch_reader <- function(source, part, plan, seed) {
  query <- source$table
  batches <- as_read_error(source$labels, if (!is.null(source$scan)) {
    new_scanner(source$scan$data, source$scan, plan$columns)$ToRecordBatchReader()
  } else {
    # select() would undo the sorting of a query.
    if (length(query$arrange_vars) == 0L) query <- dplyr::select(query, dplyr::all_of(plan$columns))
    arrow::as_record_batch_reader(query)
  })
  used <- which(names(batches$schema) %in% plan$columns)
  notes <- source$scan$notes %||% column_notes(batches$schema)
  arrow_reader(
    joined_batches(batches$read_next_batch, source), batches$Close, source, source$labels,
    source$columns, function(table) arrow_frame(table$SelectColumns(used - 1L), notes)
  )
}

# The columns that the names of folders give, each as an array with a value for each file. NULL if
# the scan cannot be made by row groups to the same effect.
dataset_keys <- function(scan) {
  data <- scan$data
  # A field within a struct is not among the names.
  if (!is_local_parquet(data) || !all(scan_fields(scan, TRUE) %in% names(data))) {
    return(NULL)
  }
  values <- folder_values(data$files)
  own <- parquet_names(data$files[1L], describe(data$files[1L]))
  if (!all(names(data) %in% c(own, names(values)))) {
    return(NULL)
  }
  keys <- lapply(stats::setNames(nm = intersect(names(data), names(values))), function(name) {
    text <- arrow::Array$create(values[[name]], arrow::utf8())
    key <- catch_conditions(text$cast(data$schema[[name]]$type))$value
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

# The positions of the files, less those that a filter on the keys alone excludes.
filtered_files <- function(scan, keys) {
  positions <- seq_along(scan$data$files)
  if (isTRUE(scan$filter) || length(keys) == 0L || !all(scan_fields(scan, 0L) %in% names(keys))) {
    return(positions)
  }
  index <- make.unique(c(names(keys), "file"))[length(keys) + 1L]
  folders <- do.call(arrow::Table$create, c(keys, stats::setNames(list(positions), index)))
  as.vector(arrow::Scanner$create(folders, filter = scan$filter)$ToTable()[[index]])
}

dataset_reader <- function(source, part, plan, seed) {
  scan <- source$scan
  fields <- scan_fields(scan, plan$columns)
  keys <- lapply(source$keys, function(key) key[source$parts[part]])
  file <- open_parquet(source$files[part], source$labels[part])
  next_rows <- row_groups(file, setdiff(fields, names(keys)), source)
  next_table <- function() {
    if (!is.null(table <- next_rows())) {
      new_scanner(dataset_rows(table, fields, scan$data$schema, keys), scan, plan$columns)$ToTable()
    }
  }
  arrow_reader(
    next_table, file$close, source, source$labels[part], source$columns,
    function(table) arrow_frame(table, scan$notes)
  )
}

# A file's rows in the dataset's types. As in Arrow, a key replaces the file's own column, and a
# column that the file lacks is null.
dataset_rows <- function(table, fields, schema, keys) {
  columns <- lapply(stats::setNames(nm = fields), function(name) {
    type <- schema[[name]]$type
    if (name %in% setdiff(names(table), names(keys))) {
      return(if (table[[name]]$type == type) table[[name]] else table[[name]]$cast(type))
    }
    value <- keys[[name]] %||% arrow::Array$create(NA, arrow::null())$cast(type)
    value$Take(arrow::Array$create(integer(table$num_rows)))
  })
  if (length(columns) > 0L) do.call(arrow::Table$create, columns) else table
}
