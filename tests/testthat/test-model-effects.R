test_that("effects give the fit of lm() with dummies", {
  data <- worker_panel()
  data$half <- data$year > 2002
  formulas <- c(
    y ~ x + z | worker, y ~ x + z | firm + worker, y ~ x * g + poly(z, 2) | worker + firm + year,
    y ~ x | firm:year + worker, y ~ 1 | worker + firm, y ~ x + z | half + firm + year + worker + g
  )
  for (formula in formulas) {
    expect_dummy_fit(sketchlm(formula, data), lm(dummy_formula(formula), data))
  }
  expect_identical(coef(sketchlm(y ~ x | firm^year, data)), coef(sketchlm(y ~ x | firm:year, data)))
  expect_identical(
    coef(sketchlm(y ~ 0 + x + g | firm, data)), coef(sketchlm(y ~ x + g | firm, data))
  )
  expect_named(
    coef(sketchlm(y ~ . | worker + firm, data[c("y", "worker", "x", "firm", "z")])), c("x", "z")
  )
})

test_that("weights, offsets, subsets, missing values and several responses work as before", {
  data <- worker_panel()
  data$w[c(3, 11:15)] <- 0
  data$firm[7] <- data$x[20] <- data$worker[31] <- NA
  formula <- y ~ x + offset(z) | worker + firm
  fit <- sketchlm(
    formula, data, subset = year != 2003, weights = w, offset = x^2, na.action = na.exclude
  )
  reference <- lm(
    y ~ factor(worker) + firm + x + offset(z), data,
    subset = year != 2003, weights = w, offset = x^2, na.action = na.exclude
  )
  expect_dummy_fit(fit, reference)
  expect_identical(is.na(residuals(fit)), is.na(residuals(reference)))
  both <- sketchlm(cbind(y, z) ~ x + g | worker + firm, data)
  expect_dummy_fit(both, lm(cbind(y, z) ~ factor(worker) + firm + x + g, data))
  expect_error(
    sketchlm(formula, data, na.action = na.fail), "missing values", class = "sketchlm_error_input"
  )
  expect_error(
    sketchlm(y ~ z | firm, data, na.action = na.pass), "NA in .*firm.*row 7",
    class = "sketchlm_error_input"
  )
  data$z[9] <- Inf
  expect_error(
    sketchlm(y ~ z | firm, data), "Inf in column `z`, row 9", class = "sketchlm_error_input"
  )
})

test_that("constraints, shapes and penalties act on the slopes as they do beside dummies", {
  data <- worker_panel()
  slopes <- c("x", "z", "gb", "gc")
  cases <- list(
    list(constraint = nonneg(slopes)), list(constraint = linear("x + 2 * z == 1")),
    list(constraint = simplex(on = slopes)), list(constraint = monotone("g")),
    list(constraint = l1_ball(0.5, slopes, standardize = TRUE)),
    list(penalty = l1_penalty(0.05, slopes, standardize = TRUE)),
    list(penalty = l1_penalty(0.05, slopes, standardize = "weighted")),
    list(penalty = l2_penalty(0.3, slopes), constraint = nonneg("z"))
  )
  for (case in cases) {
    fit <- sketchlm(
      y ~ x + z + g | worker + firm, data, case$constraint, weights = w, penalty = case$penalty
    )
    reference <- sketchlm(
      y ~ factor(worker) + firm + x + z + g, data, case$constraint,
      weights = w, penalty = case$penalty
    )
    expect_dummy_fit(fit, reference, 1e-8)
    expect_equal(fit$edf, reference$edf)
  }
  rising <- shape("z", "increasing")
  fit <- sketchlm(y ~ x + splines::bs(z, 5) | worker + firm, data, rising)
  expect_gt(nrow(fit$active), 0L)
  expect_dummy_fit(
    fit, sketchlm(y ~ factor(worker) + firm + x + splines::bs(z, 5), data, rising), 1e-6
  )
})

test_that("a smooth curve has the smoothness and the bands that it has beside dummies", {
  data <- worker_panel()
  smooth <- smooth_penalty("x")
  fit <- sketchlm(sin(2 * x) + z ~ splines::bs(x, 8) | worker + firm, data, penalty = smooth)
  reference <- update(fit, . ~ factor(worker) + firm + . | 0)
  expect_dummy_fit(fit, reference, 1e-6)
  expect_equal(fit$edf, reference$edf, tolerance = 1e-6)
  expect_equal(effect_table(fit, "x"), effect_table(reference, "x"), tolerance = 1e-6)
})

