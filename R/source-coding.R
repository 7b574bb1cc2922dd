# From a tally's dummies (see source-tally.R) to the model's own columns.

# A categorical variable on its pooled values, as the formula makes it of the row-bound data.
pooled_variable <- function(variable, shape, pool) {
  x <- pool$values
  if (is_plain_number(shape) && (is.character(x) || merges_as_text(x))) {
    x <- label_factor(if (is.character(x)) x else number_labels(x))
    shape <- x[0L]
    x <- as.integer(x)
  } else if (is.factor(shape)) {
    levels <- union(levels(shape), x)
    if (!identical(levels, levels(shape))) shape <- structure(factor(NULL), levels = levels)
    x <- match(x, levels)
  }
  attributes(x) <- attributes(shape)
  for (step in variable$levels) {
    x <- as_input_error("formula", call_entry(step$entry, c(list(x), step$settings)))
  }
  x
}

# Whether factor() would take distinct whole numbers for one, as it keeps only 15 digits.
merges_as_text <- function(x) {
  anyDuplicated(as.character(x[which(abs(x) >= 1e15)])) > 0L
}

# How the tally's columns become the model's: each of the `maps` has the `columns` of a term in the
# tally, and the `matrix` that takes them to the model's. `responses` are the tally's last columns.
pooled_coding <- function(tally, plan, request) {
  widths <- variable_widths(tally)
  pooled <- lengths(tally$pools) > 0L
  n <- max(1, widths[pooled])
  values <- Map(function(variable, shape, pool) {
    if (!is.null(pool)) {
      pooled_variable(variable, shape, pool)[rep_len(match(pool$used, pool$values), n)]
    } else if (is.matrix(shape)) {
      matrix(0, n, ncol(shape), dimnames = list(NULL, colnames(shape)))
    } else {
      numeric(n)
    }
  }, plan$variables, tally$shapes, tally$pools)
  frame <- plan_rows(plan, values, n)$frame
  categories <- categorize_frame(frame, NULL)
  layout <- model_layout(frame, used_levels(frame, categories), request$contrasts)

  starts <- cumsum(c(1, term_widths(tally, plan)))
  maps <- Map(function(term, variables) {
    members <- if (term > 0L) plan$members[[term]]
    codings <- Map(function(variable, width) {
      if (!is.list(variable)) {
        return(diag(1, width))
      }
      codes <- as.integer(variable$codes) + is.logical(variable$codes)
      variable$coding[codes[seq_len(width)], , drop = FALSE]
    }, variables, widths[members])
    matrix <- Reduce(function(fast, slow) kronecker(slow, fast), codings, matrix(1))
    list(columns = c(0, starts)[term + 1L] + seq_len(nrow(matrix)), matrix = matrix)
  }, unique(layout$assign), design_terms(frame, categories, layout))
  list(
    terms = fitted_terms(attr(frame, "terms"), tally, plan, request), layout = layout, maps = maps,
    responses = starts[length(starts)] + seq_len(widths[1L]),
    response_names = colnames(tally$shapes[[1L]]),
    time_units = time_units(stats::setNames(tally$shapes, names(frame))[!pooled])
  )
}

# The terms as model.frame() leaves them, so that predict() codes new data alike.
fitted_terms <- function(terms, tally, plan, request) {
  predvars <- attr(terms, "variables")
  classes <- attr(terms, "dataClasses")
  for (i in seq_along(plan$variables)) {
    variable <- plan$variables[[i]]
    if (!is.null(variable$whole)) predvars[[i + 1L]] <- whole_call(variable$whole)
    # A model frame cannot hold what strptime() returns.
    if (identical(variable$node$entry$name, "strptime") && identical(names(variable), "node")) {
      predvars[[i + 1L]] <- call("as.POSIXct", predvars[[i + 1L]])
    }
    if (is.null(tally$pools[[i]])) {
      classes[[i]] <- if (is.null(variable$levels)) stats::.MFclass(tally$shapes[[i]]) else "factor"
    }
  }
  extras <- sprintf("(%s)", setdiff(names(plan$extras), "subset"))
  classes[extras] <- "numeric"
  structure(
    terms,
    predvars = predvars, dataClasses = classes, .Environment = environment(request$formula)
  )
}

# The design whose few rows stand for the `count` rows of a triangle.
coded_design <- function(triangle, count, coding) {
  columns <- lapply(coding$maps, function(map) triangle[, map$columns, drop = FALSE] %*% map$matrix)
  y <- triangle[, coding$responses, drop = FALSE]
  colnames(y) <- coding$response_names
  design <- factor_design(matrix(as.double(unlist(columns)), nrow(triangle)), y)
  design[c("names", "assign", "labels", "observations")] <- list(
    coding$layout$names, coding$layout$assign, attr(coding$terms, "term.labels"), count
  )
  design
}
