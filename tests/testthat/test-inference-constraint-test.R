test_numbers <- function(fit, ...) {
  vapply(c("constraints", "equalities"), function(null) {
    test <- withr::with_seed(1, constraint_test(fit, null, ...))
    c(unname(test$statistic), test$p.value)
  }, numeric(2), USE.NAMES = FALSE)
}

test_that("swiss and PlantGrowth give the known tests", {
  found <- test_numbers(swiss_signs())
  expect_ratio_one(found[1, ], c(1.0328, 97.7725), 5e-5)
  test <- withr::with_seed(1, constraint_test(swiss_signs()))
  expect_s3_class(test, "htest")
  expect_lt(abs(test$p.value - 0.575), 0.0005 + 3 * test$simulation_error)
  expect_output(print(test), "100,000 draws")

  fit <- sketchlm(weight ~ group, PlantGrowth, monotone("group"), model = FALSE)
  expect_ratio_one(c(test_numbers(fit)), c(1.771004, 0.238577, 7.921172, 0.0096748), 5e-6)
  expect_equal(unname(constraint_test(fit)$weights), c(2, 3, 1) / 6)
  expect_identical(constraint_test(fit)$simulation_error, 0)
})

test_that("one inequality gives one-sided t tests, and equalities the F test", {
  reference <- coef(summary(lm(mpg ~ wt + qsec, mtcars)))["qsec", ]
  one_sided <- c(reference[[3]]^2, reference[[4]] / 2)
  fit <- sketchlm(mpg ~ wt + qsec, mtcars, nonneg("qsec"))
  expect_equal(test_numbers(fit), cbind(c(0, 1), one_sided, deparse.level = 0))
  fit <- sketchlm(mpg ~ wt + qsec, mtcars, bounds(upper = c(qsec = 0)))
  expect_equal(test_numbers(fit), cbind(one_sided, c(0, 1), deparse.level = 0))

  fit <- sketchlm(mpg ~ wt + qsec + hp, mtcars, linear("qsec == 0", "hp == 0", "qsec + hp == 0"))
  table <- anova(lm(mpg ~ wt, mtcars), lm(mpg ~ wt + qsec + hp, mtcars))
  expect_equal(constraint_test(fit)$p.value, table[2, 6])
  expect_input_error(constraint_test(fit, "equalities"), "fit", "no inequalities")
})

test_that("with equalities, the statistics are differences of residual sums", {
  withr::local_seed(2)
  x <- correlated_columns(30, 5)
  y <- c(x %*% c(0.3, -0.2, 0.6, 0.3, 0.1) + rnorm(30))
  total <- linear("x1 + x2 + x3 + x4 == 1")
  fit <- sketchlm_fit(x, y, list(total, bounds(c(x1 = 0.1, x2 = 0, x3 = 0))))
  tight <- sketchlm_fit(x, y, list(total, linear("x1 == 0.1", "x2 == 0", "x3 == 0")))
  sums <- c(deviance(lm(y ~ 0 + x)), deviance(fit), deviance(tight))
  expect_equal(test_numbers(fit)[1, ], diff(sums) / (sums[1] / 25))
  expect_equal(unname(constraint_test(fit)$parameter), c(3, 1, 25))
})

test_that("the weights of an order in equal groups are the known ones", {
  for (groups in 3:7) {
    # The chances of the numbers of cycles in a random permutation.
    known <- 1
    for (k in 2:groups) known <- (c(0, known) + (k - 1) * c(known, 0)) / k
    data <- data.frame(g = gl(groups, 3), y = sin(seq_len(3 * groups)))
    test <- withr::with_seed(3, constraint_test(sketchlm(y ~ g, data, monotone("g")), draws = 2e4))
    expect_lt(max(abs(test$weights - known)), if (groups <= 4) 1e-12 else 0.012)
  }
})

test_that("the simulation's error is the spread of its p-values", {
  fit <- swiss_signs()
  tests <- withr::with_seed(4, replicate(40, {
    unlist(constraint_test(fit, draws = 200)[c("p.value", "simulation_error")])
  }))
  expect_equal(sd(tests[1, ]) / mean(tests[2, ]), 1, tolerance = 0.3)
})

