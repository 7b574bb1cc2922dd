bs <- splines::bs

test_that("a generalized model's lambdas are mgcv's", {
  data <- counted_data(1)
  cases <- list(
    list(count ~ offset(log(w)), poisson()), list(event ~ 1, binomial()),
    list(event ~ 1, binomial("probit")), list(count ~ offset(log(w)), quasipoisson()),
    list(size ~ 1, Gamma("log")), list(size ~ 1, Gamma()), list(y ~ 1, gaussian())
  )
  for (case in cases) {
    formula <- update(case[[1]], . ~ . + bs(x, 10) + bs(z, 10) + g)
    data$prior <- if (case[[2]]$family == "Gamma") 2 * data$w + 1 else 1
    fit <- sketchglm(
      formula, case[[2]], data, weights = prior, penalty = smooth_penalty(c("x", "z"))
    )
    matrices <- lapply(c("x", "z"), roughness_matrix, fit = fit, data = data)
    reference <- reference_gam(formula, data, matrices, data$prior, family = case[[2]])
    expect_same_as_gam(fit, reference, 2e-4)
    expect_equal(
      unname(vcov(fit)) / summary(fit)$dispersion, unname(reference$Vp) / reference$sig2,
      tolerance = 1e-3
    )
    expect_equal(df.residual(fit), 400 - fit$edf)
  }
})

test_that("it keeps its shapes and its lambdas, from memory and from a source", {
  data <- counted_data(2)
  free <- sketchglm(event ~ bs(x, 12) * g + z, binomial, data, penalty = smooth_penalty("x"))
  fit <- update(free, constraint = shape("x", "increasing"))
  expect_equal(fit$smooth$lambda, free$smooth$lambda)
  expect_shape(fit, "x", "increasing", range(data$x), data[match(c("a", "b"), data$g), c("g", "z")])
  expect_equal(AIC(fit), deviance(fit) + 2 * fit$edf)
  table <- effect_table(fit, "x")
  expect_equal(diff(table$effect), unname(diff(predict(fit, cbind(table, z = 0)))))
  chunks <- from_chunks(split(data, data$z > 0), identity)
  for (other in list(update(fit, data = chunks), update(fit, model = FALSE))) {
    expect_equal(effect_table(other, "x"), table, tolerance = 1e-4)
  }
  for (shown in list(fit, summary(fit))) {
    text <- capture.output(print(shown))
    expect_length(grep("^x +36 .*REML$", text), 1)
    expect_false(any(grepl("12)1", text, fixed = TRUE)))
  }
  given <- update(fit, penalty = smooth_penalty("x", free$smooth$lambda))
  expect_equal(coef(given), coef(fit), tolerance = 1e-6)
})

test_that("noise, rare events, gaps and equalities converge", {
  for (seed in 1:4) {
    data <- counted_data(seed, 200L)
    data$noise <- stats::rbinom(200, 1, 0.5)
    data$rare <- stats::rpois(200, 0.3 * (data$x > 3.5) + 0.01)
    fits <- expect_silent(list(
      sketchglm(noise ~ bs(x, 20), binomial, data, penalty = smooth_penalty("x")),
      sketchglm(rare ~ bs(x, 20), poisson, data, penalty = smooth_penalty("x")),
      sketchglm(
        count ~ bs(x, knots = 11:49 / 10), poisson, data[abs(data$x - 3) > 1, ],
        penalty = smooth_penalty("x")
      )
    ))
    for (fit in fits) expect_lt(fit$edf, 10)
  }
  fixed <- sketchglm(
    count ~ bs(x, 10) + log(w), poisson, data, bounds(1, 1, "log(w)"), penalty = smooth_penalty("x")
  )
  offset <- sketchglm(
    count ~ bs(x, 10) + offset(log(w)), poisson, data, penalty = smooth_penalty("x")
  )
  expect_equal(fixed$smooth, offset$smooth, tolerance = 1e-3)
})
