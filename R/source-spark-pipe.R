# R on Spark's executors, which reads each partition as a stream.
#
# spark_apply() hands R a whole partition as one message, and hangs if Java's heap cannot hold the
# copies. Spark's pipe() writes one row at a time to a process, and waits for it to be read. Each
# row here is one of Arrow's batches, which Spark packs where the partition lies.
#
# pipe() carries lines of text. In Latin-1 a character is a byte, so the way in is made of frames: a
# length in digits, a zero byte, and that many bytes. A partition's frames are the job, its number,
# and its batches. The way back has a letter for each half of a byte, on lines that start with
# "sketchlm:". The line "sketchlm." ends each partition.

# An executor's command. An empty partition has no frames.
executor_start <- paste(
  "input <- file('stdin', 'rb'); size <- readBin(input, '');",
  "if (length(size) > 0) unserialize(readBin(input, 'raw', as.numeric(size)))(input);",
  "writeLines(c('', 'sketchlm.'))"
)

# Calls work(job, next_batch, part) on each partition that has rows, where next_batch() gives the
# bytes of a batch, or NULL. Then gives take() each of its values in order, or else a list that
# says which package an executor `lacks`.
pipe_partitions <- function(table, types, work, job, take) {
  sc <- sparklyr::spark_connection(table)
  settings <- sparklyr::invoke(spark_static(sc, "SparkEnv", "get"), "conf")
  setting <- function(name, default) sparklyr::invoke(settings, "get", name, default)
  libraries <- strsplit(setting("spark.r.libpaths", ""), ",", fixed = TRUE)[[1L]]
  command <- list(setting("spark.r.command", "Rscript"), "--vanilla", "-e", executor_start)
  variables <- lapply(sparklyr::connection_config(sc, "sparklyr.apply.env."), as.character)
  lines <- sparklyr::invoke(
    framed_batches(table, types, executor_job(work, job, libraries)), "pipe", command,
    list2env(variables), NULL, NULL, FALSE, 65536L, "ISO-8859-1"
  )
  # All the partitions run as one job. Their answers wait on the executors, to be fetched singly.
  sparklyr::invoke(lines, "persist", spark_static(sc, "storage.StorageLevel", "DISK_ONLY"))
  on.exit(try(sparklyr::invoke(lines, "unpersist", TRUE), silent = TRUE))
  count <- sparklyr::invoke(lines, "count")
  waiting <- sparklyr::invoke(lines, "toLocalIterator")
  ended <- take_answers(count, function() sparklyr::invoke(waiting, "next"), take)
  if (ended != sparklyr::invoke(lines, "getNumPartitions")) {
    stop("R ended on an executor before it had answered.", call. = FALSE)
  }
}

spark_static <- function(sc, class, ...) {
  sparklyr::invoke_static(sc, paste0("org.apache.spark.", class), ...)
}

# The columns that `types` names. They go by position, so no name of the user's is written into SQL.
# dplyr's select() is not used, since it can change what a sort key means.
arrow_batches <- function(table, types) {
  aliases <- paste0("c", seq_along(colnames(table)))
  casts <- sprintf("CAST(%s AS %s)", aliases[match(names(types), colnames(table))], types)
  rows <- sparklyr::invoke(sparklyr::spark_dataframe(table), "toDF", as.list(aliases))
  rows <- sparklyr::invoke(rows, "selectExpr", as.list(casts))
  # Spark counts a batch in rows, so that of a wide table would be large. And a batch does not say
  # how wide the offsets of its text are.
  wanted <- c(
    maxRecordsPerBatch = sprintf("%.0f", ceiling(2^16 / length(types))), useLargeVarTypes = "false"
  )
  keys <- paste0("spark.sql.execution.arrow.", names(wanted))
  settings <- sparklyr::invoke(sparklyr::spark_session(sparklyr::spark_connection(table)), "conf")
  each <- function(method, ...) Map(sparklyr::invoke, list(settings), method, keys, ...)
  usual <- each("get", c("10000", "false"))
  on.exit(each("set", usual))
  each("set", unname(wanted))
  sparklyr::invoke(rows, "toArrowBatchRdd")
}

