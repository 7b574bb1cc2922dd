skip_if_not_installed("sandwich")

# sandwich's matrices do not count their clusters.
expect_matrix <- function(object, expected) {
  testthat::expect_equal(object, expected, ignore_attr = "clusters")
}

test_that("HC0 to HC3 and clusters equal sandwich's on the lm fit", {
  data <- transform(panel_frame(700), twice = 2 * x)
  data$z[c(3, 50)] <- NA
  formulas <- c(y ~ x + z + g, y ~ poly(x, 2) + g * z + offset(k), y ~ x + twice + factor(k))
  for (formula in formulas) {
    environment(formula) <- environment()
    for (weighted in c(FALSE, TRUE)) {
      data$v <- if (weighted) data$w else 1
      fit <- sketchlm(formula, data, weights = v, subset = year > 2001)
      reference <- lm(formula, data, weights = v, subset = year > 2001)
      ours <- function(...) vcov(fit, complete = FALSE, ...)
      for (type in paste0("HC", 0:3)) {
        expect_equal(ours(type = type), sandwich::vcovHC(reference, type))
        if (weighted && type > "HC1") next
        expect_matrix(ours(type = type, cluster = ~firm), sandwich::vcovCL(reference, ~firm, type))
      }
      for (cluster in c(~year, ~ firm + year, ~ firm + year + k)) {
        expect_matrix(ours(cluster = cluster), sandwich::vcovCL(reference, cluster))
      }
      expect_identical(is.na(vcov(fit, type = "HC1")), is.na(vcov(fit)))
    }
  }
})

test_that("clusters may be given in any form", {
  data <- panel_frame(200)
  data$x[7] <- NA
  fit <- sketchlm(y ~ x + g, data, na.action = na.exclude)
  expected <- sandwich::vcovCL(lm(y ~ x + g, data), ~firm)
  codes <- match(data$firm, unique(data$firm))
  for (cluster in list(
    data$firm, data$firm[-7], factor(data$firm, c("unused", unique(data$firm))), codes / 3,
    as.Date("2020-01-01") + codes, data["firm"], ~ toupper(firm)
  )) {
    expect_matrix(vcov(fit, cluster = cluster), expected)
  }
  expect_matrix(vcov(fit, cluster = data[c("firm", "year")]), vcov(fit, cluster = ~ firm + year))
  expect_matrix(vcov(fit, cluster = ~g), vcov(fit, cluster = data$g))
  expect_matrix(vcov(fit, cluster = 1:200), vcov(fit, type = "HC1"))
  # The data in the call has been sorted since.
  data <- data[order(data$y), ]
  expect_matrix(vcov(fit, cluster = ~firm), expected)
  data$y <- rev(data$y)
  expect_input_error(vcov(fit, cluster = ~firm), "data", "sums of squares")
})

test_that("rows that are repeated, or have no weight, count as they should", {
  data <- panel_frame(100)
  rows <- c(1:100, 1:30, 1:10)
  data$w[41:50] <- 0
  fit <- sketchlm(y ~ x + g, data, weights = w, subset = rows)
  reference <- lm(y ~ x + g, data[setdiff(rows, 41:50)[c(1:90, 1:30, 1:10)], ], weights = w)
  expect_equal(vcov(fit, type = "HC3"), sandwich::vcovHC(reference))
  expect_matrix(vcov(fit, cluster = ~firm), sandwich::vcovCL(reference, data$firm[rows[-(41:50)]]))
  scaled <- lm(I(sqrt(w) * y) ~ 0 + sqrt(w) + I(sqrt(w) * x), data[-(41:50), ])
  expect_matrix(
    unname(vcov(sketchlm(y ~ x, data, weights = w), type = "HC2", cluster = ~year)),
    unname(sandwich::vcovCL(scaled, data$year[-(41:50)], "HC2"))
  )
})

test_that("matrices, sparse or dense, and sketched fits give the same", {
  skip_if_not_installed("Matrix")
  data <- panel_frame(400)
  x <- model.matrix(~ x + g * z, data)
  expected <- sandwich::vcovCL(lm(y ~ x + g * z, data), ~firm)
  for (columns in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    fit <- sketchlm_fit(columns, data$y, method = "pwGradient")
    expect_matrix(vcov(fit, cluster = data$firm), expected)
    expect_matrix(vcov(fit, cluster = ~firm, data = data), expected)
  }
})

