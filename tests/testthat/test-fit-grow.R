months <- monthly_rows()
everything <- all_rows(months)

grown <- function(fit, as_data = identity) {
  Reduce(function(fit, rows) add_rows(fit, as_data(rows)), months[-1], fit)
}

test_that("a fit that has grown is lm()'s on all the rows, whatever levels have joined", {
  formulas <- list(
    y ~ 1, y ~ x + z, y ~ 0 + x, y ~ x + g, y ~ g * x + h, y ~ g * h, y ~ g:h, y ~ 0 + g:x + flag,
    y ~ size + factor(k), y ~ grade * x, y ~ relevel(factor(h), "u") + relevel(factor(g), "c"),
    y ~ poly(x, 2, raw = TRUE):g + g, y ~ g / x + offset(z), y ~ g * flag * size,
    log(y + 9) ~ cut(x, 0:4) + I(z > 0), cbind(y, y2) ~ x + g
  )
  for (formula in formulas) {
    expected <- lm(formula, everything)
    expect_same_fit(grown(sketchlm(formula, months$jan)), expected)
    from_source <- sketchlm(formula, in_parts(months$jan, 2))
    expect_same_fit(grown(from_source, function(rows) in_chunks(rows, c(1, 60))), expected)
  }
})

test_that("the call's weights, offset, subset and contrasts apply to the new rows", {
  for (contrast in list("contr.sum", contr.helmert, "contr.SAS")) {
    fit <- function(fitter, data, ...) {
      fitter(
        y ~ g * x, data, weights = w * (k != 9), offset = z, subset = x > 0.2,
        contrasts = list(g = contrast), ...
      )
    }
    expected <- fit(lm, everything)
    for (keep in c(TRUE, FALSE)) {
      found <- grown(fit(sketchlm, months$jan, model = keep))
      expect_same_fit(found, expected)
      expect_equal(predict(found, months$feb), predict(expected, months$feb))
      expect_equal(
        vcov(found, type = "HC1", data = everything), vcov(fit(sketchlm, everything), type = "HC1")
      )
    }
  }
})

test_that("the knots stay those of the first rows", {
  fit <- sketchlm(y ~ splines::ns(x, 4) + scale(z) + poly(w, 2), months$jan)
  expect_same_fit(grown(fit), lm(terms(fit), everything))
})

test_that("constraints and penalties hold on all the rows, and cover new levels", {
  cases <- list(
    list(constraint = nonneg()),
    list(constraint = list(monotone("size", TRUE), linear("x + z <= 0"))),
    list(constraint = l1_ball(0.5, standardize = TRUE)), list(penalty = l1_penalty(0.05, on = "g")),
    list(penalty = list(l1_penalty(0.02, standardize = TRUE), l2_penalty(0.1, standardize = TRUE)))
  )
  for (case in cases) {
    for (more in list(NULL, list(weights = quote(w)), list(weights = quote(w), model = FALSE))) {
      fit <- function(data) do.call(sketchlm, c(list(y ~ x * g + z + size, data), case, more))
      expect_same_fit(grown(fit(months$jan)), fit(everything))
    }
  }
})

test_that("a shape extends to the new range, and a smoothness is chosen again", {
  formula <- y ~ splines::bs(x, knots = 1:3, Boundary.knots = c(0, 4)) + g
  cases <- list(list(shape("x", "increasing")), list(penalty = smooth_penalty("x")))
  for (case in cases) {
    fit <- function(data) do.call(sketchlm, c(list(formula, data), case))
    expected <- fit(everything)
    pooled <- from_fits(lapply(months, function(rows) sketchlm(formula, rows, model = FALSE)))
    for (found in list(grown(fit(months$jan), function(rows) in_parts(rows, 2)), fit(pooled))) {
      expect_equal(predict(found, everything), predict(expected, everything), tolerance = 1e-6)
    }
  }
})

test_that("a user's set is kept if it is small, and other kinds of fit are refused by name", {
  clip <- local(function(x) pmax(x, 0))
  fit <- grown(sketchlm(y ~ x + z, months$jan, convex_set(clip)))
  expect_equal(coef(fit), coef(sketchlm(y ~ x + z, everything, nonneg())), tolerance = 1e-6)
  floors <- numeric(1e5)
  large <- sketchlm(y ~ x + z, months$jan, convex_set(function(x) pmax(x, floors[1:2])))
  expect_input_error(add_rows(large, months$feb), "constraint", "too large")
  expect_input_error(add_rows(sketchlm(y ~ x | g, months$jan), months$feb), "fit", "absorb")
  logistic <- sketchglm(flag ~ x, binomial, months$jan)
  expect_input_error(from_fits(logistic), "logistic", "generalized")
  plain <- from_fits(sketchlm(flag ~ x + g, months$jan))
  expect_input_error(sketchglm(flag ~ x, binomial, plain), "data", "from_fits")
  expect_error(sketchlm(flag ~ x | g, plain), "from_fits", class = "sketchlm_error_input")
})

