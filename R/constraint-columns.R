# Which of a design's columns a constraint is on.

without_backticks <- function(x) {
  gsub("`", "", x, fixed = TRUE)
}

# The columns that a coefficient name or a term label stands for. Backticks are optional.
columns_named <- function(name, design, argument) {
  for (spelling in list(identity, without_backticks)) {
    term <- which(spelling(design$labels) == spelling(name))
    found <- which(design$assign %in% term)
    if (length(found) == 0L) found <- which(spelling(design$names) == spelling(name))
    if (length(found) > 0L) {
      return(found)
    }
  }
  stop_input(
    argument, "names `%s`, which is not a coefficient or a term of the model.%s", abridge(name),
    suggest(name, c(design$names, design$labels))
  )
}

resolve_on <- function(on, design) {
  if (is.null(on)) {
    return(which(design$names != "(Intercept)"))
  }
  if (is.character(on)) {
    return(unique(unlist(lapply(on, columns_named, design, "on"))))
  }
  d <- length(design$names)
  if (max(on) > d) stop_input("on", "has position %.0f, but there are %d coefficients.", max(on), d)
  unique(as.integer(on))
}
