# Ways in which levels can be connected, each a list of effects.
effect_patterns <- function() {
  withr::local_seed(1)
  worker <- rep(1:120, each = 6)
  year <- rep(1:6, 120)
  firm <- ifelse(runif(720) < 0.04, sample(40, 720, TRUE), sample(40, 120, TRUE)[worker])
  trade <- expand.grid(from = 1:7, to = 1:7, year = 1:5)
  list(
    random = list(worker, sample(30, 720, TRUE), year),
    ring = list(year, worker, seq_len(720) %% 238),
    chain = list(rep(1:150, each = 4), rep(1:150, each = 4) + c(0, 0, 1, 1)),
    islands = list(worker, worker %/% 3 * 10 + year %% 2),
    nested = list(firm %% 5, worker, firm, year, firm %% 5 * 10 + year),
    cohorts = list(worker, year, year - sample(8, 120, TRUE)[worker]),
    sparse = list(sample(120, 300, TRUE), sample(80, 300, TRUE), sample(80, 300, TRUE)),
    gravity = Map(paste, unname(trade[c("from", "from", "to")]), trade[c("to", "year", "year")])
  )
}

dummies_of <- function(labels) {
  do.call(cbind, lapply(labels, function(x) outer(x, unique(x), `==`) + 0))
}

absorb_columns <- function(x, labels, weights = NULL, threads = NULL, ...) {
  design <- dense_design(x, x[, 1L])
  design[c("weights", "effects", "control")] <- list(
    weights, lapply(labels, code_labels, NULL), sketchlm_control(threads = threads)
  )
  fitted <- absorb_design(design, design$control, ...)
  c(fitted, list(remainders = multiply_design(fitted$design, diag(ncol(x)))))
}

test_that("each route leaves the residuals of the dummies, and finds their rank", {
  withr::local_seed(2)
  routes <- NULL
  for (name in names(effect_patterns())) {
    labels <- effect_patterns()[[name]]
    dummies <- dummies_of(labels)
    n <- nrow(dummies)
    x <- cbind(rnorm(n), cumsum(rnorm(n)), seq_len(n), dummies %*% rnorm(ncol(dummies)), rexp(n))
    weights <- rexp(n) + 0.01
    expected <- lm.wfit(dummies, x, weights)
    for (most_factored in c(1000, 0)) {
      found <- absorb_columns(x, labels, weights, most_factored = most_factored)
      routes <- c(routes, found$absorbed$route)
      expect_lt(
        max(abs(t(found$remainders - expected$residuals)) / apply(x, 2L, sd)), 1e-10, label = name
      )
      expect_identical(found$absorbed$rank, expected$rank, label = name)
      expect_identical(found$absorbed$shortfall, 0)
    }
  }
  expect_setequal(routes, c("dense", "diagonal", "sampled"))
})

test_that("the bound holds while the iteration is still going", {
  labels <- effect_patterns()$ring
  x <- cbind(sin(seq_len(720)^2), seq_len(720))
  expected <- lm.fit(dummies_of(labels), x)$residuals
  design <- dense_design(x, x[, 1L])
  design$effects <- lapply(labels, code_labels, NULL)
  for (iterations in c(15, 20, 25)) {
    found <- absorb_design(design, list(max_iter = iterations), most_factored = 0)
    errors <- column_norms(multiply_design(found$design, diag(2)) - expected)
    expect_gt(min(errors), 1e-10)
    expect_true(all(errors <= found$absorbed$errors[1:2]))
  }
})

test_that("a light row that is the only link between two sets of levels is fitted exactly", {
  withr::local_seed(3)
  side <- rep(0:1, each = 600)
  labels <- list(c(rep(1:200, each = 6), 1), c(sample(20, 1200, TRUE) + 20 * side, 40))
  x <- cbind(c(rnorm(1200), 5))
  for (most_factored in c(1000, 0)) {
    found <- absorb_columns(x, labels, c(rep(1, 1200), 1e-7), most_factored = most_factored)
    expect_lt(abs(found$remainders[1201]), 1e-6)
    expect_identical(found$absorbed$rank, 239L)
  }
})

