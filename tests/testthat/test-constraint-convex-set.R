onto_orthant <- function(x) x * (x > 0)

onto_l2_ball <- function(radius) function(x) x / max(1, sqrt(sum(x^2)) / radius)

onto_l1_ball <- function(radius) {
  function(x) {
    threshold <- max(0, (cumsum(sort(abs(x), TRUE)) - radius) / seq_along(x))
    sign(x) * pmax(abs(x) - threshold, 0)
  }
}

test_that("a user's projection reaches planted optima at a condition number of 1e6", {
  set.seed(1)
  for (kind in c("nonneg", "bounds", "l1", "l2")) {
    for (kappa in c(10, 1e6)) {
      p <- planted_problem(kind, 2000, 20, kappa)
      builtin <- p$constraint
      p$constraint <- convex_set(switch(kind,
        nonneg = onto_orthant, bounds = function(x) pmin(pmax(x, -1), 1),
        l1 = onto_l1_ball(builtin$radius), l2 = onto_l2_ball(builtin$radius)
      ))
      for (method in exact_methods) {
        fit <- fit_problem(p, method, sketch_size = 600)
        expect_true(fit$converged)
        expect_lt(optimality(p$x, p$y, coef(fit), builtin)$violation, 1e-14)
        expect_lt(abs(relative_excess(p, coef(fit))), 1e-8, paste(kind, kappa, method))
      }
    }
  }
})

test_that("a set that is both curved and cornered is solved: the second-order cone", {
  set.seed(2)
  onto_cone <- function(x) {
    size <- sqrt(sum(x[-1]^2))
    if (size <= x[1]) x else max(0, (size + x[1]) / 2) * c(1, x[-1] / size)
  }
  rim <- rnorm(11)
  best <- c(sqrt(sum(rim^2)), rim)
  corner <- list(best = best, normal = best * c(-1, rep(1, 11)), constraint = convex_set(onto_cone))
  p <- plant(conditioned_matrix(300, 12, 1e6), corner)
  expect_lt(abs(relative_excess(p, coef(fit_problem(p)))), 1e-8)
})

test_that("users' sets combine with each other and with the rest", {
  set.seed(3)
  x <- conditioned_matrix(100, 8, 1e3)$x
  y <- x %*% rnorm(8, sd = 3) + rnorm(100, sd = 0.01)
  for (x in list(x, cbind(x, -x[, 1]))) {
    for (other in list(simplex(on = 3:8), monotone(2:6), l1_ball(1), nonneg(1:5))) {
      exact <- sketchlm_fit(x, y, list(l2_ball(0.5, 1:6), other))
      if (other$kind == "box") other <- convex_set(onto_orthant, 1:5)
      fit <- sketchlm_fit(x, y, list(convex_set(onto_l2_ball(0.5), 1:6), other))
      expect_true(fit$converged)
      expect_equal(deviance(fit), deviance(exact), tolerance = 1e-7)
    }
  }
  expect_error(
    sketchlm_fit(x, y, list(convex_set(onto_orthant), monotone(), linear("x1 + x2 <= -1"))),
    "convex_set\\(onto_orthant\\) and linear",
    class = "sketchlm_error_infeasible"
  )
})

test_that("the projection sees the user's names and units, and the fit does not keep it", {
  data <- transform(mtcars, wt = wt * 1e-170, hp = hp * 1e-170)
  project <- function(x) c(max(x[["wt"]], -2e170), x[["hp"]])
  fit <- sketchlm(mpg ~ wt + hp, data, convex_set(project))
  expect_equal(coef(fit), coef(sketchlm(mpg ~ wt + hp, data, bounds(c(wt = -2e170)))))
  expect_false(any(rapply(fit[c("constraint", "active")], is.function, how = "unlist")))
})

test_that("the fit says whether it is on the boundary, and gives the normal it knows", {
  fit <- sketchlm_fit(diag(2), cbind(3:4, c(0.1, 0.2)), convex_set(onto_l2_ball(1)))
  expect_identical(fit$active[c("response", "kind")], data.frame(response = 1L, kind = "boundary"))
  expect_equal(fit$active$multiplier, 4)
  expect_equal(active_normals(fit), t(3:4 / 5), tolerance = 1e-7)
  shared <- sketchlm_fit(
    diag(3), c(3, -4, -1), list(convex_set(onto_l2_ball(1), 1:2), nonneg(2), nonneg(3))
  )
  expect_equal(shared$active$multiplier, c(NA, NA, -1))
})

test_that("a function that fails or returns nonsense is an input error, at any call", {
  fit <- function(project) sketchlm_fit(cbind(1, 1:3), 3:1, convex_set(project))
  faults <- list(
    function(x) stop("no luck"), function(x) x[-1], function(x) x * NA, function(x) x + Inf,
    function(x) NULL, as.character, as.list
  )
  for (fault in faults) {
    for (good_calls in c(0, 6)) {
      calls <- 0
      project <- function(x) if ((calls <<- calls + 1) > good_calls) fault(x) else onto_orthant(x)
      expect_input_error(fit(project), "project")
    }
  }
  expect_input_error(fit(faults[[1]]), "project", "no luck")
  expect_input_error(fit(function(x) x / 2), "project", "not a projection")
  expect_input_error(convex_set("abs"), "project")
  expect_input_error(convex_set(), "project")
  expect_equal(unname(coef(fit(onto_orthant))), c(2, 0))
})
