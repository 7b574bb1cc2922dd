# The model (see model.R) of a generalized fit or path. Its design has the prior weights, and its
# response is coded as numbers. It gains
#
#   loss       see family.R
#   scan       its coded rows, to be visited at each step
#   response   see response_sums()
#   first      for a source, the reduced problem of the first step, which the first pass has made
#   beside     for data in memory, the values of `folds` if that is a formula
read_glm_model <- function(request, loss, folds = NULL) {
  check_no_bar(request$formula)
  if (inherits(request$data, "sketchlm_fits")) {
    stop_input(
      "data", "is from_fits(), which has no rows, and a generalized model reads them at each step."
    )
  }
  if (takes_outcomes(loss$family)) request$outcomes <- list()
  request <- with_folds(request, folds)
  if (is_source(request$data)) {
    check_source_folds(folds)
    model <- source_glm_model(request, loss)
    model$fields$written_for <- attr(request$formula, "written_for")
    return(model)
  }
  model <- read_model(request)
  model$beside <- beside_values(request$beside, check_data(request$data, "data"))
  if (!is.null(request$outcomes)) {
    model$fields$outcomes <- list(failure = model$design$outcomes$failure)
  }
  memory_glm_model(model, loss, "formula", deparse1(request$formula[[2L]]))
}

matrix_glm_model <- function(x, y, weights, offset, loss, control) {
  y <- as_base_matrix(y)
  if (!is.null(weights)) weights <- check_weights(weights, NROW(x))
  names <- if (is.matrix(y)) rownames(y) else names(y)
  coded <- list(response = y, weights = weights)
  if (takes_outcomes(loss$family)) {
    check_rows(y, "y", NROW(x), "`x`")
    coded <- code_outcomes(y, weights, NULL, list(), "y")
  }
  model <- matrix_model(x, coded$response, coded$weights, control)
  model$row_names <- names
  model$row_data[c("weights", "trials")] <- list(coded$weights, coded$trials)
  if (!is.null(offset)) {
    if (!holds_numbers(offset) || NCOL(offset) != 1L) {
      stop_input("offset", "must be a numeric vector; it is %s.", describe(offset))
    }
    check_rows(offset, "offset", model$design$length, "`x`")
    offset <- plain_numbers(offset)
    if (!all(is.finite(range(offset)))) reject_row(offset, which(!is.finite(offset))[1L], "offset")
    model$design$offset <- model$fields$offset <- offset
  }
  model$design$outcomes <- coded
  memory_glm_model(model, loss, "y")
}

# `argument` and `name` say where the response came from.
memory_glm_model <- function(model, loss, argument, name = NULL) {
  response <- response_sums(model$design, loss, argument, name)
  check_response_sums(response)
  c(model, list(loss = loss, scan = design_scan(model$design), response = response))
}
