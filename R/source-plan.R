# A plan is a request in the form in which it is applied to each chunk of a source:
#
#   terms       the formula's, with no environment of the user's
#   variables   for each of its variables: `node` (see rowwise.R); `levels`, the calls of level
#               functions around that, innermost first; or `whole`, a call of a whole function
#   extras      the nodes of `weights`, `offset` and `subset`
#   beside      the request's variables of that name, in the form of `variables`
#   effects     the variables of the absorbed effects, in the same form
#   members     for each term, the positions of its variables
#   columns     those that are read; `dot` holds all of the first part's if the formula has a dot
#   na_action, control, coding, argument   as in the request

source_plan <- function(request, columns, where) {
  formula <- request$formula
  terms <- terms_on_columns(formula, columns)
  scope_of <- function(argument, expr, env = environment(formula)) {
    c(new_scope(columns, env %||% globalenv(), where), argument = argument, term = deparse1(expr))
  }
  # A fit's `predvars` have the settings that poly() and the like took from its rows.
  calls <- as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1L]
  variables <- lapply(calls, function(expr) plan_variable(expr, scope_of("formula", expr)))
  if (!is.null(request$coding)) variables <- with_fitted_factors(variables, terms, request$coding)
  effects <- lapply(effects_of(terms)$variables, function(expr) {
    plan_beside(list(expr = expr, labels = TRUE), scope_of("formula", expr))
  })
  extras <- c(
    request$extras[!names(request$extras) %in% names(effects)], list(subset = request$subset)
  )
  extras <- Map(function(expr, name) plan_extra(expr, scope_of(name, expr)), extras, names(extras))
  extras <- extras[lengths(extras) > 0L]
  beside <- lapply(request$beside, function(variable) {
    plan_beside(variable, scope_of(variable$argument, variable$expr, variable$env))
  })
  nodes <- c(lapply(c(variables, effects, beside), `[[`, "node"), extras)
  pattern <- attr(terms, "factors")
  environment(terms) <- baseenv()
  c(request[c("control", "coding", "argument")], list(
    terms = terms, variables = variables, extras = extras, effects = effects, beside = beside,
    members = lapply(seq_along(attr(terms, "term.labels")), function(t) which(pattern[, t] > 0L)),
    # A model of no variables still needs the number of rows.
    columns = unique(unlist(lapply(nodes, node_columns))) %||% columns[1L],
    dot = if ("." %in% all.vars(formula)) columns,
    na_action = check_source_action(request$na_action)
  ))
}

# A predictor that was a factor in the fit is read as labels, even if a file has numbers there.
with_fitted_factors <- function(variables, terms, coding) {
  classes <- coding$classes[seq_along(variables) + (attr(terms, "response") == 0L)]
  factors <- which(classes %in% c("factor", "ordered", "character"))
  for (i in intersect(factors, predictor_positions(terms))) {
    variables[[i]]$levels <- variables[[i]]$levels %||% list()
  }
  variables
}

plan_beside <- function(variable, scope) {
  if (!variable$labels) {
    return(list(node = row_node(variable$expr, scope)))
  }
  planned <- plan_variable(variable$expr, scope)
  if (!is.null(planned$whole)) refuse_term(scope, "it does not name groups of rows")
  list(node = planned$node, levels = list())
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
  args <- if (!is.null(entry)) matched_arguments(expr, entry_signature(entry), scope)
  if (is.null(args[["x"]]) || "levels" %in% names(args)) {
    return(list(node = row_node(expr, scope)))
  }
  settings <- lapply(args[names(args) != "x"], function(arg) setting_node(arg, entry, scope)$value)
  if (entry$name %in% names(whole_functions)) {
    whole <- list(entry = entry, settings = settings, call = expr, term = scope$term)
    return(list(node = row_node(args[["x"]], scope), whole = plan_whole(whole, scope)))
  }
  add_level_call(plan_variable(args[["x"]], scope), entry, settings, scope)
}

add_level_call <- function(inner, entry, settings, scope) {
  if ("exclude" %in% names(settings)) refuse_term(scope, "with `exclude`, give `levels` too")
  if (!is.null(inner$whole)) refuse_term(scope, "it makes a factor of %s()", inner$whole$entry$name)
  if (identical(inner$node$entry$name, "addNA") && entry$name != "relevel") {
    refuse_term(scope, "%s() may drop the level that addNA() adds", entry$name)
  }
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
