skip_if_not_installed("future")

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

# The remaining tests share these workers.
local_plan(future::multisession, workers = 2)

test_that("workers take this session's options, time zone and locale, and give them back", {
  zones <- function() future::value(lapply(1:2, function(i) future::future(Sys.getenv("TZ"))))
  before <- zones()
  withr::local_options(scipen = 100, OutDec = ",")
  withr::local_timezone("Pacific/Auckland")
  withr::local_collate("C")
  data <- data.frame(
    y = sin(1:40), z = c(1e5, 2e5), t = .POSIXct(1.7e9 + 2e4 * 1:40),
    g = c("a", "B", "c", "D", "e"), text = format(.POSIXct(1.7e9 + 1e6 * 1:40, "UTC"), "%F %R")
  )
  source <- from_chunks(split(data, 1:40 > 20), identity)
  for (formula in c(
    y ~ paste(z), y ~ paste(z / 3e5 > 0.5, z / 4e5), y ~ weekdays(t), y ~ I(g < "b"),
    y ~ as.POSIXct(text, format = "%F %R")
  )) {
    expect_pooled_fit(sketchlm(formula, source), lm(formula, data))
  }
  expect_identical(zones(), before)
})

test_that("workers resolve names as this session does, and pass on what they find in files", {
  data <- data.frame(y = sin(1:9), x = 1:9, t = cos(1:9))
  source <- as_chunks(NULL, NULL, data[1:4, ], data[5:9, ])
  for (formula in c(y ~ t, y ~ I(x * do.call(sqrt, list(4))), y ~ I(x * (function(v) v)(2)))) {
    expect_pooled_fit(sketchlm(formula, source), lm(formula, data))
  }
  expect_input_error(sketchlm(y ~ I(x * get("t")), source), "formula", "indirectly")
  paths <- c(local_file(c("y,g", "1,1", "2,2")), local_file(c("y,g", "3,X", "4,1", "7,Total")))
  expect_warning(fit <- sketchlm(y ~ factor(g), paths), class = "sketchlm_warning_totals")
  expect_identical(fit$xlevels[[1]], c("1", "2", "Total", "X"))
})

test_that("a task is sent its own parts only", {
  parts <- lapply(1:4, function(i) data.frame(y = rnorm(1e4)))
  # One part is within this limit on what a task may be sent, and all four are not.
  withr::local_options(future.globals.maxSize = 2.5 * as.double(object.size(parts[[1]])))
  fit <- sketchlm(y ~ ., from_chunks(parts, identity))
  expect_equal(unname(coef(fit)), mean(unlist(parts)))
  expect_identical(lengths(only_parts(from_chunks(parts, identity), 3)$parts), c(0L, 0L, 1L))
})
