# Predictions for the rows of a source, in their order. They are the summaries of a pass, so a chunk
# is predicted where it is read, and its terms are held to the rules of a fit on a source.

# `settings` are predict()'s other arguments, by name.
predict_source <- function(fit, newdata, settings) {
  check_fit(fit, "predict() on files and sources", "formula")
  settings$na.action <- check_source_action(settings$na.action %||% stats::na.pass)
  settings$type <- check_option(settings$type, "type", c("response", "terms"))
  if (settings$interval != "prediction") settings[c("weights", "pred.var")] <- NULL
  pieces <- tryCatch(
    prediction_pass(fit, as_source(newdata), settings),
    sketchlm_error_input = function(e) {
      if (e$argument %in% c("data", "formula")) {
        said <- if (e$argument == "data") "`newdata`" else "`newdata` is in parts, and the formula"
        e$message <- sub("^`[a-z]+`", said, e$message)
        e$argument <- "newdata"
      }
      stop(e)
    }
  )
  warnings <- unlist(lapply(pieces, `[[`, "warnings"), recursive = FALSE)
  for (warned in warnings[!duplicated(lapply(warnings, class))]) warning(warned)
  counts <- vapply(pieces, `[[`, 0, "count")
  for (name in by_row_settings(settings)) check_rows(settings[[name]], name, sum(counts))
  bind_pieces(pieces, counts)
}

# Those that have a number for each row.
by_row_settings <- function(settings) {
  Filter(function(name) {
    is.numeric(settings[[name]]) && length(settings[[name]]) > 1L
  }, c("weights", "pred.var"))
}

prediction_pass <- function(fit, source, settings) {
  terms <- stats::delete.response(fit$terms)
  extras <- as.list(fit$call)[intersect("offset", names(fit$call))]
  request <- list(
    formula = structure(terms, variables = attr(terms, "predvars")), extras = extras,
    na_action = stats::na.pass, control = fit$control
  )
  # A prediction leaves the user's random numbers alone.
  run <- with_seed(1L, new_run(source, request))
  on.exit(end_run(run))
  # Only in this session does a chunk know how many rows came before it.
  for (name in by_row_settings(settings)) {
    if (!is.null(source$reduce)) {
      stop_input(name, "must be one number on Spark. `weights` may also be a formula, such as ~ w.")
    }
    run$workers <- 0
  }
  weights <- if (inherits(settings$weights, "formula")) settings$weights
  run$names <- union(run$names, all.vars(weights))
  first <- first_columns(run, request)
  check_nothing_dropped(terms, extras, first$columns)
  plan <- source_plan(request, first$columns, first$where)
  plan$settings <- settings
  if (!is.null(weights)) {
    plan$extras$weights <- weights_node(weights, first)
    plan$settings$weights <- `environment<-`(~`(weights)`, baseenv())
  }
  # A model of no variables still needs the number of rows.
  plan$columns <- union(plan$columns, node_columns(plan$extras$weights)) %||% first$columns[1L]
  classes <- attr(fit$terms, "dataClasses")[seq_along(plan$variables) + 1L]
  plan$variables <- Map(as_fitted, plan$variables, unname(classes))
  plan$fit <- fit_on_values(fit, settings)
  plan$done <- list2env(list(rows = 0), parent = emptyenv())
  # A column that looked like numbers in one block of a file may be text in another.
  tryCatch(
    run_pass(run, learn_whole_terms(plan, run), predict_chunk, append_pieces),
    sketchlm_error_guess = function(e) {
      source$text_columns <- c(source$text_columns, e$columns)
      prediction_pass(fit, source, settings)
    }
  )
}

weights_node <- function(weights, first) {
  if (length(weights) != 2L) stop_input("weights", "must be a one-sided formula, such as ~ w.")
  scope <- new_scope(first$columns, environment(weights), first$where)
  row_node(weights[[2L]], c(scope, argument = "weights", term = deparse1(weights)))
}

# A variable of the plan, with the `class` that it had in the fit. A level is known by its text,
# whichever others a chunk has, unless it was named by its place among them.
as_fitted <- function(variable, class) {
  if (any(vapply(variable$levels, function(step) "labels" %in% names(step$settings), NA))) {
    stop_input(
      "formula", "gives `labels` to a factor of `%s`. Give its `levels` too.", variable$node$label
    )
  }
  # So that a file's 1 and 2 are the levels of a column that was a factor.
  if (class %in% c("factor", "ordered", "character")) variable$levels <- variable$levels %||% list()
  c(variable, class = class)
}

