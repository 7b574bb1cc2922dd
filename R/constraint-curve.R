# The fitted curve along one variable x of the data: the sum of the terms and offsets that use x.
#
# The curve may depend on other variables, its partners. A setting is one value for each partner.
# In setting s the curve is the sum over j of basis[j](x) scale[s, j] b[j]. The index j runs over a
# block: the design's `columns`, whose b are their coefficients, and then the offset, whose b is 1.
# A partner in the same call as x, like z in log(x + z), changes the basis itself. The basis then
# has a block for each value of that partner, and a setting's `scale` is zero outside its own block.
#
#   variable   the name of x
#   ends       its least and greatest value, with their class
#   columns    the positions in the design of the columns that use x
#   basis      the functions of x, from approximate_functions()
#   scale      a row for each setting, and a column for each function of the basis
#   labels     a text for each setting
#
# A curve holds no rows. One saved in format 1 has `sheets` for `basis`: see curve_rows().
new_curve <- function(variable, ends, columns, basis, scale, labels) {
  list(
    variable = variable, ends = ends, columns = columns, basis = basis, scale = scale,
    labels = labels
  )
}

# `survey` is as in design-survey.R. `fields` is a model's fields, or a fit.
model_curve <- function(variable, survey, fields) {
  model <- curve_model(variable, survey, fields)
  columns <- which(fields$assign %in% model$terms)
  partners <- intersect(names_in_calls(model$calls[model$used]), names(model$values))
  partners <- setdiff(partners[order(!vapply(model$values[partners], is_categorical, NA))], variable)
  choices <- lapply(stats::setNames(nm = partners), partner_values, model)
  inner <- partners %in% names_in_calls(model$calls[model$along])
  count <- prod(lengths(choices))
  blocks <- prod(lengths(choices[inner]))
  most <- floor(limits$shape_entries / (blocks * length(columns)))
  if (count > most) {
    stop_curve(
      model, "whose interactions give %s curves; the limit is %s.", with_commas(count),
      with_commas(most)
    )
  }
  settings <- combinations(choices)
  index <- combinations(lapply(choices, seq_along))
  block <- interaction(c(index[inner], list(integer(count))))
  scale <- term_columns(model, setdiff(model$used, model$along), settings, count)
  if (!all(is.finite(scale))) {
    stop_curve(model, "which interacts with a term that is not finite throughout its range.")
  }
  scale <- interaction_columns(cbind(scale, 1), diag(blocks)[block, , drop = FALSE])
  basis <- curve_basis(model, combinations(choices[inner]))
  new_curve(variable, model$ends, columns, basis, scale, setting_labels(settings))
}

# The curve at `x` in one setting, as a matrix that multiplies the coefficients of `curve$columns`
# and then a 1 for the offset.
curve_rows <- function(curve, x, setting) {
  basis <- curve$basis %||% Find(function(sheet) setting %in% sheet$settings, curve$sheets)
  values <- piecewise_values(basis$pieces, x)
  sum_blocks(curve, values * rep(curve$scale[setting, ], each = length(x)))
}

# From a column for each function of the basis to a column for each entry of a block.
sum_blocks <- function(curve, values) {
  entry <- rep_len(0:length(curve$columns), ncol(values))
  unname(t(rowsum(t(values), entry, reorder = FALSE)))
}

# What evaluates a curve: the survey, the curve_roles() of its calls, the `variable` and its `ends`,
# and `members`. That lists the variables of each term, with their `position` among the calls and
# their `coding`: a factor's contrasts, or else a row of ones as wide as the variable. Calls that
# the curve does not use are NULL.
curve_model <- function(variable, survey, fields) {
  model <- c(survey, curve_roles(survey$calls, fields$terms, variable), list(variable = variable))
  model$ends <- check_curve(model, fields$terms)
  factors <- factor_names(fields)
  pattern <- coding_pattern(fields$terms, !is.na(factors))
  classes <- attr(fields$terms, "dataClasses")
  model$members <- lapply(model$terms, function(term) {
    lapply(which(pattern[, term] > 0L), function(i) {
      width <- if (startsWith(classes[i], "nmatrix.")) as.integer(substring(classes[i], 9L)) else 1L
      coding <- if (!is.na(factors[i])) level_effects(factors[i], fields, pattern[i, term] == 2L)
      list(position = i, coding = coding %||% matrix(1, 1L, width))
    })
  })
  # A factor among the partners takes each of its levels, however it was computed.
  for (i in intersect(which(!is.na(factors)), setdiff(model$used, model$along))) {
    if (factors[i] %in% names_in_calls(model$calls[setdiff(model$used, i)])) next
    model$calls[[i]] <- as.name(factors[i])
    model$values[[factors[i]]] <- factor_levels(factors[i], fields)
  }
  model$calls[-model$used] <- list(NULL)
  model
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
    "constraint", paste0("has a shape() in `%s`, ", problem, advice), abridge(model$variable), ...
  )
}

