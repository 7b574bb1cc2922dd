# Evaluates the terms that use one variable of the data, at any values of it and of its partners.

# The model of a curve has the survey_for() its terms, the curve_roles() of its calls, and
#
#   variable   its name
#   asker      see model_curve()
#   members    for each term, its variables: their `position` among the calls, and their `coding`,
#              which is a factor's contrasts, or else a row of ones as wide as the variable
#   levels     curve_levels(), or NULL if the variable is continuous
#   ends       its least and greatest value
#
# The calls that the curve does not use are NULL.
curve_model <- function(variable, survey, fields, asker) {
  model <- survey_for(survey, fields$terms)
  model <- c(model, curve_roles(model$calls, fields$terms, variable))
  model[c("variable", "asker")] <- list(variable, asker)
  factors <- factor_names(fields)
  model$members <- term_members(fields, model$terms)
  for (i in intersect(which(!is.na(factors)), model$used)) {
    model <- with_levels(model, i, without_backticks(factors[i]), factor_levels(factors[i], fields))
  }
  check_curve(model, fields$terms)
  model$calls[-model$used] <- list(NULL)
  model$levels <- curve_levels(model, factors, fields)
  model$ends <- value_ends(model$levels$at %||% model$values[[variable]])
  if (length(model$ends) < 2L) stop_curve(model, "which has one value in the rows used.")
  model
}

is_computed_factor <- function(model, i) {
  call <- model$calls[[i]]
  !is.name(call) && !i %in% model$opaque && is_tied(model$calls, i, model$used, model$variable) &&
    any(all.vars(call) %in% names(model$values))
}

# Makes the factor of call i a variable of its own, which takes each of its `levels`. A factor that
# is tied to the curve's variable or to a partner is left to be computed from that.
with_levels <- function(model, i, name, levels) {
  call <- model$calls[[i]]
  is_own <- !is.name(call) && model$variable %in% all.vars(call)
  # A survey that was made for a model without this shape has not listed x for factor(x).
  is_unlisted <- is_own && !model$variable %in% names(model$values)
  if (is_unlisted && length(call) == 2L && is_plain_factor(call)) {
    model$values[[model$variable]] <- utils::type.convert(levels, as.is = TRUE)
  }
  computed <- is_own || is_computed_factor(model, i)
  surveyed <- name %in% names(model$values) &&
    name %in% c(model$variable, names_in_calls(model$calls[-i]))
  if (!computed && !surveyed) {
    model$calls[[i]] <- as.name(name)
    model$opaque <- setdiff(model$opaque, i)
    model$values[[name]] <- factor(levels, levels, exclude = NULL)
  }
  model
}

# The `members` of a curve's model, for these `terms`.
term_members <- function(fields, terms) {
  factors <- factor_names(fields)
  pattern <- coding_pattern(fields$terms, !is.na(factors))
  classes <- attr(fields$terms, "dataClasses")
  lapply(terms, function(term) {
    lapply(which(pattern[, term] > 0L), function(i) {
      width <- if (startsWith(classes[i], "nmatrix.")) as.integer(substring(classes[i], 9L)) else 1L
      coding <- if (!is.na(factors[i])) level_effects(factors[i], fields, pattern[i, term] == 2L)
      list(position = i, coding = coding %||% matrix(1, 1L, width))
    })
  })
}

# For each variable of the formula, its name in `fields$contrasts`, or NA if it is numeric.
factor_names <- function(fields) {
  variables <- without_backticks(rownames(attr(fields$terms, "factors")))
  names <- as.character(names(fields$contrasts))
  names[match(variables, without_backticks(names))]
}

factor_levels <- function(name, fields) {
  fields$xlevels[[name]] %||% c("FALSE", "TRUE")
}

# The coding of a categorical variable, with a named row for each level.
level_effects <- function(name, fields, dummies) {
  levels <- factor_levels(name, fields)
  layout <- list(contrasts = fields$contrasts, empty = list())
  layout$empty[[name]] <- factor(character(), levels, exclude = NULL)
  category <- list(levels = levels, used = levels)
  `rownames<-`(coded_variable(category, name, layout, dummies)$coding, levels)
}

stop_curve <- function(model, problem, ...) {
  dollar <- "$" %in% all.names(as.expression(model$calls))
  advice <- if (dollar) " Pass `data`, and write the formula without `$`."
  stop_input(
    model$asker[1L], paste0("has a %s in `%s`, ", problem, advice), model$asker[2L],
    abridge(model$variable), ...
  )
}

