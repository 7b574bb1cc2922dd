# A check of shapes that knows nothing of their series: differences of R's own model matrix.

shape_names <- c("increasing", "decreasing", "convex", "concave")

# The least change in the direction of `is` among equally spaced `values`, relative to their size.
least_step <- function(values, is) {
  kind <- match(is, shape_names)
  steps <- diff(values, differences = (kind + 1L) %/% 2L) * (-1)^(kind + 1L)
  min(steps) / max(abs(values))
}

# `others` has a row for each setting of the model's other variables.
expect_shape <- function(fit, variable, is, range, others = data.frame(row.names = 1L)) {
  for (i in seq_len(nrow(others))) {
    for (count in c(201L, 20001L)) {
      grid <- lapply(others[i, , drop = FALSE], rep, count)
      grid[[variable]] <- seq(range[1L], range[2L], length.out = count)
      values <- as.matrix(suppressWarnings(stats::predict(fit, list2DF(grid))))
      worst <- min(vapply(is, function(name) min(apply(values, 2L, least_step, name)), 0))
      testthat::expect_gte(worst, -1e-12)
    }
  }
}

# The shape in `x` at many points, as differences over a small step.
grid_constraint <- function(fit, is, range, others = data.frame(row.names = 1L)) {
  terms <- stats::delete.response(stats::terms(fit))
  knots <- unlist(lapply(as.list(attr(terms, "predvars")), function(call) {
    if (is.call(call)) call$knots
  }))
  rows <- lapply(is, function(name) {
    kind <- match(name, shape_names)
    weights <- if (kind <= 2L) c(-1, 0, 1) else c(1, -2, 1)
    step <- diff(range) * if (kind <= 2L) 1e-6 else 3e-5
    x <- c(seq(range[1L] + step, range[2L] - step, length.out = 1500L), knots[knots > range[1L]])
    at <- function(x) {
      grid <- merge(data.frame(x = x), cbind(others, one = 1))
      stats::model.matrix(terms, stats::model.frame(terms, grid, xlev = fit$xlevels))
    }
    lhs <- weights[1L] * at(x - step) + weights[2L] * at(x) + weights[3L] * at(x + step)
    lhs[abs(lhs) < 1e-14] <- 0
    (-1)^(kind + 1L) * lhs
  })
  linear(lhs = unname(do.call(rbind, rows)), lower = -1e-14)
}

wavy_data <- function(seed, n = 120L) {
  set.seed(seed)
  x <- stats::runif(n, 1, 5)
  g <- sample(c("a", "b", "c"), n, TRUE)
  z <- stats::runif(n, -1, 2)
  y <- stats::rnorm(1) * x + stats::rnorm(1) * (x - 3)^2 + sin(stats::runif(1, 1, 4) * x) * (1 + z)
  data.frame(x, g, z, w = stats::rexp(n), y = y + (g == "b") * cos(2 * x) + stats::rnorm(n, 0, 0.3))
}
