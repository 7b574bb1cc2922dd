# monotone() as rows. A chain is a sequence of effects that it orders: see coefficient_chain().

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
  with_steps <- Filter(function(chain) length(chain$names) > 1L, chains)
  set <- chain_rows(with_steps, design, monotone$decreasing)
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

chain_rows <- function(chains, design, down) {
  if (length(chains) == 0L) {
    stop_input("on", paste(
      "gives monotone() nothing to order: it needs a factor or two coefficients. For a fit that",
      "rises or falls along a numeric variable, use shape()."
    ))
  }
  text <- lapply(chains, function(chain) {
    paste(chain$names[-1L], if (down) "<=" else ">=", chain$names[-length(chain$names)])
  })
  steps <- matrix(0, sum(lengths(text)), length(design$names))
  before <- 0L
  for (chain in chains) {
    count <- length(chain$names) - 1L
    later <- chain$effect > 1L
    entries <- cbind(before + chain$effect - 1L, chain$column)
    steps[entries[later, , drop = FALSE]] <- chain$value[later]
    earlier <- chain$effect <= count
    at <- cbind(before + chain$effect, chain$column)[earlier, , drop = FALSE]
    step <- steps[at] - chain$value[earlier]
    # Contrasts that are equal but for rounding, as contr.poly()'s are, leave no entry.
    steps[at] <- replace(step, abs(step) <= 1e-14 * abs(steps[at]), 0)
    before <- before + count
  }
  linear_rows(steps, if (down) -Inf else 0, if (down) 0 else Inf, unlist(text))
}

# What print() says of an order on numeric terms, which is easily read as "rising in each".
slopes_note <- function(names, down) {
  shown <- if (length(names) > 4L) c(names[1:3], "...", names[length(names)]) else names
  sprintf(
    "monotone() orders one slope against the other: %s. For a fit that %s in each, use shape().",
    paste(shown, collapse = if (down) " >= " else " <= "), if (down) "falls" else "rises"
  )
}

# A chain has the `names` of its effects. Each `effect` is the sum of some `value`s times the
# coefficients of their `column`s. By default the effects are the coefficients themselves.
coefficient_chain <- function(columns, design, names = design$names[columns],
                              effect = seq_along(columns), value = rep(1, length(columns))) {
  list(names = names, effect = effect, column = columns, value = value)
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
  at <- which(effects != 0, arr.ind = TRUE, useNames = FALSE)
  coefficient_chain(
    columns[at[, 2L]], design, paste0(name, rownames(effects)), at[, 1L], effects[at]
  )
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
