# The files that a user's paths stand for, and the columns in the names of their folders.

# A path is a file, a folder or a pattern. Returns the `files` by their full paths, which mean the
# same to a worker and are never taken for an address or a device, with their `labels` and `keys`.
find_files <- function(paths, argument) {
  if (!is.character(paths) || length(paths) == 0L || anyNA(paths)) {
    stop_input(argument, "must name at least one file; it is %s.", describe(paths))
  }
  roots <- as.list(unname(paths))
  absent <- !file.exists(paths)
  roots[absent] <- lapply(paths[absent], matching_paths, argument)
  roots <- unlist(roots)
  is_folder <- dir.exists(roots)
  within <- replace(as.list(character(length(roots))), is_folder, lapply(
    roots[is_folder], folder_files, argument
  ))
  inner <- unlist(within)
  found <- paste0(rep(sub("/+$", "", roots), lengths(within)), strrep("/", nzchar(inner)), inner)
  files <- normalizePath(found, mustWork = FALSE)
  problem <- table_format_problem(found[!found %in% paths])
  if (!is.null(problem)) stop_input(argument, "%s", problem)
  for (again in utils::head(found[duplicated(files)], 1L)) {
    warn_files("`%s` names %s more than once, so its rows count again.", argument, describe(again))
  }
  list(files = files, labels = encodeString(found, quote = "\""), keys = file_keys(found, inner))
}

warn_files <- function(message, ...) {
  classes <- c("sketchlm_warning_files", "sketchlm_warning", "warning")
  warning(new_condition(classes, sprintf(message, ...)))
}

matching_paths <- function(pattern, argument) {
  found <- Sys.glob(pattern)
  found <- found[file.exists(found) & !startsWith(basename(found), "_")]
  if (length(found) == 0L) {
    cause <- if (grepl("[*?[]", pattern)) "matches no file" else "is not a file"
    stop_input(argument, "names %s, which %s on this machine.", describe(pattern), cause)
  }
  found
}

# In Arrow's order, and like Arrow without such as _SUCCESS and .crc files.
folder_files <- function(folder, argument) {
  files <- list.files(folder, recursive = TRUE)
  files <- files[!grepl("(^|/)_", files, useBytes = TRUE)]
  if (length(files) == 0L) stop_input(argument, "names %s, an empty folder.", describe(folder))
  files[order(`Encoding<-`(files, "bytes"), method = "radix")]
}

# These keep a log that says which of the files in their folder are still in the table.
table_formats <- list(
  "Delta Lake" = c(folder = "_delta_log", file = "", reader = "DuckDB's delta_scan()"),
  Iceberg = c(folder = "metadata", file = "[.]metadata[.]json", reader = "DuckDB's iceberg_scan()"),
  Hudi = c(folder = ".hoodie", file = "", reader = "Spark's format \"hudi\"")
)

# What to say of files that lie in such a table, or NULL.
table_format_problem <- function(files) {
  folders <- normalizePath(unique(dirname(files)), mustWork = FALSE)
  while (!all(dirname(folders) %in% folders)) folders <- union(folders, dirname(folders))
  for (name in names(table_formats)) {
    format <- table_formats[[name]]
    logs <- file.path(folders, format[["folder"]])
    log <- dirname(list.files(logs[dir.exists(logs)], format[["file"]], full.names = TRUE))[1L]
    if (!is.na(log)) {
      return(sprintf(paste(
        "has files of the %s table in %s, which may hold rows that were deleted or replaced. Read",
        "the table with %s, and pass that to from_query() or from_table()."
      ), name, describe(dirname(log)), format[["reader"]]))
    }
  }
}

# The keys of files that have these `paths`, of which `inner` lies within a folder that was given.
# A key is the column `year` that folders such as year=2024 give. It has
#
#   text, values   for each file the value as it is written, and as an integer if all of them are
#   is_inner       whether it is in `inner`; only then does it replace a file's own column
#   in_dot         whether the dot of a formula takes it; otherwise it has to be named
file_keys <- function(paths, inner) {
  if (!any(grepl("=", paths, fixed = TRUE, useBytes = TRUE))) {
    return(list())
  }
  below <- folder_values(inner)
  above <- Filter(function(text) !anyNA(text), folder_values(paths, null = "__NULL__"))
  texts <- utils::modifyList(folder_values(paths)[names(above)], below)
  Map(function(text, is_inner) {
    # With a leading zero it is a code, such as a state's or a postal one.
    numbers <- suppressWarnings(as.integer(replace(text, !grepl("^-?(0|[1-9]\\d*)$", text), NA)))
    list(
      text = text, values = if (identical(is.na(numbers), is.na(text))) numbers else text,
      is_inner = is_inner, in_dot = is_inner || length(unique(text)) > 1L
    )
  }, texts, names(texts) %in% names(below))
}

# For each key, a string for each path. That is NA if the path lacks the key, and `null` if it has
# Hive's name for a missing value.
folder_values <- function(paths, null = NA) {
  folders <- unique(dirname(paths))
  values <- lapply(strsplit(folders, "/", fixed = TRUE), function(names) {
    names <- names[grepl("^[^=]+=", names)]
    stats::setNames(url_decode(sub("^[^=]*=", "", names)), url_decode(sub("=.*", "", names)))
  })
  lapply(stats::setNames(nm = unique(unlist(lapply(values, names)))), function(key) {
    found <- vapply(values, function(x) unname(rev(x)[key]), "")
    replace(found, found %in% "__HIVE_DEFAULT_PARTITION__", null)[match(dirname(paths), folders)]
  })
}

url_decode <- function(text) {
  coded <- grepl("%[[:xdigit:]]{2}", text)
  escaped <- gsub("%(?![[:xdigit:]]{2})", "%25", text[coded], perl = TRUE)
  text[coded] <- vapply(escaped, utils::URLdecode, "")
  `Encoding<-`(text, "UTF-8")
}

# A file's own `columns` and its keys, for a model that has the variables `named`.
columns_with_keys <- function(columns, keys, named) {
  taken <- vapply(keys, `[[`, NA, "in_dot") | names(keys) %in% named
  c(columns, setdiff(names(keys)[taken], columns))
}

# Adds the keys that a plan uses to some rows of the file at position `index`. As in Arrow, a key
# replaces the file's own column of numbers or text. Arrow refuses other types, which are kept here.
add_keys <- function(data, keys, index, plan) {
  for (name in intersect(names(keys), plan$columns)) {
    key <- keys[[name]]
    own <- data[[name]]
    if (is.null(own)) {
      data[[name]] <- key$values[index]
    } else if (key$is_inner && is.null(attributes(own))) {
      value <- suppressWarnings(as.vector(key$text[index], typeof(own)))
      if (!is.na(value)) data[[name]] <- value
    }
  }
  data
}
