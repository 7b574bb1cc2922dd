# Passes over a Spark table. Each executor reduces its partitions, and returns only their summaries.

spark_source <- function(x) {
  need_package("sparklyr", "from_table() on a Spark table")
  if (!sparklyr::connection_is_open(sparklyr::spark_connection(x))) {
    stop_input("x", "is on a Spark connection that is closed.")
  }
  new_source("spark", "the Spark table", columns = colnames(x), table = dplyr::ungroup(x))
}

reduce_on_spark <- function(job) {
  table <- job$source$table
  layout <- blame_spark(spark_layout(table, job$plan$columns))
  # Spark runs a task on each core.
  job$plan$control$threads <- job$plan$control$threads %||% 1L
  sent <- job
  sent$source <- c(job$source[c("kind", "columns", "chunk_cells")], layout, open = partition_reader)
  sent$settings <- session_settings()
  merger <- new_merger(job)
  blame_spark(pipe_partitions(table, layout$types, reduce_partition, sent, function(outcome) {
    if (!is.null(outcome$lacks)) stop_executor_lacks(outcome)
    for (warned in unique(outcome$warnings)) warning(warned)
    if (!is.null(outcome$error)) stop(outcome$error)
    merger$add(outcome$value)
  }))
  merger$total()
}

# The Spark `types` in which some columns travel, and their attributes as `notes`, such that they
# arrive as collect() would give them.
spark_layout <- function(table, columns) {
  schema <- sparklyr::sdf_schema(table)[match(columns, colnames(table))]
  found <- vapply(schema, function(field) sub("Type.*", "", field$type), "")
  types <- c(
    Boolean = "BOOLEAN", Byte = "INT", Short = "INT", Integer = "INT", Long = "DOUBLE",
    Float = "DOUBLE", Double = "DOUBLE", Decimal = "DOUBLE", Null = "DOUBLE", String = "STRING",
    Char = "STRING", Varchar = "STRING", Date = "DATE", Timestamp = "TIMESTAMP",
    TimestampNTZ = "TIMESTAMP_NTZ"
  )[found]
  names(types) <- columns
  for (i in which(is.na(types))) {
    stop_input(
      "data", "has `%s` of the Spark type %s. Make it numbers or text with mutate().",
      names(types)[i], found[i]
    )
  }
  # These two depend on whether sparklyr collects through Arrow.
  doubtful <- names(types)[found %in% c("Long", "Timestamp")]
  row <- if (length(doubtful) > 0L) {
    dplyr::collect(utils::head(dplyr::select(table, dplyr::all_of(doubtful)), 1L))
  }
  types[names(Filter(function(x) inherits(x, c("integer", "integer64")), row))] <- "BIGINT"
  notes <- lapply(row[names(types)[types == "TIMESTAMP"]], function(x) {
    list(tzone = attr(x, "tzone") %||% Sys.timezone())
  })
  list(types = types, notes = notes)
}

# Spark would bury an error in an executor's log, so conditions are returned.
reduce_partition <- function(job, next_batch, part) {
  job$source$next_batch <- next_batch
  job$source$labels <- replace(character(), part, sprintf("partition %d of the Spark table", part))
  catch_conditions(as_in_session(job$settings, reduce_parts, list(job, part)))
}

partition_reader <- function(source, part, plan, seed) {
  schema <- do.call(arrow::schema, stats::setNames(lapply(source$types, switch,
    BOOLEAN = arrow::bool(), INT = arrow::int32(), BIGINT = arrow::int64(),
    DOUBLE = arrow::float64(), STRING = arrow::utf8(), DATE = arrow::date32(),
    TIMESTAMP = arrow::timestamp("us", "UTC"), TIMESTAMP_NTZ = arrow::timestamp("us", "UTC")
  ), paste0("c", seq_along(source$types))))
  next_batch <- function() {
    bytes <- source$next_batch()
    if (!is.null(bytes)) {
      arrow::record_batch(bytes, schema = schema)$RenameColumns(names(source$types))
    }
  }
  arrow_reader(
    joined_batches(next_batch, source), function() NULL, source, source$labels[part],
    source$columns, function(table) {
      as_frame(lapply(arrow_frame(table, source$notes), mark_rounded), table$num_rows)
    }
  )
}

stop_executor_lacks <- function(outcome) {
  package <- outcome$lacks
  wanted <- if (package == "sketchlm") paste(package, getNamespaceVersion(package)) else package
  message <- sprintf(
    "A Spark executor lacks the package %s, so there is no fit. %s %s. It looked in %s.", wanted,
    "Install it on every executor, or connect again with its library in the Spark setting",
    "spark.r.libpaths", enumerate(outcome$libraries, "\"")
  )
  stop_worker(message, "sketchlm_error_package", package = package, parts = outcome$part)
}

blame_spark <- function(code) {
  tryCatch(code, error = function(e) {
    if (inherits(e, "sketchlm_error")) stop(e)
    stop_worker(paste(
      "A Spark job failed, so there is no fit. See sparklyr::spark_log(). Each executor needs R,",
      "as Rscript on its path or in the Spark setting spark.r.command.",
      substr(conditionMessage(e), 1L, 2000L)
    ))
  })
}
