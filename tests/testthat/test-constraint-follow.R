test_that("a constraint goes with its term, and a position stays with its coefficient", {
  fit <- update(sketchlm(mpg ~ qsec + wt + hp, mtcars, nonneg(2)), . ~ . - qsec)
  expect_equal(coef(fit), coef(lm(mpg ~ wt + hp, mtcars)))
  lhs <- rbind(c(0, 1, 1, 0, 0), c(0, 0, 1, 0, 1))
  # What is written for the model with qsec, and what it means without.
  cases <- list(
    list(nonneg("qsec"), NULL), list(nonneg(c("qsec", "hp")), nonneg("hp")),
    list(nonneg(3), nonneg("wt")), list(nonneg(), nonneg()),
    list(bounds(c(qsec = 1, wt = -1), 1.5), bounds(c(wt = -1), 1.5)),
    list(bounds(c(qsec = 1)), NULL), list(bounds(c(2, -1, -9, 3)), bounds(c(-1, -9, 3))),
    list(bounds(upper = c(20, 0, -5, 0, 1)), bounds(upper = c(20, -5, 0, 1))),
    list(bounds(c(3, 2, -1), on = c(5, 2, 3)), bounds(c(drat = 3, wt = -1))),
    list(l1_ball(1, 2:3), l1_ball(1, "wt")), list(l2_ball(1, "qsec"), NULL),
    list(simplex(on = c("qsec", "wt", "hp")), simplex(on = c("wt", "hp"))),
    list(monotone(c(5, 2, 3)), monotone(c("drat", "wt"))), list(monotone(c("qsec", "wt")), NULL),
    list(linear("qsec == wt", "hp >= 0"), linear("hp >= 0")),
    list(linear(lhs = lhs, lower = 1:2), linear("wt + drat >= 2")),
    list(linear(lhs = c(qsec = 1), upper = 0), NULL),
    list(convex_set(function(x) pmax(x, 0), 3), nonneg("wt")),
    list(convex_set(function(x) pmax(x, 0), 2:3), NULL)
  )
  for (case in cases) {
    full <- sketchlm(mpg ~ qsec + wt + hp + drat, mtcars, case[[1]])
    smaller <- update(full, . ~ . - qsec)
    expected <- sketchlm(mpg ~ wt + hp + drat, mtcars, case[[2]])
    expect_equal(coef(smaller), coef(expected), tolerance = 1e-6, label = case[[1]]$label)
    expect_length(smaller$constraint, length(expected$constraint))
    expect_equal(coef(update(update(smaller, model = FALSE))), coef(smaller), tolerance = 1e-6)
    # It returns with its term, which now comes last.
    restored <- coef(update(smaller, . ~ . + qsec))
    expect_equal(restored[names(coef(full))], coef(full), tolerance = 1e-6)
  }
})

test_that("a new constraint is read against the new model", {
  fit <- update(sketchlm(mpg ~ qsec + wt + hp, mtcars, nonneg(2)), . ~ . - qsec)
  expect_identical(update(fit, constraint = nonneg(2))$active$coefficient, "wt")
  expect_identical(sketchlm(formula(fit), mtcars, nonneg(2))$active$coefficient, "wt")
  expect_input_error(update(fit, constraint = nonneg("qsec")), "on", "not a coefficient")
  named <- "wt"
  fit <- sketchlm(mpg ~ qsec + wt, mtcars, nonneg(named))
  named <- "weight"
  expect_input_error(update(fit, . ~ . - qsec), "on", "not a coefficient")
})

test_that("constraints follow factors and interactions, or say that they cannot", {
  data <- gappy_frame(200)
  fit <- sketchlm(y ~ x + z + flag + x:z, data, list(bounds(1, 1, 5), monotone("flag", TRUE)))
  found <- coef(update(fit, . ~ . - x))
  expect_identical(found[c("z:x", "flagTRUE")], c(`z:x` = 1, flagTRUE = 0))
  expect_length(update(sketchlm(y ~ x + f, data, monotone()), . ~ x)$constraint, 0L)
  fit <- sketchlm(y ~ x + f, data, nonneg(3))
  expect_input_error(update(fit, contrasts = list(f = "contr.sum")), "constraint", "`fa`")
  formula <- y ~ x + z
  fit <- sketchlm(formula, data, nonneg(3))
  expect_identical(update(fit, subset = x > 0)$active$coefficient, "z")
})

test_that("step() and drop1() let a term's constraints go with it", {
  fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, bounds(upper = c(qsec = 0)))
  for (start in list(fit, update(fit, model = FALSE))) {
    chosen <- step(start, ~ wt + hp + qsec, trace = 0)
    expect_equal(coef(chosen), coef(lm(mpg ~ wt + hp, mtcars)))
  }
  # Held away from zero, wt is worth keeping and qsec is not.
  fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, bounds(c(wt = -3, qsec = 3)))
  expect_identical(fit$active$coefficient, c("wt", "qsec"))
  table <- drop1(fit, test = "F")
  for (term in c("wt", "qsec")) {
    smaller <- update(fit, paste(". ~ . -", term))
    expect_equal(table[term, "RSS"], deviance(smaller))
    expect_equal(table[term, "AIC"], extractAIC(smaller)[2])
    expect_identical(table[term, "F value"], NA_real_)
  }
  expect_named(coef(step(fit, trace = 0)), c("(Intercept)", "wt", "hp"))
})

test_that("the constraints and `on` of a path follow its model", {
  signs <- nonneg(c("hp", "drat"))
  path <- sketchlm_path(mpg ~ hp + wt + drat, mtcars, constraint = signs, on = 2:3, lambda = 1:2)
  expected <- sketchlm_path(
    mpg ~ wt + drat, mtcars,
    constraint = nonneg("drat"), on = "wt", lambda = 1:2
  )
  smaller <- update(path, . ~ . - hp)
  expect_equal(coef(smaller), coef(expected))
  expect_equal(coef(update(smaller, . ~ . + hp))[rownames(coef(path)), ], coef(path))
  expect_input_error(update(path, . ~ drat), "formula", "no coefficient")
})
