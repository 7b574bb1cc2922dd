slope <- function(fit) unname(coef(fit)[2])

test_that("numbers are those that R reads", {
  set.seed(1)
  x <- rnorm(3000) * 10^sample(-20:20, 3000, TRUE)
  text <- c(
    sprintf("%.17g", x), sprintf("%.6f", x), sprintf("%.18e", x), sprintf("%.40f", x),
    "1e308", "-2.5e-300", "1.5D3", "+.5", "5.", "007", "0x1.8p+1", "1e400", "1e-999", "-Inf"
  )
  found <- read_cells(text, ".")$value
  expected <- as.double(sub("D", "e", text))
  expect_true(all(found == expected | abs(found / expected - 1) < 1e-15))
  expect_identical(read_cells(chartr(".", ",", text[1:9000]), ",")$value, found[1:9000])
  words <- c("", "-", ".", "1e", "1e+", "1D3", "1.2.3", "1,5", "--1", "1 2", "e5", "infinite")
  expect_true(all(read_cells(words, ".")$kind == cell_kinds[["text"]]))
})

test_that("dates and times are those that R reads", {
  set.seed(1)
  times <- .POSIXct(60 * round(runif(2000, -9e7, 9e7)), "UTC")
  forms <- c(
    "%F %R" = 0, "%FT%R" = 0, "%FT%RZ" = 0, "%Y/%m/%d %T" = 0, "%F %T.25 UTC" = 0.25,
    "%FT%R+02:00" = -7200, "%F %R -0330" = 12600, "%FT%T+01" = -3600
  )
  for (form in names(forms)) {
    found <- read_cells(format(times, form), ".")$value
    expect_identical(found, as.double(times) + forms[[form]], label = form)
  }
  expect_identical(read_cells(format(times, "%F"), ".")$value / 86400, as.double(as.Date(times)))
  wrong <- c(
    "2023-02-29", "1900-02-29", "2024-13-01", "24-05-01", "2024-05/01", "2024-05-01 25:00",
    "2024-05-01 08", "2024-05-01 08:00 PM", "2024-05-01 08:00+2", "2024-05-01T"
  )
  expect_true(all(read_cells(wrong, ".")$kind == cell_kinds[["text"]]))
  for (form in c("2024-05-01 08:0%d", "2024-05-01T08:0%dZ", "2024-05-01 08:0%d+02:00\u00a0")) {
    text <- paste0("y,t / 1,", sprintf(form, 0), " / 2,", sprintf(form, 1), " / 3,.")
    expect_equal(slope(fit_text(y ~ t, text)), 1 / 60, tolerance = 1e-6)
  }
})

test_that("no date with a year of two digits is guessed", {
  for (form in c("0%d-01-21", "0%d/01/21 08:00", "0%d-01-21T08:00:00", "0%d.01.21 08:00")) {
    text <- paste(c("y,day", paste0(1:3, ",", sprintf(form, 5:7))), collapse = " / ")
    expect_input_error(fit_text(y ~ day, text), "data", "line 2.*order of its fields is unknown")
  }
})

test_that("a column reaches the functions that read dates as text", {
  text <- "y,day,n / 1,05-01-21,20210131 / 2,06-01-21,20210201 / 3,07-01-21,20210202"
  expect_equal(slope(fit_text(y ~ as.Date(day, "%d-%m-%y"), text)), 1)
  expect_equal(slope(fit_text(y ~ as.Date(n, "%Y%m%d"), text)), 1)
  expect_equal(slope(fit_text(y ~ as.Date(paste0(n, ""), "%Y%m%d"), text)), 1)
  expect_equal(slope(fit_text(y ~ as.Date(n, "%Y%m%d"), text, subset = n > 20210131)), 1)
  for (formula in c(
    y ~ as.POSIXct(day, "UTC", format = "%d-%m-%y"), y ~ strptime(day, "%d-%m-%y", "UTC"),
    y ~ as.numeric(as.POSIXct(strptime(day, "%d-%m-%y", "UTC")))
  )) {
    fit <- fit_text(formula, text)
    expect_equal(slope(fit), 1 / 86400)
    expect_equal(unname(predict(fit, data.frame(day = "09-01-21"))), 5)
  }
  swapped <- "y,day / 1,2021-05-01 / 2,2021-06-01 / 3,2021-07-01"
  expect_equal(slope(fit_text(y ~ as.Date(day, "%Y-%d-%m"), swapped)), 1)
  expect_input_error(fit_text(y ~ as.POSIXct(day), text), "formula", "Give its `format`")
  # The clocks went forward between these.
  local <- "y,t / 1,2024-03-31 01:00 / 2,2024-03-31 03:00"
  expect_equal(slope(fit_text(y ~ as.POSIXct(t, "Europe/Paris"), local)), 1 / 3600)
  parts <- as_chunks(data.frame(y = 1, t = "2024-01-01"), data.frame(y = 2, t = "2024-01-01 08:00"))
  expect_input_error(sketchlm(y ~ as.POSIXct(t), parts), "data", "Give its `format`")
})

