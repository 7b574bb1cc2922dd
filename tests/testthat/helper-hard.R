# Hard constrained problems, of the kinds that users bring. Each generator returns list(x, y,
# constraint, inside), where `inside` meets the constraints. With `planted` it is the optimum.

pick <- function(choices) choices[[sample.int(length(choices), 1L)]]

any_kappa <- function() 10^pick(c(0, 1, 2, 4, 6, 8, 10))

spline_basis <- function(t, knots, derivs = 0L) {
  splines::splineDesign(c(0, 0, 0, seq(0, 1, length.out = knots), 1, 1, 1), t, derivs = derivs)
}

power_basis <- function(t, degree, derivs = 0L) {
  powers <- 0:degree
  t(t(outer(t, pmax(powers - derivs, 0), `^`)) * choose(powers, derivs) * factorial(derivs))
}

# A spline or a polynomial that is bounded, monotone or convex on a fine grid. The data may leave
# part of the range empty.
hard_curve <- function() {
  is_spline <- stats::runif(1) < 0.6
  size <- if (is_spline) sample(4:24, 1) else sample(3:13, 1)
  basis <- function(t, derivs = 0L) (if (is_spline) spline_basis else power_basis)(t, size, derivs)
  t <- stats::runif(pick(c(15, 60, 200)), 0, pick(c(1, 1, 0.7)))
  grid <- seq(0, 1, length.out = pick(c(50, 200, 500)))
  shapes <- list(
    linear(lhs = basis(grid), lower = -0.5, upper = 0.5), linear(lhs = basis(grid), lower = 0),
    linear(lhs = basis(grid, 1L), lower = 0), linear(lhs = basis(grid, 2L), lower = 0)
  )
  x <- basis(t)
  list(
    x = x, y = sin(stats::runif(1, 2, 12) * t) + stats::rnorm(length(t), sd = pick(c(0.2, 0.01))),
    constraint = shapes[sample(4L, pick(c(1, 1, 2, 3)))], inside = numeric(ncol(x))
  )
}

# `best` is optimal under rows that pass through it or near it. Many that pass through it have no
# multiplier, and some are equalities.
planted_rows <- function(lhs, best, equalities = 0.1) {
  m <- nrow(lhs)
  value <- drop(lhs %*% best)
  tight <- stats::runif(m) < pick(c(0.5, 1))
  equal <- tight & stats::runif(m) < equalities
  push <- tight * (stats::runif(m) < 0.5) * stats::rexp(m) / pmax(rowSums(abs(lhs)), 1)
  rows <- linear(
    lhs = lhs, lower = ifelse(equal, value, -Inf), upper = value + stats::rexp(m) * !tight
  )
  a <- conditioned_matrix(3L * ncol(lhs), ncol(lhs), any_kappa())
  p <- plant(a, list(best = best, normal = drop(push %*% lhs), constraint = list(rows)))
  list(x = p$x, y = p$y, constraint = p$constraint, inside = best, planted = TRUE)
}

hard_integer_rows <- function() {
  d <- sample(3:25, 1)
  m <- sample(2:(4L * d), 1)
  sizes <- 10^sample(0:pick(c(0, 2, 4)), m * d, TRUE)
  lhs <- matrix(sample(-3:3, m * d, TRUE) * sizes * (stats::runif(m * d) < 3 / d), m)
  best <- sample(-4:4, d, TRUE) * (stats::runif(d) < 0.7) / pick(c(1, 4, 3, 10))
  p <- planted_rows(rbind(lhs, lhs[sample(m, m %/% 4L), ] * pick(c(1, 0.1, -1))), best)
  lower <- ifelse(stats::runif(d) < 0.3, best, -Inf)
  p$constraint <- c(p$constraint, if (stats::runif(1) < 0.5) list(bounds(lower)))
  p
}

hard_parallel_rows <- function() {
  d <- sample(3:12, 1)
  m <- sample(2:(4L * d), 1)
  leads <- matrix(sample(c(-2, -1, 1, 1, 2), 2L * d, TRUE), 2L)
  lhs <- leads[sample(pick(1:2), m, TRUE), ] + sample(-4:4, m * d, TRUE) * 2^-sample(10:45, 1)
  planted_rows(lhs, sample(-8:8, d, TRUE) / pick(c(4, 4, 3)), pick(c(0, 0, 0.1)))
}

