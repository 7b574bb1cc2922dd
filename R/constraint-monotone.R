# monotone() as rows. A chain is a matrix with a named row for each of the effects that it orders.

resolve_monotone <- function(monotone, design, sd, fields) {
  on <- monotone$on %||% design$labels
  terms <- if (is.character(on)) match_spelling(on, design$labels)
  refuse_variables(on[is.na(terms)], design, fields)
  chains <- lapply(terms, term_chain, design, fields)
  alone <- lengths(chains) > 0L
  rest <- if (is.character(on)) on[!alone] else on
  for (term in terms[alone]) warn_if_misread(term, monotone, design, fields)
  columns <- if (is.null(rest) || length(rest) > 0L) resolve_on(rest, design)
  chains <- c(chains[alone], list(coefficient_chain(columns, design)))
  set <- chain_rows(Filter(function(chain) NROW(chain) > 1L, chains), monotone$decreasing)
  names_terms <- all(length(terms) > 0L, !is.na(terms), !is.null(fields$terms))
  if (names_terms && length(columns) > 1L) {
    set$note <- slopes_note(design$names[columns], monotone$decreasing)
  }
  set
}

# A variable that is only an argument of terms, as x is of bs(x), has no coefficient to order.
refuse_variables <- function(names, design, fields) {
  variables <- if (!is.null(fields$terms)) all.vars(stats::delete.response(fields$terms))
  for (name in setdiff(intersect(names, variables), design$names)) {
    stop_input("on", paste(
      "names `%s`, which is a variable and not a term. For a fit that rises or falls along it, use",
      "shape(\"%s\", \"increasing\") or \"decreasing\"."
    ), name, name)
  }
}

chain_rows <- function(chains, down) {
  if (length(chains) == 0L) {
    stop_input("on", paste(
      "gives monotone() nothing to order: it needs a factor or two coefficients. For a fit that",
      "rises or falls along a numeric variable, use shape()."
    ))
  }
  later <- do.call(rbind, lapply(chains, function(chain) chain[-1L, , drop = FALSE]))
  earlier <- do.call(rbind, lapply(chains, function(chain) chain[-nrow(chain), , drop = FALSE]))
  text <- paste(rownames(later), if (down) "<=" else ">=", rownames(earlier))
  # Contrasts that are equal but for rounding, as contr.poly()'s are, leave no entry.
  steps <- later - earlier
  steps[abs(steps) <= 1e-14 * abs(later)] <- 0
  linear_rows(steps, if (down) -Inf else 0, if (down) 0 else Inf, text)
}

# What print() says of an order on numeric terms, which is easily read as "rising in each".
slopes_note <- function(names, down) {
  shown <- if (length(names) > 4L) c(names[1:3], "...", names[length(names)]) else names
  sprintf(
    "monotone() orders one slope against the other: %s. For a fit that %s in each, use shape().",
    paste(shown, collapse = if (down) " >= " else " <= "), if (down) "falls" else "rises"
  )
}

coefficient_chain <- function(columns, design, effects = diag(length(columns)),
                              names = design$names[columns]) {
  chain <- matrix(0, nrow(effects), length(design$names), dimnames = list(names, NULL))
  chain[, columns] <- effects
  chain
}

# NULL unless the term is ordered on its own: it has a factor, or several columns.
term_chain <- function(term, design, fields) {
  if (is.na(term)) {
    return(NULL)
  }
  columns <- which(design$assign == term)
  names <- factor_names(fields)
  pattern <- coding_pattern(fields$terms, !is.na(names))[, term]
  factors <- which(pattern > 0L & !is.na(names))
  if (length(factors) == 0L) {
    return(if (length(columns) > 1L) coefficient_chain(columns, design))
  }
  name <- names[factors[1L]]
  effects <- level_effects(name, fields, pattern[factors[1L]] == 2L)
  if (length(factors) > 1L || ncol(effects) != length(columns)) {
    stop_input(
      "on", "has the term `%s`, whose effects have no one order. Name its coefficients instead.",
      design$labels[term]
    )
  }
  coefficient_chain(columns, design, effects, paste0(name, rownames(effects)))
}

basis_functions <- c(
  "bs", "ns", "poly", "polym", "rcs", "pol", "lsp", "pspline", "nsk", "bSpline", "naturalSpline",
  "mSpline", "iSpline", "cSpline", "bernsteinPoly"
)

# Warns where the order of a term, which is ordered on its own, is not what it seems to be.
warn_if_misread <- function(term, monotone, design, fields) {
  pattern <- attr(fields$terms, "factors") > 0L
  calls <- as.list(attr(fields$terms, "variables"))[-1L]
  label <- design$labels[term]
  direction <- if (monotone$decreasing) "decreasing" else "increasing"
  names <- factor_names(fields)
  factor <- which(pattern[, term] & !is.na(names))
  if (length(factor) == 0L) {
    is_basis <- function(call) is.call(call) && any(all.names(call[[1L]]) %in% basis_functions)
    for (call in utils::head(Filter(is_basis, calls[pattern[, term]]), 1L)) {
      warn_order("basis", paste(
        "monotone() orders the coefficients of `%s`, which is not the same as a monotone curve.",
        "For that, use shape(\"%s\", \"%s\")."
      ), label, all.vars(as.list(call)[["x"]] %||% call[[2L]])[1L], direction)
    }
    return()
  }
  name <- without_backticks(names[factor])
  if (attr(fields$terms, "dataClasses")[[factor]] == "character") {
    warn_alphabetical("monotone()", name, factor_levels(names[factor], fields))
  }
  used_by <- function(term) names_in_calls(calls[pattern[, term]])
  others <- Filter(function(other) {
    all(used_by(term) %in% used_by(other)) && sum(pattern[, other]) > sum(pattern[, term])
  }, seq_len(ncol(pattern)))
  if (length(others) > 0L) {
    warn_order("interaction", paste(
      "monotone() orders the term `%s` alone, so the order need not hold where %s adds to it.",
      "To order the fitted values throughout, use shape(\"%s\", \"%s\")."
    ), label, enumerate(design$labels[others], "`"), name, direction)
  }
}

# Fewer than two coefficients have an order only as a factor's, beside its reference level.
follow_monotone <- function(monotone, move, model) {
  moved <- follow_on(monotone, move)
  if (is.null(moved) || length(resolve_on(moved$on, move$new)) > 1L) {
    return(moved)
  }
  terms <- match_spelling(as.character(moved$on %||% move$new$labels), move$new$labels)
  if (any(lengths(lapply(terms, term_chain, move$new, model$fields)) > 0L)) moved
}
