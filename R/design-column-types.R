# Columns whose class changes what their numbers mean.

# bit64 keeps arithmetic in whole numbers, so that x * 0.5 and x < 2.5 round, and poly() or scale()
# would read the bits as doubles. These are the integer64 variables that a term computes with, as
# doubles, and stand-ins for the functions that need all their digits.
widened_variables <- function(formula, data, extras) {
  env <- if (is.environment(data)) data else environment(formula) %||% globalenv()
  columns <- if (is.list(data)) data
  code <- as.expression(c(formula, extras))
  wide <- list()
  for (name in setdiff(all.vars(code), ".")) {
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

# "Date", "POSIXct", the units of a difftime, or NULL.
time_unit <- function(x) {
  if (inherits(x, "difftime")) {
    units(x)
  } else if (inherits(x, "Date")) {
    "Date"
  } else if (inherits(x, "POSIXt")) {
    "POSIXct"
  }
}

# time_unit() of each of a frame's variables that has one, by name.
time_units <- function(frame) {
  columns <- unclass(frame)
  unlist(lapply(columns[vapply(columns, is.object, NA)], time_unit))
}
