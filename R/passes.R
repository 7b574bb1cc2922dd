# A pass reads every chunk of a source, summarizes it, and merges the summaries. They merge in
# pairs, as the leaves of a binary tree, so rounding grows only with the logarithm of their number.
# The tree depends on the parts alone: any plan of workers gives the same bits.

# What lasts from one pass to the next: the `source`, a `seed`, the `rows` that the last pass read,
# and `held`, a reader that was opened to learn the columns.
new_run <- function(source, request) {
  list2env(list(
    source = source, seed = draw_seed(), names = request_names(request),
    workers = if (source$kind == "query") 0 else count_workers()
  ))
}

end_run <- function(run) {
  if (!is.null(run$held)) run$held$reader$close()
  run$held <- NULL
}

# The `columns` of the first part that has any, and `where` that is.
first_columns <- function(run, request) {
  source <- run$source
  first <- if (source$kind == "files") {
    first_file_columns(source, run$names)
  } else if (run$workers == 0) {
    hold_first_chunk(run)
  } else if (names_are_columns(run$names, environment(request$formula) %||% globalenv())) {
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
names_are_columns <- function(names, env) {
  known <- vapply(names, function(name) exists(name, env) && !is.function(get(name, env)), NA)
  !any(known) && !"." %in% names
}

hold_first_chunk <- function(run) {
  for (part in seq_along(run$source$parts)) {
    run$held <- list(part = part, reader = open_part(run$source, part, NULL, run$seed))
    chunk <- run$held$chunk <- run$held$reader$read()
    if (length(chunk$data) > 0L) {
      return(list(columns = setdiff(names(chunk$data), ""), where = chunk$where))
    }
    end_run(run)
  }
}

# summarize(plan, data, kinds, seed) and merge(a, b, plan) are functions of this package.
run_pass <- function(run, plan, summarize, merge) {
  plan$names <- run$names
  job <- c(mget(c("source", "seed"), run), list(plan = plan, summarize = summarize, merge = merge))
  parts <- seq_along(run$source$parts)
  report <- new_reporter(length(parts))
  result <- if (run$workers == 0) {
    reduce_parts(job, parts, report, run)
  } else {
    reduce_on_workers(job, run$workers, report)
  }
  if (is.null(result)) stop_no_rows(run$source)
  if (result$rows != (run$rows %||% result$rows)) {
    stop_input(
      "data", "changed while it was read: it had %s rows, and then %s.", with_commas(run$rows),
      with_commas(result$rows)
    )
  }
  run$rows <- result$rows
  result$summary
}

# A function(amount, message). Whoever shows progress has loaded progressr.
new_reporter <- function(steps, envir = parent.frame()) {
  if (!isNamespaceLoaded("progressr")) {
    return(function(amount, message) NULL)
  }
  progress <- progressr::progressor(steps, envir = envir)
  function(amount, message) progress(message, amount = amount)
}

# A result is NULL for no rows, or list(summary, rows, kinds).
merge_results <- function(a, b, job) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  kinds <- merge_kinds(a$kinds, b$kinds)
  list(summary = job$merge(a$summary, b$summary, job$plan), rows = a$rows + b$rows, kinds = kinds)
}

# add() takes results in order, and total() merges what is left.
new_merger <- function(job) {
  pending <- list()
  count <- 0
  collapse <- function(results) {
    Reduce(function(a, b) merge_results(a, b, job), results, right = TRUE)
  }
  list(
    add = function(result) {
      count <<- count + 1
      pending <<- c(pending, list(result))
      # Each trailing zero in the binary count completes a subtree.
      last <- seq(length(pending) - sum(count %% 2^(1:52) == 0), length(pending))
      pending <<- c(pending[-last], list(collapse(pending[last])))
    },
    total = function() collapse(pending)
  )
}

reduce_parts <- function(job, parts, report = function(amount, message) NULL, run = NULL) {
  merger <- new_merger(job)
  for (part in parts) {
    held <- if (identical(run$held$part, part)) run$held
    if (!is.null(held)) run$held <- NULL
    merger$add(reduce_part(job, part, report, held))
    report(1, part_label(job$source, part))
  }
  merger$total()
}

reduce_part <- function(job, part, report, held) {
  reader <- held$reader %||% open_part(job$source, part, job$plan, job$seed)
  on.exit(reader$close())
  merger <- new_merger(job)
  chunk <- held$chunk %||% reader$read()
  seed <- next_seed(job$seed, -part)
  while (!is.null(chunk)) {
    seed <- next_seed(seed, 1)
    merger$add(summarize_chunk(job, chunk, seed))
    report(0, chunk$where)
    # The last chunk is let go before the next is read.
    chunk <- NULL
    chunk <- reader$read()
  }
  merger$total()
}

summarize_chunk <- function(job, chunk, seed) {
  if (NROW(chunk$data) == 0L) {
    return(NULL)
  }
  check_columns(chunk$columns %||% names(chunk$data), job$plan, chunk$where)
  kinds <- list2env(list(where = chunk$where, seen = list()))
  summary <- tryCatch(
    as_input_error("formula", job$summarize(job$plan, chunk$data, kinds, seed)),
    sketchlm_error_input = function(e) {
      counted <- if (grepl("row [0-9]", e$message)) "Rows count from the start of" else "That is in"
      e$message <- sprintf("%s %s %s.", sub("\\.?$", ".", e$message), counted, chunk$where)
      stop(e)
    }
  )
  list(summary = summary, rows = as.double(nrow(chunk$data)), kinds = kinds$seen)
}

check_columns <- function(columns, plan, where) {
  for (name in setdiff(plan$columns, columns)) stop_missing_column(name, columns, where)
  for (name in intersect(plan$columns, columns[duplicated(columns)])) {
    stop_input("data", "has two columns named `%s` in %s.", name, where)
  }
  extra <- if (!is.null(plan$dot)) setdiff(columns, c(plan$dot, ""))
  if (length(extra) > 0L) {
    stop_input(
      "data", "has the column `%s` in %s but not in its first part, so `.` is ambiguous.",
      extra[1L], where
    )
  }
}