test_that("a method that is asked for by name iterates on what the effects leave", {
  data <- worker_panel(600, 5)
  exact <- sketchlm(y ~ x + z + g | worker + firm, data, nonneg())
  fit <- sketchlm(y ~ x + z + g | worker + firm, data, nonneg(), method = "pwGradient")
  expect_gt(fit$iterations, 0)
  expect_dummy_fit(fit, exact)
  for (method in c("LSQR", "IHS", "pwSVRG")) {
    fit <- sketchlm(cbind(y, z) ~ x + g | worker + firm, data, method = method)
    expect_gt(fit$iterations, 0)
    expect_dummy_fit(fit, update(fit, method = "direct"))
  }
  data$sex <- data$worker %% 2
  spanned <- sketchlm(y ~ x + sex | worker + firm, data, method = "pwGradient")
  expect_identical(is.na(coef(spanned)), c(x = FALSE, sex = TRUE))
})

test_that("a sparse matrix among the slopes gives the dense fit", {
  skip_if_not_installed("Matrix")
  data <- worker_panel()
  dense <- cbind(a = data$x * (data$g == "a"), b = data$z * (data$year == 2002))
  sparse <- Matrix::Matrix(dense, sparse = TRUE)
  expect_equal(
    unname(coef(sketchlm(y ~ sparse * w | worker + firm, data))),
    unname(coef(lm(y ~ factor(worker) + firm + dense * w, data))[-(1:47)])
  )
})

test_that("a column that the effects span is NA, alone or with other columns", {
  data <- worker_panel(60, 6, 20, 0.15)
  data <- transform(data,
    age = year - 1950 - worker / 7, size = pi * as.integer(factor(firm))^2, one = 0.1,
    hired = 1.7e12 + 1e9 * sqrt(worker), start = 1.7e12 + round(864e5 * z), length = round(300 * w)
  )
  data <- transform(data, mixed = 3 * x - z + size + age, end = start + length)
  fit <- sketchlm(y ~ age + x + size + one + hired + z + mixed | worker + firm + year, data)
  expect_identical(names(which(!is.na(coef(fit)))), c("x", "z"))
  expect_dummy_fit(
    fit,
    lm(y ~ factor(worker) + firm + factor(year) + age + x + size + one + hired + z + mixed, data)
  )
  stamps <- sketchlm(y ~ start + end + length | worker + firm, data)
  expect_identical(unname(is.na(coef(stamps))), c(FALSE, FALSE, TRUE))
  expect_equal(
    deviance(stamps), deviance(lm(y ~ factor(worker) + firm + I(start - 1.7e12) + length, data)),
    tolerance = 1e-6
  )
  held <- sketchlm(y ~ x + size | worker + firm, data, bounds(lower = 2, on = "size"))
  expect_equal(fitted(held), fitted(lm(y ~ factor(worker) + firm + x, data)))
  expect_equal(predict(held, data), fitted(held))
})

test_that("a column that the effects nearly span keeps its coefficient", {
  data <- worker_panel()
  data$near <- 1e4 * sqrt(data$worker) + data$year + 1e-3 * data$z
  fit <- sketchlm(y ~ x + near | worker + year, data)
  plain <- coef(lm(y ~ factor(worker) + factor(year) + x + z, data))
  expect_equal(unname(coef(fit)), unname(plain[c("x", "z")]) * c(1, 1e3), tolerance = 1e-7)
})

test_that("no scale of the columns or the weights changes the fit", {
  data <- worker_panel()
  fit <- sketchlm(y ~ x + z | worker + firm, data, weights = w)
  for (unit in c(1e-200, 1e200)) {
    scaled <- sketchlm(I(y * unit) ~ I(x * unit) + z | worker + firm, data, weights = w / unit)
    expect_equal(unname(coef(scaled) / c(1, unit)), unname(coef(fit)))
    expect_equal(fitted(scaled) / unit, fitted(fit))
  }
})

