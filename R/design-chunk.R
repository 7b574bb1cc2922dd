# From a request and some rows of data to a design. Fitting, predicting and robust errors all take
# this way, for a data frame and for each chunk of a source.

# A request says which rows to read, and how:
#
#   formula     a formula, or the terms of a fit
#   data        a data frame, list or environment, a source, or NULL
#   subset      unevaluated, as are the `extras`: `weights`, `offset` and the effects' variables
#   na_action   NULL if the user gave none, and `na_name`, what the call has for it
#   coding      the fit's, if the rows are for an existing fit. For a new fit it is NULL, and is
#               learnt from the rows with the user's `contrasts`
#   beside      variables outside the model to read with it, each from beside_variable()
#   argument    what an error calls the data
#   new_levels  with a coding, what becomes of a level that it lacks: see known_levels()
#
# The caller may add `shaped`, the names of the variables that have a shape(), and `columns`, names
# that the data itself must have.
new_request <- function(formula, data, call, na_action, contrasts, control, coding = NULL,
                        beside = list(), argument = "data", new_levels = "error") {
  list(
    formula = formula, data = data, subset = call[["subset"]],
    extras = c(
      as.vector(call, "list")[match(c("weights", "offset"), names(call), 0L)],
      effects_of(formula)$variables
    ),
    na_name = call[["na.action"]], na_action = na_action, contrasts = contrasts, control = control,
    coding = coding, beside = beside, argument = argument, new_levels = new_levels
  )
}

# `expr` is evaluated in the data and then in `env`, and came from the user's `argument`. The values
# of `labels` only name groups of rows, so a source keeps every digit of them.
beside_variable <- function(expr, env, argument, labels = FALSE) {
  list(expr = expr, env = env, argument = argument, labels = labels)
}

# A coding is what makes the same columns from other rows:
#
#   terms        the model's, and `classes`, their `dataClasses`
#   xlevels      the levels of each factor, and `contrasts`, as in an lm fit
#   declared     see declared_levels()
#   time_units   the units of each variable that is a time
#   effects      the absorbed effects as they were fitted (see design-absorb.R), or NULL
#   outcomes     for a binomial model: see design-outcomes.R. A new fit's request has list() for it
#
# `fit` is a fit or a path.
coding_of <- function(fit) {
  list(
    terms = fit[["terms"]], classes = attr(fit[["terms"]], "dataClasses"),
    xlevels = fit[["xlevels"]],
    declared = fit[["declared_levels"]], contrasts = fit[["contrasts"]],
    time_units = fit[["time_units"]], effects = fit[["absorbed"]]$effects,
    outcomes = fit[["outcomes"]]
  )
}

# The same as the fields of a fit, from a coding that also has `assign` and `constants`.
coding_fields <- function(coding) {
  c(
    coding[c("assign", "contrasts", "xlevels", "terms", "time_units")],
    list(declared_levels = coding[["declared"]], constants = coding[["constants"]])
  )
}

# The coding of a new fit, from the `layout` of its columns. The data has `rows` rows, and these
# `columns`.
new_coding <- function(layout, terms, time_units, request, columns, rows) {
  code <- model_code(terms, c(request$extras, request$subset, request$na_name))
  c(layout[c("names", "assign", "contrasts", "xlevels", "declared")], list(
    terms = terms, classes = attr(terms, "dataClasses"), time_units = time_units,
    constants = find_constants(code, environment(terms), columns, rows)
  ))
}

# A coding as it goes to a worker.
without_environment <- function(coding) {
  if (!is.null(coding$terms)) environment(coding$terms) <- baseenv()
  coding$constants <- NULL
  coding
}

# A chunk is some rows of the data with the model's variables evaluated on them:
#
#   data        the columns that they were computed from
#   whole       the model frame of all these rows
#   selection   those that `subset` and `na.action` leave (see design-selection.R)
#   beside      the values of the request's variables of that name, for all the rows
#   design      the selection's design, if the coding is known
#
# source-chunk.R and rows-checksum.R add further fields.
new_chunk <- function(whole, data, subset, beside, request) {
  known <- !is.null(request$coding)
  if (known) whole <- conform_frame(whole, data, request$coding, request$argument)
  selection <- select_rows(whole, subset, request$na_action, request$control)
  list(
    data = data, whole = whole, selection = selection, beside = beside,
    design = if (known) code_frame(selection, request)
  )
}

# Data in memory is one chunk.
memory_chunk <- function(request) {
  data <- check_data(request$data, request$argument)
  formula <- request$formula
  if (is.null(request$coding)) {
    if (!is.null(effects_of(formula)) && is.list(data)) {
      formula <- terms_on_columns(formula, names(data))
    }
    whole <- whole_frame(formula, data, request$extras)
  } else {
    check_supplied(request, names(data))
    whole <- whole_frame(formula, data, request$extras, request$argument)
    if (is.data.frame(data) && nrow(whole) != nrow(data)) {
      missed <- enumerate(all.vars(formula), "`")
      stop_input(request$argument, "lacks the model's variables: %s.", missed)
    }
  }
  subset <- subset_value(request$subset, data, formula)
  new_chunk(whole, data, subset, beside_values(request$beside, data), request)
}

beside_values <- function(beside, data) {
  lapply(beside, function(variable) {
    as_input_error(variable$argument, eval(variable$expr, data, variable$env))
  })
}

# The design of a selection of rows, with the `layout` of its columns (see model_layout()) and the
# levels that were `unseen` (see known_levels()).
code_frame <- function(selection, request) {
  frame <- outcome_frame(selection, request$coding$outcomes %||% request$outcomes)
  terms <- attr(frame, "terms")
  coding <- request$coding
  if (is.null(coding)) {
    categories <- categorize_frame(frame, selection$rows, predictor_positions(terms))
    check_model_width(frame, categories)
    xlevels <- used_levels(frame, categories)
    known <- list(declared = declared_levels(frame, xlevels))
    layout <- model_layout(frame, xlevels, request$contrasts)
  } else {
    used <- setdiff(predictor_positions(terms), idle_positions(terms))
    categories <- categorize_frame(frame, selection$rows, used)
    known <- known_levels(frame, selection$rows, categories, request)
    categories <- known$categories
    if (request$new_levels == "join") check_joined_width(frame, categories, known$xlevels)
    of_used <- function(x) x[intersect(names(x), names(frame)[used])]
    contrasts <- extended_contrasts(coding, known$xlevels)
    layout <- model_layout(frame, of_used(known$xlevels), of_used(contrasts))
  }
  design <- frame_design(frame, selection$rows, categories, layout, request$control)
  design$layout <- c(layout, list(declared = known$declared))
  design$unseen <- known$unseen
  design$effects <- known$effects
  design$outcomes <- attr(frame, "outcomes")
  design
}

check_joined_width <- function(frame, categories, xlevels) {
  for (name in names(xlevels)) categories[[name]]$used <- xlevels[[name]]
  check_model_width(frame, categories)
}
