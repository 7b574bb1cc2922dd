test_that("each of many responses gets the fit that it would get alone", {
  set.seed(1)
  x <- matrix(rexp(3000 * 5), ncol = 5)
  y <- x %*% matrix(rnorm(5 * 6), 5) + rnorm(3000 * 6)
  y[, 6] <- 0
  constraints <- list(
    NULL, nonneg(), simplex(), l1_ball(1), list(monotone(), l2_ball(1)),
    convex_set(function(x) x * (x > 0))
  )
  for (constraint in constraints) {
    for (method in exact_methods) {
      fit <- sketchlm_fit(
        x, y, constraint, method = method, control = sketchlm_control(tol = 1e-16)
      )
      for (i in seq_len(ncol(y))) {
        alone <- sketchlm_fit(x, y[, i], constraint)
        expect_equal(coef(fit)[, i], coef(alone), tolerance = 1e-7)
        expect_equal(
          fit$active[fit$active$response == i, -1], alone$active[-1], ignore_attr = TRUE,
          tolerance = 1e-6
        )
      }
    }
  }
})

test_that("the free coefficients of all responses are counted at once", {
  set.seed(3)
  x <- matrix(rnorm(20 * 4), 20)
  y <- x %*% matrix(rnorm(4 * 50), 4)
  for (constraint in list(NULL, nonneg(), simplex(), l1_ball(2), monotone(), l2_ball(0, 1:2))) {
    fit <- sketchlm_fit(x, y, constraint)
    expected <- vapply(1:50, function(i) 4L - qr(active_normals(fit, i))$rank, 0L)
    expect_identical(count_free(fit), expected)
  }
})

test_that("cbind() on the left gives a coefficient matrix, as in lm()", {
  formula <- cbind(mpg, qsec) ~ wt + factor(cyl)
  expect_equal(coef(sketchlm(formula, mtcars)), coef(lm(formula, mtcars)))
  fit <- sketchlm(formula, mtcars, monotone("factor(cyl)"))
  expect_equal(
    coef(fit)[, "qsec"], coef(sketchlm(qsec ~ wt + factor(cyl), mtcars, monotone("factor(cyl)")))
  )
})

test_that("thousands of samples are unmixed against one design", {
  set.seed(2)
  x <- matrix(rexp(40 * 6), 40)
  shares <- matrix(rexp(6 * 3000) * (runif(6 * 3000) < 0.6), 6) + c(0.01, 0, 0, 0, 0, 0)
  y <- x %*% prop.table(shares, 2) + rnorm(40 * 3000, sd = 0.05)
  fit <- sketchlm_fit(x, y, simplex())
  expect_true(fit$converged)
  found <- vapply(
    seq(1, 3000, by = 15), function(i) unlist(optimality(x, y[, i], coef(fit)[, i], simplex())),
    c(0, 0)
  )
  expect_lt(max(found), 1e-13)
  expect_identical(nrow(fit$active), 3000L + sum(coef(fit) == 0))
})

test_that("the liver and brain mixtures have their known shares", {
  probes <- utils::read.csv(data_file("simplex", "gse19830_expr.csv.gz"))
  probes <- as.matrix(probes[vapply(probes, is.double, NA)])
  pure <- cbind(liver = rowMeans(probes[, 1:3]), brain = rowMeans(probes[, 13:15]))
  for (method in exact_methods) {
    shares <- coef(sketchlm_fit(pure, probes[, c(4, 7, 10)], simplex(), method = method))
    expect_lt(max(abs(shares["liver", ] - c(0.804617, 0.616867, 0.394603))), 1e-6)
  }
})

test_that("the count of free coefficients is the free model's, on hard constraints too", {
  for (seed in 1:70) {
    fit <- fit_problem(hard_problem(seed))
    expect_identical(count_free(fit), length(eliminate(fit, 1L)$free), label = seed)
  }
})
