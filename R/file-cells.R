# The columns that fread() leaves as text: cleaned, and kept as text only if that is what they are.

missing_marks <- c("", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "\\N")

# These may be real values in a column of text.
missing_among_numbers <- c(".", "-", "?", "na", "n.a.", "<NA>", "None")

number_pattern <- function(dec) {
  sprintf("^[-+]?(([0-9]+[%s]?[0-9]*|[%s][0-9]+)([eE][-+]?[0-9]+)?|Inf)$", dec, dec)
}

# 01/02/2024, 2024-02-01 12:00, 1 Feb 2024, Feb 1, 2024
date_pattern <- paste0(
  "^\\d{1,4}[-/]\\d\\d?[-/]\\d{1,4}([ T].*)?$|^\\d\\d?[- ]\\p{L}{3,9}[- ]\\d{2,4}$|",
  "^\\p{L}{3,9} \\d\\d?, \\d{4}$"
)

# A date, or a number in any dress: 1,234.50, $5, (12), 7%, 5-
numeral_pattern <- paste0(
  "(*UCP)^[-+(\u2212\u2013'=]*\\p{Sc}?\\h?[-\u2212]?[.,]?\\d[\\d.,'\u2019\\h]*",
  "([eE][-+]?\\d+)?\\h?[-%)\\p{Sc}]?$|", date_pattern
)

trim_text <- function(x) {
  gsub("^[\\h\\v]+|[\\h\\v]+$", "", x, perl = TRUE)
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

# A column from fread(). `lines` holds the line of each row.
tidy_column <- function(x, name, lines, file) {
  if (inherits(x, "IDate")) x <- .Date(as.double(x))
  if (is.double(x) && !is.object(x) && is.null(file$options$na.strings) && anyNA(x)) {
    x[is.nan(x)] <- NA
  }
  if (!is.character(x)) {
    return(x)
  }
  spellings <- unique(x)
  rows <- match(x, spellings)
  values <- clean_text(spellings, file)
  if (!isTRUE(file$options$colClasses[name])) {
    values <- type_text(values, rows, name, lines, file)
  }
  values[rows]
}

clean_text <- function(x, file) {
  x <- gsub("\r\n", "\n", decode_text(x, file), fixed = TRUE)
  if (nzchar(file$quote)) x <- gsub(strrep(file$quote, 2L), file$quote, x, fixed = TRUE)
  if (file$options$strip.white %||% TRUE) x <- trim_text(x)
  replace(x, x %in% (file$options$na.strings %||% missing_marks), NA)
}

# The distinct values of a column, of which row i has number rows[i], in the type that they share.
type_text <- function(values, rows, name, lines, file) {
  absent <- is.na(values)
  if (is.null(file$options$na.strings)) absent <- absent | values %in% missing_among_numbers
  plain <- without_thousands(chartr("\u2212", "-", values), file$options$thousands)
  number <- grepl(number_pattern(file$dec), plain, perl = TRUE)
  truth <- toupper(values) %in% c("TRUE", "FALSE")
  numeric <- isFALSE(unname(file$options$colClasses[name]))
  if (all(isTRUE(file$options$keepLeadingZeros), !numeric, any(grepl("^0[0-9]", values)))) {
    return(values)
  }
  if (all(number | absent) && (any(number) || numeric)) {
    return(utils::type.convert(replace(plain, absent, NA), dec = file$dec, as.is = TRUE))
  }
  if (all(truth | absent, any(truth))) {
    return(as.logical(toupper(replace(values, absent, NA))))
  }
  dated <- grepl("^[0-9]{4}([-/])[0-9]{2}\\1[0-9]{2}$", values)
  days <- as.Date(chartr("/", "-", replace(values, !dated, NA)), "%Y-%m-%d")
  dates <- !is.na(days)
  if (all(dates | absent, any(dates))) {
    return(days)
  }
  typed <- number | truth | grepl(numeral_pattern, values, perl = TRUE)
  first <- find_stray(typed, number | dates, absent, numeric, tabulate(rows, length(values)))
  if (!is.null(first)) stop_stray(values[first], lines[match(first, rows)], name, file)
  values
}

# The value that keeps a column from having a type, or NULL if the column is plain text.
find_stray <- function(typed, readable, absent, numeric, counts) {
  words <- !typed & !absent
  if (numeric || outnumbers(typed, words, counts)) {
    odd <- if (any(words)) words else !(readable | absent)
    c(which(odd), which(!absent))[1L]
  }
}

# Whether the values marked in `a` are as many as those in `b`, counted once or by their rows.
outnumbers <- function(a, b, counts) {
  any(a) && (sum(a) >= sum(b) || sum(counts[a]) >= sum(counts[b]))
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

stop_stray <- function(value, line, name, file) {
  value <- substr(value, 1L, 60L)
  advice <- if (grepl(date_pattern, chartr(".", "/", value), perl = TRUE)) {
    "Only dates that start with the year are read. Use as.Date() with a `format`, on text"
  } else if (grepl(numeral_pattern, value, perl = TRUE)) {
    sprintf("It is not a plain number like 1234%s5: see `dec` and `thousands`", file$dec)
  } else {
    "The column has numbers or dates too. If this means a missing value, add it to `na.strings`"
  }
  stop_input(
    "data", "has %s in %s, line %.0f, column `%s`. %s. To read the column as text, pass %s.",
    describe(value), file$where, line, name, advice, "its name in `colClasses`"
  )
}
