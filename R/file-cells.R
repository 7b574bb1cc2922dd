# What the text of one cell means: a missing value, a number, a date or a time. These functions
# serve where fread() is not trusted, or knows fewer forms. R's own functions convert the values.

spreadsheet_errors <- c(
  "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!"
)

missing_marks <- c("", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "\\N")

# Among numbers, dates or truth values these can only be missing, whatever `na.strings` is. In a
# column of text some may be real values.
missing_among_numbers <- c(
  missing_marks, spreadsheet_errors, ".", "-", "?", "na", "n.a.", "<NA>", "None", "NAN", "-nan"
)

# The kinds are bits, so that a column is described by the union of its cells' kinds. An `integer`
# is within R's range, `long` is a whole number of 16 digits or more, and `padded` has a leading 0.
cell_kinds <- c(integer = 1L, real = 2L, long = 4L, padded = 8L, date = 16L, time = 32L, text = 64L)

has_kind <- function(kinds, ...) {
  bitwAnd(kinds, sum(cell_kinds[c(...)])) > 0L
}

matches_fully <- function(text, pattern) {
  grepl(sprintf("^(?:%s)\\z", pattern), text, perl = TRUE, useBytes = TRUE)
}

# The `kind` and the `value` of each string. With no decimal mark, only whole numbers are numbers.
# The value of a date or a time is in seconds since 1970.
read_cells <- function(text, dec) {
  cells <- read_numbers(text, dec)
  rest <- which(is.na(cells$value))
  rest <- rest[matches_fully(text[rest], iso_time_pattern)]
  if (length(rest) > 0L) {
    cells$value[rest] <- iso_time_seconds(text[rest])
    rest <- rest[!is.na(cells$value[rest])]
    cells$kind[rest] <- cell_kinds[ifelse(grepl(":", text[rest], fixed = TRUE), "time", "date")]
  }
  cells
}

read_numbers <- function(text, dec) {
  # Fortran's 1.5D3 needs its decimal mark, since 1D3 is more likely a label.
  number <- matches_fully(text, sprintf("[-+]?(?:%s)", paste(collapse = "|", c(
    if (!is.null(dec)) sprintf("(?:\\d+[%s]\\d*|[%s]\\d+)(?:[eEdD][-+]?\\d+)?", dec, dec),
    "\\d+(?:[eE][-+]?\\d+)?", "(?i:inf|infinity)", "0[xX][01][.]?[[:xdigit:]]*[pP][-+]?\\d+"
  ))))
  digits <- text[number]
  if (identical(dec, ",")) digits <- sub(",", ".", digits, fixed = TRUE)
  fortran <- matches_fully(digits, "[-+.\\d]+[dD].*")
  x <- as.double(replace(digits, fortran, chartr("dD", "ee", digits[fortran])))
  whole <- x == trunc(x)
  whole[whole] <- matches_fully(digits[whole], "[-+]?\\d+")
  kind <- rep(cell_kinds[["text"]], length(text))
  kind[number] <- cell_kinds[["real"]] + cell_kinds[["long"]] * (whole & abs(x) >= 1e15)
  kind[number][whole & abs(x) <= .Machine$integer.max] <- cell_kinds[["integer"]]
  kind[number] <- kind[number] + cell_kinds[["padded"]] * matches_fully(digits, "[-+]?0\\d.*")
  list(kind = kind, value = replace(rep(NA_real_, length(text)), number, x))
}

# Its groups are the date, the hour, the minute, the second, and the sign, hours and minutes of the
# zone.
iso_time_pattern <- paste0(
  "((?!0000)\\d{4}(?:-\\d\\d?-|/\\d\\d?/)\\d\\d?)",
  "(?:[Tt ]([01]?\\d|2[0-3]):([0-5]\\d)(?::((?:[0-5]\\d|60)(?:[.,]\\d*)?))?",
  " ?(?:(?i:Z|UTC|GMT)|([-+])([01]\\d|2[0-3])(?::?([0-5]\\d))?)?)?"
)

# NA for a day that the calendar lacks.
iso_time_seconds <- function(text) {
  found <- regexpr(sprintf("^%s\\z", iso_time_pattern), text, perl = TRUE)
  first <- attr(found, "capture.start")
  last <- first + attr(found, "capture.length") - 1L
  group <- function(i, convert = function(x) as.double(sub(",", ".", sprintf("0%s", x)))) {
    captured <- substring(text, first[, i], last[, i])
    distinct <- unique(captured)
    convert(distinct)[match(captured, distinct)]
  }
  days <- group(1L, function(x) as.double(as.Date(chartr("/", "-", x), "%Y-%m-%d")))
  east <- group(5L, function(x) ifelse(x == "-", -1, 1)) * (3600 * group(6L) + 60 * group(7L))
  86400 * days - east + (3600 * group(2L) + 60 * group(3L) + group(4L))
}

# A date in any order: 01/02/2024, 05-01-21 12:00, 1.2.2024 12:00, 1 Feb 2024, 01FEB24, Feb 1, 2024
date_pattern <- paste0(
  "^(\\d{1,4}[-/]\\d\\d?[-/]\\d{1,4}|\\d{1,4}[.]\\d\\d?[.]\\d{2,4}|",
  "\\d\\d?[- /]\\p{L}{3,9}[- /]\\d{2,4}|\\p{L}{3,9} \\d\\d?, \\d{2,4}|",
  "\\d\\d(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\\d{2,4})(,?[ T:].*)?$"
)

# Such a date, or a number in any format: 1,234.50, $5, (12), 7%, 5-
numeral_pattern <- paste0(
  "(*UCP)^[-+(\u2212\u2013'=]*\\p{Sc}?\\h?[-\u2212]?[.,]?\\d[\\d.,'\u2019\\h]*",
  "([eE][-+]?\\d+)?\\h?[-%)\\p{Sc}]?$|", date_pattern
)

# Whether each string looks like a number, a date or a truth value, readable or not.
looks_typed <- function(text) {
  grepl(numeral_pattern, text, perl = TRUE) | toupper(text) %in% c("TRUE", "FALSE") |
    !has_kind(read_cells(text, ".")$kind, "text")
}

trim_text <- function(x) {
  padded <- grepl("^[^!-~]|[^!-~]$", x, perl = TRUE, useBytes = TRUE)
  replace(x, padded, gsub("^[\\h\\v]+|[\\h\\v]+$", "", x[padded], perl = TRUE))
}

# Strings as read_cells() needs them: with no white space around them, an ASCII minus sign, and no
# `thousands` mark where that groups digits in threes.
plain_numerals <- function(text, options) {
  if (!options$strip.white) text <- trim_text(text)
  text <- gsub("\u2212", "-", text, fixed = TRUE)
  if (is.null(options$thousands)) {
    return(text)
  }
  mark <- if (options$thousands == " ") "\\h" else sprintf("[%s]", options$thousands)
  pattern <- sprintf("^[-+]?[0-9]{1,3}(%s[0-9]{3})+(?![0-9]|%s)", mark, mark)
  grouped <- grepl(pattern, text, perl = TRUE)
  replace(text, grouped, gsub(mark, "", text[grouped], perl = TRUE))
}