test_that("under active constraints it is that of the model with them substituted in", {
  data <- panel_frame(200)
  fit <- sketchlm(y ~ x + z + k + w, data, list(nonneg("z"), linear("k == w")))
  reference <- lm(y ~ x + I(k + w), data)
  map <- rbind(c(1, 0, 0), c(0, 1, 0), 0, c(0, 0, 1), c(0, 0, 1))
  expanded <- function(v) map %*% v %*% t(map)
  expect_equal(unname(vcov(fit, type = "HC3")), expanded(sandwich::vcovHC(reference)))
  expect_matrix(unname(vcov(fit, cluster = ~firm)), expanded(sandwich::vcovCL(reference, ~firm)))
  held <- sketchlm(y ~ 0 + z, data, bounds(1, 1))
  expect_identical(c(vcov(held, type = "HC3"), vcov(held, cluster = ~firm)), c(0, 0))
})

test_that("a fit without rows reads them again, with clusters that span the parts", {
  data <- panel_frame(300)
  data$z[5] <- NA
  data$w[1:4] <- 0
  formulas <- c(
    y ~ x + z + g, y ~ poly(x, 2) + splines::ns(z, 3) + scale(w) + offset(k),
    y ~ relevel(factor(k), "4") * x + (z > 0.5), y ~ factor(k, labels = c("p", "q", "r")) + x,
    y ~ . - firm - year
  )
  # Some parts lack levels, and one has no rows that count.
  parts <- split(data, ifelse(data$w == 0, 0, data$k))
  source <- from_chunks(parts, identity)
  for (formula in formulas) {
    whole <- sketchlm(formula, data, nonneg(), weights = w, subset = year > 2001)
    small <- sketchlm(formula, data, nonneg(), weights = w, subset = year > 2001, model = FALSE)
    parted <- sketchlm(formula, source, nonneg(), weights = w, subset = year > 2001)
    for (kind in list(list(type = "HC3"), list(cluster = ~firm), list(cluster = ~ firm + year))) {
      expected <- do.call(vcov, c(list(whole), kind))
      for (fit in list(small, parted)) {
        expect_matrix(do.call(vcov, c(list(fit, data = source), kind)), expected)
        expect_matrix(do.call(vcov, c(list(fit, data = data[300:1, ]), kind)), expected)
      }
    }
  }
})

test_that("files, queries and workers give the same", {
  for (package in c("data.table", "RSQLite", "future")) skip_if_not_installed(package)
  data <- panel_frame(200)
  expected <- sandwich::vcovCL(lm(y ~ x + g, data), ~ firm + year)
  paths <- c(withr::local_tempfile(fileext = ".csv"), withr::local_tempfile(fileext = ".csv"))
  write.csv(data[1:90, ], paths[1], row.names = FALSE)
  write.csv(data[91:200, ], paths[2], row.names = FALSE)
  fit <- sketchlm(y ~ x + g, paths)
  here <- vcov(fit, cluster = ~ firm + year, data = paths)
  expect_matrix(here, expected)
  con <- DBI::dbConnect(RSQLite::SQLite())
  withr::defer(DBI::dbDisconnect(con))
  DBI::dbWriteTable(con, "panel", data)
  query <- from_query(con, "SELECT * FROM panel")
  expect_matrix(vcov(fit, cluster = ~ firm + year, data = query), expected)
  expect_input_error(vcov(fit, type = "HC1", data = paths[1]), "data", "90 rows")
  expect_error(vcov(fit, cluster = ~absent, data = paths), "absent", class = "sketchlm_error_input")

  skip_on_cran()
  skip_if(under_sanitizer())
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(vcov(fit, cluster = ~ firm + year, data = paths), here)
})

test_that("many clusters go in blocks, and the threads change no bit", {
  withr::local_seed(1)
  n <- 60000
  data <- data.frame(x = I(matrix(rnorm(n * 9), n)), g = gl(200, 1, n), y = rnorm(n))
  pairs <- sample(c(rep(1:25000, 2), 25000 + 1:10000))
  found <- lapply(1:3, function(threads) {
    fit <- sketchlm(y ~ x + g, data, method = "direct", control = list(threads = threads))
    list(fit = fit, v = list(vcov(fit, cluster = pairs), vcov(fit, cluster = 1:n %/% 700)))
  })
  expect_identical(found[[2]]$v, found[[1]]$v)
  expect_identical(found[[3]]$v, found[[1]]$v)
  fit <- found[[1]]$fit
  effect <- residuals(fit) * multiply_design(fit_design(fit), vcov(fit)[, 2] / sigma(fit)^2)
  expected <- sum(rowsum(effect, pairs)^2) * 35000 / 34999 * (n - 1) / df.residual(fit)
  expect_equal(found[[1]]$v[[1]][2, 2], expected)
})

