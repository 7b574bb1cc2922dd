# How the variables of a frame become columns. R's own model.matrix() decides the names, the order
# and the contrasts, on a frame with no rows.

# A categorical variable as `codes` into `levels`, of which `used` occur in `rows`, in lm()'s order.
categorize <- function(x, rows) {
  if (is.logical(x)) {
    return(list(codes = x, levels = c("FALSE", "TRUE"), used = c("FALSE", "TRUE")))
  }
  category <- if (is.factor(x)) list(codes = x, levels = levels(x)) else string_codes(x)
  found <- .Call(C_find_levels, category$codes, length(category$levels), rows)
  c(category, list(used = category$levels[found]))
}

# list(codes, first): the distinct values of `x` in `rows`, numbered in the order in which they
# come, and the first row that has each. With a `partner`, both are integers, and the values are
# pairs.
number_values <- function(x, rows = NULL, partner = NULL) {
  .Call(C_label_codes, x, partner, rows)
}

string_codes <- function(x) {
  found <- number_values(x)
  category <- list(codes = found$codes, levels = .subset(x, found$first))
  levels <- unique(category$levels)
  if (length(levels) == length(category$levels)) {
    return(category)
  }
  # The same text came in several encodings.
  list(codes = match(category$levels, levels)[category$codes], levels = levels)
}

# The positions of the frame's predictors.
predictor_positions <- function(terms) {
  positions <- seq_len(length(attr(terms, "variables")) - 1L)
  positions[positions != attr(terms, "response")]
}

# The predictors that no term uses, such as `id` in y ~ . - id. Only their missing values count.
idle_positions <- function(terms) {
  pattern <- attr(terms, "factors")
  in_terms <- if (length(pattern) > 0L) which(rowSums(pattern) > 0L)
  setdiff(predictor_positions(terms), c(in_terms, attr(terms, "offset")))
}

# Entry i is categorize() of variable i, or NULL if that is numeric or not among the `positions`.
categorize_frame <- function(frame, rows, positions) {
  categories <- vector("list", length(frame))
  for (i in positions) {
    x <- .subset2(frame, i)
    if (is_categorical(x)) categories[[i]] <- categorize(x, rows)
  }
  names(categories) <- names(frame)
  categories
}

# Refuses a model with too many columns before its contrasts are built.
check_model_width <- function(frame, categories) {
  pattern <- attr(attr(frame, "terms"), "factors")
  levels <- lengths(lapply(categories, `[[`, "used"))
  columns <- vapply(unclass(frame), NCOL, 0L)
  if (sum(max(levels, columns)^attr(attr(frame, "terms"), "order")) <= limits$columns) {
    return()
  }
  variables <- seq_len(nrow(pattern))
  levels <- levels[variables]
  widths <- pmax(levels, columns[variables])
  by_term <- exp(colSums((pattern > 0L) * log(pmax(widths - (levels > 0L) * (pattern == 1L), 1))))
  widest <- which.max(widths * (rowSums(pattern) > 0L))
  check_column_limit(round(sum(by_term)), "formula", sprintf(
    " `%s` has %s %s.", names(frame)[widest], with_commas(widths[widest]),
    if (levels[widest] > 0L) "levels; if it is an identifier, leave it out" else "columns"
  ))
}

# lm()'s `xlevels`.
used_levels <- function(frame, categories) {
  xlevels <- list()
  for (i in which(lengths(categories) > 0L)) {
    x <- .subset2(frame, i)
    name <- names(frame)[i]
    used <- categories[[i]]$used
    if (is.logical(x)) next
    if (any(Encoding(used) == "bytes")) {
      stop_input("data", "has text marked as bytes in `%s`: declare it with Encoding().", name)
    }
    if (length(used) < 2L) {
      stop_input("data", "has fewer than two levels of `%s` in the rows used.", name)
    }
    if (length(used) < nlevels(x) && !is.null(attr(x, "contrasts"))) {
      warning("contrasts dropped from factor ", name, " due to missing levels", call. = FALSE)
    }
    xlevels[[name]] <- if (is.factor(x)) used else sort(used)
  }
  xlevels
}

empty_variable <- function(x, levels) {
  if (!is.null(levels)) {
    empty <- structure(integer(), levels = levels, class = c("ordered"[is.ordered(x)], "factor"))
    if (identical(levels, levels(x))) attr(empty, "contrasts") <- attr(x, "contrasts")
    empty
  } else if (length(dim(x)) == 2L && !is_categorical(x)) {
    matrix(0, 0L, ncol(x), dimnames = list(NULL, colnames(x)))
  } else if (is.logical(x)) {
    logical()
  } else {
    numeric()
  }
}

