# What a plan does with each column, which tells a reader of text what the column has to be:
#
#   value      a number, a date or a factor, whichever it is
#   compared   one side of a comparison
#   level      the argument of factor() or the like
#   label      matched with a string
#   text       the argument of a function on text
#   date       text for as.Date(), as.POSIXct() or strptime() to read
#   presence   the argument of is.na()
#   exact      besides one of these: every digit of a long integer matters

# The uses of each column, by name.
column_uses <- function(plan) {
  uses <- unlist(unname(c(
    lapply(c(plan$variables, plan$effects, plan$beside), function(variable) {
      node_uses(variable$node, if (is.null(variable$levels)) "value" else c("level", "exact"))
    }),
    lapply(plan$extras, node_uses, "value")
  )))
  lapply(split(as.character(uses), factor(names(uses), plan$columns)), unique)
}

# A vector of uses, named by column. `use` is what becomes of the node's own value.
node_uses <- function(node, use) {
  if (!is.null(node[["column"]])) {
    return(stats::setNames(use, rep(node$column, length(use))))
  }
  if (!is_constant(node)) unlist(lapply(unname(node$args), node_uses, operand_use(node, use)))
}

operand_use <- function(node, use) {
  name <- node$entry$name
  if (node$entry$text) {
    if ("date" %in% use) "date" else c("text", "exact")
  } else if (reads_dates(node)) {
    # With no format, as.Date() takes the dates and times that a reader knows.
    if (name == "as.Date" && !has_date_format(node$args)) "value" else "date"
  } else if (name %in% comparisons) {
    strings <- vapply(node$args, function(arg) is.character(arg[["value"]]), NA)
    c(if (any(strings & node$entry$labels)) "label" else "compared", "exact")
  } else if (name == "is.na") {
    "presence"
  } else {
    c("value", if (any(name %in% shortening, "exact" %in% use & !"compared" %in% use)) "exact")
  }
}

# With an `origin`, these take numbers.
reads_dates <- function(node) {
  node$entry$name %in% date_readers && !"origin" %in% names(node$args)
}
