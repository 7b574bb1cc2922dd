# From a file's bytes to text. UTF-16, UTF-32 and old line endings are converted as the bytes are
# read. In any other encoding the separators are ASCII, so only the cells in use are converted.
# `file` is the record of open_file().

byte_order_marks <- list(
  "UTF-8" = c(0xef, 0xbb, 0xbf), "UTF-32LE" = c(0xff, 0xfe, 0, 0), "UTF-32BE" = c(0, 0, 0xfe, 0xff),
  "UTF-16LE" = c(0xff, 0xfe), "UTF-16BE" = c(0xfe, 0xff)
)

# About `size` more bytes of a file, whose lines end in a line feed. At the last it sets `ended`.
read_text <- function(file, size) {
  is_first <- file$bytes_read == 0
  bytes <- read_bytes(file, size)
  if (length(bytes) < size) {
    # Some connections report a fault only when they are read once more.
    more <- read_bytes(file, 4096L)
    file$ended <- length(more) == 0L
    if (!file$ended) bytes <- c(bytes, more)
  }
  if (is_first) bytes <- detect_unicode(bytes, file)
  if (is_wide(file)) bytes <- decode_wide(bytes, file)
  if (is_first) file$returns_only <- ends_lines_with_return(utils::head(bytes, 65536L))
  if (file$returns_only) bytes[bytes == as.raw(13L)] <- as.raw(10L)
  if (file$ended && !identical(bytes[length(bytes)], as.raw(10L))) c(bytes, as.raw(10L)) else bytes
}

read_bytes <- function(file, size) {
  bytes <- read_strictly(file$where, file$input$read(size))
  file$bytes_read <- file$bytes_read + length(bytes)
  is_whole <- if (length(bytes) == 0L) file$input$is_whole
  if (!is.null(is_whole) && !is_whole(file$bytes_read)) {
    stop_input("data", "has %s, whose compressed data is corrupt or cut short.", file$where)
  }
  bytes
}

# Sets `file$unicode` from the file's first bytes, and returns them without a byte-order mark.
detect_unicode <- function(bytes, file) {
  file$unicode <- match_prefix(bytes, byte_order_marks)
  given <- toupper(file$options$encoding)
  if (!is.null(file$unicode)) {
    return(bytes[-seq_along(byte_order_marks[[file$unicode]])])
  }
  # Without a mark, ASCII characters in UTF-16 have every other byte zero.
  zeros <- rowMeans(matrix(bytes[seq_len(min(4096L, length(bytes) %/% 2L * 2L))] == 0, 2L))
  file$unicode <- if (isTRUE(given %in% names(byte_order_marks)[-1L])) {
    given
  } else if (isTRUE(max(zeros) > 0.25 && min(zeros) < 0.05)) {
    c("UTF-16BE", "UTF-16LE")[which.max(zeros)]
  }
  bytes
}

# Whether an ASCII character takes more than one byte.
is_wide <- function(file) {
  isTRUE(file$unicode != "UTF-8")
}

decode_wide <- function(bytes, file) {
  # The bytes may end between the two surrogates of a character.
  high <- bytes[length(bytes) - (file$unicode == "UTF-16BE")]
  if (startsWith(file$unicode, "UTF-16") && isTRUE(as.integer(high) %/% 4L == 0xd8 %/% 4L)) {
    bytes <- c(bytes, read_bytes(file, 2L))
  }
  text <- tryCatch(iconv(list(bytes), file$unicode, "UTF-8"), error = function(e) NA)
  if (is.na(text)) stop_input("data", "has bytes in %s that are not %s.", file$where, file$unicode)
  charToRaw(text)
}

ends_lines_with_return <- function(bytes) {
  sum(bytes[which(bytes == as.raw(13L)) + 1L] != as.raw(10L)) > sum(bytes == as.raw(10L))
}

# Strings as UTF-8. With `quiet`, bytes that mean nothing become question marks.
decode_text <- function(x, file, quiet = FALSE) {
  encoding <- if (is.null(file$unicode)) file$options$encoding
  foreign <- if (is.null(encoding)) !validUTF8(x) else !is.na(x)
  decoded <- iconv(x[foreign], encoding %||% "CP1252", "UTF-8", if (quiet) "?" else NA)
  if (anyNA(decoded)) stop_encoding(file, encoding %||% "UTF-8")
  if (is.null(encoding) && !quiet) check_guessed_encoding(x[!foreign], decoded, file)
  `Encoding<-`(replace(x, foreign, decoded), "UTF-8")
}

# Windows-1252 is a guess, and a wrong one if any block of the file has UTF-8 too.
check_guessed_encoding <- function(valid, guessed, file) {
  if (any(grepl("[^\001-\177]", valid, useBytes = TRUE))) file$has_utf8 <- TRUE
  is_first <- !file$has_cp1252 && length(guessed) > 0L
  if (is_first) file$has_cp1252 <- TRUE
  if (file$has_cp1252 && (file$has_utf8 || !is.null(file$unicode))) {
    stop_encoding(file, "all in one encoding")
  }
  if (is_first) {
    warning(sprintf(
      "%s is not UTF-8, and was read as Windows-1252, giving %s. To be sure, pass `encoding`.",
      file$where, describe(guessed[1L])
    ), call. = FALSE)
  }
}

stop_encoding <- function(file, expected) {
  stop_input(
    "data", "has text in %s that is not %s. Mend it, or pass its `encoding`.", file$where, expected
  )
}
