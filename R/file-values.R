# The values of the strings that fread() is not trusted with, or cannot read: numbers that had to be
# cleaned first, and dates and times in more forms than it knows. R's own functions convert them.

# Bits, so that a column is described by the union of its cells'. An `integer` is within R's range.
# `long` is a whole number of 16 digits or more, and `padded` a number with a leading zero.
cell_kinds <- c(integer = 1L, real = 2L, long = 4L, padded = 8L, date = 16L, time = 32L, text = 64L)

has_kind <- function(kinds, ...) {
  bitwAnd(kinds, sum(cell_kinds[c(...)])) > 0L
}

spells <- function(text, pattern) {
  grepl(sprintf("^(?:%s)\\z", pattern), text, perl = TRUE, useBytes = TRUE)
}

# list(kind, value) of strings. With no decimal mark, only whole numbers are numbers. The value of a
# date or a time is in seconds since 1970.
read_cells <- function(text, dec) {
  cells <- read_numbers(text, dec)
  rest <- which(is.na(cells$value))
  rest <- rest[spells(text[rest], instant_pattern)]
  if (length(rest) > 0L) {
    cells$value[rest] <- instant_seconds(text[rest])
    rest <- rest[!is.na(cells$value[rest])]
    cells$kind[rest] <- cell_kinds[ifelse(grepl(":", text[rest], fixed = TRUE), "time", "date")]
  }
  cells
}

read_numbers <- function(text, dec) {
  # Fortran's 1.5D3 needs its decimal mark, since 1D3 is more likely a label.
  number <- spells(text, sprintf("[-+]?(?:%s)", paste(collapse = "|", c(
    if (!is.null(dec)) sprintf("(?:\\d+[%s]\\d*|[%s]\\d+)(?:[eEdD][-+]?\\d+)?", dec, dec),
    "\\d+(?:[eE][-+]?\\d+)?", "(?i:inf|infinity)", "0[xX][01][.]?[[:xdigit:]]*[pP][-+]?\\d+"
  ))))
  digits <- text[number]
  if (identical(dec, ",")) digits <- sub(",", ".", digits, fixed = TRUE)
  fortran <- spells(digits, "[-+.\\d]+[dD].*")
  x <- as.double(replace(digits, fortran, chartr("dD", "ee", digits[fortran])))
  whole <- x == trunc(x)
  whole[whole] <- spells(digits[whole], "[-+]?\\d+")
  kind <- rep(cell_kinds[["text"]], length(text))
  kind[number] <- cell_kinds[["real"]] + cell_kinds[["long"]] * (whole & abs(x) >= 1e15)
  kind[number][whole & abs(x) <= .Machine$integer.max] <- cell_kinds[["integer"]]
  kind[number] <- kind[number] + cell_kinds[["padded"]] * spells(digits, "[-+]?0\\d.*")
  list(kind = kind, value = replace(rep(NA_real_, length(text)), number, x))
}

# Its groups are the date, the hour, the minute, the second, and the sign, hours and minutes of the
# zone.
instant_pattern <- paste0(
  "((?!0000)\\d{4}(?:-\\d\\d?-|/\\d\\d?/)\\d\\d?)",
  "(?:[Tt ]([01]?\\d|2[0-3]):([0-5]\\d)(?::((?:[0-5]\\d|60)(?:[.,]\\d*)?))?",
  " ?(?:(?i:Z|UTC|GMT)|([-+])([01]\\d|2[0-3])(?::?([0-5]\\d))?)?)?"
)

# NA for a day that the calendar lacks.
instant_seconds <- function(text) {
  found <- regexpr(sprintf("^%s\\z", instant_pattern), text, perl = TRUE)
  first <- attr(found, "capture.start")
  last <- first + attr(found, "capture.length") - 1L
  part <- function(i, convert = function(x) as.double(sub(",", ".", sprintf("0%s", x)))) {
    parts <- substring(text, first[, i], last[, i])
    distinct <- unique(parts)
    convert(distinct)[match(parts, distinct)]
  }
  days <- part(1L, function(x) as.double(as.Date(chartr("/", "-", x), "%Y-%m-%d")))
  east <- part(5L, function(x) ifelse(x == "-", -1, 1)) * (3600 * part(6L) + 60 * part(7L))
  86400 * days - east + (3600 * part(2L) + 60 * part(3L) + part(4L))
}
