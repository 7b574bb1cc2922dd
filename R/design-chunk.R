# From a request and some rows of data to a design. Fitting, predicting and robust errors all take
# this way, for a data frame and for each chunk of a source.

# A request says which rows to read, and how:
#
#   formula     a formula, or the terms of a fit
#   data        a data frame, list or environment, a source, or NULL
#   subset      unevaluated, as are the `extras`: `weights` and `offset`
#   na_action   NULL if the user gave none
#   coding      the fit's, if the rows are for an existing fit. For a new fit it is NULL, and is
#               learnt from the rows with the user's `contrasts`
#   beside      variables outside the model to read with it, each from beside_variable()
#   argument    what an error calls the data
#
# The caller may add `shaped`, the names of the variables that have a shape().
new_request <- function(formula, data, call, na_action, contrasts, control, coding = NULL,
                        beside = list(), argument = "data") {
  list(
    formula = formula, data = data, subset = call[["subset"]],
    extras = as.list(call)[intersect(c("weights", "offset"), names(call))],
    na_action = na_action, contrasts = contrasts, control = control, coding = coding,
    beside = beside, argument = argument
  )
}

# `expr` is evaluated in the data and then in `env`, and came from the user's `argument`. The values
# of `labels` only name groups of rows, so a source keeps every digit of them.
beside_variable <- function(expr, env, argument, labels = FALSE) {
  list(expr = expr, env = env, argument = argument, labels = labels)
}

# A coding is what makes the same columns from other rows:
#
#   classes      each variable's class, as in the `dataClasses` of terms()
#   xlevels      the levels of each factor, and `contrasts`, as in an lm fit
#   time_units   the units of each variable that is a time
#
# `fit` is a fit or a path.
coding_of <- function(fit) {
  list(
    classes = attr(fit[["terms"]], "dataClasses"), xlevels = fit[["xlevels"]],
    contrasts = fit[["contrasts"]], time_units = fit[["time_units"]]
  )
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
    whole <- whole_frame(formula, data, request$extras)
  } else {
    check_nothing_dropped(request, names(data))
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

# The design of a selection of rows, with the `layout` of its columns (see model_layout()).
code_frame <- function(selection, request) {
  frame <- selection$frame
  terms <- attr(frame, "terms")
  coding <- request$coding
  if (is.null(coding)) {
    categories <- categorize_frame(frame, selection$rows, predictor_positions(terms))
    check_model_width(frame, categories)
    layout <- model_layout(frame, used_levels(frame, categories), request$contrasts)
  } else {
    used <- setdiff(predictor_positions(terms), idle_positions(terms))
    categories <- categorize_frame(frame, selection$rows, used)
    of_used <- function(x) x[intersect(names(x), names(frame)[used])]
    check_known_levels(categories, coding$xlevels, request$argument)
    layout <- model_layout(frame, of_used(coding$xlevels), of_used(coding$contrasts))
  }
  design <- frame_design(frame, selection$rows, categories, layout, request$control)
  design$layout <- layout
  design
}

check_known_levels <- function(categories, xlevels, argument) {
  for (name in names(xlevels)) {
    unknown <- setdiff(categories[[name]]$used, xlevels[[name]])
    if (length(unknown) > 0L) {
      stop_input(
        argument, "has a new level of `%s`, which the fit has not seen: %s.", name,
        enumerate(unknown, "\"")
      )
    }
  }
}
