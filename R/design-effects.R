# The levels of absorbed effects, and the rows that have them.
#
# Each of a design's `effects` has
#
#   codes    for each row of the data, its level, or NA
#   levels   how many there are
#   labels   for each of the effect's variables, its value at each level
#
# Once it is fitted, it also has the `table`, `weight`, `signature` and `emptied` of
# design-absorb.R.

# The effects of a frame's `rows`, with the levels that those have.
code_effects <- function(frame, rows) {
  cross_effects(frame_labels(frame, rows), attr(frame, "terms"), rows)
}

cross_effects <- function(variables, terms, rows) {
  lapply(effects_of(terms)$members, function(members) {
    Reduce(function(a, b) cross_labels(a, b, rows), variables[members])
  })
}

# code_labels() of each variable of the effects.
frame_labels <- function(frame, rows) {
  lapply(effect_columns(attr(frame, "terms")), function(name) {
    x <- .subset2(frame, name)
    if (NCOL(x) != 1L || !is.atomic(x)) {
      stop_input("formula", "has `%s` after the bar, which is not a vector.", effect_text(name))
    }
    code_labels(x, rows)
  })
}

# One variable as an effect.
code_labels <- function(x, rows) {
  count <- count_own_codes(x, rows)
  if (!is.null(count)) {
    labels <- seq_len(count)
    if (is.factor(x)) labels <- structure(labels, levels = levels(x), class = "factor")
    return(list(codes = x, levels = count, labels = list(labels)))
  }
  found <- number_values(x, rows)
  labels <- labels_at(x, found$first)
  # Text may come in several encodings.
  alike <- if (is.character(labels) || has_fractions(labels)) label_keys(labels)
  if (anyDuplicated(alike) > 0L) {
    labels <- labels[!duplicated(alike)]
    found$codes <- match(alike, unique(alike))[found$codes]
  }
  list(codes = found$codes, levels = length(labels), labels = list(labels))
}

# Integers that take every value from 1 to some number are codes already. This is that number.
count_own_codes <- function(x, rows) {
  count <- if (is.factor(x)) {
    nlevels(x)
  } else if (is.integer(x) && !is.object(x) && suppressWarnings(min(x, na.rm = TRUE)) == 1) {
    max(x, na.rm = TRUE)
  }
  if (isTRUE(count <= length(x)) && all(.Call(C_find_levels, x, count, rows))) count
}

has_fractions <- function(x) {
  is.double(x) && any(unclass(x) != round(unclass(x)))
}

# factor() takes fractions that print alike for one.
label_keys <- function(x) {
  x <- unclass(x)
  if (has_fractions(x)) ifelse(x == round(x), x, signif(x, 15L)) else x
}

# Labels are a factor, text, plain numbers, dates or times. Long integers are written in full.
labels_at <- function(x, rows) {
  values <- .subset(x, rows)
  names(values) <- NULL
  if (is.factor(x)) {
    structure(as.integer(values), levels = levels(x), class = "factor")
  } else if (inherits(x, "Date")) {
    .Date(as.double(values))
  } else if (inherits(x, "POSIXct")) {
    .POSIXct(as.double(values), attr(x, "tzone"))
  } else if (inherits(x, "integer64")) {
    class(values) <- "integer64"
    if (any(is_rounded(plain_numbers(values)))) digits_of(values)(TRUE) else plain_numbers(values)
  } else {
    values
  }
}

warn_of_rounded_labels <- function(effects) {
  is_long <- function(x) is_plain_number(x) && any(is_rounded(x))
  for (name in names(Filter(function(effect) any(vapply(effect$labels, is_long, NA)), effects))) {
    warning(new_condition(c("sketchlm_warning_labels", "sketchlm_warning", "warning"), sprintf(
      "The labels of `%s` are doubles of 16 digits or more, so rounding may have merged some. %s",
      name, "Read them as text or as integer64."
    )))
  }
}

# The cells of two effects, as an effect.
cross_labels <- function(a, b, rows) {
  cells <- number_values(a$codes, rows, b$codes)
  at_first <- function(effect) lapply(effect$labels, `[`, .subset(effect$codes, cells$first))
  list(codes = cells$codes, levels = length(cells$first), labels = c(at_first(a), at_first(b)))
}

is_text <- function(x) {
  is.character(x) || is.factor(x)
}