test_that("a long ring takes few iterations, and the same bits at any number of threads", {
  n <- 60000
  labels <- list(rep(seq_len(n / 4), each = 4), seq_len(n) %% 5002, rep(1:4, n / 4))
  x <- outer(seq_len(n), 1:5, function(i, j) sin(i^2 / j))
  found <- absorb_columns(x, labels, threads = 2)
  expect_identical(found$absorbed$route, "sampled")
  expect_lt(found$absorbed$iterations, 100)
  for (effect in labels) expect_lt(max(abs(rowsum(found$remainders, effect))), 1e-9)
  expect_identical(absorb_columns(x, labels, threads = 1)$absorbed, found$absorbed)
})

test_that("signatures tell which sums of effects the rows determine", {
  withr::local_seed(4)
  for (labels in effect_patterns()) {
    found <- absorb_columns(cbind(seq_along(labels[[1L]]) + 0), labels)
    # New rows have the levels of old ones, but for one effect.
    rows <- sample(length(labels[[1L]]), 60)
    new <- Map(function(x, f) {
      x[ifelse(seq_along(rows) %% length(labels) == f - 1, rev(rows), rows)]
    }, labels, seq_along(labels))
    dummies <- do.call(cbind, Map(function(x, all) outer(x, unique(all), `==`) + 0, new, labels))
    expected <- colSums(abs(qr.resid(qr(t(dummies_of(labels))), t(dummies)))) < 1e-8
    effects <- Map(function(x, effect) {
      list(codes = match(x, effect$labels[[1L]]), signature = effect$signature)
    }, new, found$absorbed$effects)
    expect_identical(is_determined(list(effects = effects)), expected)
  }
})

test_that("singletons are left out until none remains", {
  for (labels in effect_patterns()) {
    weights <- as.double(seq_along(labels[[1L]]) %% 7 != 0)
    kept <- weights > 0
    repeat {
      alone <- kept & Reduce(`|`, lapply(labels, function(x) ave(kept + 0, x, FUN = sum) == 1))
      if (!any(alone)) break
      kept <- kept & !alone
    }
    found <- absorb_columns(cbind(weights), labels, weights)
    expect_equal(found$absorbed$singletons, sum(weights) - sum(kept))
    expect_identical(is_singleton(found$design)[weights > 0], !kept[weights > 0])
  }
})

test_that("a rank that is too costly to find is bounded, and says so", {
  withr::local_seed(5)
  labels <- replicate(3, sample(rep(1:4000, 8)), simplify = FALSE)
  found <- absorb_columns(cbind(rnorm(32000)), labels)
  expect_false(found$absorbed$rank_is_exact)
  expect_identical(found$absorbed$rank, 11998L)
  expect_true(all(is_determined(found$design)))
  for (effect in labels) expect_lt(max(abs(rowsum(found$remainders, effect))), 1e-9)
})

test_that("values of every type are numbered as match() numbers them", {
  withr::local_seed(6)
  pick <- sample(c(1:3000, NA), 9000, TRUE)
  vectors <- list(
    pick, pick - 1500L, pick * 100000L, pick - 1500, pick / 7, pick * 1e15, as.character(pick),
    pick > 9,
    c(0, -0, Inf, -Inf, 2^40, -2^40, 0), c(NA, NA), integer()
  )
  for (x in vectors) {
    for (rows in list(NULL, rev(which(seq_along(x) %% 3 > 0)))) {
      used <- rows %||% seq_along(x)
      distinct <- unique(x[used][!is.na(x[used])])
      found <- number_values(x, rows)
      expect_identical(found$codes[used], match(x[used], distinct))
      expect_identical(x[found$first], distinct)
    }
  }
})
