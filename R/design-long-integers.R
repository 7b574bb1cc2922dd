# Integers that a double rounds, or that as.character() does. They are doubles in arithmetic, but
# keep every digit as labels and in comparisons.

comparisons <- c("==", "!=", "<", "<=", ">", ">=", "%in%")

# A vector, matrix or data frame with doubles in place of integer64.
without_integer64 <- function(x) {
  if (inherits(x, "integer64")) {
    return(structure(plain_numbers(x), dim = dim(x), dimnames = dimnames(x)))
  }
  if (is.data.frame(x)) {
    for (i in which(vapply(x, inherits, NA, "integer64"))) x[[i]] <- without_integer64(x[[i]])
  }
  x
}

# NULL if there is none, or if it is an argument that was left out.
find_value <- function(name, env, ...) {
  tryCatch(get0(name, env, ...), error = function(e) NULL)
}

is_plain_number <- function(x) {
  is.numeric(x) && !is.object(x)
}

# Whether a double may stand for more than one integer.
is_rounded <- function(x) {
  is.finite(x) & abs(x) >= 2^53
}

# as.character(), with whole numbers written in full.
number_labels <- function(x) {
  whole <- which(is.finite(x) & x == round(x))
  replace(as.character(x), whole, sprintf("%.0f", x[whole] + 0))
}

# A function that writes the given rows of `x` in full, if that is integer64 or has the attribute
# `digits`; or NULL.
digits_of <- function(x) {
  if (inherits(x, "integer64")) {
    function(rows) {
      need_package("bit64", "A column of 64-bit integers")
      as.character(x[rows])
    }
  } else if (is.double(x) && !is.null(attr(x, "digits"))) {
    function(rows) attr(x, "digits")[rows]
  }
}

# `digits` from digits_of(), unless the numbers are so short that doubles do as well.
keep_if_long <- function(digits) {
  if (!is.null(digits) && any(nchar(digits(TRUE)) > 15L, na.rm = TRUE)) digits
}

# The rank of each of the numbers that are written in full in `labels`.
label_ranks <- function(labels) {
  distinct <- unique(labels[!is.na(labels)])
  values <- as.double(distinct)
  # Ties are integers that round alike. Among them, digits order as text does.
  text <- order(order(nchar(distinct), distinct, method = "radix"))
  match(labels, distinct[order(values, sign(values) * text)])
}

# A factor of numbers that are written in full, with its levels in their order.
label_factor <- function(labels) {
  distinct <- unique(labels[!is.na(labels)])
  factor(labels, distinct[order(label_ranks(distinct))])
}

# A comparison of two operands, given as doubles in `args` and by digits_of() in `digits`.
compare_long <- function(name, args, digits) {
  compare <- get(name, baseenv())
  written <- function(i, rows = TRUE) {
    x <- args[[i]]
    if (length(x) == 1L) rows <- TRUE
    if (!is.null(digits[[i]])) x <- digits[[i]](rows)
    if (is.numeric(x)) number_labels(x[rows]) else as.character(x)
  }
  by_rank <- function(first, second) {
    ranks <- label_ranks(c(first, second))
    compare(ranks[seq_along(first)], ranks[length(first) + seq_along(second)])
  }
  if (any(vapply(args, function(x) is.character(x) || is.factor(x), NA))) {
    return((if (name %in% c("==", "!=", "%in%")) compare else by_rank)(written(1L), written(2L)))
  }
  result <- compare(args[[1L]], args[[2L]])
  tied <- which((if (name == "%in%") result else args[[1L]] == args[[2L]]) & is_rounded(args[[1L]]))
  if (length(tied) > 0L) {
    result[tied] <- by_rank(written(1L, tied), written(2L, if (name == "%in%") TRUE else tied))
  }
  result
}

# The functions that make labels of their arguments.
labelling_functions <- c(
  "factor", "as.factor", "ordered", "as.ordered", "as.character", "paste", "paste0", "substr"
)

# The operations whose result may be short though an operand is long.
shortening <- c("-", "%%", "%/%")

