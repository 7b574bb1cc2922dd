# Singletons, a nested industry, and cohorts that hold whole workers.
clustered_panel <- function() {
  data <- worker_panel(60, 4, 14)[-c(2:4, 10:12, 33), ]
  data$firm[c(20, 21)] <- c("only", "one")
  cbind(data, industry = as.integer(factor(data$firm)) %% 4, cohort = data$worker %% 9)
}

test_that("clustered errors and their tests are fixest's", {
  skip_if_not_installed("fixest")
  data <- clustered_panel()
  formulas <- c(
    y ~ x + z | worker, y ~ x + z | worker + firm + year, y ~ x | firm + industry + year,
    y ~ x + g | worker + industry^year
  )
  clusters <- c(~worker, ~cohort, ~industry, ~ cohort + firm, ~ worker + firm, ~ industry^year)
  for (formula in formulas) {
    fit <- sketchlm(formula, data, weights = w)
    reference <- fixest::feols(formula, data, weights = ~w, fixef.tol = 1e-11, notes = FALSE)
    expect_equal(nobs(fit) - summary(fit)$absorbed$singletons, nobs(reference))
    for (cluster in clusters) {
      # Clustering in two ways can give a variance below zero, of which both warn.
      asked <- fixest::vcov_cluster(cluster, vcov_fix = FALSE)
      expected <- suppressWarnings(fixest::coeftable(summary(reference, vcov = asked)))
      found <- suppressWarnings(summary(fit, cluster = cluster))$coefficients
      expect_equal(found[, -1L], as.matrix(expected)[, -1L], tolerance = 1e-7, ignore_attr = TRUE)
    }
  }
})

test_that("clustered errors leave out singletons, and the levels of nested effects", {
  data <- clustered_panel()
  fit <- sketchlm(y ~ x + z | worker + year, data)
  kept <- data[ave(data$x, data$worker, FUN = length) > 1, ]
  x <- residuals(lm(cbind(x, z) ~ factor(worker) + factor(year), kept))
  scores <- x * residuals(lm(y ~ x + z + factor(worker) + factor(year), kept))
  n <- nrow(kept)
  for (case in list(list(~cohort, 2 + 4), list(~firm, 2 + 58 + 3))) {
    sums <- rowsum(scores, kept[[all.vars(case[[1L]])]]) %*% solve(crossprod(x))
    expected <- crossprod(sums) * (n - 1) / (n - case[[2L]]) * nrow(sums) / (nrow(sums) - 1)
    expect_equal(vcov(fit, cluster = case[[1L]]), expected, ignore_attr = "clusters")
    expect_identical(summary(fit, cluster = case[[1L]])$test_df, nrow(sums) - 1)
    parts <- split_source(data, data$year)
    expect_equal(vcov(fit, cluster = case[[1L]], data = parts), expected, ignore_attr = "clusters")
  }
})

test_that("robust errors and leverages are those of the dummies, or are refused", {
  data <- clustered_panel()
  one <- sketchlm(y ~ x + z | worker, data, weights = w)
  dummies <- sketchlm(y ~ factor(worker) + x + z, data, weights = w)
  slopes <- c("x", "z")
  for (type in c("HC0", "HC1", "HC2", "HC3")) {
    expect_equal(vcov(one, type = type), vcov(dummies, type = type)[slopes, slopes])
  }
  reference <- lm(y ~ factor(worker) + x + z, data, weights = w)
  for (measure in c(hatvalues, cooks.distance, rstandard, rstudent)) {
    expect_equal(measure(one), measure(reference))
  }
  expect_equal(dfbetas(one), dfbetas(reference)[, slopes])
  expect_equal(
    predict(one, data[1:9, ], se.fit = TRUE, interval = "prediction", weights = 2),
    predict(reference, data[1:9, ], se.fit = TRUE, interval = "prediction", weights = 2)
  )
  two <- update(one, . ~ . | . + firm)
  expect_equal(
    vcov(two, type = "HC1"), vcov(update(dummies, . ~ . + firm), type = "HC1")[slopes, slopes]
  )
  expect_refusal(vcov(two, type = "HC3"), "leverages that HC3 needs")
  expect_refusal(hatvalues(two), "leverages")
  expect_refusal(predict(two, data, se.fit = TRUE), "leverages")
  expect_refusal(vcov(one, type = "HC2", cluster = ~firm), "HC2 with clusters")
  expect_refusal(predict(one, data, se.fit = TRUE, cluster = ~firm), "absorbed effects")
})

test_that("tests and exact intervals are those of the dummies", {
  data <- clustered_panel()
  slopes <- c("x", "z", "gb", "gc")
  fit <- sketchlm(y ~ x + z + g | worker + firm, data, nonneg(slopes))
  dummies <- sketchlm(y ~ factor(worker) + firm + x + z + g, data, nonneg(slopes))
  expect_equal(
    confint(fit, inference = "exact"), confint(dummies, slopes, inference = "exact"),
    tolerance = 1e-6
  )
  for (null in c("constraints", "equalities")) {
    tests <- lapply(list(fit, dummies), function(own) {
      withr::with_seed(1, constraint_test(own, null))
    })
    expect_equal(tests[[1L]]$statistic, tests[[2L]]$statistic)
    expect_equal(tests[[1L]]$p.value, tests[[2L]]$p.value, tolerance = 1e-6)
  }
  free <- update(fit, constraint = NULL)
  reference <- lm(y ~ factor(worker) + firm + x + z + g, data)
  expect_equal(anova(free), anova(reference)[-(1:2), ], ignore_attr = "heading")
  expect_equal(
    drop1(free, test = "F"), drop1(reference, ~ x + z + g, test = "F"), ignore_attr = "heading"
  )
  expect_equal(
    anova(update(free, . ~ x | worker), free), anova(lm(y ~ factor(worker) + x, data), reference),
    ignore_attr = "heading"
  )
  expect_equal(AIC(free), AIC(reference))
  wald <- anova(update(free, . ~ . - z), free, cluster = ~worker)
  expect_equal(wald$F[2L], summary(free, cluster = ~worker)$coefficients["z", 3L]^2)
})

test_that("the summary shows the levels, the singletons and both kinds of R-squared", {
  data <- clustered_panel()
  found <- summary(sketchlm(y ~ x + z | worker + year, data, weights = w))
  whole <- lm(y ~ factor(worker) + factor(year) + x + z, data, weights = w)
  effects <- update(whole, . ~ . - x - z)
  expect_equal(
    found[c("r.squared", "adj.r.squared")], summary(whole)[c("r.squared", "adj.r.squared")]
  )
  expect_equal(found$within.r.squared, 1 - deviance(whole) / deviance(effects))
  expect_equal(found$adj.within.r.squared, 1 - (sigma(whole) / sigma(effects))^2)
  expect_equal(found$fstatistic[["value"]], anova(effects, whole)$F[2L])
  expect_output(
    print(found),
    "worker \\(60 levels\\) and year \\(4 levels\\).*2 singleton rows.*Within R-squared"
  )
})