test_that("a position stays with its coefficient when a level comes before it", {
  fit <- sketchlm(y ~ g + x, months$jan, nonneg(on = 4))
  expect_same_fit(grown(fit), sketchlm(y ~ g + x, everything, nonneg("x")))
})

test_that("a saved fit grows in a process that has none of its call's objects", {
  saved <- withr::local_tempfile()
  withr::defer(rm(list = c("limit_", "degree_", "squash_", "signs_"), envir = globalenv()))
  values <- list(limit_ = 1.5, degree_ = 2, squash_ = function(x) x / (1 + x), signs_ = nonneg("z"))
  environment(values$squash_) <- globalenv()
  list2env(values, globalenv())
  fit <- eval(bquote(
    sketchlm(y ~ I(x > limit_) + poly(x, degree_) + squash_(w) + z, .(months$jan), signs_)
  ), globalenv())
  expected <- coef(sketchlm(terms(fit), all_rows(months[1:2]), nonneg("z")))
  saveRDS(list(fit = fit, rows = months$feb, expected = expected), saved)
  output <- run_in_new_r(c(
    "saved <- readRDS(Sys.getenv('SAVED'))", "fit <- sketchlm::add_rows(saved$fit, saved$rows)",
    "cat(all.equal(coef(fit), saved$expected), length(predict(fit, saved$rows)))"
  ), c(SAVED = saved))
  expect_identical(c(output), "TRUE 150")
  assign("limit_", 0.5, globalenv())
  expect_equal(coef(add_rows(fit, months$feb)), expected)
})

test_that("what would give other columns on the new rows is refused, and the fit is unchanged", {
  x <- months$jan$x
  for (formula in list(y ~ I(x - mean(x)), y ~ cut(x, 3), y ~ factor(g, labels = 1:3))) {
    expect_input_error(add_rows(sketchlm(formula, months$jan), months$feb), "fit")
  }
  expect_input_error(add_rows(sketchlm(y ~ x, months$jan, subset = 1:50), months$feb), "fit")
  fit <- sketchlm(y ~ x + g, months$jan, weights = w)
  before <- unserialize(serialize(fit[names(fit) != "row_data"], NULL))
  for (as_data in list(identity, function(rows) in_parts(rows, 2))) {
    add <- function(rows) add_rows(fit, as_data(rows))
    expect_input_error(add(months$feb[c("y", "g", "w")]), "data", "no column `x`")
    expect_input_error(add(transform(months$feb, x = "a")), "data", "`x`")
    expect_input_error(add(transform(months$feb, x = Inf)), "data", "Inf")
    expect_error(add(transform(months$feb, w = -1)), "not negative", class = "sketchlm_error_input")
    expect_warning(same <- add(transform(months$feb, x = NA)), class = "sketchlm_warning_no_rows")
    expect_equal(coef(same), coef(fit))
  }
  expect_equal(fit[names(before)], before, ignore_formula_env = TRUE)
  own <- sketchlm(y ~ g, months$jan, contrasts = list(g = cbind(1:3, c(0, 0, 1))))
  expect_input_error(add_rows(own, months$feb), "data", "contrasts")
  expect_input_error(add_rows(sketchlm_fit(cbind(x), x), months$feb), "fit", "formula")
  expect_input_error(add_rows(lm(y ~ x, months$jan), months$feb), "fit")
})

test_that("update() refits a grown fit on all its rows", {
  fit <- grown(sketchlm(y ~ x + g + w, months$jan, nonneg("w"), weights = w))
  expect_same_fit(update(fit, . ~ . - w), lm(y ~ x + g, everything, weights = w))
  expect_same_fit(update(update(fit, constraint = NULL), . ~ x), lm(y ~ x, everything, weights = w))
  expect_input_error(residuals(fit), "object", "keeps no rows")
})

test_that("a thousand small additions are as accurate as one fit, at a condition of 1e8", {
  withr::local_seed(1)
  x <- conditioned_matrix(5000, 6, 1e8)$x
  truth <- rnorm(6)
  data <- data.frame(y = drop(x %*% truth), x)
  batches <- split(data, rep(1:1000, each = 5))
  fit <- Reduce(add_rows, batches[-(1:2)], sketchlm(y ~ 0 + ., all_rows(batches[1:2])))
  expect_identical(nobs(fit), 5000L)
  # The rounding of the data alone allows an error of the condition times the unit roundoff.
  expect_lt(max(abs(coef(fit) - truth)), 1e8 * .Machine$double.eps)
  expect_lt(length(serialize(fit[names(fit) != "terms"], NULL)), 1e4)
})