test_that("long ids stay distinct", {
  for (ids in list(long_ids, paste0("-", rev(long_ids)), paste0("1", strrep("0", 14), 1:3),
                   paste0(strrep("7", 24), 1:3))) {
    path <- local_file(c("y,id", rep("0,7", 300), paste0(1:3, ",", ids)))
    for (source in list(from_files(path), in_blocks(path, bytes = 16))) {
      fit <- sketchlm(y ~ 0 + factor(id), source)
      expect_identical(setdiff(fit$xlevels[[1]], "7"), ids)
      expect_equal(unname(predict(fit, data.frame(id = c(ids, "7")))), c(1:3, 0))
      expect_identical(sketchlm(y ~ 0 + paste(id), source)$rank, 4L)
      expect_equal(unname(coef(sketchlm(y ~ 1, source, subset = id == ids[2]))), 2)
    }
  }
  text <- paste(c("y,id", paste0(1:3, ",", long_ids)), collapse = " / ")
  fit <- fit_text(y ~ factor(id), text)
  expect_identical(fit$rank, 3L)
  expect_input_error(predict(fit, data.frame(id = 2^53)), "newdata", "text or as integer64")
  expect_equal(unname(predict(fit, data.frame(id = 2^53 + 2))), 3)
  expect_identical(fit_text(y ~ 1, text, subset = id > 2^53)$nobs, 2L)
  expect_input_error(fit_text(y ~ factor(id + 0), text), "data", "would round")
  expect_identical(fit_text(y ~ substr(id, 16, 16), text)$rank, 3L)
  expect_input_error(fit_text(y ~ I(id %% 2), gsub(",9", ",99999", text)), "data", "would round")
  skip_if_not_installed("bit64")
  expect_identical(fit_text(y ~ 1, text, subset = id %% 2 == 0)$nobs, 2L)
})

test_that("labels may look like numbers, however late the first word", {
  fit <- fit_text(y ~ factor(kids), "y,kids / 1,0 / 2,1 / 3,2 / 4,3+")
  expect_identical(fit$xlevels[[1]], c("0", "1", "2", "3+"))
  for (last in c("X", "23")) {
    path <- local_file(lines_of(data.frame(y = sin(1:690), chr = rep(c(1:22, last), each = 30))))
    reference <- lm(y ~ factor(chr), read.csv(path), chr != "7")
    expect_pooled_fit(sketchlm(y ~ factor(chr), in_blocks(path), subset = chr != "7"), reference)
  }
  expect_input_error(fit_text(y ~ kids, "y,kids / 1,0 / 2,1 / 3,2 / 4,3+"), "data", "factor\\(\\)")
})

test_that("T and F are truth values, unless the column turns out to be text", {
  text <- "y,ok / 1,T / 2,F / 3,T"
  expect_identical(fit_text(y ~ 1, text, subset = ok)$nobs, 2L)
  expect_identical(fit_text(y ~ 1, text, subset = ok == "T")$nobs, 2L)
  for (first in c("F", "None", "-")) {
    data <- data.frame(y = sin(1:800), g = rep(c(first, "M"), each = 400))
    expect_pooled_fit(sketchlm(y ~ g, in_blocks(local_file(lines_of(data)))), lm(y ~ g, data))
  }
})

