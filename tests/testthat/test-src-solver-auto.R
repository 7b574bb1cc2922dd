# What "auto" chose: the exact factor, a rough factor of all the rows, or a sketch.
route_of <- function(fit) {
  if (fit$sketch_size == 0) "exact" else if (fit$sketch_size == fit$nobs) "rough" else "sketch"
}

test_that("the default lasso fits many correlated columns", {
  set.seed(1)
  lags <- embed(cumsum(rnorm(5199)), 200)
  y <- lags[, 1] + rnorm(5000)
  fit <- sketchlm(y ~ lags, penalty = l1_penalty(0.1))
  expect_identical(route_of(fit), "rough")
  expect_equal(deviance(fit), 4936.276, tolerance = 1e-7)
})

test_that("\"auto\" agrees with \"direct\" under every constraint and penalty, by every route", {
  some <- 1:6
  restrictions <- list(
    list(), list(constraint = nonneg()), list(constraint = simplex(on = some)),
    list(constraint = l1_ball(0.5)), list(constraint = l2_ball(0.2)),
    list(constraint = monotone(some)), list(constraint = linear("x1 + x2 <= 0.5")),
    list(constraint = convex_set(function(b) pmin(b, 0.5), on = 1:2)),
    list(penalty = l1_penalty(0.01)), list(penalty = l2_penalty(0.01)),
    list(constraint = nonneg(some), penalty = list(l1_penalty(0.01), l2_penalty(0.01))),
    list(constraint = linear("x1 + x2 <= 0.5"), penalty = l1_penalty(0.01))
  )
  set.seed(2)
  walk <- function(n, d) embed(cumsum(rnorm(n + d - 1)), d)
  start <- 1.7e12 + round(runif(5000) * 864e5)
  dur <- ceiling(rexp(5000) * 300)
  cases <- list(
    list(route = "exact", x = walk(20, 40)),
    list(route = "exact", x = walk(2000, 130)),
    list(route = "rough", x = walk(5000, 160)),
    list(route = "exact", x = cbind(walk(5000, 160), start, start + dur, dur)),
    list(route = "sketch", x = matrix(runif(30000 * 300) - 0.5, 30000), tol = 1e-2)
  )
  for (case in cases) {
    x <- unname(case$x)
    y <- x[, 1] + rnorm(nrow(x))
    routes <- vapply(restrictions, function(restriction) {
      fit <- function(...) do.call(sketchlm_fit, c(list(x, y, ...), restriction))
      auto <- fit(control = sketchlm_control(tol = case$tol))
      expect_true(auto$converged)
      expect_equal(deviance(auto), deviance(fit(method = "direct")), tolerance = case$tol %||% 1e-7)
      route_of(auto)
    }, "")
    # A ridge always takes the exact factor.
    expect_identical(routes, replace(rep(case$route, 12), 10:11, "exact"))
  }
})
