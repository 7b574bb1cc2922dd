# A row function can still differ between chunks through the type of what it is given: the codes of
# a factor, the units of a time difference, a column of numbers that is text elsewhere. So the kind
# of every value is noted in the environment `kinds`, and has to be the same in all chunks.

all_missing <- function(x) {
  length(x) == 0L || is.na(x[1L])[1L] && all(is.na(x))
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

# A reader's `guesses` at its columns' types (see convert_column()) have to agree too.
note_guesses <- function(kinds, guesses) {
  for (name in names(guesses)) {
    kinds$seen[[paste("guess", name)]] <- c(
      label = name, kind = guesses[[name]], where = kinds$where, guess = "yes"
    )
  }
}

# Given no format, R takes the first that suits every row, and passes over what that leaves unread.
# So all the text of all the parts must have one plain shape.
note_time_format <- function(text, node, kinds) {
  shapes <- unique(gsub("[0-9]+([.][0-9]+)?", "9", text))
  plain <- grepl("^[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}( [0-9]+:[0-9]+(:[0-9.]+)?)?$", text)
  if (!all(plain) || length(shapes) > 1L || "tryFormats" %in% names(node$args)) {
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

merge_kinds <- function(a, b) {
  shared <- intersect(names(a), names(b))
  differ <- Filter(function(key) a[[key]][["kind"]] != b[[key]][["kind"]], shared)
  guessed <- Filter(function(note) "guess" %in% names(note), a[differ])
  if (length(guessed) > 0L) {
    # run_pass() starts again, with these columns as text.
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
