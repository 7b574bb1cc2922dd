# Runs the calls with 1.5 GB of memory and a minute of processor time. Each gives one line: the
# class and message of its error.
errors_under_cap <- function(setup, calls) {
  testthat::skip_if_not(Sys.info()[["sysname"]] == "Linux")
  testthat::skip_if(under_sanitizer(), "the sanitizer reserves more address space than the cap")
  run_in_new_r(c(
    setup,
    "show <- function(e) writeLines(paste(class(e)[1], conditionMessage(e)))",
    sprintf("tryCatch({%s; writeLines('no error')}, error = show)", calls)
  ), c(OMP_NUM_THREADS = "2", OPENBLAS_NUM_THREADS = "1"), c("-v 1500000", "-t 60"))
}

test_that("input past a limit is refused before memory is taken", {
  found <- errors_under_cap(
    c(
      "n <- 1e6",
      "d <- data.frame(y = runif(n), id = gl(n, 1), a = gl(500, 1, n), b = gl(499, 1, n))",
      "d$text <- as.character(d$id)"
    ),
    c(
      "sketchlm(y ~ id, d)", "sketchlm(y ~ text, d)", "sketchlm(y ~ a * b, d)",
      "sketchlm(y ~ a:gl(9, 500, n), d, method = 'HDpwBatchSGD')",
      "sketchlm_fit(matrix(0, 2, 1e5), 1:2)",
      "sketchlm(y ~ a, d, control = list(sketch_size = 1e9))"
    )
  )
  expect_match(found, "^sketchlm_error_input")
  expect_match(found[1], "limit is 10,000. `id` has 1,000,000 levels")
  expect_match(found[2], "`text` has 1,000,000 levels")
  expect_match(found[3], "249,499 columns")
  expect_match(found[4], "`method`.*would copy")
  expect_match(found[5], "`x` gives 100,000 columns")
  expect_match(found[6], "`sketch_size`.*limit")
})

test_that("an identifier that the formula leaves out costs nothing", {
  found <- errors_under_cap(
    "d <- data.frame(y = runif(1e5), x = runif(1e5), id = gl(1e5, 1))",
    "predict(sketchlm(y ~ . - id, d), d)"
  )
  expect_identical(found, "no error")
})

test_that("a failed allocation is an R error, and the next fit works", {
  found <- errors_under_cap(
    "x <- matrix(runif(2 * 9999), 2)",
    c("sketchlm_fit(x, 1:2)", "stopifnot(coef(sketchlm_fit(diag(2), 3:4)) == 3:4)")
  )
  expect_match(found[1], "cannot allocate")
  expect_identical(found[2], "no error")
})

test_that("a path of too many values is refused", {
  refused <- function(...) expect_error(sketchlm_path(...), "limit", class = "sketchlm_error_input")
  refused(mpg ~ wt, mtcars, lambda = seq(0, 1, length.out = 2e6))
  refused(mpg ~ ., mtcars, radius = seq(0, 1, length.out = 9e5), folds = 32)
})
