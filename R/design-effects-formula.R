# The bar in y ~ x | worker + firm. The formula is cut there. Its left part is an ordinary formula,
# and it and its terms carry the right part as the attribute "effects":
#
#   written     the expression after the bar
#   variables   the expressions that give the labels. They are read as `extras` of the model frame,
#               so a row with a missing label is left out, and their names are those of the extras
#   members     for each effect, by name, the positions of its variables
#   as_or       the formula as it came, if the bar may turn out to be R's logical `or`
#   refusal     the problem with such a formula if it does not
#
# The terms keep their intercept, so that factors get contrasts, but the model has no column for it.

# NULL for a model without effects. `x` is a formula or terms.
effects_of <- function(x) {
  attr(x, "effects", exact = TRUE)
}

is_call_to <- function(expr, names) {
  is.call(expr) && is.name(expr[[1L]]) && as.character(expr[[1L]]) %in% names
}

bar_sides <- function(expr) {
  if (is_call_to(expr, "|")) c(bar_sides(expr[[2L]]), expr[[3L]]) else list(expr)
}

has_bar <- function(formula) {
  is_call_to(formula[[length(formula)]], "|") || !is.null(effects_of(formula))
}

check_no_bar <- function(formula) {
  if (has_bar(formula)) {
    stop_input("formula", paste(
      "has a bar, but sketchglm() and other generalized models do not support absorbed effects.",
      "Write them as factors among the terms, or I(a | b) for a logical `or`."
    ))
  }
}

instruments_refusal <- paste(
  "has instruments or a second bar, and sketchlm does not support instrumental variables. Only",
  "absorbed effects can follow a bar, as in y ~ x | worker + firm."
)

split_formula <- function(formula) {
  if (is_call_to(formula[[2L]], "~")) stop_input("formula", instruments_refusal)
  if (any(all.names(formula) == "|")) {
    check_inner_bar(Find(is.call, lapply(bar_sides(formula[[3L]]), inner_bar)))
  }
  if (!has_bar(formula)) {
    return(formula)
  }
  formula <- whole <- joined_formula(formula)
  sides <- bar_sides(formula[[3L]])
  may_be_or <- all(vapply(sides, may_be_logical, NA))
  refusal <- if (any(length(sides) > 2L, "~" %in% all.names(formula[[3L]]))) instruments_refusal
  if (!is.null(refusal) && !may_be_or) stop_input("formula", refusal)
  # A formula would read a test of membership as nesting.
  for (i in which(may_be_or & vapply(sides, is_call_to, NA, "%in%"))) {
    sides[[i]] <- call("I", sides[[i]])
    refusal <- "has %in% beside a bar. Write a:b for cells, or I(a %in% b) for the test."
  }
  formula[[3L]] <- sides[[1L]]
  plain <- as_input_error("formula", stats::terms(formula, allowDotAsName = TRUE))
  if (attr(plain, "intercept") == 0L) formula[[3L]] <- call("+", sides[[1L]], 1)
  effects <- parse_effects(Reduce(function(a, b) call("+", a, b), sides[-1L]))
  structure(formula, effects = c(effects, list(as_or = if (may_be_or) whole, refusal = refusal)))
}

may_be_logical <- function(side) {
  !any(
    is_call_to(side, c("+", "-", "*", "/", ":", "^", "factor", "as.factor")), is.numeric(side),
    c(".", "~") %in% all.names(side)
  )
}

check_inner_bar <- function(bar) {
  if (is.null(bar)) {
    return()
  }
  if (is.numeric(bar[[2L]]) || is_call_to(bar[[2L]], "+")) {
    stop_input(
      "formula", "has `(%s)`, but sketchlm does not support random effects. %s", deparse1(bar),
      "To absorb fixed effects, end the formula with a bar and no parentheses, as in y ~ x | firm."
    )
  }
  warn_of_or(bar)
}

# The first bar that stands in parentheses among the terms, as in y ~ x + (1 | g), or NULL.
inner_bar <- function(expr) {
  if (is_call_to(expr, "|")) {
    return(expr)
  }
  if (is_call_to(expr, c("+", "-", "*", ":", "/", "^", "("))) {
    Find(is.call, lapply(as.list(expr)[-1L], inner_bar))
  }
}

warn_of_or <- function(expr) {
  warning(new_condition(c("sketchlm_warning_bar", "sketchlm_warning", "warning"), sprintf(
    paste(
      "`formula` has `%1$s`, which is taken as R's logical `or`. To mean that, write I(%1$s).",
      "To absorb effects, end the formula with the bar and no parentheses, as in",
      "y ~ x | factor(%2$s)."
    ),
    deparse1(expr), deparse1(expr[[3L]])
  )))
}