# The fit, taking its variables from the columns (1), (2) and so on. It has no rows and no
# environment of the user's, and so is quick to send to a worker.
fit_on_values <- function(fit, settings) {
  if (!is.null(fit$row_data)) {
    if (settings$type == "terms") fit$column_means <- column_means(fit_design(fit), fit$control)
    uncertain <- settings$se.fit || settings$interval != "none"
    if (uncertain || anyNA(fit$coefficients)) fit <- with_factor(fit)
  }
  symbols <- sprintf("(%d)", seq_along(attr(fit$terms, "variables")[-1L]) - 1L)
  attr(fit$terms, "predvars") <- as.call(lapply(c("list", symbols), as.name))
  environment(fit$terms) <- baseenv()
  fit$call <- if (is.null(fit$call[["offset"]])) quote(f()) else quote(f(offset = `(offset)`))
  fit[c("residuals", "fitted.values", "offset", "na.action", "row_data")] <- NULL
  if (!is.null(fit[["weights"]])) fit$weights <- 1
  fit
}

# A list of one piece: the chunk's `count` of rows, predict()'s `value` without the names of its
# rows, the `rows` that it kept if not all, and its `warnings`.
predict_chunk <- function(plan, data, kinds, seed) {
  values <- new_values(plan, data, kinds)
  settings <- plan$settings
  for (name in by_row_settings(settings)) {
    settings[[name]] <- settings[[name]][plan$done$rows + seq_len(nrow(data))]
  }
  plan$done$rows <- plan$done$rows + nrow(data)
  piece <- list(count = as.double(nrow(data)))
  value <- withCallingHandlers(
    do.call(function(...) stats::predict(plan$fit, values, ...), settings),
    warning = function(w) {
      if (inherits(w, "sketchlm_warning_estimability")) {
        w$message <- sprintf(
          "%s Rows count from the start of %s. Later chunks may have more.", w$message, kinds$where
        )
      }
      piece$warnings <<- c(piece$warnings, list(w))
      invokeRestart("muffleWarning")
    }
  )
  if (!is.list(value)) value <- list(fit = value)
  if (NROW(value$fit) < nrow(data)) {
    piece$rows <- as.integer(rownames(value$fit) %||% names(value$fit))
  }
  piece$value <- lapply(value, function(x) {
    if (is.matrix(x)) `rownames<-`(x, NULL) else `names<-`(x, NULL)
  })
  list(piece)
}

# The data frame that fit_on_values() takes.
new_values <- function(plan, data, kinds) {
  values <- lapply(plan$variables, new_value, data, kinds)
  names(values) <- sprintf("(%d)", seq_along(values))
  extras <- lapply(chunk_extras(plan, data, kinds), rep_len, nrow(data))
  names(extras) <- sprintf("(%s)", names(extras))
  # new_design() looks at the column of a factor of numbers, to match 100000 with 1e+05.
  numbers <- Filter(function(x) is.null(attr(x, "digits")), as.list(data)[plan$columns])
  columns <- c(values, extras, numbers)
  structure(columns, class = "data.frame", row.names = .set_row_names(nrow(data)))
}

new_value <- function(variable, data, kinds) {
  x <- node_value(variable$node, data, kinds)
  note_kind(kinds, variable$node$label, x)
  if (all_missing(x)) {
    width <- as.integer(sub("^nmatrix.|.*", "", variable$class, perl = TRUE))
    return(if (is.na(width)) rep(NA, nrow(data)) else matrix(NA_real_, nrow(data), width))
  }
  if (!is.null(variable$whole)) {
    return(whole_value(variable$whole, x))
  }
  if (is.null(variable$levels)) {
    return(x)
  }
  digits <- node_digits(variable$node, data)
  if (is.null(digits)) quick_factor(x) else digits(TRUE)
}

append_pieces <- function(a, b, plan) {
  c(a, b)
}

# What predict() would give for all the rows at once.
bind_pieces <- function(pieces, counts) {
  rows <- seq_len(sum(counts))
  sizes <- vapply(pieces, function(piece) NROW(piece$value$fit), 0)
  if (sum(sizes) < length(rows)) {
    rows <- unlist(Map(function(piece, start) {
      (piece$rows %||% seq_len(piece$count)) + as_count(start)
    }, pieces, cumsum(counts) - counts))
  }
  value <- pieces[[1L]]$value
  for (name in intersect(names(value), c("fit", "se.fit", "lwr", "upr"))) {
    value[[name]] <- bind_blocks(lapply(pieces, function(piece) piece$value[[name]]), rows)
  }
  if (length(value) == 1L) value$fit else value
}

bind_blocks <- function(blocks, rows) {
  bound <- if (is.matrix(blocks[[1L]])) {
    `rownames<-`(do.call(rbind, blocks), as.character(rows))
  } else {
    stats::setNames(unlist(blocks), as.character(rows))
  }
  sizes <- vapply(blocks, NROW, 0L)
  open <- unlist(Map(function(block, start) {
    unname(attr(block, "non-estim")) + start
  }, blocks, cumsum(sizes) - sizes))
  attr(bound, "constant") <- attr(blocks[[1L]], "constant")
  if (length(open) > 0L) bound <- structure(bound, `non-estim` = stats::setNames(open, rows[open]))
  bound
}
