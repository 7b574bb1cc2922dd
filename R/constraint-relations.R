# The reader of constraint strings. It has its own grammar, and R's parser never sees the text:
#
#   string   sum (("==" | "=" | "<=" | ">=") sum)+
#   sum      product (("+" | "-") product)*
#   product  factor (("*" | "/") factor)*
#   factor   ("+" | "-")* (number | name | "(" sum ")")
#
# Each rule yields a form: list(names, values, constant), for sum(values * names) + constant.

# A name runs on through brackets, as in poly(x, 2)1. Bytes above 127 count as letters.
token_pattern <- paste0(
  "(?s)(?<number>(?:[0-9]++\\.?+[0-9]*+|\\.[0-9]++)(?:[eE][-+]?[0-9]++)?+(?![\\w.(`\\x80-\\xff]))",
  "|(?<name>\\(Intercept\\)|(?:[\\w.\\x80-\\xff]|`[^`]++`)(?:[\\w.:$\\x80-\\xff]++|`[^`]++`",
  "|(?<group>[(\\[](?:[^()\\[\\]`]++|`[^`]*+`|(?&group))*+[)\\]]))*+)",
  "|[<>=!]=|[^ \\t\\r\\n]"
)

abridge <- function(text, most = 60L) {
  ifelse(nchar(text) > most, paste0(substr(text, 1L, most - 3L), "..."), text)
}

stop_string <- function(text, problem, ...) {
  stop_input("...", "has %s, %s", encodeString(abridge(text), quote = "\""), sprintf(problem, ...))
}

# The string in UTF-8, once it is known to be within the limits.
check_string <- function(text) {
  if (nchar(text, "bytes") > limits$string_bytes) {
    stop_input(
      "...", "has a string of %s bytes, and the limit is %s. Use `lhs` for so long a constraint.",
      with_commas(nchar(text, "bytes")), with_commas(limits$string_bytes)
    )
  }
  if (Encoding(text) == "bytes" || !validEnc(text) || !validUTF8(enc2utf8(text))) {
    stop_input("...", "has a string that is not valid text in its encoding.")
  }
  text <- enc2utf8(text)
  bytes <- as.integer(charToRaw(text))
  bytes <- bytes[cumsum(bytes == utf8ToInt("`")) %% 2L == 0L]
  level <- c(0L, cumsum(bytes %in% utf8ToInt("([") - bytes %in% utf8ToInt(")]")))
  if (max(level - cummin(level)) > limits$string_depth) {
    stop_string(text, "whose parentheses are nested more than %d deep.", limits$string_depth)
  }
  text
}

# An environment with the `text`, its `tokens` and their `types`, and the position `at`.
new_reader <- function(text) {
  found <- gregexpr(token_pattern, text, perl = TRUE, useBytes = TRUE)[[1L]]
  bytes <- charToRaw(text)
  first <- found[found > 0L]
  last <- first + attr(found, "match.length")[found > 0L] - 1L
  # The text of tokens `from` to `to`.
  span <- function(from, to) {
    part <- rawToChar(bytes[first[from]:last[to]])
    Encoding(part) <- "UTF-8"
    part
  }
  tokens <- vapply(seq_along(first), function(i) span(i, i), "")
  types <- tokens
  captured <- attr(found, "capture.length")[found > 0L, , drop = FALSE] > 0L
  for (type in c("number", "name")) types[captured[, type]] <- type
  list2env(list(text = text, tokens = tokens, types = c(types, "end"), span = span, at = 1L))
}

# Moves past the next token if it is of one of the types, and returns its type.
take_token <- function(reader, types) {
  type <- reader$types[reader$at]
  if (!any(type == types)) {
    return(NULL)
  }
  reader$at <- reader$at + 1L
  type
}

stop_token <- function(reader, wanted) {
  if (reader$at > length(reader$tokens)) {
    stop_string(reader$text, "which ends where it needs %s.", wanted)
  }
  token <- encodeString(abridge(reader$tokens[reader$at]), quote = "\"")
  stop_string(reader$text, "with %s where it needs %s.", token, wanted)
}

# About the tokens from `from` to the last that was taken.
stop_part <- function(reader, from, problem) {
  part <- encodeString(abridge(reader$span(from, reader$at - 1L)), quote = "\"")
  stop_string(reader$text, "in which %s %s.", part, problem)
}

scale_form <- function(form, by, operator = `*`) {
  form$values <- operator(form$values, by)
  form$constant <- operator(form$constant, by)
  form
}

add_forms <- function(forms) {
  gather <- function(name) unlist(lapply(forms, `[[`, name))
  list(names = gather("names"), values = gather("values"), constant = sum(gather("constant")))
}

read_factor <- function(reader) {
  sign <- 1
  while (!is.null(operator <- take_token(reader, c("+", "-")))) if (operator == "-") sign <- -sign
  token <- reader$tokens[reader$at]
  type <- take_token(reader, c("number", "name", "("))
  if (is.null(type)) stop_token(reader, "a coefficient or a number")
  if (type == "number") {
    return(list(names = NULL, values = numeric(), constant = sign * as.numeric(token)))
  }
  if (type == "name") {
    return(list(names = gsub("`", "", token, fixed = TRUE), values = sign, constant = 0))
  }
  form <- read_sum(reader)
  if (is.null(take_token(reader, ")"))) stop_token(reader, "\")\"")
  scale_form(form, sign)
}

read_product <- function(reader) {
  take_token(reader, "+")
  from <- reader$at
  form <- read_factor(reader)
  while (!is.null(operator <- take_token(reader, c("*", "/")))) {
    other <- read_factor(reader)
    if (is.null(other$names)) {
      if (operator == "/" && other$constant %in% 0) stop_part(reader, from, "divides by zero")
      form <- scale_form(form, other$constant, if (operator == "/") `/` else `*`)
    } else if (is.null(form$names) && operator == "*") {
      form <- scale_form(other, form$constant)
    } else {
      stop_part(reader, from, "is not linear in the coefficients")
    }
  }
  form
}

read_sum <- function(reader) {
  forms <- list(read_product(reader))
  while (any(reader$types[reader$at] == c("+", "-"))) {
    forms[[length(forms) + 1L]] <- read_product(reader)
  }
  add_forms(forms)
}

# For each comparison in the string, list(names, values, lower, upper, text).
read_relations <- function(text) {
  reader <- new_reader(check_string(text))
  relations <- list()
  from <- 1L
  left <- read_sum(reader)
  while (length(relations) == 0L || reader$at <= length(reader$tokens)) {
    operator <- take_token(reader, c("==", "=", "<=", ">="))
    if (is.null(operator)) stop_token(reader, "+, -, *, /, ==, <= or >=")
    middle <- reader$at
    right <- read_sum(reader)
    form <- add_forms(list(left, scale_form(right, -1)))
    if (is.null(form$names)) stop_part(reader, from, "has no coefficient")
    if (!all(is.finite(c(form$values, form$constant)))) {
      stop_part(reader, from, "has a number too large to represent")
    }
    relations[[length(relations) + 1L]] <- list(
      names = form$names, values = form$values,
      lower = if (operator == "<=") -Inf else 0 - form$constant,
      upper = if (operator == ">=") Inf else 0 - form$constant,
      text = abridge(reader$span(from, reader$at - 1L))
    )
    left <- right
    from <- middle
  }
  relations
}
