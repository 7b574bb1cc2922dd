test_that("each point of a path is the fit at that value", {
  d <- policies(400)
  control <- sketchlm_control()
  paths <- list(
    sketchlm_path(answer ~ x + z + g, d, family = binomial, lambda = c(0.01, 0, 0.2, 0.03)),
    sketchlm_path(cost ~ x + z + g, d, "l2", c(0, 0.1, Inf), family = Gamma("log"), weights = w),
    sketchlm_path(
      count ~ x + z + g, d,
      family = "poisson", alpha = 0.3, lambda = c(0.3, 0.01), offset = log(exposure),
      constraint = list(monotone("g"), bounds(lower = c(z = 0.02)))
    )
  )
  for (path in paths) {
    expect_true(path$converged)
    by <- path_by(path)
    for (i in seq_along(path[[by]])) {
      fit <- do.call(as_sketchlm, stats::setNames(list(path, path[[by]][i]), c("path", by)))
      expect_s3_class(fit, "sketchglm")
      expect_equal(path$coefficients[, i], coef(fit), tolerance = 1e-7)
      expect_equal(path$deviance[i], deviance(fit))
    }
  }
  means <- predict(path, d, lambda = 0.01, type = "response")
  expect_equal(means, fitted(fit), tolerance = 1e-7)
  expect_equal(predict(path, d, lambda = 0.01), log(means))
})

test_that("a path and its cross-validated deviance are glmnet's", {
  skip_if_not_installed("glmnet")
  d <- policies(500)
  x <- model.matrix(~ x + z + g + firm, d)[, -1L]
  folds <- rep_len(1:4, 500)
  for (case in list(list("event", "binomial", 1), list("count", "poisson", 0.5))) {
    d$y <- d[[case[[1L]]]]
    path <- function(...) {
      sketchlm_path(
        y ~ x + z + g + firm, d, ...,
        family = case[[2L]], alpha = case[[3L]], weights = w, offset = exposure / 3
      )
    }
    theirs <- function(fitter, ...) {
      fitter(
        x, d$y, family = case[[2L]], alpha = case[[3L]], weights = d$w, offset = d$exposure / 3,
        thresh = 1e-18, ...
      )
    }
    ours <- path(standardize = "weighted")
    expect_equal(ours$lambda[1L], theirs(glmnet::glmnet)$lambda[1L], tolerance = 1e-6)
    reference <- theirs(glmnet::glmnet, lambda = ours$lambda)
    expect_equal(unname(coef(ours)), unname(as.matrix(coef(reference))), tolerance = 1e-6)
    expect_equal(ours$deviance, deviance(reference))

    lambda <- ours$lambda[seq(2, 60, by = 6)]
    ours <- path(standardize = FALSE, folds = folds, lambda = lambda)
    reference <- theirs(glmnet::cv.glmnet, standardize = FALSE, foldid = folds, lambda = lambda)
    expect_equal(ours$cv$error, reference$cvm, tolerance = 1e-7)
    expect_equal(ours$cv$se, reference$cvsd, tolerance = 1e-5)
    expect_identical(
      c(ours$lambda_best, ours$lambda_1se), c(reference$lambda.min, reference$lambda.1se)
    )
  }
})

test_that("folds are fitted on their training rows, in memory and from a source", {
  d <- transform(policies(400), month = rep(c(3, 1, 2, 4), 100))
  levels(d$g) <- c(levels(d$g), "rare")
  d$g[c(1, 5)] <- "rare"
  parts <- split(d, rep(1:2, each = 200))
  source <- from_chunks(1:2, function(i) parts[[i]])
  own <- quasipoisson()
  own$dev.resids <- function(y, mu, wt) poisson()$dev.resids(y, mu, wt) + wt * (y > 100)
  held_out <- function(training, tested) {
    design <- model.matrix(~ x + g, d)
    penalty <- l1_penalty(0.02, on = 2:6)
    fit <- sketchglm_fit(design, d$count, poisson, weights = d$w * training, penalty = penalty)
    sum(poisson()$dev.resids(d$count, fitted(fit), d$w)[tested])
  }
  expected <- list(
    folds = sum(sapply(1:4, function(k) held_out(d$month != k, d$month == k))) / sum(d$w),
    forward = sum(sapply(2:4, function(k) {
      held_out(d$month < k, d$month == k)
    })) / sum(d$w[d$month > 1])
  )
  for (validation in names(expected)) {
    for (case in list(list(d, poisson()), list(source, poisson()), list(d, own))) {
      path <- sketchlm_path(
        count ~ x + g, case[[1L]],
        standardize = FALSE, folds = ~month, weights = w, lambda = c(0.1, 0.02),
        family = case[[2L]], validation = validation
      )
      expect_equal(path$cv$error[2L], expected[[validation]], tolerance = 1e-6)
    }
  }
  random <- sketchlm_path(count ~ x + g, source, folds = 3, lambda = c(0.1, 0.02), family = poisson)
  expect_true(
    all(random$cv$error > random$deviance / 400 & random$cv$error < random$deviance / 350)
  )
  withr::local_pdf(NULL)
  expect_silent(plot(random))
  expect_output(print(random), "poisson")
})

test_that("default values span the path, and separation at its end is reported", {
  d <- policies(300)
  path <- sketchlm_path(event ~ x + z + g, d, family = binomial)
  expect_equal(
    coef(path)[, 100L], coef(sketchglm(event ~ x + z + g, binomial, d)), tolerance = 1e-6
  )
  held <- sketchlm_path(event ~ x + z, d, family = binomial, alpha = 1, constraint = bounds(0.1))
  expect_equal(unname(coef(held)[-1L, 1L]), c(0.1, 0.1))
  expect_gt(max(coef(held)[-1L, 2L]), 0.1)
  d$event[d$g == "b"] <- 0
  expect_silent(sketchlm_path(event ~ x + g, d, family = binomial, lambda = c(0.1, 1e-5)))
  expect_warning(
    sketchlm_path(event ~ x + g, d, family = binomial, lambda = c(0.1, 0)), "`gb` goes to -Inf",
    class = "sketchlm_warning_separation"
  )
})