test_that("rows that repeat or follow from others change nothing", {
  fit_with <- function(...) sketchlm(weight ~ group, PlantGrowth, list(monotone("group"), ...))
  plain <- test_numbers(fit_with())
  expect_equal(test_numbers(fit_with(monotone("group"))), plain)
  expect_equal(test_numbers(fit_with(linear("0.3 * grouptrt1 <= 0.3 * grouptrt2"))), plain)
  expect_equal(test_numbers(fit_with(nonneg())), plain)
  expect_equal(test_numbers(fit_with(bounds(c(grouptrt1 = -1)))), plain)
})

test_that("more rows than directions get the weights of their cone", {
  # A square pyramid, whose solid angle and that of its polar are known.
  lhs <- cbind(c(1, -1, 0, 0), c(0, 0, 1, -1), 1)
  fit <- sketchlm_fit(rbind(diag(3), 0), c(1, 2, 1, 1), linear(lhs = lhs, lower = 0))
  test <- withr::with_seed(5, constraint_test(fit, draws = 4e4))
  polar <- asin(1 / 3) / pi
  expect_lt(max(abs(test$weights - c(polar, 1 / 3, 0.5 - polar, 1 / 6))), 0.008)
})

test_that("both tests hold their size where all the constraints are tight", {
  withr::local_seed(6)
  x <- correlated_columns(20, 4, 0.7)
  constraint <- list(nonneg(1:3), linear("x1 + x2 + x3 + x4 == 1"))
  rejected <- replicate(300, {
    fit <- sketchlm_fit(x, x[, 4] + rnorm(20), constraint)
    c(constraint_test(fit)$p.value, constraint_test(fit, "equalities")$p.value) <= 0.2
  })
  expect_lt(max(abs(rowMeans(rejected) - 0.2)), 3 * sqrt(0.2 * 0.8 / 300))
})

test_that("sets that cannot be tested are refused", {
  refuses <- function(constraint, pattern) {
    expect_input_error(constraint_test(sketchlm(mpg ~ wt + hp, mtcars, constraint)), "fit", pattern)
  }
  refuses(bounds(0, 1), "tight at once")
  refuses(simplex(), "tight at once")
  refuses(list(nonneg(), linear("wt + hp <= 1")), "tight at once")
  refuses(NULL, "no constraints")
  expect_input_error(constraint_test(lm(mpg ~ wt, mtcars)), "fit")
  expect_input_error(constraint_test(sketchlm(cbind(mpg, hp) ~ wt, mtcars, nonneg())), "fit")
})

test_that("with one inequality and clusters, it is the one-sided clustered t test", {
  free <- sketchlm(weight ~ Time + Diet, ChickWeight, weights = Time + 1, offset = Time)
  p <- coef(summary(free, cluster = ~Chick))["Diet2", 4] / 2
  falling <- update(free, constraint = bounds(upper = c(Diet2 = 0)))
  ways <- list(
    list(falling, cluster = ~Chick), list(falling, vcov = vcov(free, cluster = ~Chick)),
    list(falling, vcov = function(fit) vcov(fit, cluster = ~Chick)),
    list(update(falling, model = FALSE), vcov = ~Chick, data = ChickWeight),
    list(update(free, constraint = nonneg("Diet2")), "equalities", cluster = ~Chick)
  )
  for (way in ways) {
    found <- do.call(constraint_test, way)
    expect_equal(c(found$p.value, found$parameter[["df"]]), c(p, 49))
    expect_match(found$method, "clustered by Chick")
  }
  expect_input_error(constraint_test(falling, vcov = vcov(falling)), "vcov", "without them")
})

test_that("under any covariance, it is the plain test of data that has this covariance", {
  constraints <- list(monotone("Diet", TRUE), linear("Time == 9"))
  fit <- sketchlm(weight ~ Time + Diet, ChickWeight, constraints)
  free <- update(fit, constraint = NULL)
  # Five rows give the estimates and their covariance, and 49 more a residual variance of 1.
  x <- rbind(chol(solve(vcov(free, cluster = ~Chick))), matrix(0, 49, 5))
  y <- c(x %*% coef(free)) + rep(0:1, c(5, 49))
  ordered <- linear(c("Diet2 <= 0", "Diet3 <= Diet2", "Diet4 <= Diet3", "Time == 9"))
  parts <- c("statistic", "parameter", "p.value", "weights")
  expected <- constraint_test(sketchlm_fit(x, y, ordered))[parts]
  expect_equal(constraint_test(fit, cluster = ~Chick)[parts], expected)
  expect_equal(constraint_test(fit, vcov = vcov(free))[parts], constraint_test(fit)[parts])
  expect_input_error(constraint_test(fit, cluster = ~Diet), "cluster", "more clusters")
})
