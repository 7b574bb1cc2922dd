# What a file's first record is, where the formula's names do not settle it. `reading` is from
# read_head().

# With `col.names`, the first record is either a header that they replace, or a row.
starts_with_header <- function(reading, file) {
  first <- reading$fields(1L)
  names <- file$options$col.names
  is_word <- function(x) !looks_typed(x) & !x %in% c(missing_among_numbers, file$options$na.strings)
  if (identical(first, names)) {
    return(TRUE)
  }
  below <- utils::head(which(reading$widths == length(first))[-1L], 30L)
  cells <- matrix(as.character(unlist(lapply(below, reading$fields))), length(first))
  typed <- rowSums(matrix(looks_typed(cells), length(first))) > 0 &
    rowSums(matrix(is_word(cells), length(first))) == 0
  signs <- c(
    header = any(is_word(first) & typed) || numbers_columns(first) ||
      length(first) != length(names) && any(is_word(first)),
    row = any(looks_typed(first)) && length(first) == length(names) || !any(is_word(first))
  )
  # A lone record of words is the header of an empty table.
  if (sum(signs) != 1L && length(reading$widths) > 1L) {
    stop_input(
      "data", "has what may be a header or a row in %s, line %.0f. With `col.names`, pass %s.",
      file$where, reading$lines[1L], "`header = TRUE` or `header = FALSE`"
    )
  }
  !signs[["row"]]
}

# Whether the fields count from zero, as pandas names columns, or end in successive years.
numbers_columns <- function(fields) {
  years <- match(utils::tail(fields, 2L), 1900:2100)
  length(fields) > 2L && identical(fields, as.character(seq_along(fields) - 1L)) ||
    isTRUE(diff(years) == 1L)
}

# write.table() gives the field of the row names no name. A separator that ends each row, or a
# decimal comma among commas, also makes one field more, so the first must look like row names.
has_row_names <- function(reading, quote) {
  rows <- seq_along(reading$widths)[-seq_len(reading$header)]
  if (length(rows) == 0L || any(reading$widths[rows] != reading$width + 1L)) {
    return(FALSE)
  }
  cells <- vapply(rows, reading$fields, character(reading$width + 1L))
  first <- cells[1L, ]
  starts <- reading$records$text[reading$records$start[rows] + 1L]
  quoted <- identical(unique(starts), charToRaw(quote))
  counted <- identical(first, as.character(seq_along(first))) ||
    reading$sep != "," && all(grepl("^[0-9]+$", first))
  like_names <- quoted || length(rows) > 1L && (counted || !any(looks_typed(first)))
  like_names && !anyDuplicated(first) && any(nzchar(cells[nrow(cells), ]))
}
