# The type of a column that came from fread() as text, and the file's decimal mark. Such a column
# stays text only if it is not numbers, dates, times or truth values in any form that is known here.

# How to read a column that has these `uses` (see rowwise-uses.R). Beside `name` and `uses`:
#
#   text      it is text, whatever it holds
#   numeric   it is numbers, or else an error
#   labels    it only names things, so words may stand among its numbers
#   zeros     a leading zero makes it text
#   literal   it is in quotes and names things, so that "4.1" and "4.10" differ
#   known     an earlier pass found that the column is text, in a block that left no doubt
#   refused   the cell_kinds that fread() must not convert
column_rule <- function(name, uses, options, known, quoted) {
  class <- unname(options$colClasses[name] %||% NA)
  may_be_text <- !isFALSE(class)
  labels <- all(may_be_text, !uses %in% c("value", "compared"), any(uses != "presence"))
  literal <- all(may_be_text, quoted, any(uses %in% c("level", "label", "text")))
  zeros <- may_be_text && options$keepLeadingZeros
  text <- isTRUE(class) || labels && "date" %in% uses || known && (labels || zeros)
  refused <- c(
    text = any(text, literal, uses == "date"), long = "exact" %in% uses, padded = zeros,
    time = labels && "text" %in% uses
  )
  list(
    name = name, uses = uses, text = text, numeric = isFALSE(class), labels = labels, zeros = zeros,
    literal = literal, known = known, refused = sum(cell_kinds[names(which(refused))])
  )
}

# A column of strings as its distinct `values`, cleaned, of which row i has values[codes[i]].
distinct_text <- function(x, file) {
  found <- number_values(x)
  text <- gsub("\r\n", "\n", decode_text(x[found$first], file), fixed = TRUE)
  if (nzchar(file$quote)) text <- gsub(strrep(file$quote, 2L), file$quote, text, fixed = TRUE)
  if (file$options$strip.white) text <- trim_text(text)
  list(values = replace(text, text %in% file$missing, NA), codes = found$codes)
}

# The `values` of a column from distinct_text(), and a `guess` at its type if another block could
# show that to be wrong (see note_guesses()). `lines` holds the line of each row.
convert_column <- function(column, rule, lines, file) {
  text <- column$values
  typed <- if (!rule$text) convert_text(text, rule, file)
  if (is.null(typed)) {
    if (!rule$text && !rule$labels) check_plain_text(column, rule, lines, file)
    return(list(values = text[column$codes], guess = if (!rule$text) "text"))
  }
  values <- typed$values[column$codes]
  # See column_value().
  attr(values, "digits") <- typed$digits[column$codes]
  if ("date" %in% rule$uses) attr(values, "text") <- text[column$codes]
  list(values = values, guess = if (!all(is.na(text))) typed_guess(rule, isTRUE(typed$doubtful)))
}

typed_guess <- function(rule, doubtful = FALSE) {
  if (!rule$known && (doubtful || rule$labels || rule$zeros)) "other"
}

# Strings in the type that they share, as list(values, digits, doubtful), or NULL if there is none.
# They are `doubtful` if they could as well be some rows of a column of text, as T and F could.
convert_text <- function(text, rule, file) {
  bare <- if (file$options$strip.white) text else trim_text(text)
  absent <- is.na(text) | bare %in% c(missing_among_numbers, file$missing)
  text[absent] <- NA
  doubtful <- !rule$numeric && all(text[!absent] %in% c("T", "F"))
  if (doubtful && (rule$known || !all(absent) && any(rule$uses %in% c("text", "label")))) {
    return(NULL)
  }
  if (all(matches_fully(text[!absent], "T|F|(?i:true|false)"))) {
    return(list(values = as.logical(toupper(text)), doubtful = doubtful))
  }
  convert_numerals(plain_numerals(text, file$options), rule, file)
}

