# Evaluates the trees of rowwise.R on a chunk.
#
# A row function can still differ between chunks through the type of what it is given: the codes of
# a factor, the units of a time difference, a column of numbers that is text elsewhere. So the kind
# of every value is noted in the environment `kinds`, and has to be the same in all chunks.

node_value <- function(node, data, kinds) {
  if (is_constant(node)) {
    return(without_integer64(node$value))
  }
  if (!is.null(node[["column"]])) {
    return(column_value(.subset2(data, node$column)))
  }
  entry <- node$entry
  args <- lapply(node$args, node_value, data, kinds)
  digits <- lapply(node$args, node_digits, data)
  if (entry$text && is_plain_number(args[["levels"]])) digits <- lapply(digits, keep_if_long)
  meets_text <- entry$text || any(vapply(args, is.character, NA))
  for (i in which(!vapply(node$args, is_constant, NA))) {
    check_operand(args[[i]], node, node$args[[i]]$label)
    # Long integers are written in full, as short ones are.
    noted <- if (meets_text && !is.null(digits[[i]])) 0L else args[[i]]
    note_kind(kinds, node$args[[i]]$label, noted, !entry$labels, meets_text)
  }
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

# The arguments go by name, so that an error or a warning does not print a whole column.
call_entry <- function(entry, args) {
  symbols <- paste0("x", seq_along(args))
  call <- as.call(c(as.name(entry$name), stats::setNames(lapply(symbols, as.name), names(args))))
  # cbind() would name a column after its symbol.
  if (entry$name == "cbind") call$deparse.level <- 0L
  eval(call, stats::setNames(args, symbols), asNamespace(entry$package))
}

# A reader may give a column of doubles the attribute `digits`, its long integers as written, or
# `rounded`, if these are lost; and any column `text`, its cells as written.
column_value <- function(x) {
  if (inherits(x, "AsIs")) oldClass(x) <- setdiff(oldClass(x), "AsIs")
  for (name in intersect(c("digits", "rounded", "text"), names(attributes(x)))) attr(x, name) <- NULL
  # Readers give an empty column the type logical, and large whole numbers the class integer64.
  if (is.logical(x) && is.null(dim(x)) && all_missing(x)) as.double(x) else without_integer64(x)
}

# Every digit of a node that is a column or a constant of long integers, or NULL for any other. It
# is a function, since few callers need them, and takes the rows that are wanted.
node_digits <- function(node, data) {
  x <- if (is_constant(node)) node$value else if (!is.null(node[["column"]])) .subset2(data, node$column)
  digits_of(x)
}

# A call of a row function that does not round the long integers that it is given.
exact_value <- function(node, args, digits, data) {
  entry <- node$entry
  labelled <- lengths(digits) > 0L
  exact <- if (entry$name %in% shortening && any(labelled)) long_arithmetic(entry$name, args, digits)
  if (!is.null(exact)) {
    return(exact)
  }
  if (entry$text || entry$name %in% c("%%", "==", "!=", "%in%")) {
    doubles <- which(!labelled | entry$name == "%%")
    for (i in doubles) check_unrounded(args[[i]], node$args[[i]], data)
  }
  if (entry$name %in% comparisons && any(labelled)) {
    return(compare_long(entry$name, args, digits))
  }
  if (entry$text) args[labelled] <- lapply(digits[labelled], function(of) of(TRUE))
  call_entry(entry, args)
}

# Refuses to tell apart the values `x` of a node, if they come from integers that doubles cannot.
check_unrounded <- function(x, node, data) {
  for (name in node_columns(node)) {
    column <- .subset2(data, name)
    lost <- isTRUE(attr(column, "rounded"))
    if (!lost && is.null(digits_of(column)) || !is_plain_number(x) || !any(is_rounded(x))) next
    stop_input(
      "data", "has integers of 16 digits or more in `%s`, which `%s` would round and so confuse. %s",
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
    # R would take the first format that suits every row, and pass over what that leaves unread.
    text <- unique(as.character(x[!is.na(x)]))
    shapes <- unique(gsub("[0-9]+([.][0-9]+)?", "9", text))
    plain <- grepl("^[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}( [0-9]+:[0-9]+(:[0-9.]+)?)?$", text)
    if (!all(plain) || length(shapes) > 1L || "tryFormats" %in% names(args)) {
      stop_input(
        "formula", "has `%s`, which would guess how to read %s. Give its `format`, or %s.",
        node$label, describe(text[c(which(!plain), 1L)[1L]]), "its `origin` for numbers"
      )
    }
    for (shape in shapes) {
      kinds$seen[[paste("format", node$label)]] <- c(
        label = node$label, kind = paste("text like", shape), where = kinds$where,
        advice = "Give its `format`."
      )
    }
  }
  if (all_missing(x)) args$x <- rep(NA_character_, length(x))
  call_entry(node$entry, args)
}

all_missing <- function(x) {
  length(x) == 0L || is.na(x[1L])[1L] && all(is.na(x))
}

# A method of another class may do anything, and the text of a time depends on the other times.
check_operand <- function(x, node, label) {
  known <- c("factor", "Date", "difftime", if (!node$entry$text) "POSIXct")
  if (!is.atomic(x) || is.object(x) && !inherits(x, known)) {
    stop_input(
      "formula", "has `%s`, which cannot be computed part by part: `%s` has class %s. %s",
      node$label, label, class(x)[1L], "Make the term a column of each part."
    )
  }
}

# `codes` and `digits` say whether a factor's codes and a time's zone matter, and whether integer
# differs from double.
note_kind <- function(kinds, label, x, codes = FALSE, digits = FALSE) {
  if (all_missing(x)) {
    return()
  }
  kind <- kind_of(x, codes, digits)
  if (is.matrix(x)) kind <- sprintf("%s in %d columns (%s)", kind, ncol(x), toString(colnames(x)))
  kinds$seen[[paste(codes, digits && is.numeric(x), label)]] <- c(
    label = label, kind = kind, where = kinds$where
  )
  # Under the label alone, a change from numbers to text is seen whatever else changes with it.
  if (codes || digits) note_kind(kinds, label, x)
}

kind_of <- function(x, codes, digits) {
  if (is.factor(x) && codes) {
    paste("a factor of the levels", toString(encodeString(levels(x), quote = "\"")))
  } else if (is.ordered(x)) {
    "an ordered factor"
  } else if (is.factor(x) || is.character(x)) {
    "text"
  } else if (inherits(x, c("Date", "POSIXct", "difftime"))) {
    class <- intersect(class(x), c("Date", "POSIXct", "difftime"))
    paste(c(class, attr(x, "units"), if (codes) setdiff(attr(x, "tzone"), "")), collapse = " in ")
  } else if (is.numeric(x) && !digits) {
    "numbers"
  } else {
    paste(typeof(x), "values")
  }
}

# A reader's `guesses` at its columns' types (see text_column()) have to agree too.
note_guesses <- function(kinds, guesses) {
  for (name in names(guesses)) {
    kinds$seen[[paste("guess", name)]] <- c(
      label = name, kind = guesses[[name]], where = kinds$where, guess = "yes"
    )
  }
}

merge_kinds <- function(a, b) {
  differ <- Filter(function(key) a[[key]][["kind"]] != b[[key]][["kind"]], intersect(names(a), names(b)))
  guessed <- Filter(function(note) "guess" %in% names(note), a[differ])
  if (length(guessed) > 0L) {
    # source_model() starts again, with these columns as text.
    stop(new_condition(
      c("sketchlm_error_guess", "sketchlm_error", "error"), "A column turned out to be text.",
      columns = unname(vapply(guessed, `[[`, "", "label"))
    ))
  }
  for (key in differ) {
    advice <- "Give it one type in all parts; from_files() takes `colClasses` for that."
    stop_input(
      "data", "has `%s` as %s in %s, but as %s in %s. %s", a[[key]][["label"]],
      strtrim(a[[key]][["kind"]], 100L), a[[key]][["where"]], strtrim(b[[key]][["kind"]], 100L),
      b[[key]][["where"]], c(a[[key]], advice = advice)[["advice"]]
    )
  }
  c(a, b[setdiff(names(b), names(a))])
}