# Returns the variable's ends.
check_curve <- function(model, terms) {
  variable <- model$variable
  if (length(model$terms) == 0L || !variable %in% names(model$values)) {
    if (variable %in% without_backticks(attr(terms, "term.labels"))) {
      stop_curve(model, "which is a term. Name the variable of the data that it is made from.")
    }
    known <- setdiff(names_in_calls(model$calls[-attr(terms, "response")]), variable)
    stop_curve(model, "which is not a variable in the model's terms.%s", suggest(variable, known))
  }
  ends <- model$values[[variable]]
  if (is_categorical(ends)) {
    stop_curve(model, "which is not numeric. To order its levels, use monotone().")
  }
  matrices <- names(Filter(is.null, model$values))
  for (name in intersect(matrices, names_in_calls(model$calls[model$used]))) {
    stop_curve(model, "but `%s` is not a vector. Give its columns as variables of their own.", name)
  }
  if (length(ends) < 2L || ends[1L] == ends[2L]) {
    stop_curve(model, "which has one value in the rows used.")
  }
  ends
}

# The values at which a partner is taken. The curve is linear in any one column of the design, so
# the extremes of such a column stand for all its values.
partner_values <- function(name, model) {
  ends <- model$values[[name]]
  calls <- Filter(function(call) name %in% all.vars(call), model$calls)
  if (is_categorical(ends) || all(vapply(calls, is.name, NA))) {
    return(unique(ends))
  }
  steps <- function(count) {
    with_class_of(ends, seq(unclass(ends)[1L], unclass(ends)[2L], length.out = count))
  }
  if (length(calls) == 1L && sum(names(model$values) %in% all.vars(calls[[1L]])) == 1L) {
    x <- steps(1025L)
    column <- evaluate_call(calls[[1L]], stats::setNames(list(x), name), model)
    if (NCOL(column) == 1L) {
      return(x[sort(unique(c(which.min(column), which.max(column))))])
    }
  }
  steps(17L)
}

# Every combination of the vectors in the list `choices`, as a list. The first varies fastest.
combinations <- function(choices) {
  Map(`[`, choices, expand.grid(lapply(choices, seq_along)))
}

setting_labels <- function(settings) {
  labels <- Map(function(name, x) paste(name, "=", format_values(x)), names(settings), settings)
  if (length(labels) > 0L) do.call(paste, c(unname(labels), sep = " & ")) else ""
}

# The numbers `x`, with the class and units of `template`.
with_class_of <- function(template, x) {
  `attributes<-`(as.double(x), attributes(template))
}

# Each value as text, without padding.
format_values <- function(x, digits = 4L) {
  distinct <- which(!duplicated(x))
  text <- vapply(distinct, function(i) format(x[i], digits = if (is.numeric(x)) digits), "")
  text[match(x, x[distinct])]
}

evaluate_call <- function(call, values, model) {
  as_input_error("constraint", suppressWarnings(eval(call, values, model$env)))
}

# The product of each column of `a` with each column of `b`, as in an interaction.
interaction_columns <- function(a, b) {
  a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] *
    b[, rep(seq_len(ncol(b)), each = ncol(a)), drop = FALSE]
}

# The curve's columns of the design on `count` rows of `values`. Only the calls at `positions` are
# evaluated: every other variable is replaced by ones.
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
  unname(do.call(cbind, lapply(model$members, function(members) {
    Reduce(interaction_columns, lapply(members, member_columns))
  })))
}

# The curve's basis. `inner` has the values of the partners that share a call with the variable, one
# for each block.
curve_basis <- function(model, inner) {
  blocks <- max(1L, lengths(inner))
  values_at <- function(x, inner) {
    values <- lapply(inner, rep, each = length(x))
    values[[model$variable]] <- with_class_of(model$ends, rep(x, max(1L, lengths(inner))))
    values
  }
  functions <- function(x) {
    values <- values_at(x, inner)
    offsets <- lapply(model$calls[model$offsets], evaluate_call, values, model)
    columns <- cbind(
      term_columns(model, setdiff(model$along, model$offsets), values, length(x) * blocks),
      Reduce(`+`, lapply(offsets, plain_numbers), 0)
    )
    matrix(aperm(array(columns, c(length(x), blocks, ncol(columns))), c(1L, 3L, 2L)), length(x))
  }
  range <- as.double(unclass(model$ends))
  evaluate <- function(call, x) {
    values <- values_at(x, lapply(inner, `[`, 1L))
    tryCatch(evaluate_call(call, values, model), error = function(e) NULL)
  }
  breaks <- lapply(model$calls[model$along], likely_breaks, range, names(model$values), evaluate)
  approximate_functions(functions, range, unlist(breaks), function(problem, x) {
    stop_curve(
      model, "whose terms %s %s. To order levels, use monotone().", problem,
      format_values(with_class_of(model$ends, x))
    )
  })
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
  breaks_in(!tags %in% c("degree", "df", "intercept", "raw"))
}

# Where `transform` passes through each of `levels`.
crossings <- function(transform, levels, range) {
  grid <- seq(range[1L], range[2L], length.out = 257L)
  values <- transform(grid)
  unlist(lapply(levels, function(level) {
    vapply(which(diff(values > level) != 0), function(i) {
      stats::uniroot(function(x) transform(x) - level, grid[i + 0:1], tol = 1e-300)$root
    }, 0)
  }))
}