check_curve <- function(model, terms) {
  variable <- model$variable
  if (length(model$terms) == 0L || !variable %in% names_in_calls(model$calls[model$along]) ||
    !variable %in% names(model$values)) {
    if (variable %in% without_backticks(attr(terms, "term.labels"))) {
      stop_curve(model, "which is a term. Name the variable of the data that it is made from.")
    }
    known <- setdiff(names_in_calls(model$calls[-attr(terms, "response")]), variable)
    stop_curve(model, "which is not a variable in the model's terms.%s", suggest(variable, known))
  }
  matrices <- names(Filter(is.null, model$values))
  for (name in intersect(matrices, names_in_calls(model$calls[model$used]))) {
    stop_curve(model, "but `%s` is not a vector. Give its columns as variables of their own.", name)
  }
  for (i in intersect(model$opaque, model$used)) {
    stop_curve(
      model, "through `%s`, whose value in a row depends on other rows. %s%s", model$names[i],
      "Write its constants, such as breaks or a centre, as numbers.",
      if (isTRUE(categorical_columns(terms)[i])) {
        " To order its levels, give shape() the text of the term."
      } else {
        ""
      }
    )
  }
}

# For a variable that is categorical or is_discrete(): its `values` in their order, the numbers that
# they stand `at`, and for text whether that order is only `alphabetical`.
curve_levels <- function(model, factors, fields) {
  values <- model$values[[model$variable]]
  if (!is_categorical(values)) {
    at <- as.double(unclass(values))
    return(if (is_discrete(model$variable, model)) list(values = values, at = at))
  }
  coded <- Find(function(i) !is.na(factors[i]) && is_plain_factor(model$calls[[i]]), model$along)
  values <- sort(values)
  is_text <- is.character(values)
  if (is_text && !is.null(coded)) {
    labels <- as.character(evaluate_call(model$calls[[coded]], replace(
      model$values, model$variable, list(values)
    ), model))
    values <- values[order(match(labels, factor_levels(factors[coded], fields)))]
  }
  given <- !is.null(coded) && length(model$calls[[coded]]) > 2L
  list(values = values, at = as.double(seq_along(values)), alphabetical = is_text && !given)
}

# Whether a number is an argument of a factor that has no levels between its values in the data, as
# factor(x) and interaction(x, g) have none. The survey must list all those values.
is_discrete <- function(name, model) {
  values <- model$values[[name]]
  if (!length(values) %in% seq(2L, limits$survey_values - 1L)) {
    return(FALSE)
  }
  numbers <- as.double(unclass(values))
  between <- with_class_of(values, numbers[-1L] - (sqrt(2) - 1) * diff(numbers))
  at <- replace(lapply(model$values, function(x) x[rep(1L, length(between))]), name, list(between))
  lacks_level <- function(member) {
    call <- model$calls[[member$position]]
    levels <- rownames(member$coding)
    !is.null(levels) && name %in% all.vars(call) &&
      (is_plain_factor(call) || !all(as.character(evaluate_call(call, at, model)) %in% levels))
  }
  any(vapply(unlist(model$members, recursive = FALSE), lacks_level, NA))
}

# Whether the call of a categorical variable is a name, or factor() or the like of a name.
is_plain_factor <- function(call) {
  makers <- c("factor", "as.factor", "ordered", "as.ordered", "as.character")
  is.name(call) || any(all.names(call[[1L]]) %in% makers) && is.name(call[[2L]])
}

# The first and the last of some sorted values.
value_ends <- function(values) {
  values[unique(c(min(1L, length(values)), length(values)))]
}

# The numbers `x`, with the class and units of `template`.
with_class_of <- function(template, x) {
  `attributes<-`(as.double(x), attributes(template))
}

# The variable's values at the numbers `x`.
variable_at <- function(model, x) {
  levels <- model$levels
  if (is.null(levels)) with_class_of(model$ends, x) else levels$values[match(x, levels$at)]
}

evaluate_call <- function(call, values, model) {
  as_input_error(model$asker[1L], suppressWarnings(eval(call, values, model$env)))
}

# The product of each column of `a` with each column of `b`, as in an interaction.
interaction_columns <- function(a, b) {
  a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] *
    b[, rep(seq_len(ncol(b)), each = ncol(a)), drop = FALSE]
}