parse_effects <- function(written) {
  if ("." %in% all.vars(written)) {
    stop_input("formula", "has a dot after the bar: name the effects.")
  }
  terms <- as_input_error("formula", {
    stats::terms(stats::as.formula(call("~", hats_as_colons(written))), keep.order = TRUE)
  })
  labels <- attr(terms, "term.labels")
  if (length(labels) == 0L || !is.null(attr(terms, "offset"))) {
    stop_input("formula", "must name effects after the bar, and only those, as y ~ x | firm does.")
  }
  pattern <- attr(terms, "factors")
  used <- rowSums(pattern) > 0L
  variables <- lapply(as.list(attr(terms, "variables"))[-1L][used], effect_variable)
  members <- lapply(stats::setNames(nm = labels), function(t) unname(which(pattern[used, t] > 0L)))
  bare <- function(text) sub("^`([^`]*)`$", "\\1", text)
  names(members) <- bare(labels)
  names(variables) <- paste("effect", bare(rownames(pattern)[used]))
  list(written = written, variables = variables, members = members)
}

# fixest writes the cells of a and b as a^b, which is no term of R's.
hats_as_colons <- function(expr) {
  if (is_call_to(expr, "^") && !is.numeric(expr[[3L]])) expr[[1L]] <- quote(`:`)
  if (is_call_to(expr, c("~", "+", "-", "*", ":", "^", "("))) {
    for (i in seq_along(expr)[-1L]) expr[[i]] <- hats_as_colons(expr[[i]])
  }
  expr
}

# Any values are labels, so factor() would only take time, and round long ids.
effect_variable <- function(expr) {
  is_indexed <- is_call_to(expr, c("[", "[[")) && all(nzchar(as.character(expr)))
  if (is_indexed && is.language(expr[[3L]])) {
    stop_input(
      "formula", "has the varying slopes `%s`, which sketchlm does not support. %s", deparse1(expr),
      "With few levels, write them before the bar, as in y ~ x:factor(g) | g."
    )
  }
  if (is_call_to(expr, c("factor", "as.factor")) && length(expr) == 2L) expr[[2L]] else expr
}

# The formula with its bar, from a formula or terms that split_formula() has cut.
joined_formula <- function(x) {
  effects <- effects_of(x)
  if (is.null(effects)) {
    return(x)
  }
  formula <- structure(stats::formula(x), effects = NULL, written_for = attr(x, "written_for"))
  formula[[length(formula)]] <- call("|", formula[[length(formula)]], effects$written)
  formula
}

# The names of the effects' variables in a model frame.
effect_columns <- function(terms) {
  sprintf("(%s)", names(effects_of(terms)$variables))
}

effect_text <- function(column) {
  substring(column, nchar("(effect ") + 1L, nchar(column) - 1L)
}

# A model frame in which those variables have the names that the user gave them.
with_effect_names <- function(frame) {
  for (column in effect_columns(attr(frame, "terms"))) {
    name <- effect_text(column)
    if (name %in% names(frame)) {
      frame[[column]] <- NULL
    } else {
      names(frame)[names(frame) == column] <- name
    }
  }
  frame
}

# The terms that R has made of `formula`, which lack its effects.
with_effects_of <- function(formula, terms) {
  effects <- effects_of(formula)
  if (is.null(effects)) {
    return(terms)
  }
  classes <- attr(terms, "dataClasses")
  structure(terms,
    effects = effects[c("written", "variables", "members")],
    dataClasses = classes[!names(classes) %in% effect_columns(formula)]
  )
}

# The terms of `formula` on data with these `columns`. A dot does not stand for those after the bar.
terms_on_columns <- function(formula, columns) {
  columns <- setdiff(if ("." %in% all.vars(formula)) columns, all.vars(effects_of(formula)$written))
  empty <- structure(rep(list(logical()), length(columns)), names = columns, class = "data.frame")
  with_effects_of(formula, as_input_error("formula", stats::terms(formula, data = empty)))
}

# update.formula() on each side of the bar. The old effects stay if `new` has no bar.
update_effects_formula <- function(old, new) {
  sides <- bar_sides(new[[length(new)]])
  if (length(sides) > 2L || is_call_to(new[[2L]], "~")) stop_input("formula.", instruments_refusal)
  new[[length(new)]] <- sides[[1L]]
  formula <- stats::update.formula(structure(stats::formula(old), effects = NULL), new)
  written <- effects_of(old)$written
  if (length(sides) == 2L) {
    change <- do.call(substitute, list(hats_as_colons(sides[[2L]]), list(
      . = call("(", hats_as_colons(written %||% 1))
    )))
    terms <- stats::terms(stats::as.formula(call("~", change)), keep.order = TRUE)
    effects <- lapply(attr(terms, "term.labels"), str2lang)
    written <- Reduce(function(a, b) call("+", a, b), effects)
  }
  if (!is.null(written)) formula[[3L]] <- call("|", formula[[3L]], written)
  formula
}
