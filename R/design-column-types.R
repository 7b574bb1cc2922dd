# Columns whose class changes what their numbers mean.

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
