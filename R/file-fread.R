# The columns of a block, parsed by data.table's fread(). It gets sound records only, under a header
# of our own, so it has no lines to pass over. It may convert a column only if the file's first rows
# are plain numbers, dates or times. Where its reading could differ from that of read_cells(), the
# column is read again as text.

# For each of the `rules` (see column_rule()), list(values, guess) as from convert_column().
parse_columns <- function(block, rules, file) {
  may_be_numbers <- !vapply(rules, function(rule) rule$text || rule$labels, NA)
  file$as_text <- file$as_text %||% starts_as_text(block, rules, may_be_numbers, file)
  columns <- fread_checked(block, rules, file)
  is_text <- vapply(columns, is.character, NA)
  columns[is_text] <- lapply(columns[is_text], distinct_text, file)
  numerals <- columns[is_text & may_be_numbers]
  for (column in numerals) learn_decimal(column, file)
  for (name in names(numerals)) check_decimal_known(numerals[[name]], name, block$line, file)
  Map(function(x, rule) {
    if (is.list(x)) {
      return(convert_column(x, rule, block$line, file))
    }
    if (inherits(x, "IDate")) x <- .Date(as.double(x))
    if (is.double(x) && anyNA(x)) x[is.nan(x)] <- NA
    list(values = x, guess = typed_guess(rule))
  }, columns, rules)
}

# Which columns to ask for as text, by the first rows. These usually show the decimal mark too.
starts_as_text <- function(block, rules, may_be_numbers, file) {
  few <- seq_len(min(length(block$start), head_records))
  block[c("start", "end")] <- list(block$start[few], block$end[few])
  cells <- fread_text(block, names(rules), file)
  for (x in cells[may_be_numbers]) {
    if (is.null(file$dec) && any(grepl("[.,]", x, useBytes = TRUE))) {
      learn_decimal(distinct_text(x, file), file)
    }
  }
  text <- gsub("^ +| +$", "", unlist(cells, use.names = FALSE), perl = TRUE, useBytes = TRUE)
  kinds <- read_cells(text, file$dec %||% ".")$kind
  kinds[is.na(text) | text %in% c(missing_among_numbers, file$missing)] <- 0L
  refused <- vapply(rules, `[[`, 0L, "refused")
  found <- bitwAnd(kinds, rep(bitwOr(refused, cell_kinds[["text"]]), each = length(few)))
  colSums(matrix(found, length(few))) > 0 | has_kind(refused, "text")
}

fread_checked <- function(block, rules, file) {
  # In these cases fread() could find other fields in the records than take_records() counted.
  tidy <- block$padded || file$sep %in% c(file$dec, ".", "-", "+", ":") ||
    file$options$fill && any(block$fields < length(file$columns)) ||
    file$sep == " " && !file$options$strip.white
  read <- stage_block(block, file, tidy)
  columns <- read(names(rules), file$as_text)
  if (inherits(columns, "condition")) {
    return(fread_text(block, names(rules), file))
  }
  empty <- vapply(columns, function(x) !is.character(x) && all_missing(x), NA)
  again <- replace(empty, !empty, may_be_misread(columns[!empty], rules[!empty], block, file))
  if (any(again)) {
    text <- read(names(rules)[again], TRUE)
    if (inherits(text, "condition")) text <- fread_text(block, names(rules)[again], file)
    columns[again] <- text
    # Later blocks are likely to be the same, and are spared the second reading.
    file$as_text <- file$as_text | again & !empty
  }
  columns
}

# Which of the columns from fread() have to be read again as text.
may_be_misread <- function(columns, rules, block, file) {
  # fread() looks for missing marks outside quotes only.
  marks <- if (!is.null(file$options$na.strings)) read_cells(file$missing, file$dec)$value
  has_mark <- function(x) !all(is.na(marks)) && any(x %in% marks[!is.na(marks)])
  signed_zeros <- file$options$keepLeadingZeros && .Call(C_has_signed_zeros, block$text)
  odd_times <- any(vapply(columns, inherits, NA, "POSIXct")) &&
    .Call(C_has_odd_times, block$text, identical(file$dec, ","))
  # fread() takes 05-01-21 for a day of the year 5. The limits are the starts of 1000 and of 10000.
  misdated <- function(x) any(has_mark(x), x < -30610224000, x >= 253402300800, na.rm = TRUE)
  as.logical(Map(function(x, rule) {
    switch(class(x)[1L],
      character = FALSE,
      integer = any(has_mark(x), rule$zeros & signed_zeros),
      # Among labels, 1D3 is no number.
      numeric = any(has_mark(x), rule$zeros & signed_zeros, rule$labels) ||
        has_kind(rule$refused, "long") && any(abs(x) >= 1e15, na.rm = TRUE),
      IDate = misdated(86400 * as.double(x)),
      POSIXct = any(odd_times, has_kind(rule$refused, "time"), misdated(as.double(x))),
      TRUE
    )
  }, columns, rules))
}

fread_text <- function(block, names, file) {
  columns <- stage_block(block, file, tidy = TRUE)(names, TRUE)
  if (inherits(columns, "condition")) {
    stop_input(
      "data", "has records in %s, from line %.0f, that could not be parsed: %s", file$where,
      block$line[1L], conditionMessage(columns)
    )
  }
  columns
}

# Writes the block to the scratch file, which costs less than making a string of it. With `tidy`,
# each record is rewritten by tidy_record() of src/text/records.h. Returns a function that gives the
# named columns as a list, or else the condition that fread() raised.
stage_block <- function(block, file, tidy) {
  sep <- if (tidy) "\037" else file$sep
  width <- length(file$columns)
  spec <- list(
    path = file$scratch, marks = dialect_bytes(file$sep, file$quote), width = width,
    header = charToRaw(paste0(paste0("V", seq_len(width), collapse = sep), "\n")),
    separator = if (tidy) charToRaw(sep) else raw()
  )
  if (!file.exists(file$scratch)) file.create(file$scratch, showWarnings = FALSE)
  if (!.Call(C_write_records, block, spec)) {
    stop_input("data", "has %s, for a block of which tempdir() has no room.", file$where)
  }
  function(names, as_text) {
    select <- match(names, file$columns)
    # To leave fread() at a warning would keep it from cleaning up.
    outcome <- catch_conditions(run_fread(file, sep, select, select[as_text]))
    columns <- outcome$value
    sound <- identical(names(columns), paste0("V", select)) && nrow(columns) == length(block$start)
    fault <- if (!sound) outcome$error %||% simpleCondition("Check their quotes.")
    outcome$warnings[[1L]] %||% fault %||% stats::setNames(as.list(columns), names)
  }
}

# Every argument that has a default from options() or from a guess is given.
run_fread <- function(file, sep, select, as_text) {
  # fread() refuses some marks of missing values. It reads NaN as a number, and is slower if any
  # mark is one.
  taken <- "(?!(?i:t|f|true|false|y|n|0|1|nan)\\z)([!-~]([ -~]*[!-~])?)?"
  data.table::fread(
    file = file$scratch, sep = sep, quote = file$quote, header = TRUE, skip = 0L, select = select,
    colClasses = if (length(as_text) > 0L) list(character = as_text), integer64 = "double",
    # While the mark is unknown, one that no number has leaves those with any mark as text.
    dec = file$dec %||% "\036", na.strings = file$missing[matches_fully(file$missing, taken)],
    strip.white = file$options$strip.white, keepLeadingZeros = file$options$keepLeadingZeros,
    logical01 = FALSE, tz = "UTC", data.table = FALSE, showProgress = FALSE, verbose = FALSE,
    nThread = file$threads
  )
}
