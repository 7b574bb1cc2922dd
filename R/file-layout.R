# The separator and the header of a file, from its first records.
#
# The header is the record that names the most of the model's variables, and the separator is the
# one under which it does. So a title, or a comma in the fields of another separator, is harmless.

separators <- c("\t", ";", "|", ",", " ")

# The number of records that are examined.
head_records <- 200L

dialect_bytes <- function(sep, quote) {
  charToRaw(paste0(sep, if (nzchar(quote)) quote else "\n"))
}

# The records in a list of raw vectors, as src/text/cut.h describes them, with the joined `text`.
take_records <- function(pieces, sep, quote, header = raw(), threads = 1L) {
  .Call(C_take_records, pieces, dialect_bytes(sep, quote), header, threads)
}

# The layout of a file that starts with the bytes `head`, or an empty list if it has no records:
#
#   sep, columns   the separator, and the names of the fields
#   quoted         the positions of the fields that are in quotes in any of the first rows
#   header         the bytes of the header, by which it is known if it comes again
#   rest, line     the bytes below the header, and the number of their first line
detect_layout <- function(file, head, names) {
  options <- file$options
  head <- drop_lines(head, options$skip, file)
  # The separators that the text lacks all give the same records, so one of them is enough.
  occurs <- lengths(lapply(separators, grepRaw, head, fixed = TRUE)) > 0L
  tried <- options$sep %||% separators[occurs | !duplicated(occurs)]
  trials <- without_nulls(lapply(tried, try_separator, head, names, file))
  if (length(trials) == 0L) {
    unclosed <- take_records(list(head), ",", file$quote)$bytes < length(head)
    return(if (unclosed) stop_quote(file, options$skip + 1) else list())
  }
  score <- function(field) vapply(trials, `[[`, 0, field)
  best <- trials[[order(-score("matches"), score("width") < 2, -score("agreement"))[1L]]]
  check_title(best, file)
  columns <- paste0("V", seq_len(best$width))
  header <- raw()
  lines <- 0
  if (options$header %||% (is.null(options$col.names) || starts_with_header(best, file))) {
    columns <- c(if (has_row_names(best, file$quote)) "", best$fields(best$header))
    # A row could be the same as a header of numbers.
    if (any(nzchar(columns) & !looks_typed(columns))) header <- charToRaw(best$texts[best$header])
    lines <- c(best$records$line, best$records$lines)[best$header + 1L]
  }
  list(
    sep = best$sep, columns = options$col.names %||% columns, header = header,
    quoted = quoted_fields(best$texts[best$lines > options$skip + lines], best$sep, file$quote),
    rest = drop_lines(head, lines, file), line = options$skip + lines + 1
  )
}

drop_lines <- function(bytes, count, file) {
  feeds <- c(0L, grepRaw("\n", bytes, fixed = TRUE, all = count > 1))
  if (count >= length(feeds)) stop_input("skip", "passes the start of %s.", file$where)
  if (count == 0) bytes else utils::tail(bytes, -feeds[count + 1L])
}

# A trial is the first records under one separator, or NULL if there are none:
#
#   sep, records          the separator, and what take_records() found
#   texts, widths, lines  each record's text, number of fields and line; fields(i) splits record i
#   header, width         the position of the record that is most likely the header, and its width
#   matches, agreement    how many of the `names` it has, and the share of later records as wide
try_separator <- function(sep, head, names, file) {
  records <- take_records(list(head), sep, file$quote)
  shown <- seq_len(min(length(records$end), head_records))
  if (length(shown) == 0L) {
    return(NULL)
  }
  widths <- records$fields[shown]
  lines <- file$options$skip + records$line + 1
  for (i in which(widths == -2L)) stop_binary(file, lines[i])
  ends <- records$end[shown]
  text <- `Encoding<-`(rawToChar(records$text[seq_len(max(ends))]), "bytes")
  texts <- `Encoding<-`(substring(text, records$start[shown] + 1L, ends - 1L), "unknown")
  fields <- function(i) split_record(texts[i], sep, widths[i], file)

  usual <- as.integer(names(which.max(table(widths))))
  matches <- numeric(length(shown))
  if ((file$options$header %||% TRUE) && is.null(file$options$col.names)) {
    names <- setdiff(names, ".")
    # Names that are not ASCII may be spelt in other bytes.
    hints <- unique(sub("[^ -!#-~].*", "", names, useBytes = TRUE))
    hinted <- Reduce(`|`, lapply(hints, grepl, texts, fixed = TRUE, useBytes = TRUE), FALSE)
    for (i in utils::head(which(hinted & widths > 0L), 30L)) {
      matches[i] <- sum(names %in% fields(i))
      if (all(matches[i] == length(names), widths[i] == usual)) break
    }
  }
  header <- if (any(matches > 0)) order(-matches, widths != usual)[1L] else 1L
  # `col.names` says only how many fields there are.
  if (usual == length(file$options$col.names)) matches[header] <- 1
  list(
    sep = sep, records = records, widths = widths, lines = lines, texts = texts,
    fields = fields, header = header, matches = matches[header], width = widths[header],
    agreement = mean(widths[shown >= header] == widths[header])
  )
}