# list(names, assign, contrasts, xlevels, empty), where `empty` is the frame with no rows.
model_layout <- function(frame, xlevels, contrasts) {
  empty <- Map(empty_variable, unclass(frame), xlevels[names(frame)])
  attributes(empty) <- list(
    names = names(frame), terms = attr(frame, "terms"), row.names = integer(), class = "data.frame"
  )
  if (length(contrasts) > 0L && (!is.list(contrasts) || is.null(names(contrasts)))) {
    stop_input("contrasts", "must be a list named by variable; it is %s.", describe(contrasts))
  }
  columns <- as_input_error(
    if (is.null(contrasts)) "formula" else "contrasts", empty_model_matrix(empty, contrasts)
  )
  # Absorbed effects take the place of the intercept.
  kept <- attr(columns, "assign") > 0L | is.null(effects_of(attr(frame, "terms")))
  list(
    names = as.character(colnames(columns)[kept]),
    assign = if (any(kept)) attr(columns, "assign")[kept],
    contrasts = attr(columns, "contrasts"), xlevels = xlevels, empty = empty
  )
}

# model.matrix() builds each contrast matrix just to name its columns. For treatment contrasts of
# many levels that would be most of a fit's time, so it is given the names alone.
empty_model_matrix <- function(empty, contrasts) {
  many <- names(empty)[lengths(lapply(unclass(empty), attr, "levels")) > 100L]
  many <- many[vapply(many, function(name) {
    x <- .subset2(empty, name)
    usual <- getOption("contrasts")[[1L + is.ordered(x)]]
    identical(contrasts[[name]] %||% attr(x, "contrasts") %||% usual, "contr.treatment")
  }, NA, USE.NAMES = FALSE)]
  for (name in many) {
    labels <- levels(empty[[name]])[-1L]
    attr(empty[[name]], "contrasts") <- matrix(0, 0L, length(labels), dimnames = list(NULL, labels))
    contrasts[[name]] <- NULL
  }
  columns <- stats::model.matrix(attr(empty, "terms"), empty, if (length(contrasts) > 0L) contrasts)
  for (name in many) attr(columns, "contrasts")[[name]] <- "contr.treatment"
  columns
}

# terms()'s pattern, in which 1 codes a factor by contrasts and 2 by all its dummies. Without an
# intercept, the first factor that would have contrasts gets dummies.
coding_pattern <- function(terms, categorical) {
  pattern <- attr(terms, "factors")
  if (attr(terms, "intercept") == 0L && length(pattern) > 0L) {
    first <- which(pattern > 0L & categorical[seq_len(nrow(pattern))])[1L]
    if (!is.na(first)) pattern[first] <- 2L
  }
  pattern
}

# One row for each of the variable's own levels, which spares recoding its rows. A level that the
# model lacks occurs in no row that is used.
coded_variable <- function(category, name, layout, dummies) {
  levels <- layout$xlevels[[name]] %||% category$used
  if (dummies) {
    coding <- diag(length(levels))
  } else {
    empty <- .subset2(layout$empty, name)
    if (is.logical(empty)) empty <- factor(empty, c(FALSE, TRUE))
    attr(empty, "contrasts") <- layout$contrasts[[name]]
    coding <- as.matrix(stats::contrasts(empty))
    storage.mode(coding) <- "double"
  }
  if (identical(levels, category$levels)) {
    return(list(codes = category$codes, coding = coding))
  }
  position <- match(category$levels, levels)
  if (length(position) > 2L * length(levels)) {
    # Rows for so many unused levels could outweigh the data.
    return(list(codes = position[category$codes], coding = coding))
  }
  coding <- coding[position, , drop = FALSE]
  coding[is.na(position), ] <- 0
  list(codes = category$codes, coding = coding)
}

# The same without the matrix, if each level has at most one column and a 1 there: `columns` gives
# that for each of the variable's own levels, or 0. Otherwise NULL.
dummy_variable <- function(category, name, layout, dummies) {
  if (dummies || identical(layout$contrasts[[name]], "contr.treatment")) {
    levels <- layout$xlevels[[name]] %||% category$used
    same <- identical(levels, category$levels)
    position <- if (same) seq_along(levels) else match(category$levels, levels, 0L)
    skipped <- as.integer(!dummies)
    columns <- pmax(position - skipped, 0L)
    list(codes = category$codes, columns = columns, width = length(levels) - skipped)
  }
}

# The rows of either kind of coding for some of the variable's levels.
coding_rows <- function(variable, levels) {
  if (is.null(variable$columns)) {
    return(variable$coding[levels, , drop = FALSE])
  }
  outer(variable$columns[levels], seq_len(variable$width), `==`) + 0
}

# The `terms` of a design: for each term with columns, the list of its variables.
design_terms <- function(frame, categories, layout) {
  categorical <- lengths(categories) > 0L
  pattern <- coding_pattern(attr(frame, "terms"), categorical)
  lapply(unique(layout$assign), function(term) {
    lapply(if (term > 0L) which(pattern[, term] > 0L), function(i) {
      if (!categorical[i]) {
        return(.subset2(frame, i))
      }
      arguments <- list(categories[[i]], names(frame)[i], layout, pattern[i, term] == 2L)
      do.call(dummy_variable, arguments) %||% do.call(coded_variable, arguments)
    })
  })
}
