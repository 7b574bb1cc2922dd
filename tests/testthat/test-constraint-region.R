test_that("planted optima are found for each set and each pair of sets", {
  set.seed(1)
  pairs <- c(as.list(planted_kinds), utils::combn(planted_kinds, 2, simplify = FALSE))
  for (kinds in c(pairs, list(c("l1", "l1"), c("l2", "l2"), rep("l2", 4), planted_kinds))) {
    for (kappa in c(10, 1e4, 1e8)) {
      p <- planted_intersection(kinds, 1500, sample(c(12, 25), 1), kappa)
      label <- paste(toString(kinds), "at", kappa)
      fit <- fit_problem(p, "direct")
      expect_optimal(fit, p$x, p$y, p$constraint, label = label)
      expect_lt(abs(relative_excess(p, coef(fit))), 1e-12, label)
      if (kappa == 10) expect_equal(unname(coef(fit)), p$best, tolerance = 1e-10, label = label)
      fit <- fit_problem(p, "pwGradient", sketch_size = 500)
      expect_optimal(fit, p$x, p$y, p$constraint, label = label, kappa = kappa)
    }
  }
})

test_that("random intersections of any shape and rank meet the optimality conditions", {
  set.seed(2)
  for (trial in 1:150) {
    n <- sample(c(3, 10, 40), 1)
    d <- sample(4:12, 1)
    x <- matrix(if (trial %% 3 == 0) sample(0:2, n * d, TRUE) else rnorm(n * d), n)
    if (trial %% 4 == 0) x[, d] <- -x[, 1]
    if (trial %% 5 == 0) x[, sample(d, 1)] <- 0
    x <- t(t(x) * 10^runif(d, -2, 2))
    y <- drop(x %*% rnorm(d)) + rnorm(n) * (trial %% 2)
    inside <- rising_point(d)
    constraint <- lapply(sample(planted_kinds, sample(3, 1), TRUE), function(kind) {
      planted_set(kind, inside * if (kind == "l2") 1.1 else 1)$constraint
    })
    expect_optimal(sketchlm_fit(x, y, constraint), x, y, constraint, label = paste("trial", trial))
  }
})

test_that("every method takes linear constraints and intersections", {
  set.seed(3)
  for (kinds in list("simplex", c("monotone", "l1"))) {
    p <- planted_intersection(kinds, 4000, 6, 3)
    for (method in setdiff(tables()$methods, c("LSQR", "SGD", "Adagrad", "sketch_solve"))) {
      fit <- fit_problem(p, method)
      expect_lt(optimality(p$x, p$y, coef(fit), p$constraint)$violation, 1e-13, method)
      expect_lt(relative_excess(p, coef(fit)), if (is_low_precision(fit)) 1e-2 else 1e-12, method)
    }
  }
})

test_that("units do not matter", {
  y <- c(0.9, 0.5, -0.3)
  for (unit in c(1, 1e6, 1e-200, 1e200)) {
    found <- coefficients_of(unit * diag(3), unit * y, simplex())
    expect_equal(found, c(0.7, 0.3, 0))
    expect_identical(found[3], 0)
    expect_equal(coefficients_of(diag(3), unit * y, simplex(unit)) / unit, c(0.7, 0.3, 0))
    expect_equal(
      coefficients_of(diag(3) / unit, y, list(nonneg(), l2_ball(unit / 2))) / unit,
      c(0.9, 0.5, 0) / sqrt(1.06) / 2
    )
  }
  set.seed(4)
  p <- planted_intersection(c("linear", "box"), 100, 10, 10)
  unit <- 10^seq(-60, 60, length.out = 10)[sample(10)]
  rows <- p$constraint[[1]]$rows
  box <- p$constraint[[2]]
  rescaled <- list(
    linear(lhs = t(t(rows$lhs) * unit), lower = rows$lower, upper = rows$upper),
    bounds(0, box$upper / unit[box$on], box$on)
  )
  expect_equal(coefficients_of(t(t(p$x) * unit), p$y, rescaled) * unit, p$best, tolerance = 1e-10)
})

test_that("repeated and implied constraints count once", {
  repeated <- linear("x1 + x2 == 1", "x1 + x2 == 1", "0.1 * x1 + 0.1 * x2 == 0.1")
  fit <- sketchlm_fit(diag(2), c(3, 1), repeated)
  expect_equal(unname(coef(fit)), c(1.5, -0.5))
  expect_equal(fit$df.residual, 1)
  expect_equal(
    coefficients_of(diag(2), 3:4, list(l2_ball(1), l2_ball(1), l2_ball(1.0001))), 3:4 / 5
  )
  both_ways <- coefficients_of(diag(3), c(1, 5, 3), list(monotone(), monotone(decreasing = TRUE)))
  expect_identical(both_ways, rep(both_ways[1], 3))
  expect_equal(both_ways[1], 3)
})

