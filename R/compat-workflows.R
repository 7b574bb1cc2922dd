# A workflow's formula reaches the engine as the columns of its model matrix, under their names. The
# factors that the model must know as factors are put together again from their columns.

# For each such factor, by name: its `columns`, and its `contrasts`, which has a row for each level.
named_dummies <- function(data, formula, constraints, penalties) {
  shaped <- shaped_variables(constraints)
  named <- unlist(lapply(c(constraints, penalties), function(item) {
    whole <- identical(item[["kind"]], "monotone") && is.null(item[["on"]])
    c(
      if (is.character(item[["on"]])) item$on, names(item[["lower"]]), names(item[["upper"]]),
      if (whole) common_start(setdiff(names(data), all.vars(formula)))
    )
  }))
  absent <- setdiff(c(all.vars(formula), shaped, named), c(".", "", names(data)))
  dummies <- without_nulls(sapply(absent, find_dummies, data, simplify = FALSE))
  for (name in union(shaped, names(dummies))) {
    check_one_term(name, dummies[[name]]$columns %||% intersect(name, names(data)), names(data))
  }
  if (length(dummies) > 0L) dummies
}

common_start <- function(names) {
  starts <- substring(names[1L], 1L, seq_len(max(nchar(names[1L]) - 1L, 0L, na.rm = TRUE)))
  sub("\\.$", "", utils::tail(Filter(function(start) all(startsWith(names, start)), starts), 1L))
}

# R's default contrasts give a factor's columns its name and a level's, or ".L", ".Q" and so on.
find_dummies <- function(name, data) {
  columns <- names(data)[startsWith(names(data), name)]
  columns <- columns[vapply(data[columns], is.numeric, NA)]
  ordered <- paste0(name, ".L") %in% columns
  for (count in rev(seq_along(columns))) {
    own <- columns[seq_len(count)]
    levels <- c("(reference)", substring(own, nchar(name) + 1L))
    contrasts <- if (ordered) stats::contr.poly(count + 1L) else stats::contr.treatment(levels)
    found <- list(columns = own, contrasts = contrasts)
    if (!anyNA(level_codes(data, found)[stats::complete.cases(data[own])])) {
      return(found)
    }
  }
}

# The level of each row, or NA if its columns are those of none.
level_codes <- function(data, dummies) {
  key <- function(x) signif(c(as.matrix(x) %*% sqrt(seq_len(ncol(x)) + pi)) + 10, 10L)
  match(key(data[dummies$columns]), key(dummies$contrasts))
}

# The data with each factor of named_dummies() in the place of its columns.
restore_factors <- function(data, dummies) {
  for (name in names(dummies)) {
    contrasts <- dummies[[name]]$contrasts
    columns <- dummies[[name]]$columns
    data[[columns[1L]]] <- factor(
      level_codes(data, dummies[[name]]), seq_len(nrow(contrasts)),
      rownames(contrasts) %||% seq_len(nrow(contrasts)),
      ordered = is.null(rownames(contrasts))
    )
    data[columns[-1L]] <- NULL
    names(data)[names(data) == columns[1L]] <- name
  }
  data
}

# A variable must have columns of its `own`, and be in no other, such as `I(x^2)` or `x:z`.
check_one_term <- function(name, own, columns) {
  others <- setdiff(columns, own)
  words <- c(strsplit(others, "[^[:alnum:]._]+"), strsplit(others, ":", fixed = TRUE))
  hidden <- rep(others, 2L)[vapply(words, function(parts) any(c(name, own) %in% parts), NA)]
  if (length(hidden) > 0L || length(own) == 0L) {
    stop_input("constraint", paste(
      "needs to know the terms of `%s`, but the workflow's formula has made them into columns%s.",
      "Use add_variables() for the workflow, and give the formula to add_model(formula = )."
    ), name, if (length(hidden) > 0L) sprintf(" such as `%s`", hidden[1L]) else "")
  }
}
