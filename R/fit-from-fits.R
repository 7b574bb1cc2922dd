# The model of a formula on from_fits().

# `synopses` are those of the fits, by name. `folds` has an id for each.
fits_model <- function(synopses, request, folds = NULL) {
  arguments <- common_arguments(synopses, request)
  terms <- fits_terms(request$formula, synopses)
  check_same_columns(synopses, names(attr(terms, "dataClasses")))
  coding <- pool_codings(lapply(unname(synopses), `[[`, "coding"), terms, request$contrasts)
  pool <- function(which) pool_synopses(synopses[which], coding, request$control)
  if (!is.null(folds)) {
    ids <- fit_fold_ids(folds, length(synopses), length(coding$names))
    problems <- lapply(split(seq_along(ids), ids), function(fits) {
      synopsis_problem(pool(fits), request$control)
    })
    folds <- filled_folds(unname(problems), attr(ids, "ids"))
  }
  model <- synopsis_model(pool(TRUE), request$control, folds)
  model$arguments <- arguments
  model
}

fit_fold_ids <- function(folds, count, d) {
  if (is.language(folds) || length(folds) != count || count == 1L) {
    stop_input(
      "folds",
      "must have an id for each fit in from_fits(), such as 1:%d, since their rows are gone.", count
    )
  }
  ids <- fold_ids(list(length = count), folds)
  check_fold_count(max(ids), d)
  ids
}

# The row_arguments that all the fits were called with. The new fit's call gets them, for its
# predictions and for rows that are added later, and may have no others.
common_arguments <- function(synopses, request) {
  common <- synopses[[1L]]$arguments
  for (synopsis in synopses[-1L]) {
    common <- common[as.logical(Map(identical, common, synopsis$arguments[names(common)]))]
  }
  given <- c(request$extras, subset = request$subset)
  for (name in names(given)) {
    if (!identical(given[[name]], common[[name]])) {
      stop_input(name, "needs the rows, and `data` is from_fits(). Give it to the fits themselves.")
    }
  }
  if (!is.null(request$na_action) && is.null(common$na.action)) {
    warn_ignored("na.action", "The fits in from_fits() have already left out their missing values.")
  }
  common
}

# The terms of `formula`, with the bases and classes that its variables have in the first fit.
fits_terms <- function(formula, synopses) {
  old <- synopses[[1L]]$coding$terms
  if ("." %in% all.names(formula)) formula <- stats::update.formula(stats::formula(old), formula)
  terms <- as_input_error("formula", stats::terms(stats::formula(formula)))
  texts <- function(terms) as.character(attr(terms, "variables"))[-1L]
  wanted <- texts(terms)
  for (label in names(synopses)) {
    own <- texts(synopses[[label]]$coding$terms)
    if (wanted[1L] != own[1L]) {
      stop_input(
        "formula", "has the response `%s`, but the fit `%s` has `%s`. Fit them with the same.",
        wanted[1L], label, own[1L]
      )
    }
    for (name in setdiff(wanted, own)) {
      stop_input(
        "formula", "has `%s`, which is not a variable of the fit `%s`. Give the rows as `data`.%s",
        name, label, suggest(name, own)
      )
    }
  }
  for (offset in setdiff(texts(old)[attr(old, "offset")], wanted)) {
    stop_input(
      "formula", "must have `%s`, as the fits do: their response is kept less that.", offset
    )
  }
  at <- match(wanted, texts(old))
  classes <- attr(old, "dataClasses")
  structure(terms,
    predvars = attr(old, "predvars")[c(1L, at + 1L)], .Environment = environment(old),
    dataClasses = c(classes[at], classes[-seq_along(texts(old))])
  )
}