test_that("nearly dependent columns and extreme units keep their digits", {
  data <- panel_frame(300)
  plain <- sketchlm(y ~ x + z, data)
  far <- sketchlm(I(1e120 * y) ~ I(x + 1e7) + I(1e100 * z), data)
  for (kind in list(list(type = "HC3"), list(cluster = ~firm))) {
    errors <- function(fit) unname(sqrt(diag(do.call(vcov, c(list(fit), kind))))[-1])
    expect_ratio_one(errors(far), errors(plain) * c(1e120, 1e20), 1e-7)
  }
})

test_that("summary(), confint() and tidy() take a covariance", {
  skip_if_not_installed("lmtest")
  data <- transform(panel_frame(200), twice = 2 * x)
  fit <- sketchlm(y ~ x + twice + z + g, data)
  reference <- lm(y ~ x + z + g, data)
  v <- sandwich::vcovCL(reference, ~firm)
  clustered <- function(fit) vcov(fit, cluster = ~firm)
  for (given in list(clustered(fit), v, v[5:1, 5:1], unname(v), clustered)) {
    found <- summary(fit, correlation = TRUE, vcov = given, df = 195)
    expect_equal(coef(found), lmtest::coeftest(reference, v)[, ])
    expect_equal(found$correlation, cov2cor(v))
    expect_equal(found$fstatistic[[1]], lmtest::waldtest(reference, . ~ 1, vcov = v)$F[2])
    expect_equal(confint(fit, vcov = given, df = 195)[-3, ], lmtest::coefci(reference, vcov. = v))
  }
  expect_null(summary(fit, vcov = vcov(fit, cluster = ~k))$fstatistic)
  tied <- sketchlm(y ~ x + z + k + w, data, list(nonneg("z"), linear("k == w")))
  parts <- c("coefficients", "fstatistic", "cov.unscaled")
  expect_equal(summary(tied, vcov = vcov(tied))[parts], summary(tied)[parts])
  expect_input_error(summary(fit, vcov = diag(2)), "vcov", "2 rows")
  expect_input_error(confint(fit, vcov = 1:3), "vcov", "matrix")
  expect_input_error(confint(fit, vcov = vcov(tied)), "vcov", "`gb`")

  skip_if_not_installed("broom")
  expect_equal(broom::tidy(fit, vcov = clustered(fit))$std.error[-3], unname(sqrt(diag(v))))
})

test_that("bad input is refused", {
  data <- panel_frame(50)
  fit <- sketchlm(y ~ x + g, data)
  expect_input_error(vcov(fit, type = "HC9"), "type")
  for (cluster in list(~1, y ~ firm, ~absent, 1:3, rep(1, 50), c(NA, 2:50), sum, list(), "farm")) {
    expect_input_error(vcov(fit, cluster = cluster), "cluster")
  }
  expect_input_error(vcov(sketchlm(cbind(y, z) ~ x, data), type = "HC0"), "object", "responses")
  penalized <- update(fit, penalty = l1_penalty(1))
  expect_input_error(vcov(penalized, type = "HC0"), "object", "penalty")

  small <- sketchlm(y ~ x + g, data, model = FALSE)
  expect_input_error(vcov(small, type = "HC0"), "data", "keeps no rows")
  changed <- list(transform(data, x = -x), transform(data, x = Inf), transform(data, g = "d"))
  for (wrong in c(list(data[-1, ], data["y"]), changed)) {
    expect_input_error(vcov(small, type = "HC0", data = wrong), "data")
    expect_input_error(vcov(small, type = "HC0", data = in_parts(wrong, 2)), "data")
  }
  expect_input_error(vcov(small, cluster = data$firm, data = in_parts(data, 2)), "cluster")
  expect_input_error(vcov(small, type = "HC2", cluster = ~g, data = in_parts(data, 2)), "cluster")
})

test_that("emmeans' own `type` and `data` do not reach vcov()", {
  skip_if_not_installed("emmeans")
  data <- panel_frame(50)
  means <- function(fit) summary(emmeans::emmeans(fit, "g", type = "response", data = data))$SE
  expect_equal(means(sketchlm(log(w) ~ g, data)), means(lm(log(w) ~ g, data)))
})
