# Text from a file: its encoding, its missing marks, and what it looks like.

missing_marks <- c("", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "\\N")

spreadsheet_errors <- c(
  "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!"
)

# Among numbers, dates or truth values these can be nothing but missing, whatever `na.strings` is.
# In a column of text some may be real values.
missing_among_numbers <- c(
  missing_marks, spreadsheet_errors, ".", "-", "?", "na", "n.a.", "<NA>", "None", "NAN", "-nan"
)

# 01/02/2024, 05-01-21 12:00, 1.2.2024 12:00, 1 Feb 2024, 01FEB24, Feb 1, 2024
date_pattern <- paste0(
  "^(\\d{1,4}[-/]\\d\\d?[-/]\\d{1,4}|\\d{1,4}[.]\\d\\d?[.]\\d{2,4}|",
  "\\d\\d?[- /]\\p{L}{3,9}[- /]\\d{2,4}|\\p{L}{3,9} \\d\\d?, \\d{2,4}|",
  "\\d\\d(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\\d{2,4})(,?[ T:].*)?$"
)

# A date, or a number in any dress: 1,234.50, $5, (12), 7%, 5-
numeral_pattern <- paste0(
  "(*UCP)^[-+(\u2212\u2013'=]*\\p{Sc}?\\h?[-\u2212]?[.,]?\\d[\\d.,'\u2019\\h]*",
  "([eE][-+]?\\d+)?\\h?[-%)\\p{Sc}]?$|", date_pattern
)

trim_text <- function(x) {
  padded <- grepl("^[^!-~]|[^!-~]$", x, perl = TRUE, useBytes = TRUE)
  replace(x, padded, gsub("^[\\h\\v]+|[\\h\\v]+$", "", x[padded], perl = TRUE))
}

# Text as UTF-8. With `quiet`, bytes that mean nothing become question marks.
decode_text <- function(x, file, quiet = FALSE) {
  encoding <- if (!file$recoded) file$options$encoding
  foreign <- if (is.null(encoding)) !validUTF8(x) else !is.na(x)
  decoded <- iconv(x[foreign], encoding %||% "CP1252", "UTF-8", if (quiet) "?" else NA)
  if (anyNA(decoded)) stop_encoding(file, encoding %||% "UTF-8")
  if (is.null(encoding) && !quiet) check_guessed_encoding(x[!foreign], decoded, file)
  `Encoding<-`(replace(x, foreign, decoded), "UTF-8")
}

# Windows-1252 is a guess, and a wrong one if the file has UTF-8 too. `file$state` spans its blocks.
check_guessed_encoding <- function(valid, guessed, file) {
  state <- file$state
  state$unicode <- file$recoded || isTRUE(state$unicode) ||
    any(grepl("[^\001-\177]", valid, useBytes = TRUE))
  first <- is.null(state$guessed) && length(guessed) > 0L
  if (first) state$guessed <- guessed[1L]
  if (state$unicode && !is.null(state$guessed)) stop_encoding(file, "all in one encoding")
  if (first) {
    warning(sprintf(
      "%s is not UTF-8, and was read as Windows-1252, giving %s. To be sure, pass `encoding`.",
      file$where, describe(state$guessed)
    ), call. = FALSE)
  }
}

stop_encoding <- function(file, expected) {
  stop_input(
    "data", "has text in %s that is not %s. Mend it, or pass its `encoding`.", file$where, expected
  )
}

clean_text <- function(x, file) {
  x <- gsub("\r\n", "\n", decode_text(x, file), fixed = TRUE)
  if (nzchar(file$quote)) x <- gsub(strrep(file$quote, 2L), file$quote, x, fixed = TRUE)
  if (file$options$strip.white %||% TRUE) x <- trim_text(x)
  replace(x, x %in% missing_in_text(file), NA)
}

missing_in_text <- function(file) {
  file$options$na.strings %||% c(missing_marks, spreadsheet_errors)
}

# Takes the mark out of numbers whose digits it groups in threes.
without_thousands <- function(x, mark) {
  if (is.null(mark)) {
    return(x)
  }
  mark <- if (mark == " ") "\\h" else sprintf("[%s]", mark)
  pattern <- sprintf("^[-+]?[0-9]{1,3}(%s[0-9]{3})+(?![0-9]|%s)", mark, mark)
  grouped <- grepl(pattern, x, perl = TRUE)
  replace(x, grouped, gsub(mark, "", x[grouped], perl = TRUE))
}

# Only text keeps its white space under `strip.white = FALSE`.
bare_text <- function(text, file) {
  if (isFALSE(file$options$strip.white)) trim_text(text) else text
}

plain_numerals <- function(text, file) {
  text <- bare_text(text, file)
  without_thousands(gsub("\u2212", "-", text, fixed = TRUE), file$options$thousands)
}

# Whether each string looks like a number, a date or a truth value, readable or not.
looks_typed <- function(text) {
  grepl(numeral_pattern, text, perl = TRUE) | toupper(text) %in% c("TRUE", "FALSE") |
    !has_kind(read_cells(text, ".")$kind, "text")
}