# The curve's columns of the design on `count` rows of `values`, and last its offset. Only the calls
# at `positions` are evaluated: every other variable is replaced by ones.
term_columns <- function(model, positions, values, count) {
  variables <- vector("list", length(model$calls))
  variables[positions] <- lapply(model$calls[positions], evaluate_call, values, model)
  member_columns <- function(member) {
    x <- variables[[member$position]]
    levels <- rownames(member$coding)
    if (is.null(x)) {
      matrix(1, count, ncol(member$coding))
    } else if (is.null(levels)) {
      matrix(as.double(plain_numbers(x)), count)
    } else {
      member$coding[match(as.character(x), levels), , drop = FALSE]
    }
  }
  terms <- lapply(model$members, function(members) {
    Reduce(interaction_columns, lapply(members, member_columns))
  })
  offset <- Reduce(`+`, lapply(without_nulls(variables[model$offsets]), plain_numbers), 0)
  unname(do.call(cbind, c(terms, list(offset))))
}

# term_columns() as functions of the variable `name`, in the form that approximate_functions()
# takes. `others` has some rows of values for the other variables, and each row gives a block of
# functions. The result has the `functions`, and `breaks(range)`, where they may not be smooth.
term_functions <- function(model, name, positions, others) {
  blocks <- max(1L, lengths(others))
  values_at <- function(x, others) {
    values <- lapply(others, rep, each = length(x))
    x <- rep(x, max(1L, lengths(others)))
    values[[name]] <-
      if (name == model$variable) variable_at(model, x) else with_class_of(model$values[[name]], x)
    values
  }
  breaks_in <- function(block, range) {
    evaluate <- function(call, x) {
      values <- values_at(x, lapply(others, `[`, block))
      tryCatch(evaluate_call(call, values, model), error = function(e) NULL)
    }
    lapply(model$calls[positions], likely_breaks, range, names(model$values), evaluate)
  }
  list(
    functions = function(x) {
      columns <- term_columns(model, positions, values_at(x, others), length(x) * blocks)
      matrix(aperm(array(columns, c(length(x), blocks, ncol(columns))), c(1L, 3L, 2L)), length(x))
    },
    breaks = function(range) unlist(lapply(seq_len(blocks), breaks_in, range))
  )
}

# Where `call` may not be smooth: at its constants, and at its knots, which may be those of a
# transform. Bisection would find these places too, but more slowly and less exactly. `variables`
# are the names that have a value in each row, and evaluate(call, x) may return NULL.
likely_breaks <- function(call, range, variables, evaluate) {
  if (!any(all.vars(call) %in% variables)) {
    value <- evaluate(call, range)
    return(if (holds_numbers(value)) as.double(plain_numbers(value)))
  }
  arguments <- as.list(call)[-1L]
  tags <- names(arguments) %||% character(length(arguments))
  breaks_in <- function(which) {
    unlist(lapply(arguments[which], likely_breaks, range, variables, evaluate))
  }
  if ("coefs" %in% tags || is.call(call) && identical(call[[1L]], quote(`^`))) {
    return(breaks_in(1L))
  }
  if ("knots" %in% tags && is.call(arguments[[1L]])) {
    knots <- breaks_in(tags %in% c("knots", "Boundary.knots"))
    transform <- function(x) plain_numbers(evaluate(arguments[[1L]], x))
    return(c(breaks_in(1L), crossings(transform, knots, range)))
  }
  c(breaks_in(!tags %in% c("degree", "df", "intercept", "raw")), corners(call, range, evaluate))
}

# abs() turns where its argument is zero, and pmax() and pmin() where their two arguments are equal.
corners <- function(call, range, evaluate) {
  name <- if (is.call(call)) deparse1(call[[1L]]) else ""
  if (name == "abs" || name %in% c("pmax", "pmin") && length(call) == 3L && is.null(names(call))) {
    sides <- function(x) lapply(as.list(call)[-1L], function(side) plain_numbers(evaluate(side, x)))
    crossings(function(x) Reduce(`-`, sides(x)), 0, range)
  }
}

# Where `transform` passes through each of `levels`.
crossings <- function(transform, levels, range) {
  grid <- seq(range[1L], range[2L], length.out = 257L)
  values <- transform(grid)
  unlist(lapply(levels, function(level) {
    vapply(which(diff(values > level) != 0), function(i) {
      root <- stats::uniroot(function(x) transform(x) - level, grid[i + 0:1], tol = 1e-300)$root
      # Another term may have a spike at a round number, which a root beside it would hide.
      round <- signif(root, 12L)
      if (abs(round - root) <= 8 * .Machine$double.eps * abs(root)) round else root
    }, 0)
  }))
}
