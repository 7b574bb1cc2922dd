test_that("multipliers have the right signs, and add up to the gradient", {
  set.seed(1)
  for (trial in 1:60) {
    p <- planted_intersection(sample(planted_kinds, 1 + trial %% 3), 60, 12, 100)
    fit <- fit_problem(p)
    active <- fit$active
    gradient <- crossprod(p$x, residuals(fit))
    expect_equal(crossprod(active_normals(fit), active$multiplier), gradient, tolerance = 1e-9)
    expect_true(all(active$multiplier[active$kind %in% c("lower", "at_least")] <= 0))
    expect_true(all(active$multiplier[active$kind %in% c("upper", "at_most", "radius")] >= 0))
  }
})

test_that("a multiplier is the rate at which half the weighted RSS falls", {
  makers <- list(
    function(t) bounds(c(wt = -1 + t)), function(t) bounds(upper = c(wt = -6 + t)),
    function(t) l1_ball(3 + t, standardize = TRUE), function(t) l2_ball(1 + t, standardize = TRUE),
    function(t) linear(lhs = c(wt = 3, qsec = 1), lower = t, upper = t),
    function(t) linear(sprintf("1 + %.17g <= 2 * wt", -t)),
    function(t) list(simplex(1 + t), l2_ball(0.7))
  )
  for (make in makers) {
    fit <- function(t) sketchlm(mpg ~ wt + qsec + drat, mtcars, make(t), weights = cyl)
    rate <- (deviance(fit(-1e-5)) - deviance(fit(1e-5))) / 4e-5
    active <- fit(0)$active
    expect_equal(active$multiplier[order(!is.na(active$position))[1]], rate, tolerance = 1e-6)
  }
})

test_that("an l1 ball holds no zero harder than its own multiplier", {
  active <- sketchlm_fit(diag(3), c(3, -9, 0.5), list(l1_ball(1), nonneg()))$active
  expect_equal(active$multiplier[active$kind == "radius"], 2)
  expect_true(all(abs(active$multiplier[active$kind == "zero"]) <= 2 + 1e-12))
})

test_that("linear constraints are reported and printed", {
  fit <- sketchlm_fit(diag(3), c(0.9, 0.5, -0.3), list(simplex(), linear("x1 <= 0.6", "x2 <= 5")))
  expect_identical(fit$active$kind, c("lower", "equal", "at_most"))
  expect_equal(fit$active$multiplier, c(-0.4, 0.1, 0.2))
  expect_equal(active_normals(fit), rbind(c(0, 0, 1), 1, c(1, 0, 0)))
  expect_output(print(fit), "sum == 1 and x1 <= 0.6.*x3 at the lower bound")
  bounded <- sketchlm_fit(diag(2), c(1, -1), nonneg())
  expect_identical(format_active(bounded$active), "Active: x2 at the lower bound")
})
