# The certificate alone: of the point `b`, with evidence that is worked out here by hand.
certify <- function(x, y, constraint, b, point = b, rows = numeric(), normals = numeric(),
                    penalty = NULL) {
  control <- sketchlm_control()
  design <- matrix_model(x, y, NULL, control)$design
  sets <- resolve_constraints(check_constraints(constraint), design, NULL, list())
  evidence <- list(point = point, rows = rows, normals = normals)
  penalty <- resolve_penalties(check_penalties(penalty), design, NULL)
  region <- with_penalty(join_sets(sets, ncol(x)), penalty, nrow(x))
  .Call(C_certify, .Call(C_factor, design, control), region, b, evidence)
}

# The optimum has two tight rows, a slack one, a coefficient at its bound, and a tight l2 ball.
known_optimum <- function(kappa) {
  best <- c(0, 1, 2, 2, -4)
  lhs <- rbind(c(1, 1, 0, 0, 0), c(0, 0, 1, -1, 0), c(0, 1, 0, 0, 1))
  normal <- drop(c(2, 0.5, 0) %*% lhs) + 0.25 * best - c(3, 0, 0, 0, 0)
  constraint <- list(linear(lhs = lhs, upper = c(1, 0, 7)), nonneg(1), l2_ball(5))
  a <- conditioned_matrix(30, 5, kappa)
  p <- plant(a, list(best = best, normal = normal, constraint = constraint))
  size <- sum(crossprod(p$x, p$y - p$x %*% best) * normal) / sum(normal^2)
  c(p, list(rows = size * c(2, 0.5, 0), normals = size * 0.25 * best))
}

verdict_at <- function(p, b, rows = p$rows) {
  certify(p$x, p$y, p$constraint, b, p$best, rows, p$normals)
}

test_that("it accepts an optimum, and rejects a point moved off it with a true bound", {
  set.seed(1)
  for (kappa in c(1, 1e3)) {
    p <- known_optimum(kappa)
    expect_true(verdict_at(p, p$best)$holds)
    for (step in 10^-(1:7)) {
      b <- p$best * (1 - step)
      verdict <- verdict_at(p, b)
      expect_false(verdict$holds)
      expect_identical(verdict$miss, 0)
      expect_gte(verdict$gap, relative_excess(p, b) * (1 - 1e-6))
      if (is.finite(verdict$gap)) expect_lte(verdict$gap, 2 * relative_excess(p, b))
    }
  }
})

test_that("it rejects a point moved outside a bound, a row or a ball", {
  set.seed(2)
  p <- known_optimum(10)
  for (move in list(c(-1e-300, 0, 0, 0, 0), c(0, 0, 0, -1e-13, 0), c(0, 0, 0, 0, -1e-12), NaN)) {
    verdict <- verdict_at(p, p$best + move)
    expect_false(verdict$holds)
    expect_gt(verdict$miss, 0)
    expect_identical(verdict$gap, Inf)
  }
})

test_that("it takes no multiplier on trust", {
  set.seed(3)
  p <- known_optimum(10)
  for (rows in list(0 * p$rows, -p$rows, 1.001 * p$rows, p$rows + c(0, 0, 1e-3), NaN * p$rows)) {
    expect_false(verdict_at(p, p$best, rows)$holds)
  }
  # On the row, but it would have to pull.
  row <- linear(lhs = c(1, 0), upper = 1)
  expect_false(certify(diag(2), c(0, 1), row, c(1, 1), rows = -1)$holds)
})

test_that("it sees the gradient of an aliased column", {
  x <- cbind(1:3, -(1:3))
  y <- c(-1, -2, -4)
  expect_false(certify(x, y, nonneg(), c(0, 0))$holds)
  expect_true(certify(x, y, nonneg(), c(0, 17 / 14))$holds)
})

test_that("it bounds a penalized objective, whatever point the evidence is about", {
  set.seed(4)
  x <- 2 * diag(4)
  y <- c(6, -4, 1, 0)
  for (ridge in c(0, 0.5)) {
    penalty <- list(l1_penalty(1), l2_penalty(ridge))
    objective <- function(b) sum((y - x %*% b)^2) / 8 + sum(abs(b)) + ridge * sum(b^2) / 2
    best <- c(1.25, -1 / (1 + ridge), 0, 0)
    verdict <- function(b, point) certify(x, y, bounds(upper = 1.25), b, point, penalty = penalty)
    expect_true(verdict(best, best)$holds)
    for (step in 10^-(0:4)) {
      moves <- list(c(-1, 0, 0, 0), c(0, 1, 0, 0), c(0, 0, 1, 0), -abs(rnorm(4)))
      for (b in lapply(moves, function(move) best + step * move)) {
        for (found in list(verdict(b, best), verdict(b, b))) {
          expect_false(found$holds)
          expect_gte(found$gap, (objective(b) / objective(best) - 1) * (1 - 1e-6))
        }
      }
    }
  }
})

test_that("it calls a set empty only on proof", {
  is_empty_by <- function(lower, rows) {
    set <- linear(lhs = rbind(c(1, 2), c(2, 4)), lower = c(-Inf, lower), upper = c(1, Inf))
    certify(diag(2), c(1, 1), set, c(0, 0), rows = rows)$empty
  }
  expect_true(is_empty_by(2.001, c(2, -1)))
  expect_false(is_empty_by(2, c(2, -1)))
  expect_false(is_empty_by(2.001, c(1.9, -1)))
  expect_false(is_empty_by(1, c(-2, 1)))
})
