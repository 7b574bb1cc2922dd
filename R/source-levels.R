# The levels of a source's factors. A chunk knows only its own values, so it keeps them as a pool:
# the distinct `values` without their class, and a factor of the rows' `codes` into them. The pools
# of all the chunks are merged, and only then does factor() name and order the levels.

# The values `x` of a node as labels. Long integers are written in full.
label_values <- function(x, node, data) {
  if (NCOL(x) != 1L || !is.atomic(x)) {
    stop_input("formula", "makes a factor of `%s`, which is not a vector.", node$label)
  }
  digits <- node_digits(node, data)
  if (!is.null(digits)) {
    return(digits(TRUE))
  }
  check_unrounded(x, node, data)
  x
}

pool_values <- function(x) {
  plain <- as.vector(unclass(x))
  if (is.character(plain)) {
    category <- string_codes(plain)
  } else {
    values <- unique(plain)
    # factor() makes a level of NaN.
    category <- list(levels = values[!is.na(values) | is.nan(values)])
    category$codes <- match(plain, category$levels)
  }
  values <- category$levels
  codes <- structure(category$codes, levels = as.character(seq_along(values)), class = "factor")
  list(values = if (is.factor(x)) levels(x)[values] else values, codes = codes)
}

# The levels of interaction() and addNA() are in the order of their operands. So the pool of such a
# `node` has a `ranking`: a data frame of each value's label and operands, the slowest first.
level_ranking <- function(node, x, data, kinds) {
  if (isTRUE(node$entry$name %in% factor_combiners)) {
    rows <- which(!duplicated(unclass(x)) & !is.na(as.character(x)))
    operands <- lapply(Filter(Negate(is_constant), node$args), node_value, data, kinds)
    if (!isTRUE(node$args[["lex.order"]]$value)) operands <- rev(operands)
    ranking <- lapply(c(list(as.character(x)), operands), `[`, rows)
    as_frame(stats::setNames(ranking, seq_along(ranking)), length(rows))
  }
}

# What a fit calls each value of a pool. That is its text, whichever others the chunk has, unless
# the variable has a `lookup` of the names that factor(labels = ) gave. The levels are in the order
# that factor() gives them, which places any that join a fit.
pool_labels <- function(variable, prototype, pool) {
  x <- pool$values
  lookup <- variable$lookup
  if (!is.null(lookup)) {
    return(lookup$labels[match_labels(x, lookup$values)])
  }
  if (is.null(variable$levels) && is.logical(x)) {
    return(x)
  }
  if (!is.factor(prototype)) attributes(x) <- attributes(prototype)
  labels <- as.character(x)
  factor(labels, union(levels(prototype), labels[order(x)]), exclude = NULL)
}

# Whether factor(labels = ) names the variable's levels by their places among all the values.
is_relabelled <- function(variable) {
  any(vapply(variable$levels, function(step) "labels" %in% names(step$settings), NA))
}

# A summary of some rows: the variables' `prototypes`, and their `pools`, each of which has the
# `values` that occur and those `used` in the selected rows.
chunk_levels <- function(chunk, task) {
  list(prototypes = chunk$prototypes, pools = lapply(chunk$pools, function(pool) {
    if (!is.null(pool)) {
      used <- as.integer(categorize(pool$codes, chunk$selection$rows)$used)
      list(values = pool$values, used = pool$values[used], ranking = pool$ranking)
    }
  }))
}

merge_levels <- function(a, b, task) {
  list(
    prototypes = Map(merge_prototypes, a$prototypes, b$prototypes, task$plan$variables),
    pools = Map(function(p, q) {
      if (!is.null(p %||% q)) {
        ranking <- rbind(p$ranking, q$ranking)
        list(
          values = unique(join_labels(p$values, q$values)),
          used = unique(join_labels(p$used, q$used)),
          ranking = ranking[!duplicated(ranking[[1L]]), ]
        )
      }
    }, a$pools, b$pools)
  )
}

# One chunk may have its numbers written in full (see label_values()), and another not.
written_like <- function(values, others) {
  if (is.numeric(values) && is.character(others)) number_labels(values) else values
}

join_labels <- function(a, b) {
  c(written_like(a, b), written_like(b, a))
}

match_labels <- function(x, table) {
  match(written_like(x, table), written_like(table, x))
}

# As in rbind(), a factor gains the levels of later ones, and text stays text.
merge_prototypes <- function(a, b, variable) {
  if (!all(is.factor(a), is.factor(b)) || identical(levels(a), levels(b))) {
    return(if (is.null(a) || is.factor(a) && nlevels(a) == 0L) b %||% a else a)
  }
  levels <- union(levels(a), levels(b))
  if (is.ordered(a) && is.unsorted(match(levels(b), levels))) {
    stop_level_orders(variable$node$label)
  }
  structure(integer(), levels = levels, class = class(a))
}

# A categorical variable on its pooled values, as the formula makes it of the row-bound data.
pooled_variable <- function(variable, prototype, pool) {
  x <- pool$values
  if (is_plain_number(prototype) && (is.character(x) || merges_as_text(x))) {
    x <- label_factor(if (is.character(x)) plain_labels(x) else number_labels(x))
    prototype <- x[0L]
    x <- as.integer(x)
  } else if (is.factor(prototype)) {
    ranking <- pool$ranking
    sorted <- if (!is.null(ranking)) ranking[[1L]][do.call(order, unname(ranking[-1L]))]
    levels <- union(sorted %||% levels(prototype), x)
    if (!identical(levels, levels(prototype))) {
      is_ordered <- !is.null(ranking) && is.ordered(prototype)
      prototype <- factor(NULL, levels, exclude = NULL, ordered = is_ordered)
    }
    x <- match(x, levels)
  }
  attributes(x) <- attributes(prototype)
  for (step in variable$levels) {
    x <- as_input_error("formula", call_entry(step$entry, c(list(x), step$settings)))
  }
  x
}

# Codes such as "01" are named by their numbers, unless two of them are the same number.
plain_labels <- function(labels) {
  numbers <- as.double(labels)
  short <- which(abs(numbers) < 1e15)
  plain <- replace(labels, short, number_labels(numbers[short]))
  if (anyDuplicated(plain)) labels else plain
}

# Whether factor() would take distinct whole numbers for one, as it keeps only 15 digits.
merges_as_text <- function(x) {
  anyDuplicated(as.character(x[which(abs(x) >= 1e15)])) > 0L
}
