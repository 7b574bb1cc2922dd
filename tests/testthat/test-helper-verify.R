test_that("the verifier accepts planted optima and rejects points near them", {
  set.seed(1)
  for (kind in c("free", "nonneg", "bounds", "l1", "l2")) {
    p <- planted_problem(kind, 200, 9, 10)
    expect_lt(optimality(p$x, p$y, p$best, p$constraint)$stationarity, 1e-13)
    expect_gt(optimality(p$x, p$y, p$best * (1 - 1e-6), p$constraint)$stationarity, 1e-8)
  }
  expect_gt(optimality(diag(2), c(1, -1), c(1, -1), nonneg())$violation, 0)
  expect_gt(optimality(diag(2), c(3, 2), c(2, 0), l1_ball(2))$stationarity, 0.01)
  expect_gt(optimality(diag(2), c(3, 2), c(3, 0), nonneg())$stationarity, 0.01)
})

test_that("the verifier judges linear constraints and intersections", {
  set.seed(2)
  for (kinds in c(as.list(planted_kinds), list(planted_kinds[c(2, 5)], planted_kinds[3:4]))) {
    p <- planted_intersection(kinds, 200, 12, 10)
    expect_lt(max(unlist(optimality(p$x, p$y, p$best, p$constraint))), 1e-13)
    expect_gt(optimality(p$x, p$y, p$best * (1 - 1e-6), p$constraint)$stationarity, 1e-8)
  }
  expect_gt(optimality(diag(2), c(1, 1), c(0.5, 0.5 + 1e-9), simplex())$violation, 1e-10)
  expect_gt(optimality(diag(2), c(2, 1), c(2, 1), monotone())$violation, 0.1)
  expect_gt(optimality(diag(2), c(1, 2), c(1.5, 1.5), monotone())$stationarity, 0.01)
})
