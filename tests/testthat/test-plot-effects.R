bs <- splines::bs

panels_of <- function(fit, name) {
  effect_panels(name, effect_model(fit), effect_bands(fit, 0.95, list()))
}

# The strings and the number of pages of the plot.
plotted <- function(fit, ...) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, compress = FALSE, useKerning = FALSE, {
    before <- graphics::par(c("mfrow", "mar", "cex", "mgp"))
    testthat::expect_identical(plot(fit, "effects", ...), fit)
    testthat::expect_identical(graphics::par(names(before)), before)
    log_axes <- unlist(graphics::par(c("xlog", "ylog")))
  })
  lines <- readLines(file, warn = FALSE)
  shown <- grep("[)] Tj$", lines, value = TRUE, useBytes = TRUE)
  list(
    text = sub(".* Tm [(](.*)[)] Tj$", "\\1", shown), log_axes = log_axes,
    pages = length(grep("/Type /Page ", lines, useBytes = TRUE))
  )
}

test_that("each variable has a panel, in its own labels", {
  data <- curvy_data(1)
  data$grade <- cut(data$w, c(0, 0.5, 1, Inf), c("poor", "fair", "good"), ordered_result = TRUE)
  fit <- sketchlm(y ~ bs(x, 10) * g + z + grade, data, penalty = smooth_penalty("x"), model = FALSE)
  drawn <- plotted(fit)
  expect_identical(drawn$pages, 1L)
  expect_true(all(c("x", "g", "z", "grade", "poor", "fair", "good", "Effect on y") %in% drawn$text))
  expect_true(sprintf("edf %.1f, by g", fit$smooth$edf) %in% drawn$text)
  expect_false("constraint binds" %in% drawn$text)
  chosen <- plotted(
    fit, parm = "z", xlab = "Dose", main = "Alone", col = 3, ylim = c(-5, 5), level = 0.5
  )
  expect_true(all(c("Dose", "Alone") %in% chosen$text) && !"grade" %in% chosen$text)
  expect_identical(plotted(sketchlm(V1 ~ ., as.data.frame(matrix(rnorm(1400), 100))))$pages, 2L)
  withr::local_pdf(NULL)
  expect_input_error(plot(fit, "effects", parm = "zz"), "parm", "Did you mean")
  expect_input_error(plot(sketchlm(y ~ 1, data), "effects"), "x", "no variable")
})

test_that("the bars are where the data lies", {
  data <- curvy_data(2)
  data$o <- ordered(data$g)
  for (rows in list(data, from_chunks(split(data, data$x > 2), identity))) {
    fit <- sketchlm(y ~ x + o + log(w), rows)
    expect_equal(panels_of(fit, "o")[[1]]$bars$count, as.vector(table(data$o)) / 300)
    for (name in c("x", "w")) {
      bars <- panels_of(fit, name)[[1]]$bars
      expect_equal(range(bars$from, bars$to), range(data[[name]]))
      expect_equal(bars$count, tabulate(findInterval(data[[name]], c(-Inf, bars$from[-1]))))
    }
  }
  # A sample stands for tall data, but the range is exact.
  set.seed(2)
  tall <- data.frame(x = c(rnorm(2e5), 9), y = 0)
  bars <- panels_of(sketchlm(y ~ x, tall, model = FALSE), "x")[[1]]$bars
  expect_equal(sum(bars$count[bars$to <= 1]) / nrow(tall), pnorm(1), tolerance = 0.04)
  expect_identical(range(effect_table(sketchlm(y ~ x, tall, model = FALSE))$x), range(tall$x))
})

test_that("it marks where a constraint binds, on the line that it binds", {
  fit <- sketchlm(breaks ~ wool * tension, warpbreaks, shape("tension", "decreasing"))
  lines <- panels_of(fit, "tension")[[1]]$lines
  expect_identical(lapply(lines, `[[`, "tied"), list(c(FALSE, TRUE), c(TRUE, FALSE)))
  expect_true("constraint binds" %in% plotted(fit)$text)

  data <- transform(curvy_data(3), y = ifelse(g == "b", -x, x) + rnorm(300, 0, 0.01))
  lines <- panels_of(sketchlm(y ~ bs(x, 5) * g, data, shape("x", "increasing")), "x")[[1]]$lines
  expect_identical(vapply(lines, function(line) mean(line$tied), 0), c(0, 1, 0))
  expect_identical(vapply(lines, function(line) nrow(line$touches), 0L), c(0L, 1L, 0L))
  fit <- sketchlm(mpg ~ (hp + I(hp^2)) * factor(am), mtcars, shape("hp", "decreasing"))
  panel <- panels_of(fit, "hp")[[1]]
  expect_identical(unlist(lapply(panel$lines, function(line) line$touches$from)), c(335, 335))
  expect_identical(nrow(panel$touches_elsewhere), 0L)
  bounded <- sketchlm(mpg ~ wt + qsec, mtcars, nonneg())
  expect_true(all(panels_of(bounded, "wt")[[1]]$lines[[1]]$tied))
  expect_false(any(panels_of(bounded, "qsec")[[1]]$lines[[1]]$tied))
})

test_that("it says why there is no band", {
  text <- plotted(sketchlm(mpg ~ wt, mtcars, penalty = l2_penalty(1)))$text
  expect_match(paste(text, collapse = " "), "No band is valid: a lasso or a ridge")
})

test_that("a log or a logit link gives ratios on a log axis", {
  drawn <- plotted(sketchglm(am ~ log(wt), binomial, mtcars))
  expect_true(all(drawn$log_axes) && "Odds ratio" %in% drawn$text)
  drawn <- plotted(sketchglm(breaks ~ tension, poisson, warpbreaks))
  expect_true(drawn$log_axes[["ylog"]] && all(c("Ratio of breaks", "1") %in% drawn$text))
  expect_false(plotted(sketchglm(am ~ wt, binomial("probit"), mtcars))$log_axes[["ylog"]])
  separated <- suppressWarnings(sketchglm(I(gear > 3) ~ factor(am) + wt, binomial, mtcars))
  expect_true("am" %in% plotted(separated)$text)
})