framed_batches <- function(table, types, job) {
  sc <- sparklyr::spark_connection(table)
  frame <- function(bytes) {
    sprintf("CAST(CAST(length(%1$s) AS STRING) AS BINARY) || X'00' || %1$s", bytes)
  }
  part <- frame("CAST(CAST(spark_partition_id() + 1 AS STRING) AS BINARY)")
  # The low 33 bits of this number count the rows of a partition.
  first <- sprintf("monotonically_increasing_id() %% %.0f = 0", 2^33)
  text <- sprintf(
    "decode(IF(%s, %s || %s, X'') || %s, 'ISO-8859-1')", first, frame("job"), part, frame("value")
  )
  rows <- sparklyr::invoke(
    sparklyr::spark_session(sc), "createDataset", arrow_batches(table, types),
    spark_static(sc, "sql.Encoders", "BINARY")
  )
  rows <- sparklyr::invoke(rows, "withColumn", "job", spark_static(sc, "sql.functions", "lit", job))
  rows <- sparklyr::invoke(rows, "selectExpr", list(text))
  rows <- sparklyr::invoke(rows, "as", spark_static(sc, "sql.Encoders", "STRING"))
  sparklyr::invoke(rows, "rdd")
}

# on_executor() as bytes. It must open where sketchlm is not installed, so the work is packed apart.
executor_job <- function(work, job, libraries) {
  packed <- serialize(list(work = work, job = job), NULL)
  version <- getNamespaceVersion("sketchlm")
  sent <- list2env(mget(c("packed", "libraries", "version")), parent = baseenv())
  for (name in c("on_executor", "read_frame", "write_answer")) {
    sent[[name]] <- `environment<-`(get(name), sent)
  }
  start <- function(input) on_executor(input, packed, libraries, version)
  serialize(`environment<-`(start, sent), NULL)
}

on_executor <- function(input, packed, libraries, version) {
  if (length(libraries) > 0L) .libPaths(libraries)
  next_batch <- function() read_frame(input)
  part <- as.numeric(rawToChar(next_batch()))
  found <- vapply(c("sketchlm", "arrow"), requireNamespace, NA, quietly = TRUE)
  found[["sketchlm"]] <- found[["sketchlm"]] && getNamespaceVersion("sketchlm") == version
  outcome <- if (all(found)) {
    sent <- unserialize(packed)
    sent$work(sent$job, next_batch, part)
  } else {
    list(lacks = names(found)[!found][1L], part = part, libraries = .libPaths())
  }
  # Spark's writer must not outlive its task.
  while (length(readBin(input, "raw", 2^20)) > 0L) next
  write_answer(outcome)
}

# The end of the last row's line comes before the digits. After the last row it is all there is,
# which readBin() warns of.
read_frame <- function(input) {
  size <- as.numeric(suppressWarnings(readBin(input, "")))
  if (length(size) == 0L) {
    return(NULL)
  }
  bytes <- readBin(input, "raw", size)
  if (length(bytes) < size) stop("Spark's stream ended within a batch.", call. = FALSE)
  bytes
}

write_answer <- function(value, line_bytes = 2^20) {
  bytes <- serialize(value, NULL)
  writeLines("")
  for (first in seq(1, length(bytes), by = line_bytes)) {
    piece <- bytes[first:min(length(bytes), first + line_bytes - 1)]
    halves <- rbind(rawShift(piece, -4L), piece & as.raw(15L))
    writeLines(paste0("sketchlm:", rawToChar(halves | as.raw(64L))))
  }
}

# Gives take() each answer among the next `count` lines, and returns how many partitions ended. The
# executor's command may have printed other lines.
take_answers <- function(count, next_line, take) {
  pieces <- list()
  ended <- 0L
  for (i in seq_len(count)) {
    line <- next_line()
    if (startsWith(line, "sketchlm:")) {
      halves <- matrix(charToRaw(line)[-seq_len(nchar("sketchlm:"))] & as.raw(15L), 2L)
      pieces[[length(pieces) + 1L]] <- rawShift(halves[1L, ], 4L) | halves[2L, ]
    } else if (line == "sketchlm.") {
      if (length(pieces) > 0L) take(unserialize(unlist(pieces)))
      pieces <- list()
      ended <- ended + 1L
    }
  }
  ended
}
