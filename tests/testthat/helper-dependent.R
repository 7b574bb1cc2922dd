# Designs whose columns are dependent, exactly or to rounding. Each generator takes the number of
# rows, and returns list(x, signal, weights, rank). `x` has no intercept, and `rank` counts none. It
# is given only where the dependence is exact.

# Starts, ends and durations, in seconds to microseconds, some of them summed or converted.
dependent_stamps <- function(n) {
  unit <- pick(c(1, 1e3, 1e3, 1e6))
  start <- unit * 1.7e9 + round(stats::runif(n) * unit * pick(c(86400, 3e6, 3e7)))
  wait <- ceiling(stats::rexp(n) * pick(c(5, 300, 1e4)))
  work <- ceiling(stats::rexp(n) * pick(c(5, 300)))
  shown <- pick(list(
    list(x = cbind(start, start + wait, wait), rank = 2L),
    list(x = cbind(start, start + wait, wait / 60), rank = 2L),
    list(x = cbind(start, start + wait, start + wait + work, wait, work, wait + work), rank = 3L)
  ))
  c(shown, list(signal = wait / mean(wait) + work / mean(work) * (shown$rank == 3L)))
}

# An opening balance, the movements, and the closing balance, in cents or in dollars.
dependent_balances <- function(n) {
  opening <- round(10^pick(6:13) * stats::rlnorm(n, sdlog = pick(c(0.01, 1))))
  moves <- matrix(round(stats::rexp(2L * n) * pick(c(100, 1e4))), n)
  x <- cbind(opening, opening + moves[, 1L] - moves[, 2L], moves) / pick(c(1, 100))
  if (stats::runif(1) < 0.3) x <- x[, sample(4L)]
  list(x = x, signal = drop(moves %*% c(1, -0.5)) / mean(moves), rank = 3L)
}

# Every level of one or two factors beside the intercept, under weights of very different sizes.
dependent_dummies <- function(n) {
  levels <- sample(2:8, pick(1:2), TRUE)
  groups <- lapply(levels, function(count) {
    sample(c(rep(seq_len(count), 3L), sample(count, n - 3L * count, TRUE)))
  })
  span <- pick(c(3, 6, 12))
  by_level <- 10^stats::runif(levels[1L], -span, span)[groups[[1L]]]
  list(
    x = do.call(cbind, Map(function(g, count) diag(count)[g, ], groups, levels)),
    signal = sin(groups[[1L]]), rank = sum(levels - 1L),
    weights = pick(list(by_level, 10^stats::runif(n, -span, span)))
  )
}

# A bank of smooth functions of one variable, with far more of them than rounding can tell apart.
smooth_bank <- function(basis) {
  function(n) {
    t <- stats::runif(n)
    list(x = basis(t, sample(8:45, 1)), signal = sin(stats::runif(1, 2, 12) * t))
  }
}

bank_offsets <- function(t, size) outer(t, seq(0, 1, length.out = size), `-`)

dependent_generators <- list(
  stamps = dependent_stamps, balances = dependent_balances, dummies = dependent_dummies,
  decays = smooth_bank(function(t, size) {
    exp(-outer(pick(c(1, 10)) * t, 10^seq(-1, pick(1:2), length.out = size)))
  }),
  bumps = smooth_bank(function(t, size) exp(-(bank_offsets(t, size) / pick(c(0.15, 0.3, 1)))^2)),
  lorentzians = smooth_bank(function(t, size) {
    1 / (1 + (bank_offsets(t, size) / pick(c(0.3, 1, 2)))^2)
  }),
  powers = smooth_bank(function(t, size) {
    outer(pick(list(t, 1 + t, 1990 + round(30 * t), 100 * t)), seq_len(size %/% 2L), `^`)
  })
)

# Each takes the problem, in which `reference` has lm()'s coefficients and column `q` has no part in
# the dependence. It returns a constraint that the reference meets, or a penalty.
dependent_restrictions <- list(
  free = function(p) list(),
  sign = function(p) list(constraint = bounds(min(p$reference[p$q], 0), on = p$q)),
  row = function(p) {
    is_q <- as.double(seq_along(p$reference) == p$q)
    list(constraint = linear(lhs = is_q, upper = p$reference[p$q]))
  },
  binding = function(p) {
    rest <- lm_coefficients(p$x[, -p$q], p$y - p$x[, p$q] / 2, p$weights)
    list(constraint = bounds(upper = 0.5, on = p$q), reference = append(rest, 0.5, p$q - 1L))
  },
  box = function(p) list(constraint = do.call(bounds, as.list(c(-2, 2) * max(abs(p$reference))))),
  ball = function(p) list(constraint = pick(c(l1_ball, l2_ball))(2 * sum(abs(p$reference)))),
  one_lasso = function(p) list(penalty = l1_penalty(pick(c(0.01, 1e-8)), on = p$q)),
  lasso = function(p) negligible_penalty(p, 1L),
  ridge = function(p) negligible_penalty(p, 2L)
)

# It adds about this share to the reference's objective.
negligible_share <- 1e-4

negligible_penalty <- function(p, norm) {
  lambda <- negligible_share * accurate_rss(p, p$reference) / sum(p$weights) /
    sum(abs(p$reference)^norm)
  list(penalty = c(l1_penalty, l2_penalty)[[norm]](lambda, on = seq_along(p$reference)))
}

lm_coefficients <- function(x, y, weights) {
  b <- unname(stats::lm.wfit(x, y, weights)$coefficients)
  replace(b, is.na(b), 0)
}

