# The fitted curve along one variable. A setting is a value for each other variable that changes it.
# At x and in setting s the curve is the sum over j of basis[j](x) scale[s, j] b[j], where j runs
# over some columns of the design, and last the offset, whose b is 1. A curve has
#
#   variable, ends   its name, and its least and greatest value, with their class
#   columns          those of the design
#   scale, labels    a row and a text for each setting
#   sheets           each has the `settings` that share a basis, and approximate_basis() of that

model_curve <- function(variable, design, fields) {
  model <- design$survey(variable)
  model <- c(model, curve_roles(model$calls, fields$terms, variable), list(variable = variable))
  model$codings <- curve_codings(model, fields)
  ends <- check_curve(model, fields$terms)
  model$factors <- Filter(function(i) !is.null(model$codings[[i]]), model$partners)
  model$members <- term_members(model, fields)
  columns <- which(design$assign %in% model$terms)

  choices <- setting_choices(model)
  check_setting_limit(prod(lengths(choices)), length(columns), variable)
  grid <- expand.grid(c(lapply(choices, seq_along), list(1L)))
  settings <- Map(`[`, choices, grid[seq_along(choices)])
  within <- names(choices) %in% names_in_calls(model$calls[c(model$own, model$offsets)])
  within[seq_along(model$factors)] <- FALSE
  groups <- split(seq_len(nrow(grid)), grid[c(within, TRUE)])
  sheets <- lapply(unname(groups), function(group) {
    curve_sheet(model, lapply(settings[within], `[`, group[1L]), ends, group)
  })
  labels <- Map(function(name, x) paste(name, "=", format_values(x)), names(settings), settings)
  list(
    variable = variable, ends = ends, columns = columns, sheets = sheets,
    scale = cbind(partner_columns(model, settings, nrow(grid)), 1),
    labels = if (length(labels) > 0L) do.call(paste, c(unname(labels), sep = " & ")) else ""
  )
}

# Returns the variable's ends.
check_curve <- function(model, terms) {
  variable <- model$variable
  refuse <- function(problem, ...) {
    dollar <- "$" %in% all.names(as.expression(model$calls))
    advice <- if (dollar) " Pass `data`, and write the formula without `$`."
    problem <- paste0("has a shape() in `%s`, ", problem, advice)
    stop_input("constraint", problem, abridge(variable), ...)
  }
  check_in_terms(model, terms, refuse)
  ends <- model$values[[variable]]
  if (is_categorical(ends)) refuse("which is not numeric. To order its levels, use monotone().")
  for (name in names(model$values)[vapply(model$values, is.null, NA)]) {
    if (name %in% names_in_calls(model$calls[c(model$own, model$partners, model$offsets)])) {
      refuse("but `%s` is not a vector. Give its columns as variables of their own.", name)
    }
  }
  if (length(ends) < 2L || ends[1L] == ends[2L]) refuse("which has one value in the rows used.")
  ends
}

check_in_terms <- function(model, terms, refuse) {
  variable <- model$variable
  if (length(model$own) > 0L && variable %in% names(model$values)) {
    return()
  }
  if (variable %in% without_backticks(attr(terms, "term.labels"))) {
    refuse("which is a term. Name the variable of the data that it is made from.")
  }
  known <- setdiff(names_in_calls(model$calls[-attr(terms, "response")]), variable)
  refuse("which is not a variable in the model's terms.%s", suggest(variable, known))
}

check_setting_limit <- function(settings, columns, variable) {
  if (settings * columns > limits$shape_entries) {
    stop_input(
      "constraint", "has a shape() in `%s`, whose interactions give %s curves; the limit is %s.",
      variable, with_commas(settings), with_commas(floor(limits$shape_entries / columns))
    )
  }
}

# For each categorical variable of the formula, its `name` and `levels`.
curve_codings <- function(model, fields) {
  variables <- without_backticks(rownames(attr(fields$terms, "factors")))
  names <- names(fields$contrasts)[match(variables, without_backticks(names(fields$contrasts)))]
  codings <- vector("list", length(model$calls))
  for (i in which(!is.na(names))) {
    levels <- fields$xlevels[[names[i]]] %||% c("FALSE", "TRUE")
    codings[[i]] <- list(name = names[i], levels = levels)
  }
  codings
}

# For each term of the curve, its variables: their `position` and `width`, and a factor's `coding`.
term_members <- function(model, fields) {
  pattern <- coding_pattern(fields$terms, lengths(model$codings) > 0L)
  classes <- attr(fields$terms, "dataClasses")
  lapply(model$terms, function(term) {
    lapply(which(pattern[, term] > 0L), function(i) {
      name <- model$codings[[i]]$name
      coding <- if (!is.null(name)) level_effects(name, fields, pattern[i, term] == 2L)
      width <- if (startsWith(classes[i], "nmatrix.")) as.integer(substring(classes[i], 9L)) else 1L
      list(position = i, coding = coding, width = ncol(coding) %||% width)
    })
  })
}

# The values that make the settings: first the levels of the `factors`, then the data's variables.
setting_choices <- function(model) {
  codings <- model$codings[model$factors]
  computed <- setdiff(c(model$own, model$offsets, model$partners), model$factors)
  calls <- model$calls[computed]
  others <- setdiff(intersect(names_in_calls(calls), names(model$values)), model$variable)
  c(
    stats::setNames(lapply(codings, `[[`, "levels"), vapply(codings, `[[`, "", "name")),
    lapply(stats::setNames(nm = others), function(name) {
      telling_values(name, Filter(function(call) name %in% all.vars(call), calls), model)
    })
  )
}