split_record <- function(text, sep, width, file) {
  if (width < 1L) {
    return(character())
  }
  text <- decode_text(text, file, quiet = TRUE)
  fields <- suppressWarnings(scan(
    text = text, what = "", sep = if (sep == " ") "" else sep, quote = file$quote, quiet = TRUE,
    na.strings = character(), strip.white = TRUE, blank.lines.skip = sep == " "
  ))
  # scan() takes a quote within a field to open a quotation.
  if (length(fields) != width) fields <- strsplit(text, sep, fixed = TRUE)[[1L]]
  trim_text(c(fields, character(width))[seq_len(width)])
}

quoted_fields <- function(records, sep, quote) {
  records <- records[nzchar(quote) & grepl(quote, records, fixed = TRUE, useBytes = TRUE)]
  if (length(records) == 0L) {
    return(integer())
  }
  field <- sprintf("(?<![^\\s\\%1$s])\\%2$s(?:[^\\%2$s]++|\\%2$s{2})*+\\%2$s", sep, quote)
  marked <- gsub(field, "\001", records, perl = TRUE, useBytes = TRUE)
  if (sep == " ") marked <- gsub("^ +|(?<= ) +", "", marked, perl = TRUE, useBytes = TRUE)
  fields <- strsplit(marked, sep, fixed = TRUE, useBytes = TRUE)
  unique(sequence(lengths(fields))[grepl("^\\s*\001", unlist(fields), useBytes = TRUE)])
}

# What lies above the header is passed over, so it must not look like data.
check_title <- function(trial, file) {
  lines <- trial$lines
  if (trial$width < 1L) stop_quote(file, lines[trial$header])
  for (i in which(trial$widths[seq_len(trial$header - 1L)] == trial$width)) {
    fields <- trial$fields(i)
    if (mean(nzchar(fields)) > 0.5 && any(grepl(numeral_pattern, fields, perl = TRUE))) {
      stop_input(
        "data", "has what may be a row in %s, line %.0f, above the header in line %.0f. %s",
        file$where, lines[i], lines[trial$header], "If it is not, pass `skip`."
      )
    }
  }
}

# With `col.names`, the first record is either a header that they replace, or a row.
starts_with_header <- function(trial, file) {
  first <- trial$fields(1L)
  names <- file$options$col.names
  is_word <- function(x) !looks_typed(x) & !x %in% c(missing_among_numbers, file$missing)
  if (identical(first, names)) {
    return(TRUE)
  }
  below <- utils::head(which(trial$widths == length(first))[-1L], 30L)
  cells <- as.character(unlist(lapply(below, trial$fields)))
  in_column <- function(marked) rowSums(matrix(marked, length(first))) > 0
  typed <- in_column(looks_typed(cells)) & !in_column(is_word(cells))
  # pandas numbers columns from zero, and a wide table may end in successive years.
  numbered <- length(first) > 2L && identical(first, as.character(seq_along(first) - 1L)) ||
    isTRUE(diff(match(utils::tail(first, 2L), 1900:2100)) == 1L)
  as_wide <- length(first) == length(names)
  may_be_header <- numbered | any(is_word(first) & (typed | !as_wide))
  may_be_row <- as_wide & any(looks_typed(first)) | !any(is_word(first))
  # A lone record of words is the header of an empty table.
  if (may_be_header == may_be_row && length(trial$widths) > 1L) {
    stop_input(
      "data", "has what may be a header or a row in %s, line %.0f. With `col.names`, pass %s.",
      file$where, trial$lines[1L], "`header = TRUE` or `header = FALSE`"
    )
  }
  !may_be_row
}

# write.table() gives the field of the row names no name. A separator that ends each row, or a
# decimal comma among commas, also makes one field more, so the first must look like row names.
has_row_names <- function(trial, quote) {
  rows <- seq_along(trial$widths)[-seq_len(trial$header)]
  if (length(rows) == 0L || any(trial$widths[rows] != trial$width + 1L)) {
    return(FALSE)
  }
  cells <- vapply(rows, trial$fields, character(trial$width + 1L))
  first <- cells[1L, ]
  quoted <- identical(unique(trial$records$text[trial$records$start[rows] + 1L]), charToRaw(quote))
  counted <- identical(first, as.character(seq_along(first))) ||
    trial$sep != "," && all(grepl("^[0-9]+$", first))
  plausible <- quoted || length(rows) > 1L && (counted || !any(looks_typed(first)))
  plausible && !anyDuplicated(first) && any(nzchar(cells[nrow(cells), ]))
}

stop_quote <- function(file, line) {
  stop_input(
    "data", "has a quote in %s, line %.0f, that does not close at the end of a field. %s",
    file$where, line, "A quote within quotes is written twice. For none, pass `quote = \"\"`."
  )
}

stop_binary <- function(file, line) {
  stop_input("data", "has a zero byte in %s, line %.0f, so it is not text.", file$where, line)
}
