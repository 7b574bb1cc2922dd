# Evaluates the trees of rowwise.R on a chunk.

node_value <- function(node, data, kinds) {
  if (is_constant(node)) {
    return(without_integer64(node$value))
  }
  if (!is.null(node[["column"]])) {
    return(column_value(.subset2(data, node$column), node$column))
  }
  entry <- node$entry
  args <- lapply(node$args, node_value, data, kinds)
  digits <- lapply(node$args, node_digits, data)
  if (entry$text && is_plain_number(args[["levels"]])) digits <- lapply(digits, keep_if_long)
  note_operands(node, args, digits, kinds)
  # A column that is missing throughout the chunk has no type, and these would make a word of NA.
  if (entry$dates || entry$name == "nchar") args$x <- typed_if_missing(args[["x"]], entry)
  value <- if (reads_dates(node)) {
    date_value(node, args, data, kinds)
  } else {
    exact_value(node, args, digits, data)
  }
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (NROW(value) != nrow(data)) {
    stop_input("formula", "has `%s`, which does not give one value for each row.", node$label)
  }
  value
}

typed_if_missing <- function(x, entry) {
  if (!all_missing(x)) x else rep(if (entry$dates) .Date(NA_real_) else NA_character_, length(x))
}

note_operands <- function(node, args, digits, kinds) {
  meets_text <- node$entry$text || any(vapply(args, is.character, NA))
  for (i in which(!vapply(node$args, is_constant, NA))) {
    check_operand(args[[i]], node, node$args[[i]]$label)
    # Long integers are written in full, as short ones are.
    noted <- if (meets_text && !is.null(digits[[i]])) 0L else args[[i]]
    note_kind(kinds, node$args[[i]]$label, noted, !node$entry$labels, meets_text)
  }
}

# The arguments go by name, so that an error or a warning does not print a whole column.
call_entry <- function(entry, args) {
  symbols <- paste0("x", seq_along(args))
  call <- as.call(c(as.name(entry$name), stats::setNames(lapply(symbols, as.name), names(args))))
  # cbind() would name a column after its symbol.
  if (entry$name == "cbind") call$deparse.level <- 0L
  eval(call, stats::setNames(args, symbols), asNamespace(entry$package))
}

# A reader may give a column these attributes, which are not part of its value:
#
#   digits    its numbers as they are written, where doubles would confuse some of them
#   rounded   TRUE if it has long integers whose last digits are lost
#   text      its cells as they are written, for as.Date() and the like
#   fault     why it cannot be used
column_value <- function(x, name) {
  if (!is.null(attr(x, "fault"))) stop_input("data", "has `%s`, but %s.", name, attr(x, "fault"))
  if (inherits(x, "AsIs")) oldClass(x) <- setdiff(oldClass(x), "AsIs")
  extras <- intersect(c("digits", "rounded", "text"), names(attributes(x)))
  for (extra in extras) attr(x, extra) <- NULL
  # Readers give an empty column the type logical, and large whole numbers the class integer64.
  if (is.logical(x) && is.null(dim(x)) && all_missing(x)) as.double(x) else without_integer64(x)
}

# digits_of() a node that is a column or a constant, and NULL for any other.
node_digits <- function(node, data) {
  digits_of(if (is.null(node[["column"]])) node[["value"]] else .subset2(data, node$column))
}

# A call of a row function that neither rounds long integers nor lets short ones overflow.
exact_value <- function(node, args, digits, data) {
  name <- node$entry$name
  labelled <- lengths(digits) > 0L
  exact <- if (name %in% shortening && any(labelled)) long_arithmetic(name, args, digits)
  if (!is.null(exact)) {
    return(exact)
  }
  for (i in confusable_operands(node$entry, args, labelled)) {
    check_unrounded(args[[i]], node$args[[i]], data)
  }
  if (name %in% comparisons && any(labelled)) {
    return(compare_long(name, args, digits))
  }
  if (node$entry$text) args[labelled] <- lapply(digits[labelled], function(of) of(TRUE))
  without_overflow(node$entry, args)
}

# A column may be integers in one part, though it is doubles in the whole.
without_overflow <- function(entry, args) {
  integers <- vapply(args, function(x) is.integer(x) && !is.object(x), NA)
  if (!all(entry$name %in% c("+", "-", "*"), integers)) {
    return(call_entry(entry, args))
  }
  value <- call_entry(entry, lapply(args, `+`, 0))
  if (all(abs(value) <= .Machine$integer.max, na.rm = TRUE)) storage.mode(value) <- "integer"
  value
}

# The positions of the operands whose last digits matter, and that come as doubles.
confusable_operands <- function(entry, args, labelled) {
  long <- function(x) is_plain_number(x) && any(is_rounded(x))
  equates <- entry$name %in% c("==", "!=", "%in%") && all(vapply(args, long, NA))
  which(entry$name == "%%" | !labelled & (entry$text || equates))
}

# Refuses to tell apart the values `x` of a node, if they come from integers that doubles cannot.
check_unrounded <- function(x, node, data) {
  for (name in node_columns(node)) {
    column <- .subset2(data, name)
    lost <- isTRUE(attr(column, "rounded"))
    long <- lost || !is.null(digits_of(column))
    if (!long || !is_plain_number(x) || !any(is_rounded(x))) next
    stop_input(
      "data", "has integers of 16 digits or more in `%s`, which `%s` would round. %s",
      name, node$label, if (lost) {
        "The database driver gives them as doubles: cast the column to text in the query."
      } else {
        "Use the column as it is, or take its digits by substr()."
      }
    )
  }
}

# as.Date(), as.POSIXct() or strptime(), of the column's text if the reader kept that.
date_value <- function(node, args, data, kinds) {
  column <- node$args[["x"]][["column"]]
  x <- args$x <- (if (!is.null(column)) attr(.subset2(data, column), "text")) %||% args[["x"]]
  if (is.null(args[["format"]]) && (is.character(x) || is.factor(x))) {
    text <- unique(as.character(x[!is.na(x)]))
    if (node$entry$name == "as.Date") text <- sub("[ T][0-9].*", "", text)
    note_time_format(text, node, kinds)
  }
  if (all_missing(x)) x <- rep(NA_character_, length(x))
  if (!is.character(x)) {
    return(call_entry(node$entry, args))
  }
  # Dates repeat, and are slow to read.
  args$x <- unique(x)
  call_entry(node$entry, args)[match(x, args$x)]
}

# A method of another class may do anything, and the text of a time depends on the other times.
check_operand <- function(x, node, label) {
  known <- c("factor", "Date", "difftime", if (!node$entry$text) "POSIXct")
  undated <- node$entry$dates && !inherits(x, c("Date", "POSIXct")) && !all_missing(x)
  if (!is.atomic(x) || is.object(x) && !inherits(x, known) || undated) {
    advice <- if (undated) "Use as.Date() on it." else "Make the term a column of each part."
    stop_input(
      "formula", "has `%s`, which cannot be computed part by part: `%s` has class %s. %s",
      node$label, label, class(x)[1L], advice
    )
  }
}
