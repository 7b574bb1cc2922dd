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
#   levels     if x is categorical, curve_levels(). The curve joins them by straight lines
#   columns    the positions in the design of the columns that use x
#   basis      the functions of x, from approximate_functions()
#   partners   new_partner() for each, by name
#   settings   a vector for each partner, with all their combinations. The first varies fastest
#   scale      a row for each setting, and a column for each function of the basis
#   labels     a text for each setting
#
# A curve holds no rows. One saved by an early release has `sheets` for `basis`, and no `partners`.
new_curve <- function(model, columns, basis, partners, settings, scale) {
  list(
    variable = model$variable, ends = model$ends, levels = model$levels, columns = columns,
    basis = basis, partners = partners, settings = settings, scale = scale,
    labels = setting_labels(settings, partners)
  )
}

# `survey` is as in design-survey.R. `fields` is a model's fields, or a fit.
# An error blames the `asker`: an argument, and the function in it that needs the curve.
model_curve <- function(variable, survey, fields, asker = c("constraint", "shape()")) {
  model <- curve_model(variable, survey, fields, asker)
  columns <- which(fields$assign %in% model$terms)
  names <- setdiff(intersect(names_in_calls(model$calls), names(model$values)), variable)
  names <- stats::setNames(nm = names[order(!vapply(model$values[names], is_categorical, NA))])
  inner <- names %in% names_in_calls(model$calls[model$along])
  most <- function(counts) floor(limits$shape_entries / prod(counts[inner]) / length(columns))
  counts <- function(partners) lengths(lapply(partners, `[[`, "values"))
  partners <- lapply(names, resolve_partner, model)
  if (prod(counts(partners)) > most(counts(partners))) {
    continuous <- function(name) !is_categorical(model$values[[name]]) && !is_discrete(name, model)
    large <- counts(partners) > 17L & vapply(names, continuous, NA)
    partners[large] <- lapply(names[large], sampled_partner, model, listed = 0L)
  }
  count <- prod(counts(partners))
  if (count > most(counts(partners))) {
    stop_curve(
      model, "whose interactions give %s curves; the limit is %s.", with_commas(count),
      with_commas(most(counts(partners)))
    )
  }
  choices <- lapply(partners, `[[`, "values")
  settings <- combinations(choices)
  scale <- term_columns(model, setdiff(model$used, model$along), settings, count)
  if (!all(is.finite(scale))) {
    stop_curve(model, "which interacts with a term that is not finite throughout its range.")
  }
  scale[, ncol(scale)] <- 1
  block <- interaction(c(combinations(lapply(choices, seq_along))[inner], list(integer(count))))
  scale <- interaction_columns(scale, diag(nlevels(block))[block, , drop = FALSE])
  basis <- curve_basis(model, combinations(choices[inner]), fields)
  new_curve(model, columns, basis, partners, settings, scale)
}

# The survey of a design, for the constraint or penalty with this `label`.
model_survey <- function(design, argument, label) {
  if (is.null(design$survey)) {
    stop_input(argument, "has %s, which needs a formula. Fit it with sketchlm().", label)
  }
  design$survey() %||% stop_input(
    argument, "has %s, which needs the range of the data. %s", label,
    "A fit that an earlier release saved without its rows lacks that: fit the rows again."
  )
}

# The curve at `x` in one setting, as a matrix that multiplies the coefficients of `curve$columns`
# and then a 1 for the offset. A categorical variable's levels are at `curve$levels$at`.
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

# `inner` has the values of the partners that share a call with the variable, one for each block.
curve_basis <- function(model, inner, fields) {
  terms <- term_functions(model, model$variable, model$along, inner)
  refuse <- function(problem, x) {
    advice <- " To order the levels of a factor that is computed from it, name that term."
    stop_curve(
      model, "whose terms %s %s.%s", problem, format_values(variable_at(model, x)),
      if (any(!is.na(factor_names(fields))[model$along], na.rm = TRUE)) advice else ""
    )
  }
  if (!is.null(model$levels)) {
    return(join_values(terms$functions, model$levels$at, refuse))
  }
  range <- as.double(unclass(model$ends))
  approximate_functions(terms$functions, range, terms$breaks(range), refuse)
}

# A partner is taken at some `values`. Over each of its cells, which are intervals or single values,
# the curve is a polynomial in the partner with this many `terms`.
#
#   from, to     the ends of each cell, if `terms` is more than 1
#   to_series    takes the curve at the `values` to its Chebyshev series in each cell
#   complete     whether a shape that holds in all cells holds at every value of the partner
#
# Where the curve is linear between the values, each is a cell of its own, since those suffice.
new_partner <- function(values, terms = 1L, from = NULL, to = NULL, to_series = NULL,
                        complete = TRUE) {
  list(
    values = values, terms = terms, from = from, to = to, to_series = to_series, complete = complete
  )
}

resolve_partner <- function(name, model) {
  values <- model$values[[name]]
  uses <- which(vapply(model$calls, function(call) name %in% all.vars(call), NA))
  if (is_categorical(values) || is_discrete(name, model)) {
    return(new_partner(sort(values, na.last = TRUE)))
  }
  if (length(values) < 2L || all(vapply(model$calls[uses], is.name, NA))) {
    return(new_partner(value_ends(values)))
  }
  tryCatch(smooth_partner(name, uses, model), sketchlm_error_input = function(e) {
    sampled_partner(name, model)
  })
}