test_that("an iteration that falls short says so, and its advice works", {
  data <- data.frame(worker = rep(1:3000, each = 3), x = sin((1:9000)^2), y = cos((1:9000)^2))
  data$firm <- (data$worker + 0:2) %% 2500
  expect_warning(
    fit <- sketchlm(y ~ x | worker + firm, data, control = list(max_iter = 3)),
    "absorbed effects did not converge.*`max_iter`",
    class = "sketchlm_warning_convergence"
  )
  expect_false(fit$converged)
  expect_output(print(fit), "NOT CONVERGED")
  expect_true(update(fit, control = list())$converged)
})

test_that("the flights have fixest's estimates and errors", {
  flights <- read_tall("flights")
  fit <- sketchlm(arr_delay ~ dep_delay + air_time | tailnum + dest + month, flights)
  expect_identical(nobs(fit), 327346L)
  expect_identical(summary(fit)$absorbed$singletons, 169)
  expect_equal(deviance(fit), 66173639.87, tolerance = 1e-10)
  expect_equal(unname(coef(fit)), c(1.0167969511, 0.9496646244), tolerance = 1e-10)
  errors <- function(...) unname(sqrt(diag(vcov(fit, ...))))
  expect_equal(errors(), c(0.00063955326, 0.00241239535), tolerance = 1e-8)
  expect_equal(errors(cluster = ~tailnum), c(0.00089728936, 0.00307115511), tolerance = 1e-8)
})

held_out_error <- function(data, fold, training, slopes) {
  train <- data[training, ]
  test <- data[data$fold == fold, ]
  rest <- function(rows) rows$y - c(as.matrix(rows[c("x", "z")]) %*% slopes(train))
  dummies <- model.matrix(~ factor(worker) + firm, data)
  own <- dummies[data$fold == fold, ]
  fitted <- lm.wfit(dummies[training, ], rest(train), train$w)
  known <- rowSums(abs(t(qr.resid(qr(t(dummies[training, ])), t(own))))) < 1e-8
  errors <- rest(test) - c(own %*% replace(coef(fitted), is.na(coef(fitted)), 0))
  if (!all(known)) {
    errors[!known] <- lm.wfit(
      own[!known, , drop = FALSE], rest(test)[!known], test$w[!known]
    )$residuals
  }
  c(squares = sum(test$w * errors^2), weight = sum(test$w))
}

test_that("a path fits the effects again to each set of training rows", {
  data <- worker_panel(30, 4)
  lambda <- c(0.3, 0.01)
  folds <- list(
    random = seq_len(120)^2 %% 7 %% 3, by_worker = data$worker %% 3, forward = data$year
  )
  for (name in names(folds)) {
    data$fold <- folds[[name]]
    forward <- name == "forward"
    path <- sketchlm_path(y ~ x + z | worker + firm, data,
      lambda = lambda, standardize = FALSE, weights = w, folds = ~fold,
      validation = if (forward) "forward" else "folds"
    )
    tested <- sort(unique(data$fold))
    if (forward) tested <- tested[-1L]
    errors <- vapply(lambda, function(value) {
      slopes <- function(train) {
        lasso <- l1_penalty(value, c("x", "z"))
        coef(
          sketchlm(y ~ factor(worker) + firm + x + z, train, weights = w, penalty = lasso)
        )[c("x", "z")]
      }
      sums <- rowSums(vapply(tested, function(fold) {
        held_out_error(data, fold, if (forward) data$fold < fold else data$fold != fold, slopes)
      }, numeric(2)))
      sums[[1L]] / sums[[2L]]
    }, 0)
    expect_equal(path$cv$error, errors, tolerance = 1e-8, label = name)
  }
})

test_that("a point of a path is the fit with that penalty", {
  data <- worker_panel()
  path <- sketchlm_path(y ~ x + z + g | worker + firm, data, lambda = c(0.2, 0.05))
  fit <- sketchlm(
    y ~ x + z + g | worker + firm, data, penalty = l1_penalty(0.05, standardize = TRUE)
  )
  expect_equal(coef(path, lambda = 0.05), coef(fit))
  expect_equal(predict(path, data, lambda = 0.05), fitted(fit))
  point <- as_sketchlm(path, 0.05)
  expect_equal(absorbed_effects(point), absorbed_effects(fit))
  expect_equal(summary(point)[c("r.squared", "df")], summary(fit)[c("r.squared", "df")])
  expect_identical(rownames(coef(update(path, . ~ . - g))), c("x", "z"))
})
