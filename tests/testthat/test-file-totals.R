test_that("a last row of totals gets a warning, whose advice works", {
  rows <- "region,y,x / north,1,3 / south,2,2 / west,3,1 / "
  for (last in c("Total,6,6", "GRAND TOTAL,2,2", ",6,6", "All,6,2", "Yhteensa,6,6")) {
    text <- paste0(rows, last)
    expect_warning(
      fit <- fit_text(y ~ x, text), "line 5.*`drop_last = 1`",
      class = "sketchlm_warning_totals"
    )
    expect_identical(fit$nobs, 4L)
    fit <- expect_silent(fit_text(y ~ x, text, list(drop_last = 1)))
    expect_equal(unname(coef(fit)), c(4, -1))
  }
  text <- paste0(rows, "Total,6,6")
  expect_silent(fit_text(y ~ x, text, subset = region != "Total"))
  expect_length(capture_warnings(fit_text(y ~ poly(x, 2), text)), 1)
})

test_that("totals are found wherever the blocks end", {
  data <- data.frame(g = "a", y = 1:300, x = 300:1 %% 7)
  path <- local_file(c(lines_of(data), paste("", sum(data$y), sum(data$x), sep = ","), rep("", 30)))
  for (bytes in c(8, 13, 1e6)) {
    expect_warning(sketchlm(y ~ x, in_blocks(path, bytes = bytes)), "line 302")
    fit <- sketchlm(y ~ x, in_blocks(path, drop_last = 3, bytes = bytes))
    expect_pooled_fit(fit, lm(y ~ x, data[1:298, ]))
  }
})

test_that("an ordinary last row gets none", {
  expect_silent(fit_text(y ~ x, "y,x / 1,1 / 2,2 / 3,3"))
  expect_silent(fit_text(y ~ x, "g,y,x / total,1,3 / part,2,5 / part,7,1 / total,4,4"))
  expect_silent(fit_text(y ~ x, "g,y,x / a,1,3 / b,2,5 / c,7,1 / Summer,4,4"))
  expect_silent(fit_text(y ~ x, "y,x / 1,3 / 2,5 / 3,1 / 6,4"))
})

test_that("an error in a footer says how to leave it out", {
  rows <- "y,x / 1,1 / 2,3 / 4,4 / "
  for (footer in c("Total,8 / Source: a survey", "Notes / Source: a survey")) {
    expect_input_error(fit_text(y ~ x, paste0(rows, footer)), "data", "`drop_last = [12]`")
    expect_identical(fit_text(y ~ x, paste0(rows, footer), list(drop_last = 2))$nobs, 3L)
  }
  expect_input_error(fit_text(y ~ x, paste0(rows, "Total,8")), "data", "`drop_last = 1`")
  expect_input_error(fit_text(y ~ x, rows, list(drop_last = 9)), "data", "no rows")
})