test_that("a file may have nothing but missing marks in a column", {
  paths <- c(local_file(c("y,x", "1,.", "2,.")), local_file(c("y,x", "1,1", "3,2", "4,4")))
  for (formula in c(y ~ x, y ~ factor(x), y ~ log(x))) {
    reference <- lm(formula, data.frame(y = c(1, 2, 1, 3, 4), x = c(NA, NA, 1, 2, 4)))
    expect_pooled_fit(sketchlm(formula, paths), reference)
  }
})

test_that("the advice on a stray value works", {
  text <- "y,x,g / 1,1,a / 2,missing,b / 3,3,b / 4,NA,a / 5,4,a / 6,#REF!,b / 7,5,NA"
  message <- conditionMessage(expect_error(fit_text(y ~ x, text), class = "sketchlm_error_input"))
  advised <- eval(str2lang(sub(".*`na.strings = ([^`]*)`.*", "\\1", message)))
  expect_identical(fit_text(y ~ x + g, text, list(na.strings = advised))$nobs, 3L)
  expect_identical(fit_text(y ~ x, text, list(na.strings = "missing"))$nobs, 4L)
  shares <- "y,x / 1,5% / 2,7%"
  expect_input_error(fit_text(y ~ x, shares), "data", "sub\\(")
  expect_equal(slope(fit_text(y ~ as.numeric(sub("%", "", x)), shares)), 0.5)
  expect_identical(fit_text(y ~ x, shares, list(colClasses = c(x = "character")))$rank, 2L)
})

test_that("the flags change how cells are read", {
  levels <- function(text, ...) names(coef(fit_text(y ~ 0 + g, text, list(...))))
  expect_identical(levels("y,g / 1,07 / 2,7", keepLeadingZeros = TRUE), c("g07", "g7"))
  expect_identical(levels("y,g / 1,0 / 2,1", logical01 = TRUE), c("gFALSE", "gTRUE"))
  expect_setequal(levels("y,g / 1, a / 2,a", strip.white = FALSE), c("g a", "ga"))
  path <- local_file(c("y,g", rep("1,7", 400), "2,07"))
  expect_identical(sketchlm(y ~ g, in_blocks(path, keepLeadingZeros = TRUE))$rank, 2L)
})

test_that("codes in quotes are told apart as they are written, in any block", {
  codes <- c(rep(c("4.2", "4.1", "10"), 100), "4.10", "010", "4.10")
  data <- data.frame(y = sin(seq_along(codes)), note = "a, \"b\"", code = codes)
  levels <- c("4.1", "4.10", "4.2", "10", "010")
  for (sep in c(",", "\t", " ")) {
    path <- withr::local_tempfile()
    utils::write.table(data, path, sep = sep, qmethod = "double", row.names = sep == " ")
    for (source in list(path, in_blocks(path))) {
      fit <- sketchlm(y ~ factor(code), source)
      expect_identical(fit$xlevels[[1]], levels)
      expect_equal(unname(predict(fit, source)), ave(data$y, codes))
      expect_identical(nobs(sketchlm(y ~ 1, source, subset = code == "4.10")), 2L)
      expect_equal(coef(sketchlm(y ~ code, source))[[2]], coef(lm(y ~ as.numeric(code), data))[[2]])
    }
  }
  unquoted <- local_file(lines_of(data[-2]))
  expect_identical(sketchlm(y ~ factor(code), unquoted)$xlevels[[1]], c("4.1", "4.2", "10"))
  # Where no two codes are one number, the levels are named as read.csv() has them.
  months <- local_file(c("y,m", sprintf("%d,\"%02d\"", 1:6, c(2, 10, 1))))
  fit <- sketchlm(y ~ factor(m), months)
  expect_pooled_fit(fit, lm(y ~ factor(m), read.csv(months)))
  expect_equal(unname(predict(fit, months)), rep(2.5:4.5, 2))
})
