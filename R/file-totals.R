# A last row that sums up the others. It is never dropped unasked, but it gets a warning.

total_pattern <- paste0(
  "(*UCP)(?i)^\\W*((grand|sub)\\W?)?(total(s|e|t|en)?|totaal|sum(me|ma|a)?|som(me|ma|a)|",
  "(ins)?gesamt\\w*|razem|\u0438\u0442\u043e\u0433\u043e|\u5408\u8ba1|\u5408\u8a08)\\b"
)

# These are also ordinary labels, so the numbers have to bear them out.
summary_words <- c("all", "overall", "together", "ensemble", "whole")

# Updates the file's count of `rows`, the `sums` of its columns, and the `largest` magnitudes in a
# sample of each. The file's very last row is left out of them.
add_to_sums <- function(data, file) {
  n <- nrow(data) - file$ended
  sample <- seq.int(to = n, length.out = min(n, 1000L))
  file$rows <- sum(file$rows, n)
  sums <- largest <- numeric(length(data))
  for (j in which(vapply(data, is.numeric, NA))) {
    x <- .subset2(data, j)
    sums[j] <- .Call(C_rough_sum, x, n)
    largest[j] <- max(0, abs(x[sample]), na.rm = TRUE)
  }
  file$sums <- (file$sums %||% 0) + sums
  file$largest <- pmax(file$largest %||% 0, largest)
}

# The warning's message if the last row of the file's last block looks like totals, or NULL.
totals_note <- function(data, block, file) {
  n <- nrow(data)
  record <- block$text[seq.int(block$start[n] + 1L, block$end[n] - 1L)]
  fields <- split_record(rawToChar(record), file$sep, block$fields[n], file)
  last <- vapply(data, function(x) if (is.numeric(x)) as.double(x[n]) else NA_real_, 0)
  # Totals are often taken before the rows are rounded.
  adds_up <- is.finite(last + file$sums) & last != 0 & abs(last - file$sums) <= 1e-3 * abs(last)
  word <- grep(total_pattern, fields, perl = TRUE, value = TRUE)[1L]
  # A word that other rows have too is a label like any other.
  alone <- !is.na(word) && length(grepRaw(word, block$text, fixed = TRUE, all = TRUE)) <= 1L
  named <- !is.na(word) || any(tolower(fields) %in% summary_words)
  signs <- sum(adds_up & abs(last) > file$largest) + !all(nzchar(fields[nzchar(file$columns)]))
  if (any(alone, named & adds_up, file$rows >= 3 & signs >= 2) && file$rows > 0) {
    sprintf(
      "The last row of %s, line %.0f, looks like a row of totals%s, and is in the fit. %s",
      file$where, block$line[n], if (is.na(word)) "" else sprintf(" (%s)", describe(word)),
      sprintf("To leave it out, pass %s to from_files(), or use `subset`.", drop_option(file, 1))
    )
  }
}

drop_option <- function(file, more) {
  sprintf("`drop_last = %.0f`", file$options$drop_last + more)
}

# Advice for an error about one of the file's `last_lines`, which may be a footer.
footer_advice <- function(line, file) {
  count <- match(line, rev(file$last_lines))
  if (is.na(count)) {
    return("")
  }
  sprintf(" If the table ends above that line, pass %s.", drop_option(file, count))
}
