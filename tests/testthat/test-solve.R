test_that("a penalty's rows join its diagonal terms and the constraints", {
  set.seed(1)
  x <- cbind(matrix(rnorm(200), 50), 0)
  y <- drop(x %*% c(2, -1, 1, 0.1, 0)) + rnorm(50)
  w <- rexp(50)
  differences <- diff(diag(5))
  control <- sketchlm_control()
  design <- matrix_design(x, y, w)
  sets <- resolve_constraints(list(nonneg()), design)
  penalty <- list(price = rep(0.05, 5), root = numeric(5), rows = differences, weight = sum(w))

  # The same problem with the rows as observations, whose weight is too small to change the total.
  tiny <- 1e-20
  expected <- sketchlm_fit(
    rbind(x, sqrt(sum(w) / tiny) * differences), c(y, numeric(4)), nonneg(), c(w, rep(tiny, 4)),
    penalty = l1_penalty(0.05)
  )
  solution <- solve_problem(design, sets, penalty, control)
  expect_equal(c(solution$coefficients), unname(coef(expected)))
  expect_equal(solution$residuals, y - drop(x %*% coef(expected)))
  expect_equal(solution$residual_norm^2, sum(w * solution$residuals^2))
  expect_equal(crossprod(solution$factor$r), crossprod(x, w * x))

  reduced <- reduce_design(design, control)
  path <- solve_problem(reduced, sets, penalty, control, values = c(0, 1))
  expect_equal(path$coefficients[, 2], unname(coef(expected)))
  smooth <- solve_problem(reduced, list(), list(rows = differences), control)
  gram <- crossprod(x, w * x) + sum(w) * crossprod(differences)
  expect_equal(c(smooth$coefficients), c(solve(gram, crossprod(x, w * y))))
})

test_that("the same sets serve each step of Newton's method", {
  set.seed(2)
  x <- cbind(1, matrix(rnorm(1500), 500))
  y <- rbinom(500, 1, plogis(drop(x %*% c(0.3, 1, -1, 0.5))))
  control <- sketchlm_control()
  logistic <- function(constraint, penalty = NULL) {
    sets <- resolve_constraints(list(constraint), matrix_design(x, y))
    b <- numeric(4)
    for (step in 1:8) {
      p <- plogis(drop(x %*% b))
      working <- matrix_design(x, x %*% b + (y - p) / (p * (1 - p)), p * (1 - p))
      b <- c(solve_problem(reduce_design(working, control), sets, penalty, control)$coefficients)
    }
    b
  }
  seed <- .Random.seed
  expected <- glm.fit(x[, -3], y, family = binomial(), control = list(epsilon = 1e-14))$coefficients
  expect_equal(logistic(nonneg()), append(expected, 0, 2))
  orthant <- convex_set(function(b) pmax(b, 0))
  expect_equal(logistic(orthant), append(expected, 0, 2), tolerance = 1e-6)
  expect_identical(.Random.seed, seed)

  # The penalty is scaled by the prior weights, whatever the working weights add up to.
  b <- logistic(bounds(), list(price = numeric(4), root = rep(0.5, 4), weight = 500))
  expect_equal(drop(crossprod(x, y - plogis(x %*% b))) / 500, 0.25 * b)
})