# A spectrum of Gaussian peaks. Their tails underflow, and some lie off its ends.
hard_peaks <- function() {
  d <- sample(4:30, 1)
  t <- seq(0, 1, length.out = pick(c(20, 100, 300)))
  beyond <- pick(c(0, 0, 0.1, 0.4))
  centres <- sort(stats::runif(d, -beyond, 1 + beyond))
  x <- exp(-outer(t, centres, `-`)^2 / (2 * pick(c(0.005, 0.012, 0.03, 0.1))^2))
  x <- x[, colSums(x) > 1e-200, drop = FALSE]
  x <- cbind(x, exp(-outer(t, c(0.3, 0.6), `-`)^2 / 2e-4))
  d <- ncol(x)
  share <- prop.table(stats::rexp(d) * (stats::runif(d) < 0.5) + 1e-3)
  constraint <- pick(list(
    list(nonneg()), list(simplex()), list(bounds(0, 0.5)), list(monotone(), bounds(0, 1)),
    list(linear(lhs = rep(1, d), upper = 1), nonneg())
  ))
  list(
    x = x, y = drop(x %*% share) + stats::rnorm(length(t), sd = pick(c(0.1, 1e-3))),
    constraint = constraint, inside = rep(1 / d, d)
  )
}

# A factor some of whose levels have no rows, in any contrasts, with its effects in order.
hard_empty_levels <- function() {
  levels <- sample(4:30, 1)
  coding <- pick(list(
    stats::contr.treatment, stats::contr.sum, stats::contr.helmert, stats::contr.poly,
    stats::contr.SAS, diag
  ))(levels)
  empty <- pick(list(1:2, c(1, levels), levels - 0:1, sample(levels, levels %/% 2L)))
  g <- rep(setdiff(seq_len(levels), empty), sample(3L, 1))
  effects <- unname(cbind(1, coding))
  constraint <- list(linear(lhs = diff(effects), lower = 0))
  band <- linear(lhs = effects, lower = 0, upper = levels / 2)
  if (stats::runif(1) < 0.3) constraint[[2L]] <- band
  list(
    x = effects[g, ], y = g + stats::rnorm(length(g), sd = pick(c(0.5, 3, 10))),
    constraint = constraint, inside = numeric(ncol(effects))
  )
}

# Repeated, combined and empty columns, of mixed sizes, and perhaps more of them than rows.
hard_singular <- function() {
  d <- sample(4:16, 1)
  rank <- sample(2:(d - 1L), 1)
  x <- conditioned_matrix(pick(c(rank, 3L * d)), rank, any_kappa())$x
  mix <- sample(-1:2, rank * (d - rank), TRUE) * (stats::runif(rank * (d - rank)) < 2 / rank)
  x <- t(t(cbind(x, x %*% matrix(mix, rank))[, sample(d)]) * 10^(stats::rnorm(d) * pick(0:2)))
  inside <- rising_point(d)
  kinds <- sample(c("box", "simplex", "monotone", "linear"), sample(2L, 1))
  list(
    x = x, y = drop(x %*% stats::rnorm(d)) + stats::rnorm(nrow(x), sd = pick(c(0, 0.1))),
    constraint = lapply(kinds, function(kind) planted_set(kind, inside)$constraint), inside = inside
  )
}

# Columns whose sizes have nothing to do with those of the constraints.
hard_scales <- function() {
  d <- sample(4:12, 1)
  x <- conditioned_matrix(3L * d, d, pick(c(1, 100, 1e4)))$x
  inside <- rising_point(d)
  kinds <- sample(c("box", "simplex", "monotone", "linear"), sample(2L, 1))
  list(
    x = t(t(x) * 10^(stats::runif(d, -1, 1) * pick(c(3, 6, 12)))), y = stats::rnorm(nrow(x)),
    constraint = lapply(kinds, function(kind) planted_set(kind, inside)$constraint), inside = inside
  )
}

hard_generators <- list(
  curve = hard_curve, integer_rows = hard_integer_rows, parallel_rows = hard_parallel_rows,
  peaks = hard_peaks, empty_levels = hard_empty_levels, singular = hard_singular,
  scales = hard_scales
)

