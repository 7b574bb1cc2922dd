#' The effect of one variable
#'
#' An effect is the change in the linear predictor with one variable of the data, through all the
#' terms and offsets that use it. `effect_table()` gives it with its confidence band, and
#' `plot(fit, "effects")` draws it. Neither needs the fit's rows.
#'
#' @param fit A fit with a formula.
#' @param variable The name of a variable of the data, such as `"x"` for the term `bs(x, 20)`.
#' @param level The confidence level.
#' @param vcov,cluster,df,data Another covariance than the plain one, such as `"HC1"` or `~ firm`:
#'   see [vcov.sketchlm()].
#'
#' @section What is measured:
#' A number's effect is a curve, at 200 steps over its range. It is centred, so that its plain mean
#' over the rows of positive weight is zero. A factor's effect is relative to its first level, under
#' any contrasts. That of a matrix is per unit of each of its columns.
#'
#' Where the variable interacts with others, there is an effect for each of their levels, or for a
#' low, a middle and a high value of a number. These share one origin, so they differ as the
#' predictions do. Where that would give very many, the last partners are held at one value.
#'
#' For a generalized model the table is on the scale of the link. Under a log or a logit link the
#' plot shows `exp(effect)`, a ratio, on a logarithmic axis.
#'
#' @section The band:
#' It is pointwise, and under a [smooth_penalty()] it is Bayesian. It holds the equality constraints
#' but ignores the inequalities, so it does not shrink to nothing where a curve is held flat.
#'
#' A centred curve that is estimated to be straight has no width where it crosses zero, so its band
#' covers a curve that truly bends less often than `predict()`'s does.
#'
#' A lasso or a ridge has no valid band, and neither has a fit without residual degrees of freedom.
#' `lower` and `upper` are then `NA`, and a message says why. An effect that the data does not
#' determine, such as that of an empty cell, is `NA` itself.
#'
#' @return A data frame with a column for the variable and for each partner, and then `effect`,
#'   `lower` and `upper`. With several responses it starts with `response`.
#' @seealso [plot.sketchlm()]
#' @examples
#' fit <- sketchlm(breaks ~ wool * tension, warpbreaks, shape("tension", "decreasing"))
#' effect_table(fit, "tension")
#' plot(fit, "effects")
#' @export
effect_table <- function(fit, variable, level = 0.95, vcov = NULL, cluster = NULL, df = NULL,
                         data = NULL) {
  if (missing(fit) || !inherits(fit, "sketchlm")) {
    stop_input("fit", "must be a fit from sketchlm() or sketchglm().")
  }
  check_fit(fit, "effect_table()", "formula", "fit")
  model <- effect_model(fit)
  if (missing(variable) && length(model$variables) != 1L) {
    stop_input("variable", "is missing. The model has %s.", enumerate(model$variables, "`"))
  }
  variable <- if (missing(variable)) model$variables else check_variable_names(variable)
  if (length(variable) > 1L) {
    stop_input("variable", "must be one name; it has %d.", length(variable))
  }
  name <- find_effect_variable(model, variable)
  bands <- effect_bands(fit, level, covariance_arguments(vcov, cluster, df, data))
  effect <- find_effect(name, model, bands)
  if (!is.null(effect$note)) {
    message(new_condition(c("sketchlm_message_band", "message"), paste0(effect$note, "\n")))
  }
  # The levels of cut(x, 3) are in the data's own labels, and the values of scale(x) are not x's.
  effect_frame(effect, if (is_categorical(effect$at)) without_backticks(variable) else name, fit)
}

effect_frame <- function(effect, name, fit) {
  lines <- effect$lines
  count <- length(effect$at)
  of_lines <- function(field) unlist(lapply(lines, `[[`, field))
  keys <- c(
    if (has_many_responses(fit)) {
      list(response = rep(response_names(fit)[of_lines("response")], each = count))
    },
    stats::setNames(list(rep(effect$at, length(lines))), name),
    lapply(effect$settings, `[`, rep(of_lines("setting"), each = count))
  )
  values <- lapply(stats::setNames(nm = c("effect", "lower", "upper")), of_lines)
  names(keys) <- make.unique(c(names(values), names(keys)))[-(1:3)]
  list2DF(c(keys, values))
}

# What all the effects of a fit share: the `fit` with its factor, the `means` of its columns, the
# `tail` probability, and either its `covariances` or a `note` that says why it has no bands. `open`
# has each response's directions on which the data is silent.
effect_bands <- function(fit, level, asked) {
  bands <- list(tail = (1 - check_level(level)) / 2, means = data_means(fit))
  fit <- bands$fit <- replace(with_factor(fit), "unconditional", TRUE)
  if (has_covariance(fit) || length(asked) > 0L) {
    bands$covariances <- resolve_covariance(fit, asked)
    bands$open <- lapply(bands$covariances, function(covariance) covariance$free$open)
    if (all(vapply(bands$covariances, function(own) own$df < 1e-3, NA))) {
      bands$covariances <- NULL
      bands$note <- "No band is valid: the fit has no residual degrees of freedom."
    }
  } else {
    bands$note <- "No band is valid: a lasso or a ridge biases the estimates."
    if (anyNA(fit$coefficients)) {
      bands$open <- lapply(free_models(without_penalty(fit)), `[[`, "open")
    }
  }
  bands
}

