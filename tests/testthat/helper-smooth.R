# A roughness penalty that knows nothing of Chebyshev series: second differences of R's own model
# matrix, between the knots, where a cubic spline's are exact.

# The matrix S such that b'Sb is the roughness in `variable`, added over the rows of `others`.
roughness_matrix <- function(fit, data, variable, others = data[1L, ], weights = 1) {
  terms <- stats::delete.response(stats::terms(fit))
  ends <- range(data[[variable]])
  knots <- lapply(as.list(attr(terms, "predvars")), function(call) {
    if (is.call(call) && variable %in% all.vars(call)) call$knots
  })
  breaks <- sort(unique(c(ends, unlist(knots))))
  width <- rep(diff(breaks), each = 2L)
  x <- rep(breaks[-1L], each = 2L) - width * (1 + c(-1, 1) / sqrt(3)) / 2
  Reduce(`+`, Map(seq_len(nrow(others)), weights, f = function(i, weight) {
    at <- function(x) {
      grid <- others[rep(i, length(x)), , drop = FALSE]
      grid[[variable]] <- x
      stats::model.matrix(terms, stats::model.frame(terms, grid, xlev = fit$xlevels))
    }
    step <- width / 5
    bend <- (at(x - step) - 2 * at(x) + at(x + step)) * (diff(ends) / step)^2
    weight * unname(crossprod(bend * sqrt(width / 2 / diff(ends))))
  }))
}

# mgcv's fit with these penalty `matrices`, searched to the end.
reference_gam <- function(formula, data, matrices, weights = rep(1, nrow(data)), sp = NULL, ...) {
  testthat::skip_if_not_installed("mgcv")
  frame <- stats::model.frame(formula, data)
  columns <- list(
    y = stats::model.response(frame), x = stats::model.matrix(formula, frame), w = weights,
    o = stats::model.offset(frame) %||% numeric(nrow(data))
  )
  arguments <- list(
    y ~ x - 1 + offset(o),
    data = columns, weights = quote(w), paraPen = list(x = c(matrices, list(sp = sp))),
    method = "REML", control = list(epsilon = 1e-12, newton = list(conv.tol = 1e-10)), ...
  )
  suppressWarnings(do.call(mgcv::gam, arguments))
}

expect_same_as_gam <- function(fit, reference, tolerance = 1e-5) {
  testthat::expect_true(fit$converged)
  testthat::expect_equal(
    unname(stats::fitted(fit)), unname(stats::fitted(reference)), tolerance = tolerance
  )
  testthat::expect_equal(fit$edf, sum(reference$edf), tolerance = tolerance)
}

curvy_data <- function(seed, n = 300L) {
  set.seed(seed)
  data <- data.frame(
    x = stats::runif(n, 1, 5), z = stats::rnorm(n), g = sample(c("a", "b", "c"), n, TRUE),
    w = stats::rexp(n)
  )
  curves <- stats::plogis(
    4 * (data$x - 3)
  ) + sin(2 * data$z) / 2 + (data$g == "b") * cos(data$x) / 2
  cbind(data, y = curves + stats::rnorm(n, 0, 0.2))
}

counted_data <- function(seed, n = 400L) {
  data <- curvy_data(seed, n)
  eta <- stats::plogis(4 * (data$x - 3)) + sin(2 * data$z) / 2
  cbind(data, list2DF(list(
    count = stats::rpois(n, data$w * exp(eta)),
    event = stats::rbinom(n, 1, stats::plogis(3 * eta - 1.5)),
    size = stats::rgamma(n, 2 * data$w + 1, (2 * data$w + 1) / exp(eta))
  )))
}