# For a partner that no polynomials follow: even steps, and its values in the data if they are few.
sampled_partner <- function(name, model, listed = 32L) {
  values <- model$values[[name]]
  numbers <- as.double(unclass(values))
  steps <- seq(numbers[1L], max(numbers), length.out = 17L)
  taken <- sort(unique(c(steps, if (length(numbers) <= listed) numbers)))
  new_partner(with_class_of(values, taken), complete = FALSE)
}

# The partner's pieces are found with the other variables of its calls at a few values, and checked
# at others. Single values that the pieces miss, as 2 is in I(z == 2), become cells of their own.
smooth_partner <- function(name, uses, model) {
  values <- model$values[[name]]
  range <- as.double(unclass(value_ends(values)))
  refuse <- function(...) stop_curve(model, "whose partner has no smooth pieces.")
  terms <- term_functions(model, name, uses, probe_values(model, name, uses, 1:6))
  found <- approximate_functions(terms$functions, range, terms$breaks(range), refuse)
  count <- max(2L, vapply(found$pieces, function(piece) nrow(piece$series), 0L))
  # Further terms make up for the values of the other variables that were not tried.
  if (count > 8L) count <- count + 2L
  cells <- lapply(found$pieces, function(piece) interpolation(piece$from, piece$to, count))

  checked <- term_functions(model, name, uses, probe_values(model, name, uses, 7:18))$functions
  pieces <- lapply(cells, function(cell) {
    new_piece(cell$from, cell$to, solve(cell$vandermonde, checked(cell$nodes)), 0)
  })
  missed <- function(z) {
    exact <- checked(z)
    allowed <- 1e-9 * column_maxima(do.call(rbind, lapply(pieces, `[[`, "series")))
    z[colSums(t(abs(exact - piecewise_values(pieces, z))) > allowed, na.rm = TRUE) > 0L]
  }
  within <- unlist(lapply(cells, function(cell) scattered_points(c(cell$from, cell$to), 5L)))
  singles <- missed(unique(c(found$breaks, as.double(unclass(values)))))
  if (length(missed(within)) > 0L || length(singles) > 100L) refuse()
  taken <- c(unlist(lapply(cells, `[[`, "nodes")), singles)

  if (length(uses) == 1L && length(probe_values(model, name, uses, 1L)) == 0L) {
    turns <- unlist(lapply(found$pieces, function(piece) {
      piece$from + (piece$to - piece$from) * (1 + unique(turning_points(piece$series)$t)) / 2
    }))
    z <- with_class_of(values, c(turns, taken))
    column <- evaluate_call(model$calls[[uses]], stats::setNames(list(z), name), model)
    # The curve is linear in any one column, so that column's extremes stand for all its values.
    if (NCOL(column) == 1L) {
      return(new_partner(sort(z[unique(c(which.min(column), which.max(column)))])))
    }
  }
  if (count == 2L) {
    return(new_partner(with_class_of(values, sort(taken))))
  }
  to_series <- block_diagonal(c(
    lapply(cells, function(cell) solve(cell$vandermonde)),
    rep(list(diag(count)[, 1L]), length(singles))
  ))
  ends <- function(end) c(vapply(cells, `[[`, 0, end), singles)
  new_partner(with_class_of(values, taken), count, ends("from"), ends("to"), to_series)
}

# Scattered values for the variables that share the calls at `positions` with the variable `name`.
probe_values <- function(model, name, positions, index) {
  others <- setdiff(intersect(names_in_calls(model$calls[positions]), names(model$values)), name)
  Map(model$values[others], others, seq_along(others), f = function(values, other, k) {
    if (is_categorical(values) || is_discrete(other, model)) {
      return(values[(index * k - 1L) %% length(values) + 1L])
    }
    shares <- ifelse(index <= 2L, (index + k) %% 2L, (index * sqrt(k + 1.3)) %% 1)
    ends <- range(as.double(unclass(values)))
    with_class_of(values, ends[1L] + shares * diff(ends))
  })
}

block_diagonal <- function(blocks) {
  rows <- rep(seq_along(blocks), vapply(blocks, NROW, 0L))
  columns <- rep(seq_along(blocks), vapply(blocks, NCOL, 0L))
  replace(matrix(0, length(rows), length(columns)), outer(rows, columns, `==`), unlist(blocks))
}

# Every combination of the vectors in the list `choices`, as a list. The first varies fastest.
combinations <- function(choices) {
  Map(`[`, choices, expand.grid(lapply(choices, seq_along)))
}

setting_labels <- function(settings, partners) {
  labels <- Map(settings, partners, names(partners), f = function(x, partner, name) {
    paste(name, "=", if (is_categorical(x)) x else format_within(x, partner$values))
  })
  if (length(labels) > 0L) do.call(paste, c(unname(labels), sep = " & ")) else ""
}

# Numbers as text in the units of `values`, to four digits of the width of their range.
format_within <- function(x, values) {
  x <- as.double(unclass(x))
  width <- diff(range(as.double(unclass(values))))
  x[abs(x) < 1e-13 * width] <- 0
  digits <- pmax(3 - floor(log10(pmin(width, abs(x)))), 0)
  format_values(with_class_of(values, round(x, pmin(digits, 300))), 15L)
}

# Each value as text, without padding.
format_values <- function(x, digits = 4L) {
  distinct <- which(!duplicated(x))
  text <- vapply(distinct, function(i) format(x[i], digits = if (is.numeric(x)) digits), "")
  text[match(x, x[distinct])]
}
