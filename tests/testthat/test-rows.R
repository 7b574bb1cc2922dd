test_that("a word that comes late in a column of numbers leaves the weights on their rows", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(600), g = c(sample(3, 599, TRUE), "other"), y = rnorm(600))
  weights <- runif(600, 0.5, 2)
  fit <- sketchlm(y ~ x + factor(g), data)
  source <- in_blocks(local_file(lines_of(data)))
  expect_equal(
    predict(fit, source, interval = "prediction", weights = weights),
    predict(lm(y ~ x + factor(g), data), data, interval = "prediction", weights = weights)
  )
})

test_that("long ids name their clusters in every kind of source", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("RSQLite")
  data <- panel_frame(1000)
  data$number <- rep(1:200, 5)
  data$id <- bit64::as.integer64("1500000000000000000") + data$number
  fit <- sketchlm(y ~ x + z, data)
  expected <- vcov(fit, cluster = ~number)
  con <- DBI::dbConnect(RSQLite::SQLite())
  withr::defer(DBI::dbDisconnect(con))
  DBI::dbWriteTable(con, "trips", data)
  written <- local_file(lines_of(transform(data, id = as.character(id))))
  for (source in list(data, in_parts(data, 3), written, in_blocks(written), in_fetches(con))) {
    expect_equal(vcov(fit, cluster = ~id, data = source), expected, ignore_attr = TRUE)
  }
})

test_that("whole numbers are the same levels as integers and as doubles", {
  data <- transform(panel_frame(200), id = k + 99997L)
  fit <- sketchlm(y ~ x + factor(id), data)
  doubles <- transform(data, id = as.double(id))
  for (rows in list(doubles, in_parts(doubles, 3))) {
    expect_equal(vcov(fit, type = "HC1", data = rows), vcov(fit, type = "HC1"))
  }
})

test_that("every pass of a method runs on the threads that the fit was given", {
  data <- panel_frame(200)
  control <- sketchlm_control(threads = 1)
  fit <- sketchlm(y ~ x + g, data, control = control)
  from_matrix <- sketchlm_fit(cbind(1, data$x), data$y, control = control)
  path <- sketchlm_path(y ~ x + g, data, control = control)
  threads <- list()
  original <- multiply_design
  recording <- function(design, coefficients) {
    threads <<- c(threads, list(design$control$threads))
    original(design, coefficients)
  }
  with_replaced("multiply_design", recording, {
    for (rows in list(NULL, data, in_parts(data, 2))) {
      predict(fit, rows, se.fit = TRUE)
      predict(fit, rows, type = "terms")
      vcov(fit, cluster = ~firm, data = rows)
    }
    predict(from_matrix, cbind(1, data$x))
    vcov(from_matrix, type = "HC3")
    predict(path, data)
  })
  expect_gt(length(threads), 20)
  expect_equal(unique(threads), list(1))
})

test_that("a path predicts a source as it does a data frame", {
  data <- panel_frame(200)
  path <- sketchlm_path(y ~ x + g, data, radius = c(0.5, 1))
  expected <- model.matrix(y ~ x + g, data) %*% coef(path)
  expect_equal(predict(path, in_chunks(data, c(50, 70))), expected)
})

test_that("a term of a cluster formula stands for its cells", {
  fit <- sketchlm(weight ~ Time + Diet, ChickWeight)
  error <- function(...) sqrt(vcov(fit, ...)[["Time", "Time"]])
  for (rows in list(NULL, in_parts(as.data.frame(ChickWeight), 3))) {
    expect_equal(error(cluster = ~ Diet:Time, data = rows), 0.4109885, tolerance = 1e-7)
    expect_equal(error(cluster = ~ Diet^Time, data = rows), 0.4109885, tolerance = 1e-7)
    expect_equal(error(cluster = ~ Diet * Time, data = rows), 1.0614063, tolerance = 1e-7)
    expect_equal(
      error(cluster = ~ Chick + Diet:Time, data = rows),
      error(cluster = with(ChickWeight, list(Chick, paste(Diet, Time))))
    )
  }
})

test_that("a change in a column whose coefficient is zero shows that the rows are not the fit's", {
  data <- panel_frame(500)
  fit <- sketchlm(y ~ x + z, data, nonneg())
  expect_identical(coef(fit)[["z"]], 0)
  changed <- transform(data, z = replace(z, 7, 3))
  for (rows in list(changed, in_parts(changed, 3))) {
    expect_input_error(vcov(fit, type = "HC1", data = rows), "data", "sums of squares")
  }
})
