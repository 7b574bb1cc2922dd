reported_steps <- function(code) {
  withr::local_options(progressr.enable = TRUE)
  messages <- character()
  progressr::with_progress(
    withCallingHandlers(code, progression = function(p) {
      if (p$type == "update") messages <<- c(messages, p$message)
    }),
    handlers = progressr::handler_void()
  )
  messages
}

test_that("a path reports each of its folds", {
  skip_if_not_installed("progressr")
  steps <- reported_steps(sketchlm_path(mpg ~ wt + hp, mtcars, folds = 2))
  expect_identical(steps, sprintf("path %d of 3", 1:3))
})

test_that("a generalized model reports its Newton steps, and its path its values", {
  skip_if_not_installed("progressr")
  expect_identical(
    reported_steps(sketchglm(am ~ wt, binomial, mtcars))[1:2], paste("Newton step", 1:2)
  )
  steps <- reported_steps(sketchlm_path(am ~ wt, mtcars, family = binomial, lambda = 1:3 / 100))
  expect_identical(steps, sprintf("value %d of 3", 1:3))
})

test_that("reporters within reporters do not warn", {
  skip_if_not_installed("progressr")
  source <- from_chunks(split(mtcars, mtcars$vs), identity)
  expect_no_warning(reported_steps(sketchglm(am ~ wt, binomial, source)))
  expect_no_warning(reported_steps(sketchlm_path(mpg ~ wt, source, folds = 2)))
  expect_no_warning(reported_steps(sketchlm_path(mpg ~ wt | cyl, mtcars, folds = 2)))
})
