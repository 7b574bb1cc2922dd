# The variables that a fit has effects in, and the columns of its design at any values of them.

# The survey_for() a fit's terms, in which each call that the terms use can be evaluated, if at all,
# on variables that have `values`. A factor that is not a step along a curve is such a variable
# itself, and so is a column that cannot be traced to the data. The model also has
#
#   inputs     for each call, the names of its variables
#   columns    for a variable that is a matrix, the names of its columns
#   lost       for each variable whose values are not known, why
#   aliases    the variables that can also be asked for by another name
#   asker      as in a curve's model
effect_model <- function(fit) {
  survey <- fit_survey(fit, effort = 64)
  model <- c(survey_for(survey, fit$terms), list(
    columns = list(), lost = list(), aliases = list(), asker = "fit", is_surveyed = !is.null(survey)
  ))
  used <- used_positions(fit$terms)
  factors <- factor_names(fit)
  curved <- names(Filter(function(x) !is_categorical(x) && !is_time(x), model$values))
  curved <- intersect(
    curved, names_in_calls(model$calls[setdiff(used[is.na(factors[used])], model$opaque)])
  )
  for (i in used) {
    followed <- model$is_surveyed && !i %in% model$opaque
    if (!is.na(factors[i])) {
      is_step <- followed && any(all.vars(model$calls[[i]]) %in% curved)
      if (!is_step) model <- with_factor_variable(model, i, fit, used)
    } else if (!followed || is.name(model$calls[[i]])) {
      model <- with_column_variable(model, i, fit)
    }
  }
  known <- c(names(model$values), names(model$lost))
  model$inputs <- lapply(model$calls, function(call) intersect(all.vars(call), known))
  model$variables <- unique(unlist(model$inputs[used]))
  model
}

is_time <- function(x) {
  inherits(x, c("Date", "POSIXct"))
}

# The factor at position i becomes a variable. factor(cyl) is called cyl, unless that is taken.
with_factor_variable <- function(model, i, fit, used) {
  call <- attr(fit$terms, "variables")[[i + 1L]]
  coded <- factor_names(fit)[i]
  name <- without_backticks(coded)
  own <- all.vars(call)[1L]
  others <- names_in_calls(as.list(attr(fit$terms, "variables"))[setdiff(used, i) + 1L])
  if (!is.name(call) && !is.na(own) && !own %in% others) {
    model$aliases[[name]] <- model$aliases[[own]] <- if (is_plain_factor(call)) own else name
    name <- model$aliases[[own]]
    # An offset may still need the numbers.
    if (name %in% names_in_calls(model$calls[offset_positions(fit$terms)])) {
      name <- model$aliases[[own]] <- model$aliases[[coded]] <- coded
    }
  }
  levels <- factor_levels(coded, fit)
  class <- attr(fit$terms, "dataClasses")[[i]]
  seen <- if (is.name(call)) model$values[[name]]
  model$values[[name]] <- if (class == "logical") {
    c(FALSE, TRUE)
  } else if (is.factor(seen)) {
    seen[match(levels, as.character(seen))]
  } else {
    factor(levels, levels, exclude = NULL, ordered = class == "ordered")
  }
  model$calls[[i]] <- as.name(name)
  model
}

# The numeric column at position i, a vector or a matrix, becomes a variable.
with_column_variable <- function(model, i, fit) {
  call <- attr(fit$terms, "variables")[[i + 1L]]
  name <- without_backticks(rownames(attr(fit$terms, "factors"))[i])
  class <- attr(fit$terms, "dataClasses")[[i]]
  is_basis <- !identical(call, curve_calls(fit$terms, NULL)[[i]])
  width <- if (startsWith(class, "nmatrix.")) as.integer(substring(class, 9L)) else 1L
  for (own in setdiff(all.vars(call), names(model$aliases))) model$aliases[[own]] <- name
  if (width > 1L && !is_basis) {
    term <- match(rownames(attr(fit$terms, "factors"))[i], attr(fit$terms, "term.labels"))
    labels <- substring(names(fit$aliased)[fit$assign %in% term], nchar(name) + 1L)
    if (length(labels) != width || anyDuplicated(labels)) labels <- as.character(seq_len(width))
    model$columns[[name]] <- labels
    model$values[[name]] <- factor(labels, labels)
  } else if (length(model$values[[name]]) == 0L) {
    model$lost[[name]] <- if (model$is_surveyed) {
      paste(
        "its values cannot be traced to a column of the data. Fit it again with `data`, and with",
        "terms whose value in a row depends on that row alone"
      )
    } else {
      "an earlier release saved the fit without its rows or the range of its data. Fit it again"
    }
  }
  model$calls[[i]] <- as.name(name)
  model
}

# The name of the `variable` that the user means.
find_effect_variable <- function(model, variable, argument = "variable") {
  name <- without_backticks(variable)
  if (!name %in% model$variables) name <- model$aliases[[name]] %||% name
  if (!name %in% model$variables) {
    stop_input(
      argument, "has `%s`, which is not a variable in the model's terms.%s Those are %s.",
      abridge(name), suggest(name, model$variables),
      if (length(model$variables) > 0L) enumerate(model$variables, "`") else "none"
    )
  }
  name
}

