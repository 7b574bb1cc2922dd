#' A fit as a real `lm`
#'
#' For the many functions that insist on an [lm()] fit, such as `lmtest::dwtest()`, `car::vif()` and
#' `MASS::boxcox()`. The result has the fit's fitted values, residuals and degrees of freedom.
#' **It builds the model matrix** and its QR, and so takes the time and memory that `lm()` does.
#'
#' The active constraints are substituted in, so **all inference from it is conditional on them**:
#' see [sketchlm-inference]. It knows of no constraint, and `update()` refits it by `lm()`.
#'
#' * A term that the active constraints do not touch stays as it is.
#' * A coefficient held at zero is left out. The other columns of its term become variables.
#' * Coefficients that move together become one variable, named by its sum, such as `` `a - b` ``.
#' * What is held at other values than zero becomes the `offset`. Some functions, among them
#'   `dwtest()` and `boxcox()`, ignore the offset of any `lm` fit.
#'
#' `predict()` takes the same new data as for the fit. From [sketchlm_fit()], each column becomes a
#' variable, and the response is `y`.
#' @param fit A fit with one response that keeps its rows.
#' @return An object of class `"lm"`; for a fit from [sketchglm()], of classes `"glm"` and `"lm"`.
#' @examples
#' fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, bounds(upper = 0))
#' as_lm(fit)
#' as_lm(update(fit, constraint = linear("wt == 100 * hp")))
#' @export
as_lm <- function(fit) {
  if (missing(fit)) stop_input("fit", "is missing.")
  if (!inherits(fit, "sketchlm")) {
    stop_input("fit", "must be a fit from sketchlm() or sketchlm_fit(); it is %s.", describe(fit))
  }
  check_fit(fit, "as_lm()", c("no effects", "rows", "one response", "no penalty"), "fit")
  fit <- with_factor(fit)
  value <- unclass(fit)[intersect(lm_fields, names(fit))]
  value$call <- lm_call(fit$call)
  if (all_free(fit) && !is.null(fit$terms)) {
    value$model <- regression_frame(fit)
    value$qr <- qr(fit)
  } else {
    value <- substitute_active(value, fit)
  }
  # boxcox() would refit to get the response.
  if (is_generalized(fit)) {
    value <- c(value, glm_parts(fit))
    value$call[[1L]] <- quote(glm)
    value$call$family <- fit$call$family
    value$formula <- stats::formula(value$terms)
    y <- fit$linear.predictors + fit$residuals
  } else {
    y <- value$y <- stats::model.response(value$model, "numeric")
  }
  y <- as.matrix(y - (value$offset %||% 0))
  value$effects <- c(qr.qty(value$qr, weigh_rows(y, fit$weights)))
  estimated <- names(which(!is.na(value$coefficients)))
  names(value$effects) <- c(estimated, character(fit$df.residual))
  structure(value, class = c(if (is_generalized(fit)) "glm", "lm"))
}

lm_call <- function(call) {
  shared <- c("formula", "data", "subset", "weights", "na.action", "offset", "contrasts")
  call <- call[c(1L, which(names(call) %in% shared))]
  call[[1L]] <- quote(lm)
  call
}

# The fields of an lm, `value`, with the free model in place of the fit's.
substitute_active <- function(value, fit) {
  free <- free_map(fit, aliased = TRUE)
  whole <- as.matrix(stats::model.matrix(fit))
  wanted <- whole %*% free$map
  # Without some term, R may code the others differently. Then only plain numbers can stay terms.
  for (recode in c(FALSE, TRUE)) {
    model <- free_frame(fit, free, wanted, intact_terms(fit, free, recode))
    terms <- attr(model$frame, "terms")
    contrasts <- fit$contrasts[intersect(names(fit$contrasts), names(model$frame))]
    columns <- frame_matrix(terms, model$frame, fit$xlevels, contrasts)
    if (isTRUE(all.equal(c(columns), c(wanted), tolerance = 1e-14))) break
  }
  if (any(free$shift != 0)) {
    value$offset <- (fit$offset %||% 0) + c(whole %*% free$shift)
    held <- as.call(list(call("$", model$env, quote(.substituted)), quote(environment()), 0L))
    value$call$offset <- if (is.null(fit$call$offset)) held else call("+", fit$call$offset, held)
    # model.offset() adds the formula's own.
    own <- model$frame[attr(terms, "offset")]
    model$frame[["(offset)"]] <- value$offset - Reduce(`+`, own, 0)
  }
  x <- stats::setNames(fit$coefficients[free$columns], colnames(columns))
  value$call$formula <- stats::formula(terms)
  value$call$contrasts <- if (!is.null(fit$call$contrasts) && length(contrasts) > 0L) contrasts
  value[c("coefficients", "rank", "terms", "model", "xlevels", "qr")] <- list(
    x, sum(!is.na(x)), terms, model$frame, fit$xlevels[names(fit$xlevels) %in% names(model$frame)],
    ordered_qr(columns, is.na(x), fit)
  )
  value$assign <- attr(columns, "assign")
  value$contrasts <- attr(columns, "contrasts")
  value
}

