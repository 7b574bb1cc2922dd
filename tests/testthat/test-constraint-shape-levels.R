falling <- shape("tension", "decreasing")

cell_means <- function(fit, data = warpbreaks) {
  unname(tapply(fitted(fit), data[c("tension", "wool")], mean))
}

test_that("a factor's order holds at each level of its partner, under any coding", {
  observed <- unname(with(warpbreaks, tapply(breaks, list(tension, wool), mean)))
  expected <- -apply(-observed, 2L, function(means) isoreg(means)$yf)
  expect_equal(c(expected), c(44.556, 24.278, 24.278, 28.5, 28.5, 18.778), tolerance = 1e-4)
  formulas <- c(breaks ~ wool * tension, breaks ~ 0 + tension:wool, breaks ~ wool / tension)
  for (coding in c("contr.treatment", "contr.SAS", "contr.sum", "contr.poly", "contr.helmert")) {
    for (formula in formulas) {
      contrasts <- list(wool = coding, tension = coding)
      fit <- sketchlm(formula, warpbreaks, falling, contrasts = contrasts)
      expect_equal(cell_means(fit), expected)
      expect_identical(df.residual(fit), 50L)
      expect_setequal(fit$active$condition, c(
        "flat from tension = M to H where wool = A", "flat from tension = L to M where wool = B"
      ))
    }
  }
  parts <- from_chunks(1:6, function(i) warpbreaks[9L * (i - 1L) + 1:9, ])
  expect_equal(predict(sketchlm(formula, parts, falling), warpbreaks), fitted(fit))
  path <- sketchlm_path(formula, parts, lambda = c(1, 0), constraint = falling, folds = 2)
  expect_equal(predict(path, warpbreaks, lambda = 0), fitted(fit), ignore_attr = TRUE)
  withr::local_pdf(NULL)
  expect_identical(plot(fit, "shape"), fit)
  expect_equal(shape_lines(fit, 1L)[[2L]]$y, expected[, 2L] - expected[1L, 2L])
})

test_that("several variables each have the shape, and each follows its own terms", {
  both <- shape(c("wool", "tension"), "decreasing")
  fit <- sketchlm(breaks ~ wool * tension, warpbreaks, both)
  cells <- model.matrix(~ wool * tension, unique(warpbreaks[-1L]))
  steps <- cells[c(2L, 3L, 5L, 6L, 4:6), ] - cells[c(1L, 2L, 4L, 5L, 1:3), ]
  by_hand <- sketchlm(breaks ~ wool * tension, warpbreaks, linear(lhs = unname(steps), upper = 0))
  expect_equal(coef(fit), coef(by_hand))
  expect_identical(vapply(fit$constraint, `[[`, "", "variable"), c("wool", "tension"))
  expect_identical(set_labels(update(fit, . ~ tension)$constraint), falling$label)
  fit <- sketchlm(mpg ~ wt + factor(carb), mtcars, shape("factor(carb)", "increasing"))
  expect_equal(coef(update(fit, . ~ wt)), coef(lm(mpg ~ wt, mtcars)))
})

test_that("a factor of numbers is ordered by them, and bends at their values", {
  for (variable in c("carb", "factor(carb)")) {
    fit <- sketchlm(mpg ~ factor(carb), mtcars, shape(variable, "decreasing"))
    expect_equal(coef(fit), coef(sketchlm(mpg ~ factor(carb), mtcars, monotone(NULL, TRUE))))
  }
  hinges <- mpg ~ carb + outer(carb, c(2, 3, 4, 6), function(x, knot) pmax(x - knot, 0))
  expected <- fitted(sketchlm(hinges, mtcars, nonneg(3:6)))
  halves <- from_chunks(0:1, function(i) mtcars[16L * i + 1:16, ])
  for (data in list(mtcars, halves)) {
    fit <- sketchlm(mpg ~ ordered(carb), data, shape("carb", "convex"))
    expect_equal(predict(fit, mtcars), expected)
  }
  expect_equal(
    coef(sketchlm(qsec ~ cut(wt, 5), mtcars, shape("cut(wt, 5)", "increasing"))),
    coef(sketchlm(qsec ~ cut(wt, 5), mtcars, monotone()))
  )
  fit <- sketchlm(mpg ~ am, transform(mtcars, am = am == 1), shape("am", "decreasing"))
  expect_equal(deviance(fit), 31 * var(mtcars$mpg))
})

test_that("text warns of its alphabetical order, and the advice works", {
  text <- transform(warpbreaks, tension = as.character(tension))
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(text, path, row.names = FALSE)
  sorted <- transform(text, tension = factor(tension))
  for (data in list(text, path)) {
    for (constraint in list(falling, monotone("tension", TRUE))) {
      expect_warning(
        fit <- sketchlm(breaks ~ tension, data, constraint), "order: H, L and M.*levels =",
        class = "sketchlm_warning_order"
      )
      expect_equal(coef(fit), coef(sketchlm(breaks ~ tension, sorted, constraint)))
    }
    formula <- breaks ~ wool * factor(tension, levels = c("L", "M", "H"))
    fit <- expect_silent(sketchlm(formula, data, falling))
    expect_equal(deviance(fit), deviance(sketchlm(breaks ~ wool * tension, warpbreaks, falling)))
  }
})

test_that("a shape of finitely many inequalities has the tests and intervals of those", {
  same_inference <- function(formula, data, shaped, by_hand) {
    fits <- lapply(list(shaped, by_hand), function(constraint) sketchlm(formula, data, constraint))
    for (null in c("constraints", "equalities")) {
      tests <- lapply(fits, function(fit) {
        set.seed(1)
        constraint_test(fit, null, draws = 4000)
      })
      exact <- lapply(tests, `[`, c("statistic", "parameter"))
      expect_equal(exact[[1L]], exact[[2L]])
      allowed <- 1e-9 + 6 * tests[[1L]]$simulation_error
      expect_lte(abs(tests[[1L]]$p.value - tests[[2L]]$p.value), allowed)
    }
    expect_equal(
      confint(fits[[1L]], inference = "exact"), confint(fits[[2L]], inference = "exact"),
      tolerance = 1e-6
    )
  }
  same_inference(weight ~ group, PlantGrowth, shape("group", "increasing"), monotone("group"))
  same_inference(
    mpg ~ hp + I(hp^2), mtcars, shape("hp", "decreasing"),
    linear(lhs = cbind(0, 1, 2 * range(mtcars$hp)), upper = 0)
  )
  same_inference(
    dist ~ splines::bs(speed, 5, degree = 2), cars, shape("speed", "increasing"),
    list(nonneg(2L), monotone(2:6))
  )
  cubic <- sketchlm(dist ~ splines::bs(speed, 5), cars, shape("speed", "increasing"))
  expect_input_error(constraint_test(cubic), "fit", "infinitely many inequalities.*degree 2")
  bent <- update(cubic, constraint = shape("speed", c("increasing", "convex")))
  expect_identical(constraint_test(bent, draws = 100)$parameter[["inequalities"]], 5L)
  old <- readRDS(test_path("fixtures", "shape-fits-1.rds"))$inner$fit
  expect_input_error(confint(old, inference = "exact"), "object", "earlier release")
})
