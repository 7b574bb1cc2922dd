# A pass reads every chunk of a source, here or on workers, and returns one summary of them all.

# A run is what lasts from one pass to the next:
#
#   source, seed   the source from as_source(), and the seed of its chunks' random numbers
#   names          those in the request that may be columns
#   workers        how many there are, or 0 to read in this process
#   rows           how many the last pass read
#   held           the part, reader and first chunk that were opened to learn the columns
new_run <- function(source, request) {
  code <- c(as.list(request$formula)[-1L], request$extras, list(request$subset))
  names <- unique(unlist(lapply(code, all.vars), use.names = FALSE))
  list2env(list(
    source = source, seed = draw_seed(), names = names,
    workers = if (source$local) 0 else count_workers()
  ))
}

# The `columns` of the first part that has any, and `where` that is.
first_columns <- function(run, request) {
  source <- run$source
  found <- if (!is.null(source$find_columns)) source$find_columns(source, run$names)
  first <- found %||% if (run$workers == 0) {
    hold_first_chunk(run)
  } else if (names_are_columns(run$names, request)) {
    list(columns = run$names, where = "the data")
  } else {
    columns_from_worker(source, run$seed)
  }
  first %||% stop_no_rows(source)
}

stop_no_rows <- function(source) {
  count <- length(source$parts)
  where <- if (count == 1L) part_label(source, 1L) else sprintf("any of its %d parts", count)
  stop_input("data", "has no rows in %s.", where)
}

# Whether the names can be nothing but columns, which spares a worker reading a part twice.
names_are_columns <- function(names, request) {
  env <- environment(request$formula) %||% globalenv()
  code <- as.expression(c(request$formula, request$extras, request$subset))
  indirect <- c(".", "function", "$", "@", reflection)
  !any(vapply(names, exists, NA, env), all.names(code) %in% indirect)
}

# summarize(plan, data, kinds, seed) and merge(a, b, plan) are functions of this package.
run_pass <- function(run, plan, summarize, merge) {
  # A column that looked like numbers in one block of a file may be text in another.
  tryCatch(read_all(run, plan, summarize, merge), sketchlm_error_guess = function(e) {
    run$source$text_columns <- c(run$source$text_columns, e$columns)
    run_pass(run, plan, summarize, merge)
  })
}

read_all <- function(run, plan, summarize, merge) {
  plan$names <- run$names
  job <- c(mget(c("source", "seed"), run), list(plan = plan, summarize = summarize, merge = merge))
  parts <- seq_along(run$source$parts)
  report <- new_reporter(length(parts))
  result <- if (!is.null(run$source$reduce)) {
    run$source$reduce(job)
  } else if (run$workers == 0) {
    reduce_parts(job, parts, report, run)
  } else {
    reduce_on_workers(job, run$workers, report)
  }
  rows <- result$rows %||% 0
  if (rows != (run$rows %||% rows)) {
    stop_input(
      "data", "changed while it was read: it had %s rows, and then %s.", with_commas(run$rows),
      with_commas(rows)
    )
  }
  if (rows == 0) stop_no_rows(run$source)
  run$rows <- rows
  result$summary
}