# A derivative is linear in any one column, so the extremes of that column stand for all its values.
telling_values <- function(name, calls, model) {
  ends <- model$values[[name]]
  if (is_categorical(ends) || all(vapply(calls, is.name, NA))) {
    return(unique(ends))
  }
  steps <- function(count) like(ends, seq(unclass(ends)[1L], unclass(ends)[2L], length.out = count))
  if (length(calls) == 1L && sum(names(model$values) %in% all.vars(calls[[1L]])) == 1L) {
    x <- steps(1025L)
    column <- evaluate_call(calls[[1L]], stats::setNames(list(x), name), model)
    if (NCOL(column) == 1L) {
      return(x[sort(unique(c(which.min(column), which.max(column))))])
    }
  }
  steps(17L)
}

# The numbers `x`, with the class and units of `ends`.
like <- function(ends, x) {
  `attributes<-`(as.double(x), attributes(ends))
}

# Each value as text, without padding.
format_values <- function(x, digits = 4L) {
  distinct <- unique(x)
  shown <- function(i) {
    value <- x[match(distinct[i], x)]
    if (is.numeric(value)) format(value, digits = digits) else format(value)
  }
  vapply(seq_along(distinct), shown, "")[match(x, distinct)]
}

evaluate_call <- function(call, values, model) {
  as_input_error("constraint", suppressWarnings(eval(call, values, model$env)))
}

# The curve's columns, with ones in place of each variable that is NULL in `variables`.
term_products <- function(model, variables, count) {
  products <- lapply(model$members, function(members) {
    Reduce(x = members, init = matrix(1, count, 1L), function(product, member) {
      x <- variables[[member$position]]
      x <- if (is.null(x)) {
        matrix(1, count, member$width)
      } else if (is.null(member$coding)) {
        matrix(as.double(plain_numbers(x)), count)
      } else {
        levels <- model$codings[[member$position]]$levels
        member$coding[match(as.character(x), levels), , drop = FALSE]
      }
      product[, rep(seq_len(ncol(product)), ncol(x)), drop = FALSE] *
        x[, rep(seq_len(ncol(x)), each = ncol(product)), drop = FALSE]
    })
  })
  unname(do.call(cbind, products))
}

partner_columns <- function(model, settings, count) {
  is_level <- seq_along(settings) <= length(model$factors)
  numeric <- setdiff(model$partners, model$factors)
  variables <- vector("list", length(model$calls))
  variables[model$factors] <- settings[is_level]
  variables[numeric] <- lapply(model$calls[numeric], evaluate_call, settings[!is_level], model)
  columns <- term_products(model, variables, count)
  if (!all(is.finite(columns))) {
    stop_input(
      "constraint", "has a shape() in `%s`, which interacts with a term that is not finite %s.",
      model$variable, "throughout the range of its variables"
    )
  }
  columns
}

# `fixed` has one value for each other variable that the basis is a function of.
curve_sheet <- function(model, fixed, ends, settings) {
  values_at <- function(x) {
    values <- lapply(fixed, rep, length(x))
    values[[model$variable]] <- like(ends, x)
    values
  }
  used <- c(model$own, model$offsets)
  basis <- function(x) {
    variables <- vector("list", length(model$calls))
    variables[used] <- lapply(model$calls[used], evaluate_call, values_at(x), model)
    offset <- Reduce(`+`, lapply(variables[model$offsets], plain_numbers), numeric(length(x)))
    cbind(term_products(model, variables, length(x)), offset, deparse.level = 0L)
  }
  range <- as.double(unclass(ends))
  breaks <- lapply(model$calls[used], likely_breaks, range, names(model$values), function(call, x) {
    tryCatch(evaluate_call(call, values_at(x), model), error = function(e) NULL)
  })
  refuse <- function(problem, x) {
    stop_input(
      "constraint", "has a shape() in `%s`, whose terms %s %s.%s", model$variable, problem,
      format_values(like(ends, x)),
      if (any(lengths(model$codings[model$own]) > 0L)) " To order levels, use monotone()." else ""
    )
  }
  c(list(settings = settings), approximate_basis(basis, range, unlist(breaks), refuse))
}

# Where `call` may not be smooth: at its constants, and at its knots, which may be those of a
# transform. Other places are found by a search, which is slower and less exact.
likely_breaks <- function(call, range, by_row, evaluate) {
  if (!any(all.vars(call) %in% by_row)) {
    value <- evaluate(call, range)
    return(if (holds_numbers(value)) as.double(plain_numbers(value)))
  }
  if (is.call(call)) breaks_of_arguments(call, range, by_row, evaluate)
}

breaks_of_arguments <- function(call, range, by_row, evaluate) {
  arguments <- as.list(call)[-1L]
  tags <- names(arguments) %||% character(length(arguments))
  inner <- function(arguments) unlist(lapply(arguments, likely_breaks, range, by_row, evaluate))
  if (identical(call[[1L]], quote(`^`)) || "coefs" %in% tags) {
    return(inner(arguments[1L]))
  }
  if ("knots" %in% tags && is.call(arguments[[1L]])) {
    knots <- inner(arguments[tags %in% c("knots", "Boundary.knots")])
    transform <- function(x) plain_numbers(evaluate(arguments[[1L]], x))
    return(c(inner(arguments[1L]), crossings(transform, knots, range)))
  }
  inner(arguments[!tags %in% c("degree", "df", "intercept", "raw")])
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