test_that("a corner where very many constraints meet does not make it cycle", {
  set.seed(5)
  d <- 20
  pairs <- utils::combn(d, 2)
  every_pair <- linear(lhs = diag(d)[pairs[2, ], ] - diag(d)[pairs[1, ], ], lower = 0)
  for (trial in 1:10) {
    x <- conditioned_matrix(60, d, 10^(trial %% 5))$x
    y <- x %*% rnorm(d)
    expect_equal(coefficients_of(x, y, every_pair), coefficients_of(x, y, monotone()))
    lhs <- matrix(sample(-1:1, 10 * d^2, TRUE), ncol = d)
    cone <- linear(lhs = if (trial %% 2 == 0) lhs else lhs * sign(rowSums(lhs)), lower = 0)
    expect_optimal(sketchlm_fit(x, y, cone), x, y, cone, label = paste("trial", trial))
  }
})

test_that("a barely empty intersection is refused, and a single point is found", {
  expect_error(
    sketchlm_fit(diag(3), 1:3, list(simplex(), l1_ball(5), bounds(upper = 0.3333))),
    "simplex\\(\\) and bounds\\(-Inf, 0.3333\\) conflict",
    class = "sketchlm_error_infeasible"
  )
  for (d in c(3, 7, 49)) {
    expect_identical(
      coefficients_of(diag(d), 1:d, list(simplex(), bounds(upper = 1 / d))), rep(1 / d, d)
    )
  }
  expect_equal(
    coefficients_of(diag(4), 1:4, list(simplex(), l2_ball(0.5))), rep(0.25, 4), tolerance = 1e-6
  )
})

test_that("a conflict names its causes and nothing else", {
  conflict <- function(...) {
    expect_error(
      sketchlm_fit(diag(4), 1:4, list(...)), class = "sketchlm_error_infeasible"
    )$constraints
  }
  expect_identical(
    conflict(nonneg(), linear("x1 >= x2 + 1", "x4 == 2", "x2 >= x3", "x3 >= x1")),
    c('linear("x1 >= x2 + 1")', 'linear("x2 >= x3")', 'linear("x3 >= x1")')
  )
  expect_identical(
    conflict(simplex(), monotone(), l2_ball(0.4999)), c("simplex()", "l2_ball(0.4999)")
  )
  expect_identical(conflict(l1_ball(0.99), linear("x1 - x2 == 1"))[1], "l1_ball(0.99)")
  expect_identical(conflict(linear("x1 - x1 >= 1")), 'linear("x1 - x1 >= 1")')
  expect_length(conflict(simplex(), l2_ball(0.35, 1:2), l2_ball(0.35, 3:4)), 3)
  expect_true(
    sketchlm_fit(diag(4), 1:4, list(simplex(), l2_ball(0.36, 1:2), l2_ball(0.36, 3:4)))$converged
  )
})

test_that("an aliased column is used only where it helps", {
  set.seed(6)
  x <- matrix(rnorm(60), 20)
  x <- cbind(x, x[, 1] + x[, 2])
  y <- rnorm(20)
  fit <- sketchlm_fit(x, y, simplex(on = 1:3))
  expect_optimal(fit, x, y, simplex(on = 1:3))
  expect_false(anyNA(coef(fit)))
  expect_identical(
    is.na(coefficients_of(x, y, linear("x3 + x1 - x2 == 1"))), c(FALSE, FALSE, FALSE, TRUE)
  )
  groups <- cbind(1, diag(3)[rep(1:3, 2), ])
  expect_equal(coefficients_of(groups, 1:6, linear("x2 + x3 + x4 == 0")), c(3.5, -1, 0, 1))
})

test_that("the synthetic control of Proposition 99 has its known weights", {
  sales <- utils::read.csv(data_file("simplex", "california_prop99.csv"), sep = ";")
  sales <- with(sales[sales$Year <= 1988, ], tapply(PacksPerCapita, list(Year, State), sum))
  x <- sales[, colnames(sales) != "California"]
  known <- c(
    Utah = 0.393908, Montana = 0.231840, Nevada = 0.204923, Connecticut = 0.109090,
    "New Hampshire" = 0.045429, Colorado = 0.014811
  )
  for (method in exact_methods) {
    fit <- sketchlm_fit(x, sales[, "California"], simplex(), method = method)
    expect_lt(max(abs(coef(fit)[names(known)] - known)), 1e-6)
    expect_identical(unname(coef(fit)[!colnames(x) %in% names(known)]), numeric(32))
    expect_optimal(fit, x, sales[, "California"], simplex())
  }
})

test_that("simplex() and monotone() check their arguments", {
  for (total in list(-1, NA, Inf, "1", 1:2)) expect_input_error(simplex(total), "total")
  expect_input_error(simplex(on = 0), "on")
  expect_input_error(monotone(on = NA), "on")
  expect_input_error(monotone(decreasing = "yes"), "decreasing")
})
