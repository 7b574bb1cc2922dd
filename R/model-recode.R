# From the columns of one coding to those of another, on the same rows. The other may have more
# levels, other contrasts, and other terms of the same variables.
#
# A column is a product of numeric variables and of a function of each factor. Any function of a
# factor is a constant plus a combination of its contrasts. So a term's columns are a sum, over the
# subsets of its factors, of products in which just those factors have contrasts. Each of these
# products must lie in one of the old terms.

# The coding of `terms` on the rows of all the `codings`. The first one decides what the user's
# `contrasts` leave open.
pool_codings <- function(codings, terms = codings[[1L]]$terms, contrasts = NULL) {
  first <- codings[[1L]]
  coding <- replace(first, c("terms", "classes"), list(terms, attr(terms, "dataClasses")))
  factors <- intersect(names(coding$classes), names(first$xlevels))
  coding[c("xlevels", "declared")] <- list(list(), NULL)
  for (name in factors) {
    pooled <- pool_levels(lapply(codings, variable_levels, name), coding, name)
    coding$xlevels[[name]] <- pooled$used
    coding$declared[[name]] <- if (length(pooled$declared) > length(pooled$used)) pooled$declared
  }
  same_terms <- identical(attr(terms, "term.labels"), attr(first$terms, "term.labels")) &&
    attr(terms, "intercept") == attr(first$terms, "intercept")
  if (same_terms && is.null(contrasts) && identical(coding$xlevels, first$xlevels)) {
    return(coding)
  }
  first$contrasts <- first$contrasts[setdiff(names(first$contrasts), names(contrasts))]
  usual <- extended_contrasts(first, coding$xlevels)
  contrasts <- c(usual[intersect(names(usual), names(coding$classes))], contrasts)
  layout <- model_layout(prototype_frame(coding, first), coding$xlevels, contrasts)
  replace(coding, c("names", "assign", "contrasts"), layout[c("names", "assign", "contrasts")])
}

# A frame with no rows for the variables of `coding`, which are among those of `old`.
prototype_frame <- function(coding, old) {
  classes <- coding$classes[seq_len(length(attr(coding$terms, "variables")) - 1L)]
  frame <- Map(function(class, name) {
    if (startsWith(class, "nmatrix.")) {
      names <- matrix_column_names(old, name)
      matrix(0, 0L, variable_width(old, name), dimnames = list(NULL, names))
    } else {
      switch(class, logical = logical(), ordered = ordered(NULL), numeric())
    }
  }, classes, names(classes))
  structure(frame, terms = coding$terms, row.names = integer(), class = "data.frame")
}

variable_width <- function(coding, name) {
  class <- coding$classes[[name]]
  if (startsWith(class, "nmatrix.")) as.integer(substring(class, 9L)) else 1L
}

# A fit has the names of a matrix's columns only within those of its coefficients.
matrix_column_names <- function(coding, name) {
  for (term in term_codings(coding)) {
    at <- match(name, names(term$widths), 0L)
    if (at == 0L) next
    step <- prod(term$widths[seq_len(at - 1L)])
    names <- coding$names[term$columns[1L + step * (seq_len(term$widths[at]) - 1L)]]
    after <- function(label) regexpr(label, names, fixed = TRUE) + nchar(label)
    start <- after(paste0(if (at > 1L) ":", term$labels[at]))
    following <- paste0(":", term$labels[at + 1L])
    end <- if (at < length(term$widths)) after(following) - nchar(following) - 1L else nchar(names)
    return(substring(names, start, end))
  }
}

# For each term that has columns:
#
#   columns   their positions
#   widths    for each of its variables, by name, the columns that it has; and their `labels`
#   dummies   for each of its factors, by name, whether it has all its dummies, and not contrasts
term_codings <- function(coding, ids = unique(coding$assign)) {
  pattern <- factor_pattern(coding)
  names <- names(coding$classes)
  lapply(ids, function(id) {
    members <- if (id > 0L) which(pattern[, id] > 0L)
    factors <- members[names[members] %in% names(coding$contrasts)]
    dummies <- stats::setNames(
      if (id > 0L) pattern[factors, id] == 2L else logical(), names[factors]
    )
    widths <- vapply(names[members], function(name) {
      if (!name %in% names(dummies)) {
        return(variable_width(coding, name))
      }
      ncol(level_rows(coding, name, dummies[[name]], character()))
    }, 0L)
    list(
      columns = which(coding$assign == id), widths = widths, labels = rownames(pattern)[members],
      dummies = dummies
    )
  })
}

