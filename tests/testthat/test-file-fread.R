# Beyond the first rows, which we examine, and either within fread()'s own sample or outside it.
late_rows <- c(301, 30150)

test_that("a late time that fread() would misread is read right, or refused", {
  usual <- "2024-05-01 08:00:00"
  for (row in late_rows) {
    zones <- c("-03:30" = 3.5, "-0030" = 0.5, "+05:30" = -5.5, "-05:00" = 5, "+01" = -1)
    for (zone in names(zones)) {
      fit <- sketchlm(y ~ x, with_late_cell(usual, paste0(usual, zone), row))
      expect_equal(1 / coef(fit)[["x"]], 3600 * zones[[zone]], tolerance = 1e-6, label = zone)
    }
    for (cell in c(paste0(usual, "+530"), "2024-05-01 08:00:", "05-01-21 08:00:00")) {
      source <- with_late_cell(usual, cell, row)
      expect_input_error(sketchlm(y ~ x, source), "data", paste("line", row + 1))
    }
    source <- with_late_cell("2024-05-01", "05-01-21", row)
    expect_input_error(sketchlm(y ~ x, source), "data", paste("line", row + 1))
  }
})

test_that("a late cell keeps its meaning, whatever type fread() would give it", {
  for (row in late_rows) {
    for (cell in c("1D3", "1.0D", long_ids[2], "TRUE")) {
      fit <- sketchlm(y ~ factor(x), with_late_cell(c("1000", "7"), cell, row))
      expect_setequal(fit$xlevels[[1]], c("1000", "7", cell))
    }
    expect_equal(1 / coef(sketchlm(y ~ x, with_late_cell("0", "3000000000", row)))[["x"]], 3e9)
    source <- with_late_cell(c("7", "8"), "+07", row, keepLeadingZeros = TRUE)
    expect_setequal(sketchlm(y ~ x, source)$xlevels$x, c("7", "8", "+07"))
    for (cell in c("-999", "\"-999\"", "1", "T", "#DIV/0!", "NaN", "None")) {
      source <- with_late_cell(c("7", "8"), cell, row, na.strings = c("-999", "1", "T"))
      expect_identical(sketchlm(y ~ x, source)$omitted_count, 1L, label = cell)
    }
  }
})

test_that("data.table's options change nothing", {
  withr::local_options(
    datatable.logical01 = TRUE, datatable.logicalYN = TRUE, datatable.keepLeadingZeros = TRUE,
    datatable.na.strings = "1", datatable.integer64 = "character", datatable.verbose = TRUE
  )
  data <- data.frame(y = sin(1:600), x = 0:1, g = c("Y", "N", "N"), k = sprintf("%03d", 1:600))
  path <- local_file(lines_of(data))
  expect_pooled_fit(expect_silent(sketchlm(y ~ ., path)), lm(y ~ ., read.csv(path)))
})

test_that("fread() finds the fields that were counted", {
  data <- data.frame(y = 1:600 %% 7 - 3, g = c("a,b", "c\\", "d"))
  for (padding in c("", " ", "\t")) {
    lines <- c("y,g", paste0(data$y, ",", padding, "\"", data$g, "\"", padding))
    for (strip in c(TRUE, FALSE)) {
      source <- from_files(local_file(bytes_of(lines, end = "\r\n")), strip.white = strip)
      expect_pooled_fit(sketchlm(y ~ g, source), lm(y ~ g, data))
    }
  }
  kept <- list(strip.white = FALSE)
  expect_identical(fit_text(y ~ x, "y,x / 1, 1.5 / 2, . / 3, 2 / 5, 4", kept)$nobs, 3L)
  alone <- local_file(c("y", rbind(data$y, c("", "NA"))))
  expect_pooled_fit(sketchlm(y ~ 1, alone), lm(y ~ 1, data.frame(y = c(data$y, rep(NA, 300)))))
  dashes <- from_files(local_file(c("x-y", paste0(1:600, "-2"), "-5")), sep = "-")
  expect_identical(sketchlm(y ~ x, dashes)$omitted_count, 1L)
})
