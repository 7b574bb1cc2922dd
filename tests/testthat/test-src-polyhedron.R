band_basis <- function(t) spline_basis(t, 20L)

curve_in_band <- function(seed) {
  set.seed(seed)
  t <- runif(200)
  list(
    x = band_basis(t), y = sin(6 * t) + rnorm(200, sd = 0.2),
    constraint = linear(lhs = band_basis(seq(0, 1, length.out = 500)), lower = -0.5, upper = 0.5)
  )
}

test_that("a spline stays inside a band, at the least RSS", {
  answers <- c("263" = 22.9958322, "135" = 26.7844803, "25" = 23.2249424)
  for (seed in names(answers)) {
    p <- curve_in_band(as.integer(seed))
    for (method in c("direct", "pwGradient", "IHS", "pwSVRG")) {
      fit <- fit_problem(p, method)
      expect_true(fit$converged)
      expect_equal(deviance(fit), answers[[seed]], tolerance = 1e-8, label = method)
      expect_lte(max(abs(p$constraint$rows$lhs %*% coef(fit))), 0.5 * (1 + 1e-14))
    }
  }
})

test_that("each of many responses is certified", {
  p <- curve_in_band(263)
  y <- cbind(p$y, -p$y, 1e-100 * p$y, rev(p$y))
  fit <- sketchlm_fit(p$x, y, p$constraint)
  expect_equal(unname(deviance(fit)[1:2]), rep(22.9958322, 2), tolerance = 1e-8)
  expect_lte(fit$gap, 1e-10)
  for (k in 1:4) {
    expect_lt(max(unlist(optimality(p$x, y[, k], coef(fit)[, k], p$constraint))), 1e-11)
  }
})

test_that("a low-precision fit is inside the set", {
  p <- curve_in_band(135)
  for (method in c("sketch_solve", "HDpwBatchSGD", "SGD")) {
    fit <- suppressWarnings(fit_problem(p, method, max_iter = 200))
    expect_lte(optimality(p$x, p$y, coef(fit), p$constraint)$violation, 1e-14)
    expect_lte(deviance(fit) / 26.7844803 - 1, fit$gap + 1e-8)
  }
})

test_that("an ordered factor is monotone when its end levels have no weight", {
  data <- data.frame(g = ordered(1:24), y = 1:24 + 2 * (-1)^(1:24), w = rep(0:1, c(2, 22)))
  expect_equal(deviance(sketchlm(y ~ g, data, monotone("g"), weights = w)), 45)
  set.seed(1)
  for (levels in 15:30) {
    data <- data.frame(g = ordered(1:levels), y = 1:levels + rnorm(levels, sd = 3), w = 1)
    data$w[c(1:2, levels)] <- 0
    used <- data$y[data$w > 0]
    fit <- sketchlm(y ~ g, data, monotone("g"), weights = w)
    expect_equal(deviance(fit), sum((used - isoreg(used)$yf)^2), tolerance = 1e-9)
  }
})

test_that("nearly parallel rows give the planted answer, with no warning", {
  best <- (1:6) / 4
  for (power in c(20, 30, 33)) {
    for (seed in 1:10) {
      set.seed(seed)
      lhs <- 1 + matrix(sample(-4:4, 108, TRUE), 18) * 2^-power
      y <- best + colMeans(lhs * rexp(18))
      rows <- linear(lhs = lhs, upper = drop(lhs %*% best))
      for (constraint in list(rows, list(rows, l2_ball(10)))) {
        fit <- sketchlm_fit(diag(6), y, constraint)
        expect_true(fit$converged)
        expect_equal(deviance(fit), sum((y - best)^2), tolerance = 1e-10)
      }
    }
  }
})

test_that("the Maros-Meszaros problems are right and certified", {
  problems <- readRDS(data_file("qp", "maros_meszaros.rds"))
  expect_length(problems, 14L)
  for (name in names(problems)) {
    p <- problems[[name]]
    constraint <- list(linear(lhs = p$lhs, lower = p$lower, upper = p$upper), bounds(p$min, p$max))
    fit <- sketchlm_fit(p$x, p$y, constraint)
    b <- unname(coef(fit))
    expect_true(fit$converged && fit$gap <= 1e-10, label = name)
    expect_true(all(b >= p$min & b <= p$max), label = name)
    expect_lte(boundary_of_rows(p$lhs, p$lower, p$upper, b)$violation, 1e-14, label = name)
    expect_true(is_witnessed(p$x, p$y, b, constraint, fit$active), label = name)
    if (!is.na(p$rss)) expect_equal(deviance(fit), p$rss, tolerance = 1e-8, label = name)
  }
})

