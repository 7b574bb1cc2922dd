# The types of a block's columns. fread() reads those that are plain numbers, dates or times. The
# others come as text, which is cleaned, and kept as text only if that is what it is.

# How to read a column that has these `uses` (see rowwise-uses.R):
#
#   text      as text, whatever it holds; `numeric`, as numbers or not at all
#   labels    it only names things, so words may stand among its numbers
#   settled   another block showed that what may be read as text is text
#   refused   the kinds of cell that fread() must leave to type_text()
column_rule <- function(name, uses, source) {
  class <- unname(source$options$colClasses[name] %||% NA)
  labels <- !isFALSE(class) && !any(uses %in% c("value", "compared")) && any(uses != "presence")
  zeros <- isTRUE(source$options$keepLeadingZeros) && !isFALSE(class)
  settled <- name %in% source$text_columns
  text <- isTRUE(class) || labels && "date" %in% uses || settled && (labels || zeros)
  refused <- c(
    text = text || "date" %in% uses, long = "exact" %in% uses, padded = zeros,
    time = labels && "text" %in% uses
  )
  list(
    name = name, uses = uses, text = text, numeric = isFALSE(class), labels = labels, zeros = zeros,
    settled = settled, refused = sum(cell_kinds[names(which(refused))])
  )
}

# `x` holds the values of cells that have these `kinds` between them.
typed_values <- function(x, kinds, file) {
  if (has_kind(kinds, "time")) {
    .POSIXct(x, "UTC")
  } else if (has_kind(kinds, "date")) {
    .Date(x / 86400)
  } else if (has_kind(kinds, "real")) {
    x
  } else if (isTRUE(file$options$logical01) && all(x %in% c(0, 1, NA))) {
    as.logical(x)
  } else {
    as.integer(x)
  }
}

# A column of text as its distinct `values`, cleaned, of which row i has number rows[i].
spellings_of <- function(x, file) {
  found <- .Call(C_string_codes, x)
  list(values = clean_text(found$levels, file), rows = found$codes)
}

# list(values, guess). A `guess` of "text" or "other" must be the same in all blocks, or else the
# column is text in all. `lines` holds the line of each row.
text_column <- function(spellings, rule, lines, file) {
  text <- spellings$values
  rows <- spellings$rows
  if (rule$text) {
    return(list(values = text[rows]))
  }
  typed <- type_text(text, rule, file)
  if (is.null(typed)) {
    if (!rule$labels) check_plain_text(spellings, rule, lines, file)
    return(list(values = text[rows], guess = "text"))
  }
  values <- typed$values[rows]
  # See column_value().
  attr(values, "digits") <- typed$digits[rows]
  if ("date" %in% rule$uses) attr(values, "text") <- text[rows]
  list(values = values, guess = if (!all(is.na(text))) other_guess(rule, isTRUE(typed$doubtful)))
}

other_guess <- function(rule, doubtful = FALSE) {
  if (!rule$settled && (doubtful || rule$labels || rule$zeros)) "other"
}

# Distinct values in the type that they share: list(values, digits, doubtful), or NULL if there is
# none. They are `doubtful` if they could as well be some rows of a column of text.
type_text <- function(text, rule, file) {
  absent <- is.na(text) | bare_text(text, file) %in% c(missing_among_numbers, missing_in_text(file))
  text[absent] <- NA
  doubtful <- !rule$numeric && all(text[!absent] %in% c("T", "F"))
  if (doubtful && (rule$settled || !all(absent) && any(rule$uses %in% c("text", "label")))) {
    return(NULL)
  }
  if (all(spells(text[!absent], "T|F|(?i:true|false)"))) {
    return(list(values = as.logical(toupper(text)), doubtful = doubtful))
  }
  type_cells(text, rule, file)
}

type_cells <- function(text, rule, file) {
  plain <- plain_numerals(text, file)
  # Labels say nothing of the other columns, and are as good as text if their mark is in doubt.
  dec <- file$state$dec %||% if (rule$labels) evident_decimal(plain, file$sep)
  cells <- read_cells(plain, dec)
  kinds <- Reduce(bitwOr, unique(cells$kind[!is.na(text)]))
  mixed <- has_kind(kinds, "integer", "real") && has_kind(kinds, "date", "time")
  as_text <- c("text", if (rule$zeros) "padded", if (has_kind(rule$refused, "time")) "time")
  if (mixed || has_kind(kinds, as_text)) {
    return(NULL)
  }
  values <- typed_values(cells$value, kinds, file)
  long <- has_kind(cells$kind, "long")
  digits <- if (any(long) && "exact" %in% rule$uses) {
    replace(number_labels(values), long, sub("^(?:[+]|(-))?0*", "\\1", plain[long], perl = TRUE))
  }
  list(values = values, digits = digits)
}

# Refuses a column that a few values keep from having a type.
check_plain_text <- function(spellings, rule, lines, file) {
  text <- spellings$values
  absent <- is.na(text) | text %in% missing_among_numbers
  typed <- looks_typed(text)
  words <- !typed & !absent
  counts <- tabulate(spellings$rows, length(text))
  if (!rule$numeric && !outnumbers(typed, words, counts)) {
    return()
  }
  kinds <- read_cells(plain_numerals(text, file), file$state$dec)$kind
  if (rule$zeros && any(grepl("^[-+]?0[0-9]", text))) {
    return()
  }
  odd <- if (any(words)) words else has_kind(kinds, "text") & !absent
  first <- c(which(odd), which(!absent))[1L]
  stop_stray(text[first], lines[match(first, spellings$rows)], rule$name, file)
}

# Whether the values marked in `a` are as many as those in `b`, counted once or by their rows.
outnumbers <- function(a, b, counts) {
  any(a) && (sum(a) >= sum(b) || sum(counts[a]) >= sum(counts[b]))
}

stop_stray <- function(value, line, name, file) {
  stop_input(
    "data", "has %s in %s, line %.0f, column `%s`. %s.%s To read the column as text, pass %s.",
    describe(substr(value, 1L, 60L)), file$where, line, name, stray_advice(value, name, file),
    footer_advice(line, file), "its name in `colClasses`"
  )
}

stray_advice <- function(value, name, file) {
  if (value == name) {
    "That is a header again, unlike the first. Pass the files that were joined one by one"
  } else if (grepl(date_pattern, value, perl = TRUE)) {
    paste(
      "The order of its fields is unknown: only valid dates that start with a year of four digits",
      "are read. Use as.Date() or as.POSIXct() with a `format`"
    )
  } else if (grepl(numeral_pattern, value, perl = TRUE) && grepl("^[-+]?[0-9.,' ]+$", value)) {
    dec <- file$state$dec %||% "."
    sprintf("It is not a plain number like 1234%s5: see `dec` and `thousands`", dec)
  } else if (grepl(numeral_pattern, value, perl = TRUE)) {
    "It is not a plain number. Take the other signs out, as in as.numeric(sub(\"%\", \"\", x))"
  } else {
    marks <- c(substr(value, 1L, 60L), file$options$na.strings %||% missing_marks)
    sprintf(
      "The column has numbers or dates too. For labels, use factor(). For a missing value, pass %s",
      sprintf("`na.strings = c(%s)`", toString(encodeString(marks, quote = "\"")))
    )
  }
}
