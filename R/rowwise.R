# Proves that an expression can be computed on each part of the data alone, by rewriting it as a
# tree of the functions in rowwise-functions.R. The tree is plain data, so a worker needs none of
# the user's variables. A node is one of
#
#   list(value)               a constant, evaluated here once
#   list(column, label)       a column of the data
#   list(entry, args, label)  a call of a row function

row_node <- function(expr, scope) {
  if (!varies_by_row(expr, scope)) {
    return(constant_node(expr, scope))
  }
  if (is.name(expr)) {
    return(scope$rows[[as.character(expr)]])
  }
  fun <- called_function(expr, scope)
  if (!is.null(find_entry(fun, transparent_functions)) && length(expr) == 2L) {
    return(row_node(expr[[2L]], scope))
  }
  entry <- find_entry(fun, row_functions)
  if (!is.null(entry)) {
    return(call_node(expr, entry, scope))
  }
  check_may_inline(expr, fun, scope)
  inline_function(expr, fun, scope, row_node)
}

check_may_inline <- function(expr, fun, scope) {
  if (!is.null(find_entry(fun, c(whole_functions, level_functions)))) {
    refuse_term(
      scope, "%s() uses all the rows, and is exact only as the outermost call of a term",
      deparse1(expr[[1L]])
    )
  }
  home <- environment(fun)
  if (is.null(home) || environmentName(home) %in% c("base", "stats", "utils", "methods")) {
    refuse_function(expr, scope)
  }
}

call_node <- function(expr, entry, scope) {
  args <- matched_arguments(expr, entry_signature(entry), scope)
  given <- names(args)
  binds <- entry$name == "cbind"
  recycled <- given %in% entry$rows | "..." %in% entry$rows & (!nzchar(given) | given == "x")
  if (binds) {
    recycled <- given != "deparse.level"
    symbols <- !nzchar(given) & vapply(args, is.name, NA)
    names(args)[symbols] <- as.character(args[symbols])
  }
  if (entry$name %in% factor_combiners) {
    recycled <- !given %in% c("drop", "sep", "lex.order", "ifany")
    args[recycled] <- lapply(args[recycled], without_factor_call, scope)
  }
  nodes <- Map(function(arg, recycled) {
    if (recycled) recycled_node(arg, scope) else setting_node(arg, entry, scope)
  }, args, recycled)
  fault <- row_call_fault(entry$name, nodes)
  if (!is.null(fault)) refuse_term(scope, "%s", fault)
  # Within a user's function, the same words may stand for different columns.
  label <- deparse1(expr)
  if (scope$depth > 0L) {
    labels <- vapply(nodes, function(node) node[["label"]] %||% deparse1(node$value), "")
    label <- sprintf("%s(%s)", entry$name, toString(labels))
  }
  list(entry = entry, args = nodes, label = label)
}

# `x` for factor(x), in a place where it is made a factor anyway.
without_factor_call <- function(expr, scope) {
  is_bare <- is.call(expr) && length(expr) == 2L &&
    !is.null(find_entry(called_function(expr, scope), level_functions[c("factor", "as.factor")]))
  if (is_bare) expr[[2L]] else expr
}

# An argument that is matched with the rows one by one.
recycled_node <- function(expr, scope) {
  node <- row_node(expr, scope)
  if (is_constant(node) && (length(node$value) != 1L || !is.atomic(node$value))) {
    refuse_outside(expr, scope)
  }
  node
}

# An argument that is the same for all rows.
setting_node <- function(expr, entry, scope) {
  if (varies_by_row(expr, scope)) {
    refuse_term(
      scope, "%s() needs a constant in place of `%s`. Compute it first, and use its value",
      entry$name, deparse1(expr)
    )
  }
  constant_node(expr, scope)
}

node_columns <- function(node) {
  unique(c(node[["column"]], unlist(lapply(node[["args"]], node_columns), use.names = FALSE)))
}