# The terms, with 0 for the intercept, all of whose columns the free model has as they are.
intact_terms <- function(fit, free, numbers_only) {
  if (is.null(fit$terms)) {
    return(integer())
  }
  intact <- free$columns[colSums(free$map != 0) == 1L]
  terms <- setdiff(fit$assign, fit$assign[!seq_along(fit$assign) %in% intact])
  pattern <- attr(fit$terms, "factors")
  if (!numbers_only || length(pattern) == 0L) {
    return(terms)
  }
  coded <- without_backticks(rownames(pattern)) %in% without_backticks(names(fit$contrasts))
  setdiff(terms, which(colSums(pattern[coded, , drop = FALSE]) > 0L))
}

# list(frame, env): the model frame with the terms `intact`, and a variable for each other column of
# `wanted`. Those variables are also in `env`, the formula's, at the length of the data, where
# update() and expand.model.frame() find them. `predvars` computes them for new data.
free_frame <- function(fit, free, wanted, intact) {
  source <- regression_frame(fit)
  old <- attr(source, "terms")
  variables <- as.list(attr(old, "variables"))[-1L]
  owner <- fit$assign[free$columns] %||% rep(NA, ncol(wanted))
  made <- which(!owner %in% intact)
  pattern <- attr(old, "factors")
  in_term <- function(term) variables[pattern[, term] > 0L]
  staying <- c(variables[c(1L, attr(old, "offset"))], unlist(lapply(setdiff(intact, 0L), in_term)))
  names <- sum_names(free$map[, made, drop = FALSE], fit, staying)

  parts <- vector("list", ncol(wanted))
  parts[made] <- lapply(names, as.name)
  for (term in setdiff(intact, 0L)) {
    parts[[match(term, owner)]] <- Reduce(function(a, b) call(":", a, b), in_term(term))
  }
  parts <- c(if (!0L %in% intact) 0, unlist(parts), variables[attr(old, "offset")])
  right <- Reduce(function(a, b) call("+", a, b), parts) %||% 1
  env <- new.env(parent = environment(old))
  env$.substituted <- column_maker(fit, cbind(free$shift, free$map))
  terms <- stats::terms(eval(call("~", variables[[1L]], right), env), keep.order = TRUE)

  values <- lapply(made, function(column) unname(wanted[, column]))
  rows <- fit$row_data$rows
  lengthen <- function(x) replace(rep(NA_real_, frame_length(fit$row_data$frame)), rows, x)
  list2env(stats::setNames(if (is.null(rows)) values else lapply(values, lengthen), names), env)

  makers <- lapply(made, function(column) call(".substituted", quote(environment()), column))
  known <- c(variables, lapply(names, as.name))
  # A made variable may have the name of one that has gone.
  picked <- vapply(as.list(attr(terms, "variables"))[-1L], function(variable) {
    Position(function(other) identical(other, variable), known, right = TRUE)
  }, 0L)
  frame <- c(as.list(source)[seq_along(variables)], stats::setNames(values, names))[picked]
  frame <- c(frame, as.list(source)[-seq_along(variables)])
  terms <- structure(terms,
    predvars = as.call(c(quote(list), c(as.list(attr(old, "predvars"))[-1L], makers)[picked])),
    dataClasses = vapply(frame, stats::.MFclass, "")
  )
  frame <- structure(frame,
    row.names = attr(source, "row.names"), class = "data.frame", terms = terms,
    na.action = fit$na.action
  )
  list(frame = frame, env = env)
}

# A name for each column of `map`: the sum that it makes of the fit's columns. None is that of a
# variable that is `staying`, or of one in the data that holds something else.
sum_names <- function(map, fit, staying) {
  names <- vapply(seq_len(ncol(map)), function(column) {
    used <- which(map[, column] != 0)
    used <- used[order(rownames(map)[used] != colnames(map)[column])]
    size <- as.character(signif(abs(map[used, column]), 4L))
    sum <- paste0(
      ifelse(map[used, column] < 0, " - ", " + "), ifelse(size == "1", "", paste(size, "* ")),
      without_backticks(rownames(map)[used]),
      collapse = ""
    )
    abridge(substring(sum, 4L), 200L)
  }, "")
  taken <- unique(c(all.vars(fit$terms), vapply(staying, deparse1, ""), "(weights)", "(offset)"))
  utils::tail(make.unique(c(taken, names)), length(names))
}

# A function of new data (an environment) and j: the fit's columns times column j + 1 of `map`.
column_maker <- function(fit, map) {
  force(fit)
  force(map)
  function(data, j) {
    data <- as.list(data)
    if (is.null(fit$terms)) data <- as_input_error("newdata", list2DF(data[names(fit$aliased)]))
    design <- scan_chunk(newdata_scan(fit, data))$design
    design$offset <- NULL
    c(multiply_design(design, map[, j + 1L]))
  }
}