# An effect has
#
#   name, at   the variable, and its values
#   settings   a vector for each partner, with all the combinations that are shown
#   lines      effect_line() for each setting and response
#   note       why some or all of its band is missing, or NULL
find_effect <- function(name, model, bands) {
  fit <- bands$fit
  part <- effect_part(model, name, fit)
  at <- effect_grid(model, name)
  settings <- partner_settings(model, part$partners)
  others <- lapply(stats::setNames(nm = part$others), function(other) {
    typical_value(partner_grid(model, other))
  })
  rows_at <- function(setting, at) {
    values <- lapply(c(lapply(settings, `[`, setting), others), rep, length(at))
    part_columns(part, c(stats::setNames(list(at), name), values), model)
  }
  origin <- if (name %in% names(model$columns)) {
    0
  } else if (is_categorical(at)) {
    rows_at(1L, at[1L])
  } else {
    c(known_means(bands)[part$columns], sum(model$offset_means[model$names[part$offsets]]))
  }
  responses <- lapply(seq_len(NCOL(fit$coefficients)), response_in_part, part$columns, bands)
  lines <- unlist(recursive = FALSE, lapply(seq_len(max(1L, lengths(settings))), function(setting) {
    rows <- rows_at(setting, at) - rep(origin, each = length(at))
    lapply(responses, function(response) c(effect_line(rows, response, bands), setting = setting))
  }))
  lines <- lines[order(vapply(lines, `[[`, 0L, "response"))]
  has_gaps <- any(vapply(lines, function(line) anyNA(line$lower), NA))
  note <- if (has_gaps) "No band is valid where the data does not determine the effect."
  list(name = name, at = at, settings = settings, lines = lines, note = bands$note %||% note)
}

known_means <- function(bands) {
  bands$means %||% stop_input(
    "fit", "was saved by an earlier release without the means of its columns. Fit it again."
  )
}

# What one response's effects need of these `columns` of the design, in units of their norms.
#
#   b, root    the coefficients, and the rows of the covariance's root
#   dropped    the open directions that an NA among these coefficients stands for. An aliased column
#              elsewhere is taken as absent from the model, as it is by summary()
#   loose      the open directions that only the inequalities close
#   moves      the directions in which the active constraints let these coefficients move
response_in_part <- function(response, columns, bands) {
  fit <- bands$fit
  x <- as.matrix(fit$coefficients)[, response]
  unit <- column_scale(rbind(fit$factor$r, smoothing_rows(fit, response)))
  in_units <- function(directions) {
    t(t(directions * unit) / column_scale(directions * unit))[columns, , drop = FALSE]
  }
  open <- bands$open[[response]] %||% axes(length(x), integer())
  stands_for <- function(missing) colSums(open[missing, , drop = FALSE] != 0) > 0L
  covariance <- bands$covariances[[response]]
  list(
    response = response, unit = unit[columns], b = zero_aliased(x[columns]),
    covariance = covariance,
    root = covariance$root[columns, , drop = FALSE],
    dropped = in_units(open[, stands_for(columns[is.na(x[columns])]), drop = FALSE]),
    loose = in_units(open[, !stands_for(is.na(x)), drop = FALSE]),
    moves = if (any(fit$active$response == response)) in_units(face_directions(fit, response, unit))
  )
}

# The directions that keep a response's active constraints, as columns.
face_directions <- function(fit, response, scale) {
  face <- solve_normals(active_normals(fit, response), rep(TRUE, length(scale)), scale)
  directions <- axes(length(scale), face$free)
  if (length(face$bound) > 0L) directions[face$bound, ] <- -face$rate
  directions
}

# The `effect` at some `rows` of part_columns(), with its `lower` and `upper` limits. `held` says
# whether the constraints fix it, and `tied` whether they fix each step from one row to the next.
effect_line <- function(rows, response, bands) {
  control <- bands$fit$control
  finite <- is.finite(rowSums(rows))
  rows[!finite, ] <- 0
  offset <- rows[, ncol(rows)]
  rows <- rows[, -ncol(rows), drop = FALSE]
  scaled <- t(t(rows) / response$unit)
  along <- function(x, directions) {
    row_norms(matrix_product(x, directions, control)) > 1e-7 * row_norms(x)
  }
  effect <- c(rows %*% response$b) + offset
  effect[!finite | along(scaled, response$dropped)] <- NA
  reach <- NA
  if (!is.null(response$covariance)) {
    root <- matrix_product(rows, response$root, control)
    reach <- sandwich_errors(root, response$covariance$meat, control) *
      t_quantile(bands$tail, response$covariance$df)
    reach[along(scaled, response$loose)] <- NA
  }
  fixed <- function(x) {
    if (is.null(response$moves)) logical(nrow(x)) else row_norms(x) > 0 & !along(x, response$moves)
  }
  list(
    response = response$response, effect = effect, lower = effect - reach, upper = effect + reach,
    held = fixed(scaled),
    tied = fixed(scaled[-1L, , drop = FALSE] - scaled[-nrow(rows), , drop = FALSE])
  )
}
