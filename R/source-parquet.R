# Parquet files and folders of them. They are read by row groups, and not by Arrow's scanner, which
# reads ahead without limit while R works.

# Whether paths are meant as Parquet, which the first decides.
is_parquet <- function(paths) {
  if (!is.character(paths) || length(paths) == 0L || anyNA(paths)) {
    return(FALSE)
  }
  if (!dir.exists(paths[1L])) {
    return(has_parquet_marks(paths[1L]))
  }
  files <- folder_files(paths[1L])
  any(endsWith(files, ".parquet")) || has_parquet_marks(file.path(paths[1L], files[1L]))
}

has_parquet_marks <- function(path) {
  size <- file.size(path)
  if (!isTRUE(size >= 12) || dir.exists(path) || file.access(path, 4L) != 0L) {
    return(FALSE)
  }
  con <- file(normalizePath(path), "rb", raw = TRUE)
  on.exit(close(con))
  first <- readBin(con, "raw", 4L)
  seek(con, size - 4)
  identical(c(first, readBin(con, "raw", 4L)), charToRaw("PAR1PAR1"))
}

# In Arrow's order, and like Arrow without such as _SUCCESS and .crc files.
folder_files <- function(folder) {
  files <- list.files(folder, recursive = TRUE)
  files <- files[!grepl("(^|/)_", files, useBytes = TRUE)]
  files[order(`Encoding<-`(files, "bytes"), method = "radix")]
}

parquet_source <- function(paths, options, argument) {
  if (length(options) > 0L) stop_input("...", "has options for text, but the files are Parquet.")
  within <- lapply(paths, function(path) {
    if (!file.exists(path)) {
      stop_input(argument, "names %s, which is not a file on this machine.", describe(path))
    }
    files <- if (dir.exists(path)) folder_files(path) else ""
    if (length(files) == 0L) stop_input(argument, "names %s, an empty folder.", describe(path))
    files
  })
  need_package("arrow", "Reading Parquet")
  inner <- unlist(within, use.names = FALSE)
  below <- function(roots) paste0(rep(roots, lengths(within)), strrep("/", nzchar(inner)), inner)
  files <- below(normalizePath(paths))
  labels <- encodeString(below(sub("/+$", "", paths)), quote = "\"")
  keys <- lapply(partition_keys(inner), function(values) {
    numbers <- suppressWarnings(as.integer(replace(values, !grepl("^-?[0-9]+$", values), NA)))
    if (identical(is.na(numbers), is.na(values))) numbers else values
  })
  # So that workers can share a large file, it is several parts.
  pieces <- pmin(64, pmax(1, file.size(files) %/% 2^27, na.rm = TRUE))
  parts <- Map(
    c,
    file = rep(seq_along(files), pieces), piece = sequence(pieces), of = rep(pieces, pieces)
  )
  engine_source(
    "parquet", enumerate(paths, "\"", 3L), parquet_columns(files[1L], labels[1L], keys),
    parts = parts, labels = rep(labels, pieces), local = FALSE, open = parquet_reader,
    files = files, keys = keys
  )
}

# The values in folder names such as year=2024: for each key, a string or NA for each path.
partition_keys <- function(paths) {
  values <- lapply(strsplit(dirname(paths), "/", fixed = TRUE), function(folders) {
    folders <- folders[grepl("=", folders, fixed = TRUE)]
    stats::setNames(url_decode(sub("^[^=]*=", "", folders)), url_decode(sub("=.*", "", folders)))
  })
  lapply(stats::setNames(nm = unique(unlist(lapply(values, names)))), function(key) {
    found <- vapply(values, function(x) unname(rev(x)[key]), "")
    replace(found, found %in% "__HIVE_DEFAULT_PARTITION__", NA)
  })
}

url_decode <- function(text) {
  coded <- grepl("%[[:xdigit:]]{2}", text)
  escaped <- gsub("%(?![[:xdigit:]]{2})", "%25", text[coded], perl = TRUE)
  text[coded] <- vapply(escaped, utils::URLdecode, "")
  `Encoding<-`(text, "UTF-8")
}

# A file's `path`, `reader` and `schema`, and a function to `close` it.
open_parquet <- function(path, label) {
  need_package("arrow", "Reading Parquet")
  file <- as_read_error(label, arrow::ReadableFile$create(path))
  opened <- FALSE
  on.exit(if (!opened) file$close())
  reader <- as_read_error(label, arrow::ParquetFileReader$create(file))
  schema <- as_read_error(label, reader$GetSchema())
  opened <- TRUE
  list(path = path, reader = reader, schema = schema, close = function() file$close())
}

parquet_columns <- function(path, label, keys) {
  file <- open_parquet(path, label)
  on.exit(file$close())
  c(names(file$schema), setdiff(names(keys), names(file$schema)))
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

parquet_reader <- function(source, part, plan) {
  label <- source$labels[part]
  part <- source$parts[[part]]
  file <- open_parquet(source$files[part[["file"]]], label)
  opened <- FALSE
  on.exit(if (!opened) file$close())
  keys <- source$keys[setdiff(names(source$keys), names(file$schema))]
  columns <- c(names(file$schema), names(keys))
  if (file$reader$num_rows > 0) check_columns(columns, plan, label)
  groups <- seq_len(file$reader$num_row_groups) - 1L
  groups <- groups[(groups * part[["of"]]) %/% length(groups) == part[["piece"]] - 1]
  if (isTRUE(groups[1L] > 0L)) label <- sprintf("%s from row group %d", label, groups[1L] + 1L)
  tables <- row_groups(file, plan$columns, source, groups)
  reader <- arrow_reader(tables, source, label, column_notes(file$schema), columns)
  read <- function() {
    chunk <- reader$read()
    for (key in if (!is.null(chunk)) intersect(names(keys), plan$columns)) {
      chunk$data[[key]] <- keys[[key]][part[["file"]]]
    }
    chunk
  }
  opened <- TRUE
  list(read = read, close = function() {
    reader$close()
    file$close()
  })
}
