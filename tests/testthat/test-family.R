common_families <- function() {
  with_links <- function(family, links) lapply(links, function(link) do.call(family, list(link)))
  c(
    with_links(binomial, c("logit", "probit", "cloglog", "cauchit", "log", "identity")),
    with_links(poisson, c("log", "identity", "sqrt")),
    with_links(Gamma, c("log", "identity", "inverse")),
    with_links(gaussian, c("log", "identity", "inverse")),
    with_links(inverse.gaussian, c("log", "1/mu^2")),
    list(quasibinomial(), quasipoisson(), quasi("log", "mu^2"), poisson(power(1 / 3))),
    if (requireNamespace("MASS", quietly = TRUE)) list(MASS::negative.binomial(2.5)),
    if (requireNamespace("statmod", quietly = TRUE)) {
      list(statmod::tweedie(1.5, 0), statmod::tweedie(1.3), statmod::tweedie(2.5, 0))
    }
  )
}

response_for <- function(family, d) {
  if (takes_outcomes(family)) {
    return(withr::with_seed(7, rbinom(nrow(d), 1, 0.2 + 0.2 * d$x)))
  }
  has_zeros <- grepl("oisson|Negative", family$family) || isTRUE(all.equal(family$variance(4), 8))
  if (has_zeros) d$count else d$cost
}

test_that("each common family runs in C, and equals glm()", {
  d <- policies()
  for (family in common_families()) {
    expect_false(is.null(new_loss(family)$compiled), label = family_label(family))
    d$y <- response_for(family, d)
    fit <- sketchglm(y ~ x + g, family, d, weights = w, offset = exposure / 50)
    reference <- suppressWarnings(glm(
      y ~ x + g, family, d,
      weights = w, offset = exposure / 50, start = coef(fit) * 1.001, epsilon = 1e-15, maxit = 200
    ))
    expect_true(fit$converged)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
    expect_equal(fit$deviance, reference$deviance, tolerance = 1e-12)
    expect_equal(fit$null.deviance, reference$null.deviance, tolerance = 1e-11)
    score <- mean_score(model.matrix(reference), d$y, coef(fit), family, d$w, d$exposure / 50)
    expect_lt(max(abs(score)), 1e-8)
  }
})

test_that("the compiled loss has the derivatives of its deviance", {
  d <- policies(50)
  for (family in common_families()) {
    y <- response_for(family, d)
    design <- matrix_design(matrix(1, 50), y, d$w)
    loss <- new_loss(family)
    eta <- family$linkfun(0.7 * mean(y))
    at <- function(eta) score_with_information(design, loss, list(x = eta, observed = TRUE))
    h <- 1e-5 * abs(eta)
    slope <- function(value) (value(at(eta + h)) - value(at(eta - h))) / (2 * h)
    expect_equal(slope(function(found) found$totals[[1L]]), -2 * c(at(eta)$score), tolerance = 1e-7)
    if (loss$is_newton) {
      curvature <- -slope(function(found) c(found$score))
      expect_equal(curvature, c(at(eta)$information$r)^2, tolerance = 1e-7)
    }
  }
})

test_that("a family that has been edited, or is unknown, runs through its own functions", {
  d <- policies(600)
  guessing <- binomial()
  guessing$linkfun <- function(mu) qlogis((mu - 0.05) / 0.95)
  guessing$linkinv <- function(eta) 0.05 + 0.95 * plogis(eta)
  guessing$mu.eta <- function(eta) 0.95 * dlogis(eta)
  d$share <- plogis(d$z + d$x)
  for (case in list(list(answer ~ x + g, guessing), list(share ~ x + g, quasi("logit", "mu")))) {
    expect_null(new_loss(case[[2L]])$compiled)
    fit <- sketchglm(case[[1L]], case[[2L]], d, subset = firm > 1, weights = w)
    reference <- glm(case[[1L]], case[[2L]], d, subset = firm > 1, weights = w, epsilon = 1e-14)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-7)
    expect_equal(fit$fitted.values, reference$fitted.values, tolerance = 1e-7)
    expect_equal(fit$null.deviance, reference$null.deviance)
  }

  # The rows go through R in blocks.
  many <- matrix_design(cbind(1, rep(d$x, 120)), rep(d$count, 120), rep(d$w, 120))
  task <- list(x = c(0.2, 0.5), step = c(-1, 3))
  in_r <- replace(new_loss(poisson()), "compiled", list(NULL))
  found <- lapply(list(in_r, new_loss(poisson())), score_rows, design = many, task = task)
  expect_equal(found[[1L]][c("totals", "score")], found[[2L]][c("totals", "score")])
})

test_that("the kernels' exponential and logarithm are R's, out to the ends of their range", {
  eta <- c(seq(-700, 700, length.out = 2001), seq(-3, 3, length.out = 998))
  design <- list(length = 1, terms = list(), response = 1, names = character(), control = list())
  at <- function(family, y, eta) {
    design[c("length", "response", "offset")] <- list(length(eta), rep(y, length(eta)), eta)
    score_rows(design, new_loss(family), list(x = numeric(), rows = TRUE))
  }
  expect_lt(max(abs(at(poisson(), 0, eta)$mean / exp(eta) - 1)), 5e-16)
  expect_identical(at(poisson(), 0, c(-800, 800, NaN))$mean, c(0, Inf, NaN))
  for (family in list(binomial(), binomial("probit"))) {
    cdf <- if (family$link == "logit") plogis else pnorm
    points <- c(-600, -38, -36, -5, -0.9, -0.8, 0, 0.3, 7, 20)
    deviances <- vapply(points, function(eta) at(family, 1, eta)$totals[[1L]], 0)
    expect_lt(max(abs(deviances / (-2 * cdf(points, log.p = TRUE)) - 1)), 1e-13)
  }
})

test_that("a response outside the family's range is refused by its first row", {
  d <- policies(40)
  refused <- function(code, pattern) expect_error(code, pattern, class = "sketchlm_error_input")
  d$count[c(7, 9)] <- -1
  refused(sketchglm(count ~ x, poisson, d), "`count` to be at least 0.*row 7 has -1")
  refused(sketchglm(count ~ x, poisson, d, subset = -7), "row 9 has -1")
  refused(sketchglm(wins ~ x, binomial, d[d$wins > 1, ]), "from 0 to 1.*row 1 ")
  refused(sketchglm(cbind(wins, count) ~ x, binomial, d), "successes and failures; row 7")
  refused(sketchglm_fit(d$x, replace(d$cost, 3, 0), Gamma), "`y` must be positive.*row 3 has 0")
  refused(sketchglm(answer ~ x, poisson, d), "numeric")
  refused(sketchglm(cbind(wins, w) ~ x, poisson, d), "2 columns")
  refused(sketchglm(w ~ x, poisson, d, offset = log(x * (seq_along(x) != 5))), "-Inf.*row 5")
  refused(sketchglm_fit(replace(d$x, 4, Inf), d$w, poisson), "Inf in row 4")
  own <- poisson()
  own$variance <- function(mu) mu + mu^1.5
  refused(sketchglm(count ~ x, own, d), "negative values not allowed.*row 7")
  refused(sketchglm(count ~ x, "poison", d), "`family` must be a family")
  refused(sketchglm(count ~ x, d), "`family` must be a family")
  # A row of weight zero takes no part.
  expect_true(sketchglm(count ~ x, poisson, d, weights = as.double(count >= 0))$converged)
})
