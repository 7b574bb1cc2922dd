# The node (see rowwise.R) of a call of the user's own function. It is taken if its body is some
# assignments and then one expression, all of row functions. node_of(expr, scope) reads each.
inline_function <- function(expr, fun, scope, node_of) {
  if (scope$depth >= 20L || "..." %in% names(formals(fun))) refuse_function(expr, scope)
  inner <- scope
  inner[c("rows", "env", "depth")] <- list(
    list(), new.env(parent = environment(fun)), scope$depth + 1L
  )
  if (isNamespace(environment(fun))) inner$packaged <- scope$packaged %||% deparse1(expr[[1L]])
  bind <- function(name, node) {
    inner$rows[[name]] <<- if (!is_constant(node)) node
    if (is_constant(node)) assign(name, node$value, inner$env)
  }
  args <- matched_arguments(expr, fun, scope)
  for (name in names(args)) bind(name, node_of(args[[name]], scope))
  if (!bind_defaults(fun, names(args), inner$env)) refuse_function(expr, scope)
  for (step in body_steps(body(fun)) %||% refuse_function(expr, scope)) {
    node <- node_of(step$code, inner)
    if (!is.null(step$name)) bind(step$name, node)
  }
  if (is_constant(node)) refuse_function(expr, scope)
  node
}

# FALSE if one is unsafe: a default is evaluated late, when the variables that it names may have
# changed.
bind_defaults <- function(fun, given, env) {
  defaults <- formals(fun)[setdiff(names(formals(fun)), given)]
  local <- c(names(formals(fun)), all.vars(body(fun)), reflection)
  for (name in names(defaults)) do.call(delayedAssign, list(name, defaults[[name]], env, env))
  !any(unlist(lapply(defaults, all.names)) %in% local)
}

# Each statement's `code`, and the `name` that it is assigned to. NULL for a body of another form.
body_steps <- function(body) {
  statements <- if (is_call_of(body, "{")) as.list(body)[-1L] else list(body)
  steps <- Map(body_step, statements, seq_along(statements) == length(statements))
  if (length(steps) > 0L && all(lengths(steps) > 0L)) steps
}

body_step <- function(statement, last) {
  unsafe <- c("<-", "<<-", "=", "return", "UseMethod", "standardGeneric", reflection)
  assigns <- is_call_of(statement, c("<-", "=")) && is.name(statement[[2L]])
  code <- if (assigns) statement[[3L]] else statement
  if (last && is_call_of(code, "return")) code <- code[[min(2L, length(code))]]
  if ((assigns || last) && !any(all.names(code) %in% unsafe)) {
    list(code = code, name = if (assigns) as.character(statement[[2L]]))
  }
}

# These would see another frame here than in a real call.
reflection <- c(
  "parent.frame", "sys.call", "sys.function", "sys.frame", "match.call", "match.arg", "nargs",
  "missing", "substitute", "environment", "eval", "evalq", "eval.parent", "assign", "get", "get0",
  "mget", "exists"
)
