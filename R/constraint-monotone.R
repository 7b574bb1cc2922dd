# monotone() as rows. A chain is a matrix with a named row for each of the effects that it orders.

resolve_monotone <- function(monotone, design, sd, fields) {
  on <- monotone$on %||% design$labels
  terms <- if (is.character(on)) match_spelling(on, design$labels)
  chains <- lapply(terms, term_chain, design, fields)
  alone <- lengths(chains) > 0L
  rest <- if (is.character(on)) on[!alone] else on
  if (is.null(rest) || length(rest) > 0L) {
    chains <- c(chains[alone], list(coefficient_chain(resolve_on(rest, design), design)))
  }
  chains <- Filter(function(chain) NROW(chain) > 1L, chains)
  if (length(chains) == 0L) {
    stop_input("on", "gives monotone() nothing to order: it needs a factor or two coefficients.")
  }
  later <- do.call(rbind, lapply(chains, function(chain) chain[-1L, , drop = FALSE]))
  earlier <- do.call(rbind, lapply(chains, function(chain) chain[-nrow(chain), , drop = FALSE]))
  down <- monotone$decreasing
  text <- paste(rownames(later), if (down) "<=" else ">=", rownames(earlier))
  # Contrasts that are equal but for rounding, as contr.poly()'s are, leave no entry.
  steps <- later - earlier
  steps[abs(steps) <= 1e-14 * abs(later)] <- 0
  linear_rows(steps, if (down) -Inf else 0, if (down) 0 else Inf, text)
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
    if (length(columns) > 1L) warn_if_basis(fields$terms, which(pattern > 0L), design$labels[term])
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

# `positions` are those of the term's variables.
warn_if_basis <- function(terms, positions, label) {
  for (call in Filter(is.call, as.list(attr(terms, "variables"))[positions + 1L])) {
    if (!any(all.names(call[[1L]]) %in% basis_functions)) next
    variable <- all.vars(as.list(call)[["x"]] %||% call[[2L]])[1L]
    return(warning(new_condition(c("sketchlm_warning_basis", "warning"), sprintf(paste(
      "monotone() orders the coefficients of `%s`, which is not the same as a monotone curve.",
      "For that, use shape(\"%s\", \"increasing\") or \"decreasing\"."
    ), label, variable))))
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
