skip_if_not_installed("workflows")

engine <- function(name = "sketchlm", ...) parsnip::set_engine(parsnip::linear_reg(), name, ...)
workflow_fit <- function(formula, spec, data) parsnip::fit(workflows::workflow(formula, spec), data)

test_that("a workflow fits the model that parsnip fits", {
  data <- transform(warpbreaks, tensions = seq_along(breaks) %% 7, text = c("b", "a"))
  data$grade <- ordered(data$tension, c("M", "H", "L"))
  new <- data[c(1, 20, 40), ]
  cases <- list(
    list(breaks ~ tensions * wool + text, NULL),
    list(breaks ~ wool + tension + tensions, monotone("tension")),
    list(breaks ~ tension, monotone()), list(breaks ~ grade + wool, monotone("grade", TRUE)),
    list(breaks ~ tension + wool + I(tensions^2), nonneg(c("wool", "tensionH", "I(tensions^2)"))),
    list(breaks ~ tensions + wool, shape("tensions", "decreasing"))
  )
  for (case in cases) {
    spec <- engine(constraint = !!case[[2]])
    found <- expect_no_warning(workflow_fit(case[[1]], spec, data))
    expected <- parsnip::fit(spec, case[[1]], data)
    for (type in c("numeric", "conf_int")) {
      expect_equal(predict(found, new, type), predict(expected, new, type))
    }
  }
  by_engine <- lapply(c("lm", "sketchlm"), function(name) {
    coef(workflows::extract_fit_engine(workflow_fit(len ~ dose * supp, engine(name), ToothGrowth)))
  })
  expect_equal(by_engine[[2]], by_engine[[1]])
})

test_that("a formula that hides a constraint's terms is refused, with advice that works", {
  data <- data.frame(x = 1:20, g = gl(2, 1, 20), y = -(1:20 - 12)^2)
  rising <- engine(constraint = shape("x", "increasing"))
  for (formula in c(y ~ x + I(x^2), y ~ poly(x, 2), y ~ x * g)) {
    expect_error(workflow_fit(formula, rising, data), "add_model(formula = )", fixed = TRUE)
    advised <- workflows::add_variables(workflows::workflow(), y, c(x, g))
    advised <- parsnip::fit(workflows::add_model(advised, rising, formula = formula), data)
    expect_equal(predict(advised, data), predict(parsnip::fit(rising, formula, data), data))
  }
  expect_error(workflow_fit(y ~ x * g, engine(constraint = monotone("g")), data), "x:g2")
})

test_that("`penalty` and `mixture` can be tuned", {
  for (package in c("tune", "rsample")) skip_if_not_installed(package)
  spec <- parsnip::linear_reg(penalty = parsnip::tune(), mixture = parsnip::tune())
  flow <- workflows::workflow(mpg ~ wt + hp, parsnip::set_engine(spec, "sketchlm"))
  expect_identical(parsnip::extract_parameter_set_dials(flow)$name, c("penalty", "mixture"))
  split <- rsample::make_splits(list(analysis = 1:20, assessment = 21:32), mtcars)
  grid <- data.frame(penalty = c(0.1, 2), mixture = c(1, 0.5))
  tuned <- tune::tune_grid(flow, rsample::manual_rset(list(split), "a"), grid = grid)
  found <- tune::collect_metrics(tuned)
  expected <- mapply(grid$penalty, grid$mixture, FUN = function(lambda, alpha) {
    fit <- sketchlm_train(mpg ~ wt + hp, mtcars[1:20, ], lambda = lambda, alpha = alpha)
    sqrt(mean((predict(fit, mtcars[21:32, ]) - mtcars$mpg[21:32])^2))
  })
  expect_equal(found$mean[found$.metric == "rmse"], expected)
})