test_that("hard problems of every kind are certified, and the verifier agrees", {
  # The later seeds have more columns than rows, empty columns, or rows whose terms all vanish.
  for (seed in c(1:420, 1053, 1596, 1949, 2019, 9458, 17746, 28504)) {
    p <- hard_problem(seed)
    expect_identical(hard_outcome(p), "certified", label = paste(p$kind, seed))
  }
})

test_that("an iteration on a hard problem is right, or warns truly", {
  found <- lapply(501:570, function(seed) iterated_outcome(hard_problem(seed)))
  expect_false("wrong" %in% vapply(found, `[[`, "", "outcome"))
  expect_gt(mean(vapply(found, `[[`, NA, "iterated")), 0.5)
})

test_that("each kernel level certifies hard problems", {
  for (level in tables()$kernels) {
    outcomes <- with_kernel(level, vapply(701:742, function(i) hard_outcome(hard_problem(i)), ""))
    expect_identical(unique(outcomes), "certified", label = level)
  }
})

test_that("peaks whose tails underflow are fitted at any scale", {
  t <- seq(0, 1, length.out = 400)
  x <- exp(-outer(t, seq(0.05, 0.95, length.out = 12), `-`)^2 / 2e-4)
  expect_true(any(x > 0 & x < .Machine$double.xmin))
  set.seed(1)
  y <- drop(x %*% rnorm(12)) + rnorm(400, sd = 0.1)
  for (constraint in list(nonneg(), list(monotone(), l2_ball(0.5)), simplex())) {
    reference <- sketchlm_fit(x, y, constraint)
    expect_optimal(reference, x, y, constraint)
    for (scale in 2^c(-900, 900)) {
      expect_equal(coef(sketchlm_fit(x * scale, y * scale, constraint)), coef(reference))
    }
  }
})

test_that("a set is called infeasible only if it is", {
  set.seed(1)
  for (power in c(10, 20, 30)) {
    lhs <- 1 + matrix(sample(-4:4, 60, TRUE), 10) * 2^-power
    upper <- drop(lhs %*% (1:6))
    fit_with_floor <- function(above) {
      floor <- linear(lhs = colSums(lhs), lower = sum(upper) + above)
      sketchlm_fit(diag(6), numeric(6), list(linear(lhs = lhs, upper = upper), nonneg(), floor))
    }
    expect_true(fit_with_floor(0)$converged)
    error <- expect_error(fit_with_floor(1e-6), class = "sketchlm_error_infeasible")
    expect_false(grepl("nonneg", conditionMessage(error)))
  }
})

test_that("a fit that fails its certificate says so, with a true figure", {
  # A ball that touches the rows at a single point. No solver here meets both.
  p <- hard_problem(21611)
  fit <- NULL
  warned <- capture_warnings(fit <- sketchlm_fit(p$x, p$y, p$constraint))
  violation <- optimality(p$x, p$y, coef(fit), p$constraint)$violation
  expect_identical(fit$converged, violation <= 1e-14)
  expect_length(warned, as.integer(!fit$converged))

  result <- list(method = "direct", status = 4L, iterations = 0, gap = 1.234e-5, miss = 0)
  expect_warning(
    warn_unless_converged(result, list()),
    "^direct did not converge: the relative error may be 1.3e-05",
    class = "sketchlm_warning_convergence"
  )
  result$miss <- 0.25
  expect_warning(warn_unless_converged(result, list()), "missed by a relative 0.25")
})

test_that("a path is certified at each radius and in each fold", {
  p <- hard_problem(3)
  data <- data.frame(y = p$y, p$x)
  for (ball in c("l1", "l2")) {
    path <- sketchlm_path(y ~ 0 + ., data, ball, radius = c(0.1, 0.5, 1), folds = 4)
    expect_true(path$converged)
    expect_lte(path$gap, 1e-10)
    for (i in 1:3) {
      set <- list(l1 = l1_ball, l2 = l2_ball)[[ball]](path$radius[i], standardize = TRUE)
      expect_equal(
        sum((p$y - p$x %*% zero_aliased(coef(path)[, i]))^2),
        deviance(sketchlm(y ~ 0 + ., data, set))
      )
    }
  }
})
