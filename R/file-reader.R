# The reader (see source-readers.R) of a file of delimited text. The text is cut into blocks of
# whole records. Every record's fields are counted, and fread() reads those that the model uses.

# A record longer than this is taken for an unclosed quote.
longest_record <- 2^26

# Opens one file of a source, and finds its layout from the `names` that the model uses. The file is
# an environment, since each block adds to what is known of it:
#
#   where, options         its name in messages, and the options of from_files() with their defaults
#   missing, quote, dec    its marks; `dec` is NULL until a number shows it
#   input, bytes_read      see open_input(); `ended` says that it has no more
#   unicode, returns_only  the form of Unicode that its first bytes show, and whether CR ends lines
#   has_utf8, has_cp1252   whether any cell was in these encodings
#   sep, columns, header, quoted   see detect_layout(); an empty file has no `columns`
#   rest, line             the bytes that no block has taken yet, and the number of their first line
#   as_text                which columns fread() is asked for as text
#   rows, sums, largest, last_lines   see file-totals.R
open_file <- function(source, part, names) {
  where <- source$labels[part]
  options <- utils::modifyList(default_file_options, source$options)
  file <- list2env(parent = emptyenv(), list(
    where = where, options = options, quote = options$quote, dec = options$dec,
    missing = missing_marks_of(options),
    input = read_strictly(where, open_input(source$parts[part], where)), bytes_read = 0,
    ended = FALSE, has_utf8 = FALSE, has_cp1252 = FALSE
  ))
  on.exit(if (is.null(returnValue())) file$input$close())
  size <- min(2^16, source$block_bytes)
  head <- read_text(file, 4096 + size)
  while (!file$ended && length(head) <= longest_record / 2 &&
    length(grepRaw("\n", head, fixed = TRUE, all = TRUE)) <= options$skip + head_records) {
    head <- c(head, read_text(file, size <- 2 * size))
  }
  list2env(detect_layout(file, head, names), file)
}

file_columns <- function(source, names) {
  for (part in seq_along(source$parts)) {
    file <- open_file(source, part, names)
    file$input$close()
    if (is.null(file$columns)) next
    columns <- setdiff(file$columns, "")
    if (!any(names %in% columns) && any(grepl(numeral_pattern, columns, perl = TRUE))) {
      stop_input(
        "data", "has no line in %s that names the formula's variables. %s", file$where,
        "If it has no header, pass `col.names`, or `header = FALSE` for the names V1, V2 and so on."
      )
    }
    for (name in setdiff(names(source$options$colClasses), columns)) {
      stop_input("colClasses", "names `%s`, which is not a column of %s.", name, file$where)
    }
    return(list(columns = columns_with_keys(columns, source$keys, names), where = file$where))
  }
  stop_input("data", "has no rows in %s.", enumerate(source$labels, most = 3L))
}

file_reader <- function(source, part, plan, seed) {
  need_package("data.table", "Reading files")
  uses <- column_uses(plan)
  if (part == 1L) {
    nodes <- c(lapply(plan$variables, `[[`, "node"), plan$extras)
    for (node in nodes) warn_if_matches_missing(node, missing_marks_of(source$options))
  }
  file <- open_file(source, part, plan$names)
  file$scratch <- tempfile("sketchlm", fileext = ".txt")
  file$threads <- .Call(C_reading_threads, plan$control)
  names <- intersect(file$columns, names(uses))
  rules <- Map(
    column_rule, names, uses[names], list(file$options), names %in% source$text_columns,
    names %in% file$columns[file$quoted]
  )
  read <- function() {
    block <- next_block(file, source$block_bytes)
    if (!is.null(block)) {
      columns <- columns_with_keys(file$columns, source$keys, plan$columns)
      check_columns(columns, plan, file$where)
      chunk <- block_chunk(block, rules, file)
      chunk$data <- add_keys(chunk$data, source$keys, part, plan)
      c(chunk, list(columns = columns))
    }
  }
  list(read = read, close = function() {
    unlink(file$scratch)
    file$input$close()
  })
}

missing_marks_of <- function(options) {
  options$na.strings %||% c(missing_marks, spreadsheet_errors)
}

