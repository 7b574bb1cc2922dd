# A scope says what names mean: `rows` holds the nodes of those that vary by row, and `env` the
# rest. `argument` and `term` say what to blame, and `where` names the part that gave the columns.
# Within the body of a function, `depth` counts the calls, and `packaged` names the outermost one
# that is a package's, since the user does not know what that calls.

new_scope <- function(columns, env, where) {
  rows <- lapply(columns, function(name) list(column = name, label = name))
  list(rows = stats::setNames(rows, columns), env = env, where = where, depth = 0L)
}

is_constant <- function(node) {
  is.null(node[["label"]])
}

refuse_term <- function(scope, cause, ...) {
  stop_input(
    scope$argument, "has `%s`, which cannot be computed part by part: %s.", scope$term,
    sprintf(cause, ...)
  )
}

# The names of the variables in an expression. In `a$b` that is `a` alone.
variable_names <- function(expr) {
  if (!is.call(expr)) {
    return(if (is.name(expr)) setdiff(as.character(expr), ""))
  }
  head <- if (is.name(expr[[1L]])) as.character(expr[[1L]]) else ""
  operands <- switch(head,
    "$" = ,
    "@" = as.list(expr)[2L],
    "::" = ,
    ":::" = list(),
    if (nzchar(head)) as.list(expr)[-1L] else as.list(expr)
  )
  unique(unlist(lapply(operands, variable_names)))
}

varies_by_row <- function(expr, scope) {
  any(variable_names(expr) %in% names(scope$rows))
}

check_names_exist <- function(expr, scope) {
  for (name in variable_names(expr)) {
    if (!exists(name, scope$env) || is.name(expr) && is.function(get(name, scope$env))) {
      stop_missing_column(name, names(scope$rows), scope$where)
    }
  }
}

constant_node <- function(expr, scope) {
  if (scope$depth == 0L && !"function" %in% all.names(expr)) check_names_exist(expr, scope)
  # Code such as get("x") would see a column in memory, so it must not see something else here.
  env <- new.env(parent = scope$env)
  for (name in setdiff(names(scope$rows), all.names(expr))) {
    makeActiveBinding(name, function(...) {
      refuse_term(scope, "it reaches a column indirectly. Write the column's name")
    }, env)
  }
  list(value = as_input_error(scope$argument, eval(expr, env)))
}

stop_missing_column <- function(name, columns, where) {
  stop_input(
    "data", "has no column `%s` in %s, which has %s.%s", name, where,
    if (length(columns) > 0L) enumerate(strtrim(columns, 40L), "`") else "none",
    suggest(name, columns)
  )
}

called_function <- function(expr, scope) {
  head <- expr[[1L]]
  if (varies_by_row(head, scope) && !is.name(head)) {
    refuse_term(scope, "it makes a function from a column")
  }
  as_input_error(scope$argument, if (is.name(head)) {
    get(as.character(head), scope$env, mode = "function")
  } else {
    eval(head, scope$env)
  })
}

# A call's arguments, under the names of the function's own where it has them.
matched_arguments <- function(expr, fun, scope) {
  if (!is.primitive(fun)) expr <- as_input_error(scope$argument, match.call(fun, expr))
  args <- as.list(expr)[-1L]
  stats::setNames(args, names(args) %||% character(length(args)))
}

refuse_function <- function(expr, scope) {
  name <- scope$packaged %||% deparse1(expr[[1L]])
  advice <- if (name %in% c("mean", "sd", "var")) {
    "To centre or standardize, write scale(x). Or compute the statistic first, and use its value"
  } else {
    paste(
      "?sources lists the functions that are. If it is a statistic, compute it first and use its",
      "value. Otherwise make the term a column, in the query or in the `read` of from_chunks()"
    )
  }
  refuse_term(scope, "`%s` is not known to work on each row alone. %s", name, advice)
}

refuse_outside <- function(expr, scope) {
  refuse_term(
    scope, "`%s` is not a column of %s, so its values cannot be matched with the rows",
    deparse1(expr), scope$where
  )
}

is_call_of <- function(expr, names) {
  is.call(expr) && is.name(expr[[1L]]) && as.character(expr[[1L]]) %in% names
}

check_columns <- function(columns, plan, where) {
  for (name in setdiff(plan$columns, columns)) stop_missing_column(name, columns, where)
  for (name in intersect(plan$columns, columns[duplicated(columns)])) {
    stop_input("data", "has two columns named `%s` in %s.", name, where)
  }
  extra <- if (!is.null(plan$dot)) setdiff(columns, c(plan$dot, ""))
  if (length(extra) > 0L) {
    stop_input(
      "data", "has the column `%s` in %s but not in its first part, so `.` is ambiguous.",
      extra[1L], where
    )
  }
}
