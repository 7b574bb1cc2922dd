# Each fixture was saved in the format version that its name ends in, and is never made again. All
# are of mpg ~ wt + hp + factor(cyl) on mtcars: the fits under bounds(lower = c(wt = -3)), which
# binds, and the l1 path at radii 0, 3 and 100.
read_fixture <- function(name) readRDS(testthat::test_path("fixtures", paste0(name, ".rds")))

test_that("a saved fit opens, prints, summarizes and predicts", {
  substituted <- lm(mpg ~ hp + factor(cyl), mtcars, offset = -3 * wt)
  for (name in c("fit-1", "small-fit-1")) {
    fit <- read_fixture(name)
    expect_output(print(fit), "wt at the lower bound")
    expect_output(print(summary(fit)), "conditional")
    expect_equal(coef(summary(fit))[-2, ], coef(summary(substituted)))
    expect_equal(
      predict(fit, mtcars[1:5, ], interval = "prediction"),
      predict(substituted, mtcars[1:5, ], interval = "prediction")
    )
  }
  expect_equal(rstandard(read_fixture("fit-1")), rstandard(substituted))
})

test_that("a saved path opens, prints, summarizes and predicts", {
  path <- read_fixture("path-1")
  free <- lm(mpg ~ wt + hp + factor(cyl), mtcars)
  expect_output(print(path), "radi")
  expect_output(print(summary(path)), "radius")
  expect_equal(coef(path)[, 3], coef(free))
  expect_equal(predict(path, mtcars)[, 3], fitted(free))
  expect_equal(unname(predict(path, mtcars)[, 1]), rep(mean(mtcars$mpg), 32))
})

test_that("an object from a newer format is refused", {
  for (name in c("fit-1", "path-1")) {
    object <- read_fixture(name)
    object$format_version <- 99L
    for (use in list(print, summary, coef, function(x) predict(x, mtcars))) {
      expect_error(use(object), "format_version.*update", class = "sketchlm_error_input")
    }
  }
})

# Each of these has objects of many kinds, with what the release that saved them gave for coef(),
# for predict() on the first rows of mtcars, and for vcov().
releases <- lapply(c(first = "first-release-1", second = "second-release-1"), read_fixture)

test_that("objects of every kind from each release give what they gave then", {
  withr::local_pdf(NULL)
  for (saved in unlist(releases, recursive = FALSE)) {
    object <- saved$object
    new <- if (is.null(object$terms)) cbind(a = 1:3, b = 3:1) else mtcars[1:5, ]
    expect_identical(coef(object), saved$coefficients)
    expect_equal(predict(object, new), saved$predicted)
    if (!is.null(saved$covariance)) expect_equal(vcov(object), saved$covariance)
    expect_output(print(object), "Call")
    expect_output(print(summary(object)))
  }
})

test_that("saved fits pool and grow, or say what they lack", {
  twice <- rbind(mtcars, mtcars)
  for (release in releases) {
    for (name in c("weighted", "source", "responses")) {
      fit <- release[[name]]$object
      expected <- lm(terms(fit), twice)
      if (name != "responses") expected <- lm(terms(fit), twice, weights = hp)
      expect_same_fit(add_rows(fit, mtcars), expected)
      expect_same_fit(sketchlm(formula(fit), from_fits(fit, fit)), expected)
    }
    ball <- release$ball$object
    expect_input_error(add_rows(ball, mtcars), "fit", "earlier release")
    renewed <- update(ball, data = from_fits(ball))
    expect_same_fit(add_rows(renewed, mtcars), update(ball, data = twice))
    weighted <- from_fits(release$weighted$object)
    expect_input_error(sketchlm_path(mpg ~ ., weighted), "standardize", "\"weighted\"")
    path <- release$folds$object
    expect_input_error(as_sketchlm(path), "path", "earlier release")
    expect_equal(coef(as_sketchlm(update(path))), coef(path, "best"))
  }
})