factor_pattern <- function(coding) {
  coding_pattern(coding$terms, names(coding$classes) %in% names(coding$contrasts))
}

coding_levels <- function(coding, name) {
  coding$xlevels[[name]] %||% c("FALSE", "TRUE")
}

# The values of a factor's dummies or contrasts, with a row for each of `levels`.
level_rows <- function(coding, name, dummies, levels = coding_levels(coding, name)) {
  all <- coding_levels(coding, name)
  layout <- c(coding[c("xlevels", "contrasts")], list(empty = list()))
  layout$empty[[name]] <- factor(NULL, all, exclude = NULL)
  arguments <- list(list(levels = all, used = all), name, layout, dummies)
  variable <- do.call(dummy_variable, arguments) %||% do.call(coded_variable, arguments)
  coding_rows(variable, match(levels, all))
}

# How the columns of the coding `new` come from those of `old`, or NULL if they are the same:
#
#   copied       for each new column, the old one that it is, or 0
#   mixes        for each of the other terms: its columns `to` are the columns `from` times `matrix`
#   indicators   those of the mixed columns that hold only 0 and 1
column_map <- function(old, new) {
  changed <- Filter(function(name) {
    !identical(old$xlevels[[name]], new$xlevels[[name]]) ||
      !identical(old$contrasts[[name]], new$contrasts[[name]])
  }, names(new$contrasts))
  if (length(changed) == 0L && identical(old$names, new$names)) {
    return(NULL)
  }
  map <- list(copied = match(new$names, old$names, 0L))
  pattern <- attr(new$terms, "factors")
  at <- match(changed, names(new$classes))
  of_changed <- if (length(at) > 0L) which(colSums(pattern[at, , drop = FALSE]) > 0L)
  label <- function(coding) c("", attr(coding$terms, "term.labels"))[coding$assign + 1L]
  # Two columns may have one name, and a factor's contrast may have the name of its dummy.
  plain <- map$copied > 0L & !new$names %in% old$names[duplicated(old$names)]
  plain[plain] <- label(old)[map$copied] == label(new)[plain] &
    tabulate(old$assign + 1L)[old$assign[map$copied] + 1L] ==
      tabulate(new$assign + 1L)[new$assign[plain] + 1L]
  mixed <- union(new$assign[!plain], of_changed)
  old_terms <- if (length(mixed) > 0L) term_codings(old)
  for (term in term_codings(new, intersect(mixed, new$assign))) {
    map <- add_mix(map, term, term_matrix(term, old_terms, old, new), new)
  }
  map
}

# `matrix` has a row for each old column. Those of its columns that only copy one are set apart.
add_mix <- function(map, term, matrix, new) {
  entries <- colSums(matrix != 0)
  copies <- entries == 0L | entries == 1L & colSums(matrix) == 1
  map$copied[term$columns] <- colSums(matrix * seq_len(nrow(matrix))) * copies
  if (all(copies)) {
    return(map)
  }
  from <- which(rowSums(matrix[, !copies, drop = FALSE] != 0) > 0L)
  to <- term$columns[!copies]
  mix <- list(from = from, to = to, matrix = matrix[from, !copies, drop = FALSE])
  map$mixes <- c(map$mixes, list(mix))
  treatment <- vapply(new$contrasts[names(term$dummies)], identical, NA, "contr.treatment")
  by_dummies <- term$dummies | treatment
  if (length(by_dummies) == length(term$widths) && all(by_dummies)) {
    map$indicators <- c(map$indicators, to)
  }
  map
}

