# The synopsis (see model-synopsis.R) that a fit holds, and whether the synopses of fits may be
# pooled.

# The fit's own rows are read only if it keeps them and has not summarized them: for the factor of a
# sketched fit, and for the moments of one that has weights or no intercept.
fit_synopsis <- function(fit, argument, with_root = length(fit$contrasts) > 0L) {
  check_poolable(fit, argument)
  fit <- with_factor(fit)
  weighted <- is_weighted(fit)
  sums <- synopsis_sums(
    fit$nobs, fit_weight(fit, argument), row_count(fit),
    fit$omitted_count %||% length(fit$na.action),
    log_weights(fit)
  )
  moments <- fit[["moments"]]
  if (!is.null(fit$row_data) && needs_moments(fit$terms, weighted)) {
    moments <- design_moments(fit_design(fit), with_root)
  }
  coding <- c(coding_of(fit), list(names = names(fit$aliased), assign = fit$assign))
  coding$constants <- fit_constants(fit)
  environment(coding$terms) <- with_constants(environment(fit$terms), coding$constants)
  synopsis <- new_synopsis(coding, fit_rows(fit), sums, weighted, moments, fit_survey(fit))
  synopsis$arguments <- as.list(fit$call)[intersect(row_arguments, names(fit$call))]
  synopsis
}

# The arguments of a call that say how its rows are read.
row_arguments <- c("subset", "weights", "na.action", "offset")

check_poolable <- function(fit, argument) {
  if (!inherits(fit, "sketchlm")) {
    stop_input(argument, "must be a fit from sketchlm(); it is %s.", describe(fit))
  }
  check_fit(fit, "pooling it with other rows", "formula", argument)
  check_fit(fit, "pooling it with other rows", "no effects", argument)
  if (inherits(fit, "sketchglm")) {
    stop_input(argument, paste(
      "is a generalized model from sketchglm(), whose weights depend on its coefficients, so it",
      "has no summary of its rows to pool. Fit all the rows, which may be a list of files."
    ))
  }
}

fit_weight <- function(fit, argument) {
  if (!is_weighted(fit)) {
    return(fit$nobs)
  }
  weight <- fit[["total_weight"]] %||% fit$penalty$weight %||%
    if (!is.null(fit$weights)) sum(fit$weights) else if (has_intercept(fit)) fit$factor$r[1L, 1L]^2
  weight %||% stop_input(
    argument, "was saved by an earlier release without the sum of its weights. Fit it again."
  )
}

# The factor has each response apart. What remains of several after the columns has cross-products
# too, which are those of the residuals less their part within the columns.
fit_rows <- function(fit) {
  factor <- fit$factor
  remainder <- factor$rho
  if (has_many_responses(fit)) {
    unit <- replace(fit$residual_norm, fit$residual_norm == 0, 1)
    within <- sweep(factor$z - factor$r %*% zero_aliased(fit$coefficients), 2L, unit, `/`)
    parts <- eigen(residual_cosines(fit) - crossprod(within), symmetric = TRUE)
    root <- sqrt(pmax(parts$values, 0)) * t(parts$vectors)
    root[1L, column_norms(root) == 0] <- 1
    remainder <- sweep(root, 2L, factor$rho / column_norms(root), `*`)
  }
  rows <- rbind(
    cbind(factor$r, factor$z), cbind(matrix(0, length(factor$rho), ncol(factor$r)), remainder)
  )
  dimnames(rows) <- if (!is.null(colnames(fit$coefficients))) {
    list(NULL, c(character(ncol(factor$r)), colnames(fit$coefficients)))
  }
  rows
}

# A fit from an earlier release has no `recipe`, and its constants are taken as they now are.
fit_constants <- function(fit) {
  if (!is.null(fit[["recipe"]])) {
    return(fit[["constants"]])
  }
  code <- model_code(fit$terms, as.list(fit$call)[intersect(row_arguments, names(fit$call))])
  find_constants(
    code, environment(fit$terms), names(attr(fit$terms, "dataClasses")), row_count(fit)
  )
}

