# A source of `d` in `count` parts, which counts how often each is read.
counted_chunks <- function(d, count = 3L) {
  reads <- new.env()
  reads$count <- 0
  parts <- split(d, cut(seq_len(nrow(d)), count))
  source <- from_chunks(seq_along(parts), function(i) {
    reads$count <- reads$count + 1
    parts[[i]]
  })
  list(source = source, passes = function() reads$count / count)
}

csv_parts <- function(d, count = 2L, env = parent.frame()) {
  paths <- file.path(withr::local_tempdir(.local_envir = env), paste0(seq_len(count), ".csv"))
  Map(write.csv, split(d, cut(seq_len(nrow(d)), count)), paths, row.names = FALSE)
  paths
}

spools <- function() {
  list.files(tempdir(), "^sketchlm-spool")
}

expect_same_glm <- function(fit, reference) {
  testthat::expect_equal(coef(fit), coef(reference), tolerance = 1e-8)
  testthat::expect_equal(vcov(fit), vcov(reference), tolerance = 1e-7)
  for (field in c("deviance", "null.deviance", "df.residual", "df.null")) {
    testthat::expect_equal(fit[[field]], reference[[field]])
  }
  testthat::expect_equal(AIC(fit), AIC(reference))
}

test_that("a source gives glm()'s fit, in at most two passes more than glm() takes steps", {
  d <- policies(900)
  d <- d[order(d$g), ]
  models <- list(
    list(count ~ x + g + offset(log(exposure)), poisson()), list(answer ~ x * g, binomial()),
    list(cbind(wins, 4 - wins) ~ z + g, binomial("probit")), list(cost ~ x + g, Gamma("log")),
    list(cost ~ x + g, Gamma()), list(cost ~ x - 1, gaussian()), list(cost ~ z, inverse.gaussian()),
    list(event > 0 ~ z + g, quasibinomial("cloglog"))
  )
  for (model in models) {
    chunks <- counted_chunks(d)
    fit <- sketchglm(model[[1L]], model[[2L]], chunks$source, weights = w)
    expect_lte(chunks$passes(), glm(model[[1L]], model[[2L]], d, weights = w)$iter + 2)
    expect_same_glm(fit, exact_glm(model[[1L]], model[[2L]], d, weights = w))
    expect_null(fit$residuals)
  }
})

test_that("failure is the first level of all the rows, whichever a chunk has", {
  d <- policies()
  d <- transform(d[order(-d$event), ], text = as.character(answer), code = c(9, 10)[event + 1])
  source <- counted_chunks(d, 4L)$source
  expected <- coef(exact_glm(event ~ x, binomial, d))
  expect_equal(coef(sketchglm(text ~ x, binomial, source)), expected)
  expect_equal(coef(sketchglm(factor(code) ~ x, binomial, source)), expected)
  expect_equal(coef(sketchglm(relevel(factor(text), "yes") ~ x, binomial, source)), -expected)
  expect_equal(coef(sketchglm(factor(text, c("yes", "no")) ~ x, binomial, source)), -expected)
})

test_that("constraints, penalties, missing values and separation are as in memory", {
  d <- policies()
  d$x[c(3, 400)] <- NA
  d$w[1:200] <- 0
  source <- counted_chunks(d)$source
  fit <- function(data) {
    sketchglm(
      count ~ splines::ns(x, 3) + z + g, poisson, data,
      list(monotone("g"), shape("x", "increasing")),
      subset = firm > 2, weights = w, penalty = l1_penalty(0.01, "z", standardize = TRUE)
    )
  }
  expect_equal(coef(fit(source)), coef(fit(d)), tolerance = 1e-6)
  expect_warning(
    separated <- sketchglm(I(event * (g != "c")) ~ z + g, binomial, source),
    "`gc` goes to -Inf",
    class = "sketchlm_warning_separation"
  )
  expect_equal(coef(separated)[-4L], coef(exact_glm(event ~ z + g, binomial, d, subset = g != "c")))
  d$count[450] <- -2
  expect_error(
    sketchglm(count ~ z, poisson, counted_chunks(d)$source), "row 50 has -2.*part 3",
    class = "sketchlm_error_input"
  )
})

test_that("text is parsed once, and its spool is removed", {
  skip_if_not_installed("data.table")
  d <- policies()
  paths <- csv_parts(d)
  parsed <- 0
  count <- function() parsed <<- parsed + 1
  namespace <- asNamespace("sketchlm")
  suppressMessages(trace("block_chunk", as.call(list(count)), where = namespace, print = FALSE))
  withr::defer(suppressMessages(untrace("block_chunk", where = namespace)))
  sketchlm(event ~ x + g, paths)
  once <- parsed
  parses <- function(code) {
    parsed <<- 0
    expect_same_glm(code, exact_glm(answer ~ poly(x, 2) + g, binomial, d))
    parsed / once
  }
  fit <- function() sketchglm(answer ~ poly(x, 2) + g, binomial, paths)
  expect_identical(parses(fit()), 1)
  expect_gt(withr::with_options(list(sketchlm.spool = FALSE), parses(fit())), 3)

  # A disk that is full.
  suppressMessages(
    trace("write_chunk", quote(if (is.null(chunk)) stop("full")), where = namespace, print = FALSE)
  )
  withr::defer(suppressMessages(untrace("write_chunk", where = namespace)))
  expect_gt(parses(fit()), 3)
  expect_error(sketchglm(z ~ x, poisson, paths), "at least 0", class = "sketchlm_error_input")
  expect_identical(spools(), character())
})

test_that("workers and databases give the same fit", {
  skip_if_not_installed("data.table")
  skip_if_not_installed("future")
  skip_if_not_installed("RSQLite")
  skip_on_cran()
  d <- policies()
  reference <- exact_glm(count ~ x + g, poisson, d, offset = log(exposure))
  con <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  DBI::dbWriteTable(con, "d", d)
  fit <- function(data) sketchglm(count ~ x + g, poisson, data, offset = log(exposure))
  expect_same_glm(fit(from_query(con, "SELECT * FROM d")), reference)
  paths <- csv_parts(d)
  here <- fit(paths)
  previous <- future::plan(future::multisession, workers = 2L)
  withr::defer(future::plan(previous))
  expect_identical(coef(fit(paths)), coef(here))
  expect_identical(spools(), character())
})

test_that("robust errors and tests read a source again", {
  d <- policies()
  source <- counted_chunks(d)$source
  fit <- sketchglm(answer ~ x + g, binomial, source, weights = w)
  kept <- sketchglm(answer ~ x + g, binomial, d, weights = w)
  expect_equal(vcov(fit, cluster = ~firm, data = source), vcov(kept, cluster = ~firm))
  expect_equal(vcov(fit, type = "HC3", data = d), vcov(kept, type = "HC3"))
  expect_equal(drop1(fit, test = "LRT"), drop1(kept, test = "LRT"))
  expect_equal(anova(fit), anova(kept))
  expect_equal(predict(fit, d, "terms"), predict(kept, d, "terms"))
  expect_equal(predict(fit, source, "response"), predict(kept, d, "response"))
  expect_error(
    vcov(fit, type = "HC1", data = transform(d, x = rev(x))), class = "sketchlm_error_input"
  )
})