# Balls that hold `inside`, some only just. A planted optimum is first moved, so that they bind.
with_balls <- function(p) {
  d <- ncol(p$x)
  if (isTRUE(p$planted) && stats::runif(1) < 0.7) {
    p$y <- p$y + drop(p$x %*% (p$inside + stats::rnorm(d)))
    p$planted <- FALSE
  }
  for (ball in seq_len(pick(c(1, 1, 2, 3)))) {
    on <- sort(sample(d, pick(c(d, ceiling(d / 2)))))
    norm <- pick(c(1, 2, 2))
    radius <- sum(abs(p$inside[on])^norm)^(1 / norm) * pick(c(1, 1.01, 1.5))
    if (radius == 0) radius <- 10^stats::runif(1, -1, 1)
    p$constraint <- c(p$constraint, list(list(l1_ball, l2_ball)[[norm]](radius, on)))
  }
  p
}

# The seed alone decides the kind, and whether it has balls.
hard_problem <- function(seed) {
  set.seed(seed)
  kind <- names(hard_generators)[seed %% length(hard_generators) + 1L]
  p <- hard_generators[[kind]]()
  balls <- seed %/% length(hard_generators) %% 2L == 1L
  c(if (balls) with_balls(p) else p, list(kind = paste0(kind, if (balls) " with balls")))
}

# By how much the RSS of `b` is above that of `p$inside`, beyond rounding, as a fraction of it.
excess_over_inside <- function(p, b) {
  residual <- p$y - drop(p$x %*% p$inside)
  shift <- drop(p$x %*% (b - p$inside))
  rounding <- 1e-14 * sqrt(sum((abs(p$y) + abs(p$x) %*% (abs(b) + abs(p$inside)))^2))
  size <- sqrt(sum(residual^2))
  (sum(shift * (shift - 2 * residual)) - rounding * (size + rounding)) / size^2
}

# "certified" or "warned" if what the fit says is true; else "wrong" or "infeasible".
hard_outcome <- function(p, ...) {
  warned <- FALSE
  fit <- withCallingHandlers(
    tryCatch(
      sketchlm_fit(p$x, p$y, p$constraint, ...),
      sketchlm_error_infeasible = function(e) NULL
    ),
    sketchlm_warning_convergence = function(w) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  )
  if (is.null(fit)) {
    return("infeasible")
  }
  b <- replace(stats::coef(fit), is.na(stats::coef(fit)), 0)
  excess <- excess_over_inside(p, b)
  if (warned == fit$converged || excess > fit$gap + 1e-10 + worth_of_rounding(p, b, fit$active)) {
    return("wrong")
  }
  if (warned) "warned" else if (is_hard_optimum(p, b, fit$active)) "certified" else "wrong"
}

is_hard_optimum <- function(p, b, active) {
  found <- optimality(p$x, p$y, b, p$constraint)
  is_planted <- isTRUE(p$planted) && excess_over_inside(p, b) <= 1e-10
  found$violation <= 1e-14 &&
    (found$stationarity <= 1e-11 || is_planted || is_witnessed(p$x, p$y, b, p$constraint, active))
}

# `inside` meets the rows only to rounding. This is the fraction of the RSS that it can gain by it.
worth_of_rounding <- function(p, b, active) {
  worth <- vapply(which(!is.na(active$row)), function(i) {
    normal <- rows_of_set(p$constraint[[active$set[i]]], length(b))$lhs[active$row[i], ]
    abs(active$multiplier[i]) * sum(abs(normal * p$inside))
  }, 0)
  4 * .Machine$double.eps * sum(worth) / sum((p$y - p$x %*% p$inside)^2)
}

# The same problem on enough copies of its rows for a sketch, by an iterative method. The `outcome`
# is "certified" or "warned" if what the fit says is true, beside the direct fit, and else "wrong".
iterated_outcome <- function(p) {
  exact <- suppressWarnings(fit_problem(p, "direct"))
  copies <- rep(seq_along(p$y), ceiling(2000 / length(p$y)))
  tall <- list(x = p$x[copies, , drop = FALSE], y = p$y[copies], constraint = p$constraint)
  fit <- suppressWarnings(fit_problem(tall, pick(c("pwGradient", "pwGradient", "IHS", "pwSVRG"))))
  b <- zero_aliased(stats::coef(fit))
  at_exact <- replace(p, "inside", list(zero_aliased(stats::coef(exact))))
  allowed <- fit$gap + 1e-10 + worth_of_rounding(at_exact, b, exact$active)
  wrong <- exact$converged && isTRUE(excess_over_inside(at_exact, b) > allowed) ||
    fit$converged && optimality(p$x, p$y, b, p$constraint)$violation > 1e-14
  outcome <- if (wrong) "wrong" else if (fit$converged) "certified" else "warned"
  list(outcome = outcome, iterated = fit$iterations > 0)
}
