# A file's decimal mark. Unless it is given, there is none until a number shows it, however late.
# From then on `file$state$dec` holds it, and a number with the other mark is text.

# Which of the strings have a mark that could as well group thousands. Where semicolons separate,
# the decimal comma is usual, so a point may do that too.
reads_two_ways <- function(text, sep) {
  grepl(sprintf("^[-+]?[1-9][0-9]{0,2}[,%s][0-9]{3}$", if (sep == ";") "." else ""), text)
}

# The mark that a column's values show beyond doubt, or NULL.
evident_decimal <- function(text, sep) {
  if (!mostly_numbers(text)) {
    return(NULL)
  }
  sure <- text[!reads_two_ways(text, sep)]
  Find(function(dec) {
    any(has_kind(read_cells(sure[grepl(dec, sure, fixed = TRUE)], dec)$kind, "real"))
  }, c(".", ","))
}

mostly_numbers <- function(text) {
  text <- text[!is.na(text) & !text %in% missing_among_numbers]
  number <- has_kind(read_cells(chartr(",", ".", text), ".")$kind, "integer", "real")
  length(text) > 0L && mean(number) >= 0.5
}

# `columns` holds the spellings_of() those that may be numbers, by name.
learn_decimal <- function(columns, file) {
  for (column in columns) {
    if (!is.null(file$state$dec)) break
    file$state$dec <- evident_decimal(plain_numerals(column$values, file), file$sep)
  }
}

# Refuses a number that needs the mark while it is unknown.
check_decimal_known <- function(columns, lines, file) {
  for (name in if (is.null(file$state$dec)) names(columns)) {
    text <- plain_numerals(columns[[name]]$values, file)
    first <- which(reads_two_ways(text, file$sep))[1L]
    if (is.na(first) || !mostly_numbers(text)) next
    stop_input(
      "data", "has %s in %s, line %.0f, column `%s`, whose mark may group thousands. %s",
      describe(text[first]), file$where, lines[match(first, columns[[name]]$rows)], name,
      "Pass it as `dec` or as `thousands`."
    )
  }
}
