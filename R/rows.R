# The one way to the rows of the data. Fits, predictions and robust errors each give a function that
# summarizes a chunk (see design-chunk.R), and another that merges two summaries. Data in memory is
# one chunk. The chunks of a source are summarized where they are read, which may be on a worker.

# A scan is the rows of a request, ready to be visited any number of times:
#
#   request     see design-chunk.R
#   chunk       for data in memory, once it has been evaluated
#   run, plan   for a source, from its first visit: see source-passes.R and source-plan.R
#   reference   if these must be the rows of a fit, what the fit says of them: see rows-checksum.R
new_scan <- function(request, chunk = NULL, reference = NULL) {
  list2env(list(request = request, chunk = chunk, reference = reference), parent = emptyenv())
}

# The folder for the spool of `data`, or NULL if it would not help. A request that has it as
# its `spool` parses text only once: see source-spool.R. The caller removes it.
new_spool <- function(data) {
  parent <- getOption("sketchlm.spool", tempdir())
  if (isFALSE(parent)) {
    return(NULL)
  }
  if (!is.character(parent) || !isTRUE(dir.exists(parent))) {
    stop_input(
      "sketchlm.spool", "is an option that must be a folder or FALSE; it is %s.", describe(parent)
    )
  }
  if (is_source(data) && as_source(data)$kind == "files") {
    folder <- tempfile("sketchlm-spool", parent)
    if (dir.create(folder, showWarnings = FALSE, mode = "0700")) normalizePath(folder)
  }
}

# Returns the merged summary of all the rows, which is in their order. `visit(chunk, task)` and
# `merge(a, b, task)` are functions of this package, and `task` is a list of whatever else they
# need. It travels to workers, so it should be small. It gains the fields
#
#   control   the settings of the process that does the work
#   plan      the source's plan, or NULL if the one chunk has all the rows
visit_rows <- function(scan, visit, merge, task = list()) {
  if (!is_source(scan$request$data)) {
    return(visit(scan_chunk(scan), c(task, scan$request["control"])))
  }
  on.exit(end_run(scan$run))
  total <- blame_data(scan$request, {
    if (is.null(scan$plan)) open_source_scan(scan)
    visitor <- list(visit = visit, merge = merge, task = task, reference = scan$reference)
    visit_source(scan$run, scan$plan, visitor)
  })
  if (!is.null(scan$reference)) check_checksum(total$checksum, scan$reference)
  total$summary
}

# The chunk of a scan of data in memory.
scan_chunk <- function(scan) {
  chunk <- scan$chunk %||% blame_data(scan$request, memory_chunk(scan$request))
  if (!is.null(scan$reference) && is.null(chunk$checksum)) {
    chunk <- with_checksum(chunk, scan$reference)
    check_checksum(chunk$checksum, scan$reference)
  }
  scan$chunk <- chunk
}

# Plans the request on the source's columns. Terms such as poly() may take passes of their own.
open_source_scan <- function(scan) {
  request <- scan$request
  is_new <- is.null(request$coding)
  source <- as_source(request$data)
  # Only a new fit takes from the user's random numbers.
  run <- if (is_new) new_run(source, request) else with_seed(1L, new_run(source, request))
  scan$run <- run
  run$names <- union(run$names, unlist(lapply(request$beside, function(x) all.vars(x$expr))))
  first <- first_columns(run, request)
  if (!is_new) check_supplied(request, first$columns)
  plan <- source_plan(request, first$columns, first$where)
  plan$new_levels <- request$new_levels
  plan$spool <- request$spool
  if (!is_new) plan$coding <- without_environment(plan$coding)
  plan$surveyed <- survey_needs(request)
  plan <- learn_whole_terms(plan, run)
  scan$plan <- if (is_new) plan else learn_labels(plan, run, !is.null(scan$reference))
}

# Once a pass over a source has given the `coding` of a new fit, later passes get coded chunks.
code_scan <- function(scan, coding) {
  on.exit(end_run(scan$run))
  scan$plan$coding <- without_environment(coding)
  scan$plan <- learn_labels(scan$plan, scan$run, TRUE)
}

# factor(x, labels = ) names the levels by their places among all the values. A pass finds those,
# but they give the fit's names only if these are the `same_rows`.
learn_labels <- function(plan, run, same_rows) {
  relabelled <- intersect(which(vapply(plan$variables, is_relabelled, NA)), unlist(plan$members))
  if (length(relabelled) == 0L) {
    return(plan)
  }
  if (!same_rows) {
    stop_input(
      "formula", "gives `labels` to a factor of `%s`. Give its `levels` too.",
      plan$variables[[relabelled[1L]]]$node$label
    )
  }
  visitor <- list(visit = chunk_levels, merge = merge_levels)
  found <- visit_source(run, replace(plan, "coding", list(NULL)), visitor)$summary
  for (i in relabelled) {
    labels <- pooled_variable(plan$variables[[i]], found$prototypes[[i]], found$pools[[i]])
    plan$variables[[i]]$lookup <- list(values = found$pools[[i]]$values, labels = labels)
  }
  plan
}

# One pass, which returns list(summary, checksum).
visit_source <- function(run, plan, visitor) {
  run_pass(run, c(plan, list(visitor = visitor)), visit_source_chunk, merge_source_visits)
}

visit_source_chunk <- function(plan, data, kinds, seed) {
  chunk <- source_chunk(plan, data, kinds, seed)
  visitor <- plan$visitor
  if (!is.null(visitor$reference)) chunk <- with_checksum(chunk, visitor$reference)
  list(summary = visitor$visit(chunk, source_task(plan)), checksum = chunk$checksum)
}

merge_source_visits <- function(a, b, plan) {
  list(
    summary = plan$visitor$merge(a$summary, b$summary, source_task(plan)),
    checksum = if (!is.null(a$checksum)) merge_checksums(a$checksum, b$checksum)
  )
}

source_task <- function(plan) {
  c(plan$visitor$task, list(control = plan$control, plan = plan))
}

# The model worked for the fit whose coding the request has, so a fault in it now is one of the
# data.
blame_data <- function(request, code) {
  if (is.null(request$coding)) {
    return(code)
  }
  of_model <- c("formula", "subset", names(request$extras))
  tryCatch(code, sketchlm_error_input = function(e) {
    if (e$argument == "data") stop_input(request$argument, "%s", sub("^`data` ", "", e$message))
    if (e$argument %in% of_model) {
      stop_input(request$argument, "does not suit the fit: %s", e$message)
    }
    stop(e)
  })
}