# The ways to the answer. The iterative methods get enough rows to sketch.
dependent_routes <- c(
  "auto", "auto", "direct", "chunks", "path", "pwGradient", "pwGradient", "IHS", "LSQR", "pwSVRG",
  "sketch_solve", "HDpwBatchSGD", "HDpwAccBatchSGD", "pwSGD"
)

# The seed alone decides the family, the restriction and the route.
dependent_problem <- function(seed) {
  set.seed(seed)
  kind <- names(dependent_generators)[seed %% length(dependent_generators) + 1L]
  route <- pick(dependent_routes)
  small <- route %in% c("auto", "direct", "chunks", "path")
  n <- if (small) pick(c(60, 200, 1000, 5000)) else pick(c(2500, 5000))
  p <- dependent_generators[[kind]](n)
  other <- stats::rnorm(n)
  first <- stats::runif(1) < 0.5
  p$x <- unname(if (first) cbind(1, other, p$x) else cbind(1, p$x, other))
  p$y <- p$signal + other + stats::rnorm(n, sd = pick(c(0.3, 0.05, 0.05, 1e-3, 1e-6)))
  p$rank <- if (!is.null(p$rank)) p$rank + 2L
  p$weights <- p$weights %||% rep(1, n)
  p$q <- if (first) 2L else ncol(p$x)
  p$reference <- lm_coefficients(p$x, p$y, p$weights)
  allowed <- switch(route,
    LSQR = 1L,
    path = 7:9,
    if (small || route == "pwGradient") 1:9 else 1:6
  )
  restriction <- names(dependent_restrictions)[pick(allowed)]
  added <- dependent_restrictions[[restriction]](p)
  p[names(added)] <- added
  c(p, list(kind = kind, restriction = restriction, route = route))
}

# The weighted RSS of `b`, with each residual summed in twice the precision of a double.
accurate_rss <- function(p, b) {
  upper_half <- function(v) 134217729 * v - (134217729 * v - v)
  total <- p$y
  lost <- 0
  for (j in which(b != 0)) {
    a <- p$x[, j]
    term <- -a * b[j]
    high <- list(a = upper_half(a), b = upper_half(b[j]))
    low <- list(a = a - high$a, b = b[j] - high$b)
    lost <- lost - (high$a * high$b + term + high$a * low$b + low$a * high$b + low$a * low$b)
    after <- total + term
    added <- after - total
    lost <- lost + (total - (after - added)) + (term - added)
    total <- after
  }
  sum(p$weights * (total + lost)^2)
}

# By what fraction the RSS of `b` can change if each term of its fitted values is rounded.
share_of_rounding <- function(p, b) {
  terms <- abs(p$y) + abs(p$x) %*% abs(b)
  moved <- .Machine$double.eps * sqrt(sum(p$weights * terms^2) / accurate_rss(p, b))
  1e-10 + moved * (2 + moved)
}

# The RSS of `b` plus its penalty, on the same scale.
dependent_objective <- function(p, b) {
  penalty <- p$penalty
  cost <- if (!is.null(penalty)) {
    penalty$lambda * sum(abs(b[penalty$on])^penalty$norm) * 2 / penalty$norm
  }
  accurate_rss(p, b) + sum(p$weights) * (cost %||% 0)
}

# A fit, or a path with one lambda and three folds, by the problem's route.
fit_dependent <- function(p) {
  if (!p$route %in% c("chunks", "path")) {
    weights <- if (any(p$weights != 1)) p$weights
    return(sketchlm_fit(p$x, p$y, p$constraint, weights, method = p$route, penalty = p$penalty))
  }
  data <- data.frame(p$x, y = p$y, w = p$weights)
  formula <- stats::reformulate(c("0", names(data)[seq_len(ncol(p$x))]), "y")
  if (p$route == "path") {
    return(do.call(sketchlm_path, list(
      formula, data,
      standardize = FALSE, folds = 3, weights = quote(w), on = p$penalty$on,
      alpha = 2 - p$penalty$norm, lambda = p$penalty$lambda
    )))
  }
  chunks <- from_chunks(0:2, function(part) data[seq_along(p$y) %% 3L == part, ])
  do.call(sketchlm, list(formula, chunks, p$constraint, weights = quote(w), penalty = p$penalty))
}

# The `outcome` is "certified" or "warned" if all that the fit says is true of the rows, and else it
# says what is not. `iterated` tells whether the method took steps on a sketch.
dependent_outcome <- function(p) {
  warned <- FALSE
  fit <- withCallingHandlers(fit_dependent(p), sketchlm_warning_convergence = function(w) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  })
  b <- replace(c(fit$coefficients), is.na(fit$coefficients), 0)
  ratio <- dependent_objective(p, b) / dependent_objective(p, p$reference)
  rss <- accurate_rss(p, b)
  deviance <- if (p$route == "path") fit$deviance else stats::deviance(fit)
  gap <- fit$gap * if (p$route %in% rough_routes) 2 else 1
  faults <- c(
    "warning and `converged` disagree" = warned == fit$converged,
    "rank overstated" = isTRUE(fit$rank > p$rank),
    "worse than lm()" = !warned && ratio > 1.1,
    "gap too small" = ratio - 1 > gap + min(share_of_rounding(p, p$reference), negligible_share),
    "deviance is not the RSS" = !warned && abs(deviance / rss - 1) > share_of_rounding(p, b)
  )
  outcome <- c(names(which(faults)), if (warned) "warned" else "certified")[1L]
  list(outcome = outcome, iterated = isTRUE(fit$iterations > 0))
}

# Their `gap` is an estimate.
rough_routes <- c("sketch_solve", "HDpwBatchSGD", "HDpwAccBatchSGD", "pwSGD")
