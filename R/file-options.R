# The options of from_files(), checked. One that has no default is found from each file.

default_file_options <- list(
  quote = "\"", skip = 0, drop_last = 0, fill = FALSE, strip.white = TRUE, keepLeadingZeros = FALSE,
  logical01 = FALSE
)

check_file_options <- function(options) {
  check_lines <- function(x, name) check_count(x, name, 0)
  checks <- list(
    sep = check_mark, quote = check_mark, header = check_flag, col.names = check_strings,
    na.strings = check_strings, colClasses = check_column_classes, encoding = check_encoding,
    dec = function(x, name) check_choice(x, name, c(".", ",")),
    thousands = function(x, name) check_choice(x, name, c(",", ".", " ", "'")),
    skip = check_lines, drop_last = check_lines, fill = check_flag, strip.white = check_flag,
    keepLeadingZeros = check_flag, logical01 = check_flag
  )
  given <- names(options) %||% character(length(options))
  if (!all(nzchar(given)) || anyDuplicated(given)) {
    stop_input("...", "must be options with a name each, such as sep = \";\".")
  }
  for (name in setdiff(given, names(checks))) {
    stop_input(
      name, "is not an option of from_files().%s For any other reader, use from_chunks().",
      suggest(name, names(checks))
    )
  }
  options <- without_nulls(options)
  options <- Map(function(x, name) checks[[name]](x, name), options, names(options))
  if (identical(options$sep, options$quote %||% "\"")) stop_input("sep", "is also the quote.")
  if (isTRUE(options$thousands %in% c(".", ","))) {
    options$dec <- options$dec %||% setdiff(c(".", ","), options$thousands)
    if (options$dec == options$thousands) stop_input("thousands", "is also the decimal mark.")
  }
  options
}

check_mark <- function(x, argument) {
  pattern <- if (argument == "quote") "^[[:punct:]]?$" else "^[^[:alnum:]\r\n]$"
  if (!is.character(x) || length(x) != 1L || nchar(x, "bytes") > 1L || !grepl(pattern, x)) {
    stop_input(argument, "must be one ASCII mark; it is %s.", describe(x))
  }
  x
}

check_strings <- function(x, argument) {
  if (!is.character(x) || anyNA(x)) {
    stop_input(argument, "must be a character vector; it is %s.", describe(x))
  }
  unname(x)
}

check_encoding <- function(x, argument) {
  # As fread() spells it.
  if (identical(x, "Latin-1")) x <- "latin1"
  works <- function() !inherits(try(iconv("a", x, "UTF-8"), silent = TRUE), "try-error")
  if (!is.character(x) || length(x) != 1L || is.na(x) || !works()) {
    stop_input(argument, "must be an encoding that iconv() knows; it is %s.", describe(x))
  }
  x
}

# Returns whether each named column is text.
check_column_classes <- function(x, argument) {
  # data.table's form: the columns of each class.
  if (is.list(x) && !is.null(names(x))) {
    x <- stats::setNames(rep(names(x), lengths(x)), unlist(x, use.names = FALSE))
  }
  text <- c(character = TRUE, factor = TRUE, numeric = FALSE, double = FALSE, integer = FALSE)
  if (!is.character(x) || is.null(names(x)) || !all(nzchar(names(x)) & x %in% names(text))) {
    stop_input(argument, "must be named by column, as in c(zip = \"character\", n = \"numeric\").")
  }
  stats::setNames(text[x], names(x))
}
