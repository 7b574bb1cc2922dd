# The functions whose value in a row depends on that row alone. A term built from these has the same
# value whether it is computed on all the data or on a part. Nothing else is taken on trust.

# The help of `sources` lists them. An entry has its `name` and `package`, and
#
#   rows     the arguments that may vary by row; "..." stands for those without a name
#   labels   whether it sees a factor's labels, and not its codes
#   text     whether it writes numbers as text, and so tells 100000L from 1e5
#   dates    whether its `x` has to be a date or a time
row_function_group <- function(names, rows, package = "base", labels = FALSE, text = FALSE,
                               dates = FALSE) {
  labels <- labels || text
  lapply(stats::setNames(nm = names), function(name) {
    list(name = name, package = package, rows = rows, labels = labels, text = text, dates = dates)
  })
}

# These make a factor of factors. source-levels.R puts its levels in order.
factor_combiners <- c("interaction", "addNA")

date_readers <- c("as.Date", "as.POSIXct", "strptime")

row_functions <- c(
  row_function_group(c(
    "+", "-", "*", "/", "^", "%%", "%/%", "<", "<=", ">", ">=", "!", "&", "|", "abs", "sign",
    "sqrt", "exp", "expm1", "log", "log2", "log10", "log1p", "floor", "ceiling", "trunc", "round",
    "signif", "cos", "sin", "tan", "cospi", "sinpi", "tanpi", "acos", "asin", "atan", "cosh",
    "sinh", "tanh", "acosh", "asinh", "atanh", "gamma", "lgamma", "digamma", "trigamma",
    "is.finite", "is.infinite", "is.nan", "as.double", "as.integer", "as.logical", "pmin", "pmax",
    "cbind"
  ), "..."),
  row_function_group(c("==", "!=", "is.na"), "...", labels = TRUE),
  row_function_group("%in%", "x", labels = TRUE),
  row_function_group(c("atan2", "xor"), c("x", "y")),
  row_function_group("ifelse", c("test", "yes", "no")),
  row_function_group(c("cut", "findInterval"), "x"),
  row_function_group(c("weekdays", "months", "quarters", "format", "strftime"), "x", dates = TRUE),
  row_function_group("difftime", c("time1", "time2")),
  row_function_group(date_readers, "x", labels = TRUE),
  row_function_group(c("as.character", "paste", "paste0", factor_combiners), "...", text = TRUE),
  row_function_group(c(
    "factor", "ordered", "substr", "tolower", "toupper", "trimws", "grepl", "sub", "gsub",
    "startsWith", "endsWith", "nchar"
  ), "x", text = TRUE),
  row_function_group(c("plogis", "pnorm"), "q", "stats"),
  row_function_group(c("qlogis", "qnorm"), "p", "stats")
)

# These return their argument, as far as a model can tell.
transparent_functions <- c(
  row_function_group(c("(", "I", "identity", "return"), "..."),
  row_function_group("offset", "...", "stats")
)

# As a whole variable, these depend on the row and on which values occur in the data.
level_functions <- c(
  row_function_group(c("factor", "ordered", "as.factor", "as.ordered", "droplevels"), "x"),
  row_function_group("relevel", "x", "stats")
)

# As a whole variable, these depend on the row and on a few statistics (see source-whole-terms.R).
whole_functions <- c(
  row_function_group("scale", "x"),
  row_function_group("poly", "x", "stats"),
  row_function_group(c("ns", "bs"), "x", "splines")
)

# A generic's arguments are matched with those of the function that is named here.
signature_functions <- c(
  cut = "cut.default", ordered = "factor", as.Date = "as.Date.character",
  as.POSIXct = "as.POSIXlt.character", format = "strftime"
)

entry_signature <- function(entry) {
  name <- signature_functions[entry$name]
  if (is.na(name)) entry_function(entry) else get(name, baseenv())
}

entry_function <- function(entry) {
  getExportedValue(entry$package, entry$name)
}

# The entry for a function, found by what it is and not by what it is called.
find_entry <- function(fun, table) {
  Find(function(entry) {
    isNamespaceLoaded(entry$package) && identical(fun, entry_function(entry))
  }, table)
}

# Why a call of a row function with these arguments looks at other rows, or NULL.
row_call_fault <- function(name, args) {
  given <- names(args)
  switch(name,
    cut = if (length(args[["breaks"]]$value) < 2L) {
      "cut() takes its breaks from the range of all the rows. Give the breaks themselves"
    },
    factor = ,
    ordered = if (!"levels" %in% given) {
      "the factor's levels come from all the rows. Give its `levels`"
    },
    # On numbers and on times, the second argument is not `format`.
    as.Date = if ("format" %in% given && !has_date_format(args)) {
      "name the second argument of as.Date() as `origin` or as `tz`"
    },
    format = ,
    strftime = if (!has_date_format(args)) {
      "format() suits its form to all the rows, unless it has dates and a `format` such as \"%m\""
    },
    ifelse = if (is_constant(args[["test"]])) "the test of ifelse() is not a column",
    paste = ,
    paste0 = if ("collapse" %in% given) "`collapse` joins the rows"
  )
}

has_date_format <- function(args) {
  any(grepl("%", args[["format"]]$value, fixed = TRUE))
}
