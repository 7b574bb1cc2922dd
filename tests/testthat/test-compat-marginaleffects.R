test_that("marginaleffects gives lm()'s estimates and errors", {
  skip_if_not_installed("marginaleffects")
  skip_if_not_installed("sandwich")
  calls <- alist(
    marginaleffects::avg_comparisons(m, variables = c("x", "f"), vcov = "HC3"),
    marginaleffects::avg_predictions(m, by = "f", wts = TRUE, vcov = ~g),
    marginaleffects::avg_slopes(m, variables = "x"), marginaleffects::hypotheses(m, "fa = fb")
  )
  run <- function(code, model) as.list(eval(code, list(m = model)))[c("estimate", "std.error")]
  free_and_held(function(fit, reference) {
    # It differentiates numerically.
    for (code in calls) expect_equal(run(code, fit), run(code, reference), tolerance = 1e-4)
  })
})

test_that("marginaleffects follows ties, and gives no plain error for a robust one", {
  skip_if_not_installed("marginaleffects")
  data <- gappy_frame(300)[c("y", "x", "z", "twice")]
  fit <- fit_by("pwGradient", alist(y ~ x + z + twice), data)
  found <- suppressWarnings(marginaleffects::predictions(fit, data[1:3, ]))
  expect_equal(found$std.error, predict(lm(y ~ x + z, data), se.fit = TRUE)$se.fit[1:3],
    tolerance = 1e-5, ignore_attr = TRUE
  )
  tied <- sketchlm(y ~ x + z, data, linear("x + z == 1"))
  found <- marginaleffects::predictions(tied, data[1:3, ])
  expected <- predict(lm(y ~ I(x - z) + offset(z), data), data[1:3, ], se.fit = TRUE)
  expect_equal(found$std.error, unname(expected$se.fit), tolerance = 1e-5)
  small <- update(tied, model = FALSE)
  expect_input_error(marginaleffects::get_vcov(small, vcov = "HC3"), "model", "keeps no rows")
})

test_that("marginaleffects takes a fit whose data was a bare path", {
  for (package in c("marginaleffects", "data.table")) skip_if_not_installed(package)
  path <- withr::local_tempfile(fileext = ".csv")
  write.csv(mtcars, path, row.names = FALSE)
  slopes <- function(fit) marginaleffects::avg_slopes(fit, newdata = mtcars)[c(1, 3, 4)]
  expected <- slopes(lm(mpg ~ wt * hp, mtcars))
  for (fit in list(sketchlm(mpg ~ wt * hp, path), sketchlm(mpg ~ wt * hp, from_files(path)))) {
    expect_equal(as.list(slopes(fit))[1:3], as.list(expected)[1:3], tolerance = 1e-4)
  }
})