# The matrix that takes the old columns to those of a new term.
term_matrix <- function(term, old_terms, old, new) {
  factors <- as.character(names(term$dummies))
  numeric <- setdiff(names(term$widths), factors)
  shares <- lapply(stats::setNames(nm = factors), contrast_shares, term, old, new)
  matrix <- matrix(0, length(old$names), length(term$columns))
  for (set in seq_len(2^length(factors)) - 1L) {
    varying <- factors[bitwAnd(set, 2^(seq_along(factors) - 1L)) > 0L]
    parts <- Map(function(share, name) {
      share[if (name %in% varying) -1L else 1L, , drop = FALSE]
    }, shares, factors)
    if (!all(vapply(parts, function(part) any(part != 0), NA))) next
    holder <- Find(function(other) holds_product(other, numeric, varying), old_terms)
    if (is.null(holder)) stop_not_spanned(term)
    rows <- holder$columns
    matrix[rows, ] <- matrix[rows, ] + product_matrix(holder, term, parts, varying, old)
  }
  matrix
}

# A factor's columns in the new term, on its old levels, as a constant (the first row) plus its old
# contrasts (the other rows).
contrast_shares <- function(name, term, old, new) {
  wanted <- level_rows(new, name, term$dummies[[name]], coding_levels(old, name))
  if (identical(old$contrasts[[name]], "contr.treatment")) {
    return(rbind(wanted[1L, ], sweep(wanted[-1L, , drop = FALSE], 2L, wanted[1L, ])))
  }
  basis <- qr(cbind(1, level_rows(old, name, FALSE)))
  if (max(abs(qr.resid(basis, wanted))) > 1e-10 * max(abs(wanted))) stop_not_spanned(term)
  shares <- zero_aliased(qr.coef(basis, wanted))
  replace(shares, abs(shares) < 1e-14 * max(abs(shares)), 0)
}

# Whether a term spans the product of these `numeric` variables and the contrasts of the `varying`
# factors. Any further factor that it has must come with all its dummies, which add up to one.
holds_product <- function(term, numeric, varying) {
  factors <- names(term$dummies)
  setequal(setdiff(names(term$widths), factors), numeric) && all(varying %in% factors) &&
    all(term$dummies[setdiff(factors, varying)])
}

# That product's part in the new `term`, from the columns of its `holder`. The first variable of a
# term varies fastest.
product_matrix <- function(holder, term, parts, varying, old) {
  index <- function(of, name) {
    at <- match(name, names(of$widths), 0L)
    if (at == 0L) {
      return(rep(1L, length(of$columns)))
    }
    step <- prod(of$widths[seq_len(at - 1L)])
    rep_len(rep(seq_len(of$widths[at]), each = step), length(of$columns))
  }
  product <- matrix(1, length(holder$columns), length(term$columns))
  for (name in union(names(holder$widths), names(term$widths))) {
    part <- parts[[name]] %||% diag(if (name %in% names(term$widths)) term$widths[[name]] else 1L)
    if (isTRUE(holder$dummies[name])) {
      inner <- if (name %in% varying) {
        level_rows(old, name, FALSE)
      } else {
        cbind(rep(1, holder$widths[name]))
      }
      part <- inner %*% part
    }
    product <- product * part[index(holder, name), index(term, name), drop = FALSE]
  }
  product
}

stop_not_spanned <- function(term) {
  stop_input(
    "formula", "has the term `%s`, whose columns cannot be made from those of the fits. %s",
    if (length(term$labels) > 0L) paste(term$labels, collapse = ":") else "(Intercept)",
    "Fit it on the rows."
  )
}

# The new columns of `rows`, and after them any further ones that it has, such as responses. What
# rounding leaves of a column that should be empty would pass for data, and is set to zero.
recode_rows <- function(rows, map, further = 0L) {
  if (is.null(map)) {
    return(rows)
  }
  recoded <- cbind(numeric(nrow(rows)), rows)
  recoded <- recoded[, c(map$copied, ncol(rows) - further + seq_len(further)) + 1L, drop = FALSE]
  for (mix in map$mixes) {
    from <- rows[, mix$from, drop = FALSE]
    mixed <- from %*% mix$matrix
    mixed[, column_norms(mixed) <= 1e-13 * drop(column_norms(from) %*% abs(mix$matrix))] <- 0
    recoded[, mix$to] <- mixed
  }
  recoded
}