# The part of the model that changes with the variable or with its `partners`, which are the
# variables that share a term with it. The `others` in that part share one only with a partner.
# The result is a model for term_columns(), whose `columns` of the design are those of its `terms`.
effect_part <- function(model, name, fit) {
  pattern <- attr(fit$terms, "factors") > 0L
  offsets <- which(model$names %in% names(model$offset_means))
  calls_with <- function(names) which(vapply(model$inputs, function(own) any(own %in% names), NA))
  part_with <- function(names) {
    calls <- calls_with(names)
    terms <- which(colSums(pattern[intersect(calls, seq_len(nrow(pattern))), , drop = FALSE]) > 0L)
    own <- intersect(offsets, calls)
    positions <- c(which(rowSums(pattern[, terms, drop = FALSE]) > 0L), own)
    list(terms = unname(terms), offsets = own, positions = unname(positions))
  }
  variables_in <- function(part) unique(unlist(model$inputs[part$positions]))
  partners <- setdiff(variables_in(part_with(name)), name)
  part <- part_with(c(name, partners))
  for (lost in intersect(variables_in(part), names(model$lost))) {
    stop_input("fit", "has no effect to give for `%s`: %s.", lost, model$lost[[lost]])
  }
  c(model[c("calls", "env", "asker")], part, list(
    members = term_members(fit, part$terms), columns = which(fit$assign %in% part$terms),
    partners = partners[order(!vapply(model$values[partners], is_categorical, NA))],
    others = setdiff(variables_in(part), c(name, partners))
  ))
}

# The part's columns, and last its offset, at some `values` of its variables. A matrix is taken at
# one unit of the column that its value names.
part_columns <- function(part, values, model) {
  for (name in intersect(names(values), names(model$columns))) {
    values[[name]] <- t(axes(length(model$columns[[name]]), as.integer(values[[name]])))
  }
  term_columns(part, part$positions, values, NROW(values[[1L]]))
}

# The values at which a variable's effect is given: its levels, or even steps over its range. A
# number with few values is also taken at each of those.
effect_grid <- function(model, name, steps = 200L) {
  values <- model$values[[name]]
  if (is_categorical(values)) {
    return(if (is.factor(values)) values else sort(values))
  }
  numbers <- as.double(unclass(values))
  ends <- range(numbers)
  shares <- seq_len(steps - 1L) / steps
  inner <- if (name %in% model$logged) {
    exp(log(ends[1L]) + shares * diff(log(ends)))
  } else {
    ends[1L] + shares * diff(ends)
  }
  if (inherits(values, "Date")) inner <- round(inner)
  listed <- if (length(numbers) <= few_values) numbers else ends
  apart <- vapply(inner, function(x) min(abs(x - listed)), 0) > 1e-9 * diff(c(ends[1L], inner[1L]))
  with_class_of(values, sort(unique(c(listed, inner[apart & inner > ends[1L] & inner < ends[2L]]))))
}

# The values at which a partner is taken: its levels, its values if it has up to five, or else round
# numbers near its 10%, 50% and 90% points.
partner_grid <- function(model, name) {
  values <- model$values[[name]]
  if (is_categorical(values)) {
    return(effect_grid(model, name))
  }
  numbers <- as.double(unclass(values))
  if (length(numbers) <= 5L) {
    return(values)
  }
  is_discrete_number <- length(numbers) <= 15L
  points <- histogram_quantiles(variable_histogram(model, name), c(0.1, 0.5, 0.9))
  if (name %in% model$logged) {
    points <- signif(exp(points), 2L)
  } else if (!is_discrete_number && points[3L] > points[1L]) {
    unit <- 10^floor(log10((points[3L] - points[1L]) / 3))
    points <- round(points / unit) * unit
  }
  if (is_discrete_number) {
    points <- numbers[vapply(points, function(x) which.min(abs(x - numbers)), 0L)]
  }
  if (inherits(values, "Date")) points <- round(points)
  with_class_of(values, unique(pmin(pmax(points, numbers[1L]), max(numbers))))
}

# That of its logarithm, if it is `logged`.
variable_histogram <- function(model, name) {
  histogram_of(model$histograms, if (name %in% model$logged) log_name(name) else name)
}

# The reference level, or a number in the middle.
typical_value <- function(values) {
  values[if (is_categorical(values)) 1L else (length(values) + 1L) %/% 2L]
}

# The combinations of the partners' values. Where there would be very many, the last partners are
# held at one value: numbers first, and factors only if they must be.
partner_settings <- function(model, partners) {
  choices <- lapply(stats::setNames(nm = partners), partner_grid, model = model)
  for (name in rev(partners)) {
    most <- if (is_categorical(choices[[name]])) 1000 else 12
    if (prod(lengths(choices)) > most) choices[[name]] <- typical_value(choices[[name]])
  }
  combinations(choices)
}
