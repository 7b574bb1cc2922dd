# Passes over a Spark table. Each executor reduces its partitions, and returns only their summaries.
#
# spark_apply() would hand R a partition value by value, which takes minutes for a million rows, or
# through Arrow a batch at a time, which leaves a factor for each batch. So Spark packs each
# partition into Arrow's batches where it lies, and R gets them all as a column of bytes.

spark_source <- function(x) {
  need_package("sparklyr", "from_table() on a Spark table")
  if (!sparklyr::connection_is_open(sparklyr::spark_connection(x))) {
    stop_input("x", "is on a Spark connection that is closed.")
  }
  engine_source(
    "spark", "the Spark table", colnames(x),
    reduce = reduce_on_spark, table = dplyr::ungroup(x)
  )
}

reduce_on_spark <- function(job) {
  table <- dplyr::select(job$source$table, dplyr::all_of(job$plan$columns))
  layout <- blame_spark(spark_layout(table))
  # Spark runs a task on each core.
  job$plan$control$threads <- job$plan$control$threads %||% 1L
  sent <- job
  sent$source <- c(job$source[c("kind", "columns", "chunk_cells")], layout, open = partition_reader)
  context <- list(version = getNamespaceVersion("sketchlm"), work = serialize(
    list(reduce = reduce_partition, job = c(sent, list(settings = session_settings()))), NULL
  ))
  outcomes <- blame_spark(apply_to_batches(table, layout$types, context))
  merger <- new_merger(job)
  for (outcome in outcomes[order(vapply(outcomes, `[[`, 0, "part"))]) {
    if (!is.null(outcome$lacks)) stop_executor_lacks(outcome)
    for (warned in outcome$warnings) warning(warned)
    if (!is.null(outcome$error)) blame_spark(stop(outcome$error))
    merger$add(outcome$result)
  }
  merger$total()
}

# The Spark `types` in which the columns travel, and their attributes as `notes`, such that they
# arrive as collect() would give them.
spark_layout <- function(table) {
  found <- vapply(sparklyr::sdf_schema(table), function(field) sub("Type.*", "", field$type), "")
  types <- c(
    Boolean = "BOOLEAN", Byte = "INT", Short = "INT", Integer = "INT", Long = "DOUBLE",
    Float = "DOUBLE", Double = "DOUBLE", Decimal = "DOUBLE", Null = "DOUBLE", String = "STRING",
    Char = "STRING", Varchar = "STRING", Date = "DATE", Timestamp = "TIMESTAMP"
  )[found]
  names(types) <- colnames(table)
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

# What on_executor() returns for each partition that has rows.
apply_to_batches <- function(table, types, context) {
  sc <- sparklyr::spark_connection(table)
  # Columns go by position, so no name of the user's is written into SQL.
  aliases <- paste0("c", seq_along(types))
  rows <- sparklyr::invoke(sparklyr::spark_dataframe(table), "toDF", as.list(aliases))
  rows <- sparklyr::invoke(rows, "selectExpr", as.list(sprintf("CAST(%s AS %s)", aliases, types)))
  batches <- sparklyr::invoke(
    sparklyr::spark_session(sc), "createDataset", sparklyr::invoke(rows, "toArrowBatchRdd"),
    sparklyr::invoke_static(sc, "org.apache.spark.sql.Encoders", "BINARY")
  )
  views <- basename(tempfile(c("sketchlm_batches_", "sketchlm_results_")))
  on.exit(for (view in views) drop_spark_view(sc, view))
  sparklyr::spark_apply(
    sparklyr::sdf_register(sparklyr::invoke(batches, "toDF"), views[1L]),
    `environment<-`(on_executor, baseenv()),
    context = context, name = views[2L], memory = FALSE, packages = FALSE, arrow = FALSE,
    fetch_result_as_sdf = FALSE, partition_index_param = "index", single_binary_column = TRUE
  )
}

# A lost connection has no views, and its own error is the one to report.
drop_spark_view <- function(sc, view) {
  try(silent = TRUE, {
    sparklyr::invoke(sparklyr::invoke(sparklyr::spark_session(sc), "catalog"), "dropTempView", view)
  })
}

# This must run where sketchlm is not installed. Spark would bury an error in an executor's log, so
# conditions are returned.
on_executor <- function(batches, context, index) {
  outcome <- list(part = index + 1, libraries = .libPaths())
  found <- vapply(c("sketchlm", "arrow"), requireNamespace, NA, quietly = TRUE)
  found[["sketchlm"]] <- found[["sketchlm"]] && getNamespaceVersion("sketchlm") == context$version
  if (!all(found)) {
    return(list(c(outcome, lacks = names(found)[!found][1L])))
  }
  work <- unserialize(context$work)
  tryCatch(
    withCallingHandlers(
      outcome$result <- work$reduce(work$job, batches[[1L]], outcome$part),
      warning = function(w) {
        outcome$warnings <<- unique(c(outcome$warnings, list(w)))
        invokeRestart("muffleWarning")
      }
    ),
    error = function(e) outcome$error <<- e
  )
  list(outcome)
}

reduce_partition <- function(job, batches, part) {
  job$source$batches <- batches
  job$source$labels <- replace(character(), part, sprintf("partition %d of the Spark table", part))
  as_in_session(job$settings, reduce_parts, list(job, part))
}

partition_reader <- function(source, part, plan) {
  schema <- do.call(arrow::schema, stats::setNames(lapply(source$types, switch,
    BOOLEAN = arrow::bool(), INT = arrow::int32(), BIGINT = arrow::int64(),
    DOUBLE = arrow::float64(), STRING = arrow::utf8(), DATE = arrow::date32(),
    TIMESTAMP = arrow::timestamp("us", "UTC")
  ), paste0("c", seq_along(source$types))))
  taken <- 0L
  next_batch <- function() {
    if (taken < length(source$batches)) {
      taken <<- taken + 1L
      batch <- arrow::record_batch(source$batches[[taken]], schema = schema)
      batch$RenameColumns(names(source$types))
    }
  }
  tables <- joined_batches(next_batch, source)
  reader <- arrow_reader(tables, source, source$labels[part], source$notes, source$columns)
  read <- function() {
    chunk <- reader$read()
    if (!is.null(chunk)) chunk$data[] <- lapply(chunk$data, mark_rounded)
    chunk
  }
  list(read = read, close = reader$close)
}

stop_executor_lacks <- function(outcome) {
  package <- outcome$lacks
  wanted <- if (package == "sketchlm") paste(package, getNamespaceVersion(package)) else package
  message <- sprintf(
    "A Spark executor lacks the package %s, so there is no fit. %s %s. It looked in %s.", wanted,
    "Install it on every executor, or connect again with its library in the Spark setting",
    "spark.r.libpaths", enumerate(outcome$libraries, "\"")
  )
  classes <- c("sketchlm_error_worker", "sketchlm_error_package", "sketchlm_error", "error")
  stop(new_condition(classes, message, package = package, parts = outcome$part))
}

blame_spark <- function(code) {
  tryCatch(code, error = function(e) {
    if (inherits(e, "sketchlm_error")) stop(e)
    message <- paste(
      "A Spark job failed, so there is no fit. See sparklyr::spark_log(). Each executor needs R,",
      "and room for a partition, which sparklyr::sdf_repartition() makes smaller.",
      substr(conditionMessage(e), 1L, 2000L)
    )
    stop(new_condition(c("sketchlm_error_worker", "sketchlm_error", "error"), message))
  })
}