test_that("fits pool into the fit of any of their terms", {
  fits <- lapply(months[1:2], function(rows) sketchlm(y ~ g * x + h * w + size, rows, nonneg()))
  both <- all_rows(months[1:2])
  pooled <- from_fits(fits)
  formulas <- list(y ~ 1, y ~ w + x, y ~ x:g, y ~ 0 + g + w:h, y ~ x * g, y ~ size + h / w)
  for (formula in formulas) expect_same_fit(sketchlm(formula, pooled), lm(formula, both))
  expect_same_fit(sketchlm(y ~ . - size, pooled), lm(y ~ g * x + h * w, both))
  sums <- list(g = "contr.sum")
  expect_same_fit(
    sketchlm(y ~ g * x, pooled, contrasts = sums), lm(y ~ g * x, both, contrasts = sums)
  )
  fit <- function(data) {
    sketchlm(y ~ x + g + w, data, simplex(), penalty = l2_penalty(1, standardize = TRUE))
  }
  expect_same_fit(fit(pooled), fit(both))
  expect_same_fit(add_rows(fits$jan, from_fits(fits$feb)), update(fits$jan, data = both))
  expect_output(print(pooled), "300 rows of `jan` and `feb`")
})

test_that("a cell that is empty in the old rows stays empty under a new reference level", {
  rows <- months[1:2]
  rows$jan <- subset(rows$jan, !(g == "b" & h == "v"))
  rows$feb <- subset(rows$feb, !(g == "b" & h == "v"))
  fits <- lapply(rows, function(data) sketchlm(y ~ g * h * x, data, weights = w))
  expect_same_fit(sketchlm(y ~ ., from_fits(fits)), lm(y ~ g * h * x, all_rows(rows), weights = w))
})

test_that("bases are compared by what they compute, and the advice makes them agree", {
  fit_each <- function(formula) {
    from_fits(sketchlm(formula, months$jan), sketchlm(formula, in_parts(months$feb, 2)))
  }
  for (formula in list(y ~ splines::bs(x, 5), y ~ poly(x, 2), y ~ scale(x))) {
    expect_input_error(sketchlm(formula, fit_each(formula)), "data", "differ in the basis")
  }
  formula <- y ~ splines::bs(x, knots = 1.5, Boundary.knots = c(0, 3)) * g +
    scale(w, center = 1, scale = 2)
  expect_same_fit(sketchlm(formula, fit_each(formula)), lm(formula, all_rows(months[1:2])))
  expect_same_fit(sketchlm(y ~ w, fit_each(y ~ poly(x, 2) + w)), lm(y ~ w, all_rows(months[1:2])))
  above <- function(limit, rows) sketchlm(y ~ I(x > limit), rows)
  expect_input_error(
    sketchlm(y ~ ., from_fits(above(1, months$jan), above(2, months$feb))), "data", "constants"
  )
})

test_that("fits that cannot be pooled, and arguments that need rows, are refused", {
  jan <- sketchlm(y ~ x + z, months$jan)
  on_both <- function(feb, formula = y ~ x, ...) sketchlm(formula, from_fits(jan, feb), ...)
  expect_input_error(on_both(sketchlm(y2 ~ x, months$feb)), "formula", "`feb` has `y2`")
  expect_input_error(on_both(sketchlm(y ~ x, months$feb, offset = w)), "data", "offsets")
  expect_input_error(
    on_both(sketchlm(y ~ z, months$feb)), "formula", "not a variable of the fit `feb`"
  )
  expect_input_error(on_both(sketchlm(y ~ x, transform(months$feb, x = x > 2))), "data", "class")
  expect_input_error(on_both(jan, y ~ x:z), "formula", "cannot be made")
  expect_input_error(on_both(sketchlm(y ~ 0 + x, months$feb)), "formula", "Intercept")
  expect_input_error(sketchlm(y ~ x, from_fits(jan), subset = x > 1), "subset", "needs the rows")
  expect_input_error(sketchlm(y ~ x, from_fits(jan), weights = w), "weights", "needs the rows")
  expect_input_error(on_both(jan, method = "pwGradient"), "method")
  expect_input_error(vcov(on_both(jan), type = "HC1"), "data", "is needed")
  expect_input_error(from_fits(jan, other = 1), "other")
  expect_input_error(from_fits(), "...")
  with_offset <- from_fits(sketchlm(y ~ x + offset(w), months$jan))
  expect_input_error(sketchlm(y ~ x, with_offset), "formula", "offset")
})

test_that("the fits' offset reaches the predictions of their refit", {
  fit <- sketchlm(y ~ x, from_fits(sketchlm(y ~ x + g, months$jan, offset = w)))
  expect_equal(predict(fit, months$feb), predict(lm(y ~ x, months$jan, offset = w), months$feb))
})