# Other rows get the same columns only from variables whose value in a row depends on that row
# alone, and on settings, such as knots, that the fit has kept. Returns the plan_variable() of each
# call among the offset, the weights and the variables `wanted`.
rowwise_variables <- function(synopsis, argument, wanted = names(synopsis$coding$classes)) {
  coding <- synopsis$coding
  calls <- as.list(attr(coding$terms, "predvars"))[-1L]
  names(calls) <- names(coding$classes)[seq_along(calls)]
  calls <- c(calls[intersect(names(calls), wanted)], synopsis$arguments[c("offset", "weights")])
  calls <- calls[vapply(calls, is.call, NA)]
  Map(function(expr, name) {
    columns <- setdiff(variable_names(expr), names(coding$constants))
    scope <- new_scope(columns, environment(coding$terms), "the data")
    variable <- plan_variable(expr, c(scope, argument = argument, term = name))
    if (is_relabelled(variable) || !is.null(variable$whole) && !is.null(whole_need(variable))) {
      stop_input(
        argument, "has `%s`, whose value in a row depends on the other rows. %s", name,
        "Write its levels, centre or knots as constants, and fit it again."
      )
    }
    variable
  }, calls, names(calls))
}

# `synopses` are named as the user wrote their fits. Only the variables `names` matter.
check_same_columns <- function(synopses, names) {
  if (length(synopses) < 2L) {
    return()
  }
  differ <- function(other, what, advice) {
    stop_input(
      "data", "has the fits `%s` and `%s`, which differ in %s. %s", names(synopses)[1L], other,
      what, advice
    )
  }
  first <- synopses[[1L]]
  variables <- lapply(synopses, rowwise_variables, "data", names)
  family <- function(synopsis) {
    sub("^(ordered|character)$", "factor", synopsis$coding$classes[names])
  }
  units <- function(synopsis) paste(c(synopsis$coding$time_units, "")[names])
  for (i in seq_along(synopses)[-1L]) {
    other <- synopses[[i]]
    label <- names(synopses)[i]
    if (!identical(response_and_offsets(first), response_and_offsets(other))) {
      differ(label, "their responses or offsets", "Fit them with the same.")
    }
    for (name in names[family(first) != family(other) | units(first) != units(other)]) {
      differ(
        label, sprintf("the class or the unit of `%s`", name), "Convert it, and fit them again."
      )
    }
    for (name in setdiff(names(variables[[1L]]), "weights")) {
      if (is_same_variable(variables[[1L]][[name]], variables[[i]][[name]])) next
      differ(label, sprintf("the basis or the constants of `%s`", name), paste(
        "Give each the same: both `knots` and `Boundary.knots` for a spline, `center` and `scale`",
        "for scale(), or `raw = TRUE` for poly(). Or fit the first, and give the other rows to",
        "add_rows()."
      ))
    }
  }
}

response_and_offsets <- function(synopsis) {
  terms <- synopsis$coding$terms
  variables <- as.character(attr(terms, "variables"))[-1L]
  offset <- synopsis$arguments$offset
  list(
    variables[1L], sort(c(variables[attr(terms, "offset")], if (!is.null(offset)) deparse1(offset)))
  )
}

# Settings may be written in several ways, so two bases are compared at their knots and between.
is_same_variable <- function(a, b) {
  if (!identical(a$node, b$node) || is.null(a$whole)) {
    return(identical(a$node, b$node))
  }
  settings <- c(a$whole$settings, b$whole$settings)
  numbers <- unlist(Filter(function(x) is.numeric(unlist(x)), settings))
  knots <- sort(unique(c(0, 1, numbers)))
  at <- c(knots, knots[-1L] - diff(knots) / 3)
  values <- lapply(list(a, b), function(variable) {
    c(suppressWarnings(whole_value(variable$whole, at)))
  })
  identical(values[[1L]], values[[2L]])
}
