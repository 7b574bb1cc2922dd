# The design of new data, coded as the fit's was. It has `row_names` besides a design's fields, and
# `omitted` if `na_action` leaves rows out.
new_design <- function(fit, newdata, na_action = stats::na.pass) {
  if (is.null(fit$terms)) {
    return(new_matrix_design(fit, newdata))
  }
  terms <- predictor_terms(fit$terms)
  extras <- as.list(fit$call)[intersect("offset", names(fit$call))]
  newdata <- check_data(newdata, "newdata")
  check_nothing_dropped(terms, extras, names(newdata))
  frame <- whole_frame(terms, newdata, extras, "newdata")
  if (is.data.frame(newdata) && nrow(frame) != nrow(newdata)) {
    stop_input("newdata", "lacks the model's variables: %s.", enumerate(all.vars(terms), "`"))
  }
  frame <- conform_numbered_levels(frame, newdata, fit$xlevels)
  frame <- conform_frame(frame, attr(fit$terms, "dataClasses"), fit$xlevels)
  selection <- select_rows(conform_times(frame, fit$time_units), NULL, na_action, fit$control)
  frame <- selection$frame
  categories <- categorize_frame(frame, selection$rows)
  for (name in names(fit$xlevels)) {
    unknown <- setdiff(categories[[name]]$used, fit$xlevels[[name]])
    if (length(unknown) > 0L) {
      stop_input(
        "newdata", "has a new level of `%s`, which the fit has not seen: %s.", name,
        enumerate(unknown, "\"")
      )
    }
  }
  layout <- model_layout(frame, fit$xlevels, fit$contrasts)
  c(
    frame_design(frame, selection$rows, categories, layout, fit$control %||% list()),
    list(row_names = as.character(selection$names), omitted = selection$omitted)
  )
}

# Checks that each variable has the type it was fitted with. A column of NA alone has no type, and
# is given that one.
conform_frame <- function(frame, classes, xlevels) {
  family <- function(class) sub("^(ordered|character)$", "factor", sub("^other$", "numeric", class))
  for (name in intersect(names(frame), names(classes))) {
    x <- .subset2(frame, name)
    found <- variable_class(x)
    if (family(found) == family(classes[[name]])) next
    if (!is.logical(x) || !all(is.na(x))) {
      stop_input("newdata", "has `%s` as %s, but the fit has %s.", name, found, classes[[name]])
    }
    frame[[name]] <- if (name %in% names(xlevels)) as.character(x) else as.double(x)
  }
  frame
}

new_matrix_design <- function(fit, newdata) {
  names <- names(fit$aliased)
  if (is.null(dim(newdata)) && length(newdata) == length(names)) newdata <- t(newdata)
  design <- matrix_design(newdata, argument = "newdata")
  if (length(design$names) != length(names)) {
    stop_input("newdata", "has %d columns, but the fit has %d.", NCOL(newdata), length(names))
  }
  order <- column_order(colnames(newdata), names)
  if (!is.null(order)) design <- matrix_design(newdata[, order, drop = FALSE])
  c(design, list(row_names = rownames(newdata)))
}
