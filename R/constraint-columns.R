# Which of a design's columns a constraint is on, and which they become when update() changes the
# model.

without_backticks <- function(x) {
  gsub("`", "", x, fixed = TRUE)
}

# One spelling for a:b and b:a. A colon within brackets or backticks does not separate.
in_any_order <- function(x) {
  x <- as.character(x)
  crossed <- grep(":", x, fixed = TRUE, useBytes = TRUE)
  crossed <- crossed[validEnc(x[crossed])]
  separator <- "(?:`[^`]*+`|([(\\[](?:[^()\\[\\]]++|(?1))*+[)\\]]))(*SKIP)(*FAIL)|:"
  # strsplit() drops an empty last part, which must not make "a:" a name for a.
  pieces <- strsplit(sprintf("%s:", x[crossed]), separator, perl = TRUE)
  x[crossed] <- vapply(pieces, function(parts) {
    paste(sort(enc2utf8(without_backticks(parts)), method = "radix"), collapse = ":")
  }, "")
  without_backticks(x)
}

# From the strictest to the loosest.
spellings <- list(identity, without_backticks, in_any_order)

# match(), by the strictest spelling that finds each name.
match_spelling <- function(names, table) {
  found <- rep(NA_integer_, length(names))
  for (spelling in spellings) {
    open <- is.na(found)
    if (any(open)) found[open] <- match(spelling(names[open]), spelling(as.character(table)))
  }
  found
}

# The columns that a coefficient name or a term label stands for, if any.
find_columns <- function(name, design, argument) {
  for (spelling in spellings) {
    of_term <- which(design$assign %in% which(spelling(design$labels) == spelling(name)))
    named <- which(spelling(design$names) == spelling(name))
    others <- setdiff(named, of_term)
    if (length(others) + (length(of_term) > 0L) > 1L) {
      stop_input(
        argument, "names `%s`, which is ambiguous: it fits the coefficients at positions %s. %s",
        abridge(name), enumerate(sort(c(of_term, others))), "Use positions, or rename a variable."
      )
    }
    if (length(of_term) + length(others) > 0L) break
  }
  c(of_term, others)
}

columns_named <- function(name, design, argument) {
  found <- find_columns(name, design, argument)
  if (length(found) == 0L) {
    stop_input(
      argument, "names `%s`, which is not a coefficient or a term of the model.%s", abridge(name),
      suggest(name, c(design$names, design$labels))
    )
  }
  found
}

resolve_on <- function(on, design) {
  if (is.null(on)) {
    return(seq_along(design$names)[design$names != "(Intercept)"])
  }
  if (is.character(on)) {
    return(unique(unlist(lapply(on, columns_named, design, "on"))))
  }
  d <- length(design$names)
  if (max(on) > d) stop_input("on", "has position %.0f, but there are %d coefficients.", max(on), d)
  unique(as.integer(on))
}

# list(old, new, gone, to). `gone` marks the old columns whose term has left, and to() gives the new
# positions of others.
column_moves <- function(old, new, argument) {
  term_of <- function(design) c("(Intercept)", in_any_order(design$labels))[design$assign + 1L]
  key_of <- function(design) make.unique(paste(term_of(design), in_any_order(design$names)))
  position <- match(key_of(old), key_of(new))
  to <- function(columns) {
    lost <- columns[is.na(position[columns])]
    if (length(lost) > 0L) {
      stop_input(
        argument, "is on `%s`, whose term now has other coefficients. Give `%s` anew.",
        old$names[lost[1L]], argument
      )
    }
    position[columns]
  }
  list(old = old, new = new, gone = !term_of(old) %in% term_of(new), to = to)
}

# A name that the old model lacks has not left it, and so is still an error.
has_left <- function(names, move) {
  vapply(names, USE.NAMES = FALSE, FUN.VALUE = NA, function(name) {
    columns <- find_columns(name, move$old, "on")
    length(columns) > 0L && all(move$gone[columns])
  })
}

kept_on <- function(on, move) {
  if (!is.numeric(on)) {
    return(on[!has_left(on, move)])
  }
  resolve_on(on, move$old)
  move$to(on[!move$gone[on]])
}

# NULL if nothing is left of `on`.
follow_on <- function(item, move, ...) {
  if (is.null(item[["on"]])) {
    return(item)
  }
  on <- kept_on(item$on, move)
  if (length(on) == 0L) {
    return(NULL)
  }
  shown <- function(on) substring(constraint_label("", on = on), 2L)
  item$label <- sub(shown(item$on), shown(on), item$label, fixed = TRUE)
  item$on <- on
  item
}
