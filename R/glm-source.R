# The generalized model (see glm-model.R) of a source. Its first pass learns the levels, as for
# least squares, and also makes the first step, so it has two tallies (see model-tally.R):
#
#   prior      of the coded response with the prior weights
#   working    of the working response and weights at the start; NULL if a chunk has no valid start
#   response   see response_sums() and likelihood_sums()
#   outcomes   the `prototype` of the response and, if it is categories, those `used`
source_glm_model <- function(request, loss) {
  # It travels to workers.
  loss$family <- small_family(loss$family)
  scan <- new_scan(request)
  task <- list(loss = loss, outcomes = request$outcomes, folds = 1L)
  found <- visit_rows(scan, glm_tally_chunk, merge_glm_tallies, task)
  model <- tally_model(found$prior, scan)
  check_response_sums(found$response)
  if (!is.null(found$working)) {
    model$first <- pooled_model(found$working, scan$plan, request, NULL)$reduced
  }
  if (!is.null(request$outcomes)) {
    model$fields$outcomes <- list(failure = pooled_failure(found$outcomes, scan$plan))
    class <- if (is.null(found$outcomes$used)) {
      stats::.MFclass(found$outcomes$prototype)
    } else {
      "factor"
    }
    classes <- replace(attr(model$fields$terms, "dataClasses"), 1L, class)
    model$fields$terms <- structure(model$fields$terms, dataClasses = classes)
  }
  # The factor of the fit has the working weights, so it cannot give these.
  model$fields$log_weights <- found$response$log_weights
  model$fields$moments <- model$moments()[c("count", "mean", "spread")]
  if (found$response$count == found$prior$used) model$fields$column_means <- model$moments()$mean
  code_scan(scan, coding_of(model$fields))
  c(model, list(loss = loss, scan = scan, response = found$response))
}

# A chunk does not know which category is failure, and takes its own first. That affects only the
# start, and pooled_failure() settles it for the steps.
glm_tally_chunk <- function(chunk, task) {
  frame <- outcome_frame(chunk$selection, task$outcomes)
  y <- .subset2(chunk$selection$frame, 1L)
  outcomes <- list(
    prototype = chunk$prototypes[[1L]],
    used = if (is.factor(y) || is.character(y)) categorize(y, chunk$selection$rows)$used
  )
  chunk$selection$frame <- frame
  if (!is.null(task$outcomes) && !is.null(outcomes$prototype)) chunk$prototypes[[1L]] <- numeric()
  prior <- tally_chunk(chunk, task)
  if (!has_weight(chunk$selection)) {
    return(list(prior = prior, working = prior, outcomes = outcomes))
  }
  design <- frame_design(frame, chunk$selection$rows, list(), list(), task$control)
  design$outcomes <- attr(frame, "outcomes")
  response <- response_sums(design, task$loss, "formula", names(frame)[1L])
  working <- working_design(design, task$loss, least = least_mean(response))
  chunk$selection$frame[[1L]] <- working$response
  chunk$selection$frame[["(weights)"]] <- working$weights
  is_valid <- all(is.finite(working$response), is.finite(working$weights))
  list(
    prior = prior, response = c(response, likelihood_sums(design, task$loss)), outcomes = outcomes,
    working = if (is_valid) tally_chunk(chunk, task)
  )
}

merge_glm_tallies <- function(a, b, task) {
  list(
    prior = merge_tallies(a$prior, b$prior, task),
    working = if (!is.null(a$working) && !is.null(b$working)) {
      merge_tallies(a$working, b$working, task)
    },
    response = Reduce(merge_response_sums, without_nulls(list(a$response, b$response))),
    outcomes = list(
      prototype = merge_prototypes(
        a$outcomes$prototype, b$outcomes$prototype, task$plan$variables[[1L]]
      ),
      used = union(a$outcomes$used, b$outcomes$used)
    )
  )
}

# The values that the formula's response makes its first level, as a chunk writes them.
pooled_failure <- function(outcomes, plan) {
  values <- outcomes$used
  if (length(values) == 0L) {
    return(NULL)
  }
  prototype <- outcomes$prototype
  if (is.object(prototype) && !is.factor(prototype)) prototype <- character()
  if (!is.factor(prototype)) values <- as.vector(values, typeof(prototype))
  pooled <- pooled_variable(plan$variables[[1L]], prototype, list(values = values))
  outcomes$used[as.integer(factor(pooled)) %in% 1L]
}
