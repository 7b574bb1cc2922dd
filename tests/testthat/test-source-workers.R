skip_if_not_installed("future")
skip_if_not_installed("data.table")

local_plan <- function(..., envir = parent.frame()) {
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  withr::local_envvar(R_LIBS = libraries, R_TESTS = "", .local_envir = envir)
  previous <- future::plan(...)
  withr::defer(future::plan(previous), envir)
}

# A function as a user writes it, with no test environment to send along.
user_function <- function(fun, ...) {
  `environment<-`(fun, list2env(list(...), parent = globalenv()))
}

test_that("workers give the same bits as this process", {
  data <- mixed_frame(700)[c("y", "x", "z", "g", "w")]
  paths <- file.path(withr::local_tempdir(), paste0(1:3, ".csv"))
  for (i in 1:3) utils::write.csv(data[1:700 %% 3 == i - 1, ], paths[i], row.names = FALSE)
  assign("sketchlm_test_rows", data, globalenv())
  withr::defer(rm("sketchlm_test_rows", envir = globalenv()))
  chunks <- from_chunks(0:34, user_function(function(i) sketchlm_test_rows[20 * i + 1:20, ]))
  square <- function(v) v^2
  formula <- y ~ splines::ns(x, 3) + square(z) + g
  results <- function() {
    set.seed(1)
    request <- new_request(y ~ ., chunks, quote(f()), NULL, NULL, sketchlm_control())
    list(
      sketchlm(formula, paths, weights = w)$factor, coef(sketchlm(formula, chunks, nonneg())),
      read_model(request, 3)$folds, runif(1)
    )
  }
  expected <- results()
  expect_equal(expected[[2]], coef(sketchlm(formula, data, nonneg())))

  local_plan(future::multisession, workers = 2)
  expect_identical(results(), expected)
  process <- user_function(function(i) data.frame(y = i, id = Sys.getpid()))
  ids <- sketchlm(y ~ 0 + factor(id), from_chunks(1:4, process))$xlevels[[1]]
  expect_length(setdiff(ids, Sys.getpid()), 2)

  failing <- user_function(function(i) if (i == 3) stop("disk full") else data.frame(y = i))
  expect_input_error(sketchlm(y ~ 1, from_chunks(1:4, failing)), "data", "part 3: disk full")

  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  future::plan(future::cluster, workers = cluster)
  expect_identical(results(), expected)
})

test_that("a worker that is killed gives an error that names its part", {
  local_plan(future::multisession, workers = 2)
  read <- user_function(function(name) {
    if (name == "c") tools::pskill(Sys.getpid(), tools::SIGKILL)
    data.frame(y = 1)
  })
  expect_error(
    sketchlm(y ~ 1, from_chunks(letters[1:6], read)), "failed on part 3 \\(c\\)",
    class = "sketchlm_error_worker"
  )
})

test_that("workers share the cores", {
  expect_identical(worker_threads(NULL, workers = 4, cores = 8), 2)
  expect_identical(worker_threads(NULL, workers = 4, cores = 2), 1)
  expect_identical(worker_threads(3, workers = 4, cores = 2), 3)
})

test_that("progress goes through progressr", {
  skip_if_not_installed("progressr")
  withr::local_options(progressr.enable = TRUE)
  steps <- 0
  progressr::with_progress(
    withCallingHandlers(
      sketchlm(y ~ x, in_chunks(mixed_frame(30), c(10, 10))),
      progression = function(p) if (p$type == "update") steps <<- steps + p$amount
    ),
    handlers = progressr::handler_void()
  )
  expect_identical(steps, 3)
})