label_text <- function(x) {
  if (is_plain_number(x)) {
    number_labels(x)
  } else if (inherits(x, "POSIXct")) {
    format(x, digits = 6L)
  } else {
    as.character(x)
  }
}

# The name of each of some levels of an effect.
level_names <- function(labels, levels = TRUE) {
  do.call(paste, c(lapply(labels, function(x) label_text(x[levels])), sep = ":"))
}

# The place of each label among those `known`. A file may have numbers or dates where the fit had
# text, or the reverse.
match_label <- function(x, known, name, argument) {
  if (!is_text(x) && !is_text(known)) {
    conform_time(x, time_unit(known), name, argument)
    return(match(label_keys(x), label_keys(known)))
  }
  if (is.factor(x) && identical(levels(x), levels(known))) {
    return(match(as.integer(x), as.integer(known)))
  }
  if (is_plain_number(x) && any(is_rounded(x))) {
    stop_input(
      argument, "has `%s` as doubles, which cannot tell the fit's levels apart. %s", name,
      "Give it as text or as integer64."
    )
  }
  places <- match(label_text(x), label_text(known))
  if (anyNA(places) && any(is_plain_number(x), is_plain_number(known))) {
    as_number <- function(x) suppressWarnings(as.double(as.vector(x)))
    open <- is.na(places) & !is_rounded(as_number(x))
    places[open] <- match(as_number(x[open]), as_number(known), incomparables = NA)
  }
  places
}

# The place of each level among those of a fitted effect. Both are given by their `labels`.
match_levels <- function(labels, known, name, argument) {
  if (length(known) == 1L) {
    return(match_label(labels[[1L]], known[[1L]], name, argument))
  }
  # The known cells come first, so they keep their own numbers.
  codes <- Map(function(x, known) {
    c(match(unclass(known), unclass(known)), match_label(x, known, name, argument))
  }, labels, known)
  cells <- Reduce(function(a, b) number_values(a, partner = b)$codes, codes)
  count <- length(known[[1L]])
  places <- cells[-seq_len(count)]
  replace(places, which(places > count), NA)
}

# The effects of a selection of rows, with the levels of those that were `fitted`. A level that
# those lack has the code NA. If it has a row of any weight, it is among the effect's `unseen`
# names.
recode_effects <- function(selection, fitted, argument) {
  Map(function(own, fitted, name) {
    places <- match_levels(own$labels, fitted$labels, name, argument)
    codes <- if (identical(places, seq_len(own$levels))) own$codes else places[own$codes]
    effect <- with_fitted_levels(list(codes = codes, levels = ncol(fitted$table)), fitted)
    if (anyNA(places)) {
      weighed <- .Call(C_find_levels, own$codes, own$levels, weighted_rows(selection))
      effect$unseen <- level_names(own$labels, is.na(places) & weighed)
      effect$is_unseen <- is.na(places)[own$codes]
    }
    effect
  }, code_effects(selection$frame, selection$rows), fitted, names(fitted))
}

with_fitted_levels <- function(effect, fitted) {
  fields <- c("table", "weight", "signature", "emptied")
  replace(effect, fields, fitted[fields])
}

# The levels that the rows in use have of one effect.
row_levels <- function(effect, design) {
  codes <- as.vector(unclass(effect$codes))
  if (is.null(design$rows)) codes else codes[design$rows]
}

# For each row in use, the sum over the effects of a `field` at its level.
sum_by_row <- function(design, field) {
  Reduce(`+`, lapply(design$effects, function(effect) {
    effect[[field]][row_levels(effect, design)]
  }), 0)
}

# What the effects give each row's responses when the slopes are zero: a matrix, or 0 if the design
# has no effects. Its columns are read less their own effects, so their product with any slopes
# completes the fitted values.
response_effects <- function(design) {
  d <- length(design$names)
  Reduce(`+`, lapply(design$effects, function(effect) {
    t(effect$table[seq_len(nrow(effect$table)) > d, row_levels(effect, design), drop = FALSE])
  }), 0)
}

# Whether the fitted rows determine the sum of each row's effects. See src/effects/redundancy.h.
is_determined <- function(design) {
  sum_by_row(design, "signature") %% 2147483647 == 0
}

is_singleton <- function(design) {
  sum_by_row(design, "emptied") > 0
}

# What the effects add to the leverage of each row, for a weight of 1. It is known only for one
# effect.
effect_leverages <- function(design) {
  if (is.null(design$effects)) 0 else 1 / sum_by_row(design, "weight")
}