# fread() and read.csv() keep an empty field as text, so their users write g == "".
warn_if_matches_missing <- function(node, marks) {
  strings <- unlist(Filter(is.character, lapply(node[["args"]], `[[`, "value")))
  matched <- intersect(strings, marks)
  is_match <- isTRUE(node$entry$name %in% c("==", "%in%")) &&
    any(lengths(lapply(node$args, `[[`, "column")) > 0L)
  if (is_match && length(matched) > 0L) {
    warn_files(
      "`%s` finds no %s, which a file's reader takes for a missing value. %s", node$label,
      describe(matched[1L]), "Use is.na(), or give from_files() `na.strings` without it."
    )
  }
  for (arg in node[["args"]]) warn_if_matches_missing(arg, marks)
}

# The next records, as from take_records() but with the file's own line numbers, or NULL. Each block
# leaves a few records to the next, so that the file's last ones come together.
next_block <- function(file, size) {
  while (!is.null(file$rest)) {
    if (size > 2^22 && !is.null(file$rows)) collect_garbage(file, size)
    pieces <- list(file$rest, if (file$ended) raw() else read_text(file, size))
    block <- take_records(pieces, file$sep, file$quote, file$header, file$threads)
    count <- max(0, length(block$line) - file$options$drop_last - !file$ended)
    first_line <- file$line
    keep_rest(block, count, size, file)
    each <- c("fields", "line", "start", "end")
    block[each] <- lapply(block[each], `[`, seq_len(count))
    block$line <- first_line + block$line
    if (file$ended) file$last_lines <- utils::tail(block$line, min(5L, count - 1L))
    check_records(block$fields, block$line, file)
    unfinished <- length(block$text) - block$bytes
    if (unfinished > longest_record * !file$ended) stop_quote(file, first_line + block$lines)
    if (count > 0) {
      return(block)
    }
  }
}

# Keeps for the next block what follows the first `count` records. A plain file steps back over
# those bytes instead, which spares a copy of the next block.
keep_rest <- function(block, count, size, file) {
  has_next <- count < length(block$start)
  taken <- if (has_next) block$start[count + 1L] else block$bytes
  file$line <- file$line + if (has_next) block$line[count + 1L] else block$lines
  left <- length(block$text) - taken
  can_unread <- all(!is.null(file$input$unread), !is_wide(file), count > 0, left <= size / 2)
  file$rest <- if (!file$ended) {
    if (can_unread && file$input$unread(left)) raw() else block$text[taken + seq_len(left)]
  }
}

# A minor collection between blocks frees the last block's vectors before R's heap has to grow.
# Vectors that survive one leave too little room for the next block, which then survives too, so a
# full collection clears them. After two full collections in a row this is given up as futile.
collect_garbage <- function(file, size) {
  if (!isTRUE(file$full_collections >= 2)) {
    heap <- 8 * gc(FALSE, full = FALSE)["Vcells", c("used", "gc trigger")]
    survived <- heap[[1L]] > sum(file$live_heap, size / 2) && diff(heap) < 3 * size
    if (survived) file$live_heap <- 8 * gc(FALSE)["Vcells", "used"]
    file$full_collections <- if (survived) sum(file$full_collections, 1) else 0
  }
}

check_records <- function(fields, lines, file) {
  width <- length(file$columns)
  bad <- which(if (file$options$fill) fields < 1L | fields > width else fields != width)[1L]
  if (is.na(bad)) {
    return()
  }
  if (fields[bad] == -1L) stop_quote(file, lines[bad])
  if (fields[bad] == -2L) stop_binary(file, lines[bad])
  advice <- if (all(fields == width + 1L)) {
    " Pass `col.names`, with a name for each field."
  } else if (fields[bad] < width) {
    paste0(footer_advice(lines[bad], file), " To take the rest as missing, pass `fill = TRUE`.")
  }
  stop_input(
    "data", "has %d %s in %s, line %.0f, but %d columns separated by %s.%s", fields[bad],
    ngettext(fields[bad], "field", "fields"), file$where, lines[bad], width, describe(file$sep),
    advice %||% ""
  )
}

block_chunk <- function(block, rules, file) {
  where <- file$where
  if (!is.null(file$rows)) where <- sprintf("%s from line %.0f", where, block$line[1L])
  columns <- if (length(rules) > 0L) parse_columns(block, rules, file)
  data <- lapply(columns, function(column) {
    x <- column$values
    if (file$options$logical01 && is.integer(x) && all(x %in% c(0L, 1L, NA))) x == 1L else x
  })
  data <- as_frame(data, length(block$line))
  add_to_sums(data, file)
  if (file$ended) attr(data, "last_row_note") <- totals_note(data, block, file)
  list(data = data, where = where, guesses = unlist(lapply(columns, `[[`, "guess")))
}