# One of those in 64-bit integers, as doubles. NULL if doubles do as well, or if it cannot be done.
long_arithmetic <- function(name, args, digits) {
  whole <- function(x) is_plain_number(x) && all(x == round(x) & abs(x) < 2^62, na.rm = TRUE)
  needed <- all(length(args) == 2L, vapply(args, whole, NA)) && any(is_rounded(unlist(args)))
  if (!needed || !requireNamespace("bit64", quietly = TRUE)) {
    return(NULL)
  }
  x <- Map(function(x, of) bit64::as.integer64(if (is.null(of)) x else of(TRUE)), args, digits)
  if (name == "-") {
    return(without_integer64(x[[1L]] - x[[2L]]))
  }
  # R's remainder has the sign of the divisor, and bit64's may not.
  remainder <- (x[[1L]] %% x[[2L]] + x[[2L]]) %% x[[2L]]
  without_integer64(if (name == "%%") remainder else (x[[1L]] - remainder) %/% x[[2L]])
}

# bit64 keeps arithmetic in whole numbers, so that x * 0.5 and x < 2.5 round, and poly() or scale()
# would read the bits as doubles. These are the integer64 variables that a term computes with, as
# doubles, and stand-ins for the functions that need all their digits.
widened_variables <- function(formula, data, extras) {
  env <- if (is.environment(data)) data else environment(formula) %||% globalenv()
  columns <- if (is.list(data)) data
  code <- as.expression(c(formula, extras))
  wide <- list()
  names <- all.vars(code)
  for (name in names[names != "."]) {
    value <- .subset2(columns, name) %||% find_value(name, env)
    if (inherits(value, "integer64")) wide[[name]] <- value
  }
  if (length(wide) > 0L) {
    computed <- c(computed_names(formula), unlist(lapply(Filter(is.call, extras), all.vars)))
    wide <- wide[names(wide) %in% computed]
  }
  if (length(wide) > 0L) exact_stand_ins(wide, code, env)
}

# The variables inside a formula's function calls.
computed_names <- function(expression) {
  names <- character()
  operators <- c("~", "+", "-", "*", "/", ":", "^", "(", "%in%")
  pending <- list(expression)
  # A loop, since a sum of thousands of terms nests too deep for recursion.
  while (length(pending) > 0L) {
    pending <- Filter(is.call, pending)
    heads <- vapply(pending, function(x) as.character(.subset2(x, 1L))[1L], "")
    names <- c(names, unlist(lapply(pending[!heads %in% operators], all.vars)))
    pending <- unlist(lapply(pending[heads %in% operators], function(x) as.list(unclass(x))[-1L]))
  }
  names
}

# The integer64 variables in `wide` as doubles, and stand-ins for those of R's functions in `code`
# that need every digit. Given one of the variables, or some of its values, they use its digits.
exact_stand_ins <- function(wide, code, env) {
  doubles <- lapply(wide, without_integer64)
  original <- function(expr, x, caller) {
    name <- selected_variable(expr)
    if (name %in% names(wide) && identical(get(name, caller), doubles[[name]])) {
      x <- eval(expr, wide[name], caller)
    }
    x
  }
  called <- setdiff(all.names(code), all.vars(code))
  called <- Filter(function(name) {
    identical(find_value(name, env, mode = "function"), get(name, baseenv()))
  }, intersect(c(comparisons, labelling_functions, shortening), called))
  c(doubles, lapply(stats::setNames(nm = called), function(name) {
    function(...) {
      exprs <- as.list(substitute(list(...)))[-1L]
      args <- Map(original, exprs, list(...), MoreArgs = list(caller = parent.frame()))
      call_exactly(name, lapply(args, without_integer64), lapply(args, digits_of))
    }
  }))
}

# The name in x, x[i], max(x) and the like, or "".
selected_variable <- function(expr) {
  selectors <- c("(", "[", "[[", "min", "max", "unique", "rev", "sort", "head", "tail")
  while (is.call(expr) && length(expr) > 1L && as.character(expr[[1L]])[1L] %in% selectors) {
    expr <- expr[[2L]]
  }
  if (is.name(expr)) as.character(expr) else ""
}

call_exactly <- function(name, args, digits) {
  labelled <- lengths(digits) > 0L
  if (name %in% comparisons && any(labelled)) {
    return(compare_long(name, args, digits))
  }
  if (name %in% shortening) {
    exact <- if (any(labelled)) long_arithmetic(name, args, digits)
    return(exact %||% do.call(name, args, envir = baseenv()))
  }
  # Levels that are given as doubles are matched with doubles.
  if (name %in% c("factor", "ordered") && any(vapply(args[!labelled], is_plain_number, NA))) {
    labelled <- lengths(lapply(digits, keep_if_long)) > 0L
  }
  args[labelled] <- lapply(digits[labelled], function(of) label_factor(of(TRUE)))
  do.call(get(name, baseenv()), args, quote = TRUE)
}
