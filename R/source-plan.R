# A plan is a request in the form in which it is applied to each chunk of a source:
#
#   terms       the formula's, with no environment of the user's
#   variables   for each of its variables: `node` (see rowwise.R); `levels`, the calls of level
#               functions around that, innermost first; or `whole`, a call of a whole function
#   extras      the nodes of `weights`, `offset` and `subset`
#   members     for each term, the positions of its variables
#   columns     those that are read; `dot` holds all of the first part's if the formula has a dot
#   na_action, control

source_plan <- function(request, columns, where) {
  formula <- request$formula
  empty <- structure(rep(list(logical()), length(columns)), names = columns, class = "data.frame")
  terms <- as_input_error("formula", stats::terms(formula, data = empty))
  scope <- new_scope(columns, environment(formula) %||% globalenv(), where)
  variables <- lapply(as.list(attr(terms, "variables"))[-1L], function(expr) {
    plan_variable(expr, c(scope, argument = "formula", term = deparse1(expr)))
  })
  extras <- c(request$extras, list(subset = request$subset))
  extras <- Map(function(expr, name) {
    plan_extra(expr, c(scope, argument = name, term = deparse1(expr)))
  }, extras, names(extras))
  extras <- extras[lengths(extras) > 0L]
  pattern <- attr(terms, "factors")
  environment(terms) <- baseenv()
  list(
    terms = terms, variables = variables, extras = extras,
    members = lapply(seq_along(attr(terms, "term.labels")), function(t) which(pattern[, t] > 0L)),
    columns = unique(unlist(lapply(c(lapply(variables, `[[`, "node"), extras), node_columns))),
    dot = if ("." %in% all.vars(formula)) columns,
    na_action = check_source_action(request$na_action), control = request$control
  )
}

plan_variable <- function(expr, scope) {
  if (is.name(expr) && varies_by_row(expr, scope)) {
    return(list(node = row_node(expr, scope)))
  }
  if (!varies_by_row(expr, scope)) {
    constant_node(expr, scope)
    refuse_outside(expr, scope)
  }
  fun <- called_function(expr, scope)
  entry <- find_entry(fun, c(level_functions, whole_functions))
  args <- if (!is.null(entry)) matched_arguments(expr, fun, scope)
  if (is.null(args[["x"]]) || "levels" %in% names(args)) {
    return(list(node = row_node(expr, scope)))
  }
  settings <- lapply(args[names(args) != "x"], function(arg) setting_node(arg, entry, scope)$value)
  if (entry$name %in% names(whole_functions)) {
    whole <- list(entry = entry, settings = settings, call = expr, term = scope$term)
    return(list(node = row_node(args[["x"]], scope), whole = plan_whole(whole, scope)))
  }
  if ("exclude" %in% names(settings)) refuse_term(scope, "with `exclude`, give `levels` too")
  inner <- plan_variable(args[["x"]], scope)
  if (!is.null(inner$whole)) refuse_term(scope, "it makes a factor of %s()", inner$whole$entry$name)
  inner$levels <- c(inner$levels, list(list(entry = entry, settings = settings)))
  inner
}

plan_extra <- function(expr, scope) {
  node <- row_node(expr, scope)
  if (!is_constant(node)) {
    return(node)
  }
  keeps_all <- scope$argument == "subset" && isTRUE(node$value)
  if (!is.null(node$value) && !keeps_all) refuse_outside(expr, scope)
}

check_source_action <- function(na_action) {
  action <- find_na_action(na_action)
  if (is.na(action$kind)) {
    stop_input("na.action", paste(
      "must be na.omit, na.exclude, na.fail or na.pass for data in parts, since another function",
      "may look at all the rows."
    ))
  }
  # NULL stays NULL, which refuses NaN, unless a worker's own default would then apply.
  if (!is.null(na_action) || action$kind != "omit") action$fun
}

# A request whose variables are already computed, as the list `values`: those of the formula, then
# the extras by name. Returns what request_rows() does.
plan_rows <- function(plan, values, n) {
  symbols <- paste0("v", seq_along(plan$variables))
  names(values)[seq_along(symbols)] <- symbols
  terms <- plan$terms
  attr(terms, "predvars") <- as.call(lapply(c("list", symbols), as.name))
  extras <- lapply(stats::setNames(nm = setdiff(names(values), symbols)), as.name)
  request <- list(
    formula = terms, subset = extras$subset, extras = extras[names(extras) != "subset"],
    na_action = plan$na_action, control = plan$control
  )
  request_rows(request, structure(values, class = "data.frame", row.names = .set_row_names(n)))
}
