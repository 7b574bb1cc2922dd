# `inference = "exact"`: intervals and tests for linear functions of the coefficients that stay
# valid at a bound. The method is in src/inference/likelihood_ratio.h.

exact_task <- list(
  name = "exact inference", argument = "object", advice = "Use `inference = \"conditional\"`."
)

# `others` lists the arguments that ask for another covariance, by name.
wants_exact <- function(inference, others = list()) {
  exact <- check_option(inference, "inference", c("conditional", "exact")) == "exact"
  asked <- names(without_nulls(others))
  if (exact && length(asked) > 0L) {
    stop_input(asked[1L], paste(
      "cannot be used with `inference = \"exact\"`, which assumes independent errors of one",
      "unknown variance. Leave out one of them."
    ))
  }
  exact
}

wants_exact_prediction <- function(inference, interval, by_term, scale, asked) {
  exact <- wants_exact(inference, if (is.null(scale)) asked)
  if (exact && (interval != "confidence" || by_term || !is.null(scale))) {
    stop_input("inference", paste(
      "can be \"exact\" only with `interval = \"confidence\"` and `type = \"response\"`, and",
      "without `scale`."
    ))
  }
  exact
}

# A summary's pointer to the option, where an inequality is active and the option applies.
exact_hint <- function(fit, response) {
  active <- fit$active$kind[fit$active$response == response]
  saturated <- residual_df(fit, fit$rank) <= 0
  if (all(active == "equal") || !is.null(polyhedron_obstacle(fit)) || saturated) {
    return(NULL)
  }
  refused <- any(fit$aliased) &&
    is.null(tryCatch(exact_model(fit), sketchlm_error_input = function(e) NULL))
  if (!refused && has_inequality(fit$constraint, length(fit$aliased))) {
    "For tests and intervals that stay valid at a bound, use `inference = \"exact\"`."
  }
}

has_inequality <- function(sets, d) {
  region <- join_sets(sets, d)
  lower <- c(region$lower, region$rows$lower)
  upper <- c(region$upper, region$rows$upper)
  any(lower < upper & (is.finite(lower) | is.finite(upper)))
}

# The equality_model() of a fit that has its factor, with the `box` that the set puts on the
# coefficients.
exact_model <- function(fit) {
  check_polyhedron(fit, exact_task)
  limits <- fit_limits(fit)
  c(equality_model(fit, limits, exact_task), list(box = limits_region(limits)))
}

# Its centred_model(), with the `factor` and `region` that the C code takes. Their unit is `sigma`,
# the residual standard deviation without the inequalities.
exact_problem <- function(model, fit, response) {
  model <- centred_model(model, fit, response)
  model$df <- model$test_df
  unit <- if (model$sigma > 0) model$sigma else 1
  limits <- model$limits
  limits[c("lower", "upper")] <- list(limits$lower / unit, limits$upper / unit)
  model$rounding <- model$rounding / unit
  # The C code takes a factor's diagonal to be positive.
  signs <- sign(diag(model$upper))
  c(model, list(
    region = limits_region(limits),
    factor = list(r = signs * model$upper, z = signs * model$effects / unit, rho = 0)
  ))
}

# Limits from merge_parallel() as a region, in which a row of one entry is a bound.
limits_region <- function(limits) {
  d <- ncol(limits$lhs)
  single <- rowSums(limits$lhs != 0) == 1L
  at <- c(limits$lhs[single, , drop = FALSE] %*% seq_len(d))
  rows <- select_limits(limits, !single)
  list(
    lower = replace(rep(-Inf, d), at, limits$lower[single]),
    upper = replace(rep(Inf, d), at, limits$upper[single]),
    rows = if (!all(single)) list(normals = t(rows$lhs), lower = rows$lower, upper = rows$upper)
  )
}

# The functions rows %*% x as the C code takes them: list(a, size, moves, count), where a function
# changes by `size` times a'g. `a` has only those of the `count` that the equalities let move.
exact_functions <- function(model, rows) {
  along <- along_face(t(t(rows) / model$scale), model)
  size <- row_maxima(abs(along))
  moves <- which(size > 0)
  list(
    a = t(along[moves, , drop = FALSE] / size[moves]), size = size[moves], moves = moves,
    count = nrow(rows)
  )
}

ask_exact <- function(problem, functions, question) {
  result <- .Call(C_exact_inference, problem, functions$a, question)
  warn_unless_certified(result, exact_task)
  result$answer
}

# How far the limits of the functions lie from their values at the fit: two columns.
exact_reach <- function(problem, functions, level) {
  reach <- matrix(0, functions$count, 2L)
  if (length(functions$moves) > 0L && problem$sigma > 0) {
    reach[functions$moves, ] <-
      functions$size * problem$sigma * ask_exact(problem, functions, list(alpha = 1 - level))
  }
  reach
}

# `picked` are positions in coefficient_names().
exact_limits <- function(fit, picked, level) {
  fit <- with_factor(fit)
  model <- exact_model(fit)
  d <- length(fit$aliased)
  limits <- matrix(NA_real_, length(picked), 2L)
  columns <- NULL
  for (own in split(seq_along(picked), (picked - 1L) %/% d)) {
    wanted <- (picked[own] - 1L) %% d + 1L
    if (!identical(wanted, columns)) functions <- exact_functions(model, t(axes(d, wanted)))
    columns <- wanted
    problem <- exact_problem(model, fit, (picked[own[1L]] - 1L) %/% d + 1L)
    limits[own, ] <- coefficient_limits(problem, columns, exact_reach(problem, functions, level))
  }
  limits[is.na(fit$coefficients[picked]), ] <- NA
  limits
}

# A limit that is a bound or zero but for rounding is made exactly that.
coefficient_limits <- function(problem, columns, reach) {
  x <- problem$x[columns]
  lower <- problem$box$lower[columns]
  upper <- problem$box$upper[columns]
  limits <- x + reach
  rounding <- 4 * .Machine$double.eps * abs(x) + 1e-12 * (reach[, 2L] - reach[, 1L])
  for (end in list(0 * x, lower, upper)) {
    near <- abs(limits - end) <= rounding
    limits[near] <- cbind(end, end)[near]
  }
  pmin.int(pmax.int(limits, lower), upper)
}

# For each coefficient, the test that it is zero.
exact_p_values <- function(fit, response) {
  problem <- exact_problem(exact_model(fit), fit, response)
  x <- problem$x
  functions <- exact_functions(problem, diag(1, length(x)))
  p <- as.double(abs(x) * problem$scale <= problem$rounding * problem$sigma)
  if (length(functions$moves) > 0L && problem$sigma > 0) {
    null <- -x[functions$moves] / functions$size / problem$sigma
    p[functions$moves] <- ask_exact(problem, functions, list(null = null))
  }
  replace(p, problem$box$lower > 0 | problem$box$upper < 0, 0)
}

# The limits for the rows of a design, whose predictions are `values`. The rows are built a block at
# a time.
exact_prediction_limits <- function(problem, design, values, level) {
  d <- length(problem$x)
  rows <- used_rows(design)
  limits <- cbind(values, values)
  known <- which(is.finite(values))
  for (block in split(known, seq_along(known) %/% ceiling(2^18 / max(d, 1)))) {
    design$rows <- rows[block]
    functions <- exact_functions(problem, design_rows(design))
    limits[block, ] <- values[block] + exact_reach(problem, functions, level)
  }
  limits
}

# The model matrix, for a few rows.
design_rows <- function(design) {
  design$offset <- NULL
  multiply_design(design, diag(1, length(design$names)))
}
