# Checks of single arguments. Each returns the value in the form that the C code reads.

is_number <- function(x) {
  is.numeric(x) && !is.object(x) && length(x) == 1L && !is.na(x)
}

# A vector, or a matrix that may stand for one.
is_numbers <- function(x) {
  is.numeric(x) && length(dim(x)) <= 2L
}

check_flag <- function(x, argument) {
  if (!is.logical(x) || length(x) != 1L || is.na(x)) {
    stop_input(argument, "must be TRUE or FALSE; it is %s.", describe(x))
  }
  x[[1L]]
}

# `valid` is evaluated only once `x` is known to be a number.
check_number <- function(x, argument, valid, wanted) {
  if (!is_number(x) || !valid) stop_input(argument, "must be %s; it is %s.", wanted, describe(x))
  as.double(x)
}

check_positive <- function(x, argument) {
  check_number(x, argument, x > 0 && x < Inf, "a positive number")
}

check_count <- function(x, argument, least = 1, most = .Machine$integer.max) {
  check_number(
    x, argument, x >= least && x <= most && x == round(x),
    sprintf("a whole number from %s to %s", with_commas(least), with_commas(most))
  )
}

# Matches in any letter case, and returns the choice as it is spelt in `choices`.
check_choice <- function(x, argument, choices) {
  found <- NA
  if (is.character(x) && length(x) == 1L && validEnc(x)) {
    found <- match(x, choices)
    if (is.na(found)) found <- match(tolower(x), tolower(choices))
  }
  if (is.na(found)) {
    stop_input(
      argument, "must be %s; it is %s.", enumerate(choices, "\"", Inf, "or"), describe(x)
    )
  }
  choices[found]
}

check_method <- function(method) {
  if (identical(method, "auto")) {
    return(method)
  }
  check_choice(method, "method", c("auto", tables()$methods))
}

# Dates, times and integer64 count: they are numbers underneath.
holds_numbers <- function(x) {
  (is.double(x) || is.logical(x) || is.integer(x) && !is.factor(x)) && length(dim(x)) <= 2L
}

check_rows <- function(x, argument, n, owner = "the data") {
  if (NROW(x) != n) {
    stop_input(argument, "has length %.0f, but %s has %.0f rows.", NROW(x), owner, n)
  }
}

check_level <- function(level, argument = "level") {
  check_number(level, argument, level > 0 && level < 1, "above 0 and below 1")
}

# match.arg(), with a classed error: `choices` itself means the first, and a prefix will do.
check_option <- function(x, argument, choices) {
  if (identical(x, choices)) {
    return(choices[1L])
  }
  found <- if (is.character(x) && length(x) == 1L) pmatch(x, choices) else NA
  if (is.na(found)) check_choice(x, argument, choices) else choices[found]
}

# The positions in `names` that `x` picks, by name or by position.
check_selection <- function(x, argument, names) {
  found <- if (is.character(x)) {
    match(x, names)
  } else if (is.numeric(x) && isTRUE(all(x == round(x))) || is.logical(x)) {
    as_input_error(argument, seq_along(names)[x])
  } else {
    NA
  }
  if (anyNA(found)) {
    wrong <- if (is.character(x)) x[is.na(found)][1L] else x
    stop_input(argument, "must pick among %s; it is %s.", enumerate(names, "`"), describe(wrong))
  }
  found
}
