# Reads the chunks of some parts, summarizes each, and merges the summaries. They merge in
# pairs, as the leaves of a binary tree, so rounding grows only with the logarithm of their number.
# The tree depends on the parts alone: any plan of workers gives the same bits.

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
  note_guesses(kinds, chunk$guesses)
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

hold_first_chunk <- function(run, parts = seq_along(run$source$parts)) {
  for (part in parts) {
    run$held <- list(part = part, reader = run$source$open(run$source, part, NULL, run$seed))
    chunk <- run$held$chunk <- run$held$reader$read()
    if (length(chunk$data) > 0L) {
      return(list(columns = setdiff(names(chunk$data), ""), where = chunk$where))
    }
    end_run(run)
  }
}

end_run <- function(run) {
  if (!is.null(run$held)) run$held$reader$close()
  run$held <- NULL
}
