test_that("col.names loses no row, and replaces a header", {
  names <- list(col.names = c("y", "x"))
  rows <- "1,1 / 2,3 / 4,4 / 5,7"
  reference <- lm(y ~ x, data.frame(y = c(1, 2, 4, 5), x = c(1, 3, 4, 7)))
  for (top in c("", "a,b / ", "y,x / ", "A title / ", ",b / ")) {
    expect_pooled_fit(fit_text(y ~ x, paste0(top, rows), names), reference, top)
  }
  expect_pooled_fit(fit_text(y ~ x, paste("a,b /", rows), c(names, skip = 1)), reference)
  expect_identical(fit_text(y ~ x, paste("NA,NA /", rows), names)$omitted_count, 1L)
  expect_identical(fit_text(y ~ x, "1,a / 2,b / 3,a", names)$nobs, 3L)
  for (top in c("a,2020 /", "2020,2021 /")) {
    expect_input_error(fit_text(y ~ x, paste(top, rows), names), "data", "header = TRUE")
    expect_pooled_fit(fit_text(y ~ x, paste(top, rows), c(names, header = TRUE)), reference)
  }
})

test_that("what write.table() writes is read", {
  path <- withr::local_tempfile()
  for (data in list(mtcars, `row.names<-`(mtcars, NULL))) {
    for (sep in c(" ", "\t", ",")) {
      for (quote in c(TRUE, if (sep != " ") FALSE)) {
        write.table(data, path, sep = sep, quote = quote)
        expect_pooled_fit(sketchlm(mpg ~ wt, path), lm(mpg ~ wt, data))
      }
    }
  }
  expect_pooled_fit(sketchlm(mpg ~ ., path), lm(mpg ~ ., mtcars))
})

test_that("another cause of one field more is not taken for row names", {
  for (text in c("y,x / 1,2, / 2,5, / 3,4,", "y,x / 7,2,5 / 4,5,1 / 9,4,2")) {
    expect_input_error(fit_text(y ~ x, text), "data", "3 fields.*`col.names`")
    expect_identical(fit_text(y ~ x, text, list(col.names = c("y", "x", "z")))$nobs, 3L)
  }
})

test_that("a header that is repeated where files were joined is passed over", {
  fit <- fit_text(y ~ g, "y,g / 1,a / 2,b / y,g / 3,a")
  expect_equal(coef(fit), c("(Intercept)" = 2, gb = 0))
  expect_identical(fit_text(`1` ~ `0`, "0,1 / 2,3 / 0,1 / 5,5")$nobs, 3L)
  data <- data.frame(y = sin(1:300), x = 1:300)
  marked <- c(as.raw(c(0xef, 0xbb, 0xbf)), bytes_of(lines_of(data), end = "\r\n"))
  reference <- lm(y ~ x, rbind(data, data, data))
  expect_pooled_fit(sketchlm(y ~ x, in_blocks(local_file(rep(marked, 3)))), reference)
})
