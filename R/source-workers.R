# Passes (see source-passes.R) on the workers of the user's future::plan().

# 0 if the plan is to work in this process. Whoever set a plan has loaded future.
count_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "uniprocess")) {
    return(0)
  }
  future::nbrOfWorkers()
}

# What the user's `read` needs from this session.
source_globals <- function(source) {
  if (is.null(source$read)) {
    return(list())
  }
  found <- future::getGlobalsAndPackages(quote(.read), list2env(list(.read = source$read)))
  list(values = as.list(found$globals)[names(found$globals) != ".read"], packages = found$packages)
}

# Starts work(...) on a worker. The arguments travel in a list, which future does not search.
start_task <- function(work, args, globals) {
  task <- list(work = as_in_session, args = list(session_settings(), work, args))
  future::future(
    quote(do.call(.sketchlm_task$work, .sketchlm_task$args)),
    substitute = FALSE, globals = c(globals$values, list(.sketchlm_task = task)),
    packages = globals$packages, envir = globalenv()
  )
}

# The source without the data of parts other than these, which keep their places.
only_parts <- function(source, parts) {
  all <- source$parts
  if (is.list(all)) {
    source$parts <- vector("list", max(parts))
    source$parts[parts] <- lapply(parts, function(part) all[[part]])
    names(source$parts) <- names(all)[seq_len(max(parts))]
  } else if (is.character(all) && !is.object(all)) {
    source$parts[-parts] <- ""
  }
  source
}

# Reports the loss of a worker as an error about the parts that it had.
blame_worker <- function(source, parts, code) {
  tryCatch(code, error = function(e) {
    if (inherits(e, "sketchlm_error")) stop(e)
    labels <- vapply(unique(range(parts)), part_label, "", source = source)
    stop_worker(parts = parts, sprintf(
      "A worker failed on %s, so there is no fit. If it died, set future::plan() again. %s",
      paste(labels, collapse = " to "), conditionMessage(e)
    ))
  })
}

stop_worker <- function(message, class = NULL, ...) {
  stop(new_condition(c("sketchlm_error_worker", class, "sketchlm_error", "error"), message, ...))
}

columns_from_worker <- function(source, seed) {
  globals <- source_globals(source)
  parts <- seq_along(source$parts)
  # The first part nearly always has the columns, so the batches start small.
  for (batch in split(parts, floor(log2(parts)))) {
    args <- list(only_parts(source, batch), seed, batch)
    first <- blame_worker(source, batch, future::value(start_task(chunk_columns, args, globals)))
    if (!is.null(first)) break
  }
  first
}

chunk_columns <- function(source, seed, parts) {
  run <- list2env(list(source = source, seed = seed))
  on.exit(end_run(run))
  hold_first_chunk(run, parts)
}

worker_threads <- function(threads, workers, cores = future::availableCores()) {
  threads %||% max(1, cores %/% workers)
}

reduce_on_workers <- function(job, workers, report) {
  source <- job$source
  parts <- seq_along(source$parts)
  workers <- min(workers, length(parts))
  job$plan$control$threads <- worker_threads(job$plan$control$threads, workers)
  # A task costs some milliseconds, so many parts go in batches. A batch of 2^j is a whole subtree.
  size <- 2^max(0, floor(log2(length(parts) / (8 * workers))))
  batches <- unname(split(parts, (parts - 1) %/% size))
  globals <- source_globals(source)
  merger <- new_merger(job)
  running <- finished <- list()
  started <- merged <- 0L
  # A task starts only on a free worker. Otherwise future would wait for one, and report its death
  # as that of the new task.
  while (merged < length(batches)) {
    while (length(running) < workers && started < length(batches)) {
      started <- started + 1L
      batch <- batches[[started]]
      own <- replace(job, "source", list(only_parts(source, batch)))
      running[[as.character(started)]] <- blame_worker(
        source, batch, start_task(reduce_parts, list(own, batch), globals)
      )
    }
    ready <- collect_tasks(running, batches, source, report)
    running[names(ready)] <- NULL
    finished <- c(finished, ready)
    while (as.character(merged + 1L) %in% names(finished)) {
      merged <- merged + 1L
      merger$add(finished[[as.character(merged)]])
      finished[as.character(merged)] <- NULL
    }
  }
  merger$total()
}

# The values of those tasks that have ended, by name.
collect_tasks <- function(running, batches, source, report) {
  ready <- list()
  for (name in names(running)) {
    parts <- batches[[as.integer(name)]]
    if (blame_worker(source, parts, future::resolved(running[[name]]))) {
      ready[name] <- list(blame_worker(source, parts, future::value(running[[name]])))
      report(length(parts), part_label(source, max(parts)))
    }
  }
  if (length(ready) == 0L) Sys.sleep(0.005)
  ready
}