convert_numerals <- function(text, rule, file) {
  # Labels say nothing of the other columns, and are as good as text if their mark is in doubt.
  cells <- read_cells(text, file$dec %||% if (rule$labels) evident_decimal(text, file$sep))
  kinds <- Reduce(bitwOr, unique(cells$kind[!is.na(text)]))
  mixed <- has_kind(kinds, "integer", "real") & has_kind(kinds, "date", "time")
  as_text <- c("text", if (rule$zeros) "padded", if (has_kind(rule$refused, "time")) "time")
  if (mixed || has_kind(kinds, as_text)) {
    return(NULL)
  }
  values <- switch(Find(function(kind) has_kind(kinds, kind), c("time", "date", "real", "integer")),
    time = .POSIXct(cells$value, "UTC"),
    date = .Date(cells$value / 86400),
    real = cells$value,
    integer = as.integer(cells$value)
  )
  list(values = values, digits = if (is.numeric(values)) written_digits(text, cells, rule))
}

# The numbers as labels, if as doubles they would not keep what tells them apart.
written_digits <- function(text, cells, rule) {
  long <- has_kind(cells$kind, "long") & "exact" %in% rule$uses
  if (rule$literal) {
    chartr(",", ".", text)
  } else if (any(long)) {
    digits <- sub("^(?:[+]|(-))?0*", "\\1", text[long], perl = TRUE)
    replace(number_labels(cells$value), long, digits)
  }
}

# Refuses a column that would have a type, but for a minority of its values or of its rows.
check_plain_text <- function(column, rule, lines, file) {
  text <- column$values
  absent <- is.na(text) | text %in% missing_among_numbers
  typed <- looks_typed(text)
  words <- !typed & !absent
  counts <- tabulate(column$codes, length(text))
  mostly_typed <- sum(typed) >= sum(words) | sum(counts[typed]) >= sum(counts[words])
  if (!rule$numeric && !(any(typed) && mostly_typed) ||
    rule$zeros && any(grepl("^[-+]?0[0-9]", text))) {
    return()
  }
  kinds <- read_cells(plain_numerals(text, file$options), file$dec)$kind
  odd <- if (any(words)) words else has_kind(kinds, "text") & !absent
  first <- c(which(odd), which(!absent))[1L]
  line <- lines[match(first, column$codes)]
  stop_input(
    "data", "has %s in %s, line %.0f, column `%s`. %s.%s To read the column as text, pass %s.",
    describe(substr(text[first], 1L, 60L)), file$where, line, rule$name,
    stray_advice(text[first], rule$name, file), footer_advice(line, file),
    "its name in `colClasses`"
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
    sprintf("It is not a plain number like 1234%s5: see `dec` and `thousands`", file$dec %||% ".")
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

# Unless the decimal mark is given, a file has none until a number shows it, however late. From then
# on a number with the other mark is text. `column` is from distinct_text().
learn_decimal <- function(column, file) {
  file$dec <- file$dec %||% evident_decimal(plain_numerals(column$values, file$options), file$sep)
}

# The mark that a column's values show beyond doubt, or NULL.
evident_decimal <- function(text, sep) {
  if (mostly_numbers(text)) {
    sure <- text[!has_ambiguous_mark(text, sep)]
    Find(function(dec) {
      any(has_kind(read_cells(sure[grepl(dec, sure, fixed = TRUE)], dec)$kind, "real"))
    }, c(".", ","))
  }
}

# Which of the strings have a mark that could as well group thousands. Where semicolons separate,
# the decimal comma is usual, so a point may do that too.
has_ambiguous_mark <- function(text, sep) {
  grepl(sprintf("^[-+]?[1-9][0-9]{0,2}[,%s][0-9]{3}$", if (sep == ";") "." else ""), text)
}

mostly_numbers <- function(text) {
  text <- text[!is.na(text) & !text %in% missing_among_numbers]
  number <- has_kind(read_cells(chartr(",", ".", text), ".")$kind, "integer", "real")
  length(text) > 0L && mean(number) >= 0.5
}

# Refuses a number that needs the decimal mark, in a file that has not shown it.
check_decimal_known <- function(column, name, lines, file) {
  text <- if (is.null(file$dec)) plain_numerals(column$values, file$options)
  first <- which(has_ambiguous_mark(text, file$sep))[1L]
  if (!is.na(first) && mostly_numbers(text)) {
    stop_input(
      "data", "has %s in %s, line %.0f, column `%s`, whose mark may group thousands. %s",
      describe(text[first]), file$where, lines[match(first, column$codes)], name,
      "Pass it as `dec` or as `thousands`."
    )
  }
}
