# Evaluates the trees of rowwise.R on a chunk.
#
# A row function can still differ between chunks through the type of what it is given: the codes of
# a factor, the units of a time difference, a column of numbers that is text elsewhere. So the kind
# of every value is noted in the environment `kinds`, and has to be the same in all chunks.

node_value <- function(node, data, kinds) {
  if (is_constant(node)) {
    return(node$value)
  }
  if (!is.null(node[["column"]])) {
    return(column_value(.subset2(data, node$column)))
  }
  entry <- node$entry
  args <- lapply(node$args, node_value, data, kinds)
  meets_text <- entry$text || any(vapply(args, is.character, NA))
  for (i in which(!vapply(node$args, is_constant, NA))) {
    check_operand(args[[i]], node, node$args[[i]]$label)
    note_kind(kinds, node$args[[i]]$label, args[[i]], !entry$labels, meets_text)
  }
  value <- call_entry(entry, args)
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

column_value <- function(x) {
  if (inherits(x, "AsIs")) oldClass(x) <- setdiff(oldClass(x), "AsIs")
  if (inherits(x, "integer64")) need_package("bit64", "A column of 64-bit integers")
  # Readers give an empty column the type logical, and large whole numbers the class integer64.
  if (inherits(x, "integer64") || is.logical(x) && is.null(dim(x)) && all_missing(x)) {
    x <- as.double(x)
  }
  x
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

merge_kinds <- function(a, b) {
  for (key in intersect(names(a), names(b))) {
    if (a[[key]][["kind"]] == b[[key]][["kind"]]) next
    stop_input(
      "data", "has `%s` as %s in %s, but as %s in %s. %s", a[[key]][["label"]],
      strtrim(a[[key]][["kind"]], 100L), a[[key]][["where"]], strtrim(b[[key]][["kind"]], 100L),
      b[[key]][["where"]],
      "Give it one type in all parts; from_files() takes `colClasses` for that."
    )
  }
  c(a, b[setdiff(names(b), names(a))])
}
