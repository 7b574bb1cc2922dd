sample_data <- function(n = 30) {
  set.seed(1)
  data.frame(
    y = round(rnorm(n, 5), 2), x = round(runif(n), 4), k = rpois(n, 9),
    town = rep_len(c("Z\u00fcrich", "Gen\u00e8ve", "Bern"), n)
  )
}

test_that("files as people save them give the clean file's fit", {
  data <- sample_data(900)
  reference <- lm(y ~ x + k + town, data)
  clean <- lines_of(data)
  commas <- chartr(".", ",", lines_of(data, ";"))
  notes <- cbind(data, note = c("\"a, b\"", "\"two\nlines\"", "\"5\"\" nail\"", "5\" nail", ""))
  forms <- list(
    clean = clean, no_last_line_feed = utils::head(bytes_of(clean), -1),
    mark = c(as.raw(c(0xef, 0xbb, 0xbf)), bytes_of(clean)),
    utf16 = c(as.raw(c(0xff, 0xfe)), bytes_of(lines_of(data, "\t"), "UTF-16LE", "\r\n")),
    utf16_unmarked = bytes_of(lines_of(cbind(data, face = "\U0001f600"), ","), "UTF-16BE"),
    crlf = bytes_of(clean, end = "\r\n"), cr = bytes_of(clean, end = "\r"),
    semicolons = commas, excel_hint = c("sep=;", commas), tabs = lines_of(data, "\t"),
    bars = lines_of(data, "|"), spaces = paste0(" ", lines_of(data, "   ")),
    notes = lines_of(notes), quoted = paste0("\"", lines_of(data, "\",\""), "\""),
    quoted_commas = paste0("\"", gsub(";", "\",\"", commas), "\""),
    blank_rows = c("", rbind(clean, c("", ",,,", "  ", "\r")[seq_along(clean) %% 4 + 1])),
    title = c("Prices of y, by town", "Made in 2024,,,", "", clean),
    padded = paste0(" ", lines_of(data, " ,  "), "\u00a0"),
    row_names = paste0(c("", 1:900), ",", clean), trailing = paste0(clean, ",")
  )
  for (name in names(forms)) {
    path <- local_file(forms[[name]])
    expect_pooled_fit(sketchlm(y ~ x + k + town, in_blocks(path, bytes = 4002)), reference, name)
  }
  expect_pooled_fit(sketchlm(y ~ ., local_file(forms$row_names)), reference)
  for (connection in list(gzfile, bzfile, xzfile)) {
    expect_pooled_fit(sketchlm(y ~ ., packed(bytes_of(clean), connection)), reference)
  }
  members <- lapply(split(clean, 1:901 > 300), function(lines) {
    readBin(packed(bytes_of(lines), gzfile), "raw", 1e6)
  })
  expect_pooled_fit(sketchlm(y ~ ., local_file(unlist(members, use.names = FALSE))), reference)
  windows <- local_file(bytes_of(clean, "CP1252"))
  expect_warning(fit <- sketchlm(y ~ ., in_blocks(windows, bytes = 4000)), "Windows-1252")
  expect_pooled_fit(fit, reference)
  expect_pooled_fit(sketchlm(y ~ ., from_files(windows, encoding = "Latin-1")), reference)
  mac <- local_file(bytes_of(clean, "CP850"))
  expect_pooled_fit(expect_silent(sketchlm(y ~ ., from_files(mac, encoding = "CP850"))), reference)
})

test_that("a zip file is read if it holds one file", {
  skip_if_not(nzchar(Sys.which("zip")))
  data <- sample_data()
  archive <- withr::local_tempfile(fileext = ".zip")
  utils::zip(archive, local_file(lines_of(data)), "-qj", zip = "zip")
  expect_pooled_fit(sketchlm(y ~ ., archive), lm(y ~ ., data))
  utils::zip(archive, local_file("another"), "-qj", zip = "zip")
  expect_input_error(sketchlm(y ~ ., archive), "data", "2 files within")
})

test_that("several files pool, in any order of columns, and empty ones are harmless", {
  data <- sample_data()
  paths <- c(
    local_file(raw()), local_file(lines_of(data[1:10, ])), local_file("y,x,k,town"),
    local_file(chartr(".", ",", lines_of(data[11:29, 4:1], ";"))),
    local_file(c("y,x,k,town", "1,,NA,")), local_file(lines_of(data[30, c(2, 1, 4, 3)]))
  )
  formula <- y ~ splines::ns(x, 2) + k + town
  expect_pooled_fit(sketchlm(formula, paths), lm(formula, rbind(data, list(1, NA, NA, NA))))
  expect_input_error(sketchlm(y ~ x, paths[c(1, 3)]), "data", "no rows")
})

test_that("quotes and line breaks within a level survive any block boundary", {
  data <- sample_data(300)
  data$town <- c("a \"b\"", "c,\nd", "\"")
  path <- withr::local_tempfile()
  utils::write.csv(data, path, row.names = FALSE)
  for (bytes in c(97, 256)) {
    expect_pooled_fit(sketchlm(y ~ ., in_blocks(path, bytes = bytes)), lm(y ~ ., data))
  }
})

test_that("the usual spellings of NA are missing, and counted", {
  data <- sample_data()
  spellings <- c("", "NA", "N/A", "#N/A", "NULL", "nan", "NaN", ".", "-", "?", "\"NA\"", "\\N")
  for (spelling in spellings) {
    text <- transform(data, x = replace(x, 4, spelling))
    fit <- sketchlm(y ~ x, local_file(lines_of(text)))
    expect_pooled_fit(fit, lm(y ~ x, transform(data, x = replace(x, 4, NA))), spelling)
  }
  data$town[1:6] <- c("None", "None", "NA", "NA", "-999", "-999")
  data$k[7] <- -999
  path <- local_file(lines_of(data))
  expect_identical(sketchlm(y ~ town, path)$omitted_count, 2L)
  fit <- sketchlm(y ~ town + k, from_files(path, na.strings = "-999"))
  expect_identical(fit$omitted_count, 3L)
  expect_true(all(c("None", "NA") %in% fit$xlevels$town))
})

test_that("a term that looks for a mark of missing values gets a warning, whose advice works", {
  data <- transform(sample_data(), town = rep(c("", "NA", "Bern"), 10))
  path <- local_file(lines_of(data))
  formula <- y ~ ifelse(town == "", "none", town) + x:I(town %in% "NA")
  for (term in c(y ~ I(town == ""), y ~ log(1 + town %in% c("Bern", "NA")))) {
    expect_warning(sketchlm(term, path), "finds no .*na.strings", class = "sketchlm_warning_files")
  }
  kept <- from_files(path, na.strings = "NULL")
  expect_pooled_fit(expect_silent(sketchlm(formula, kept)), lm(formula, data))
  expect_identical(nobs(expect_silent(sketchlm(y ~ x, path, subset = town != ""))), 10L)
})

test_that("dates, truth values and large whole numbers are read as such", {
  data <- transform(sample_data(),
    day = as.Date("2024-01-01") + k * 9, big = 3e9 * (1:30)^2, ok = x > 0.5
  )
  text <- transform(data, big = sprintf("%.0f", big), ok = replace(ok, which(ok)[1], "true"))
  text$day <- format(data$day, "%Y/%m/%d")
  formula <- y ~ day + big + ok
  expect_pooled_fit(sketchlm(formula, local_file(lines_of(text))), lm(formula, data))
})

test_that("grouped digits are read once their mark is given", {
  data <- transform(sample_data(), k = 1000 * k + 5, y = round(y * 300, 2))
  for (marks in list(c(",", "."), c(".", ","), c(" ", ","), c("'", "."))) {
    text <- format(data[c("y", "k")], big.mark = marks[1], decimal.mark = marks[2])
    source <- from_files(local_file(lines_of(text, ";")), thousands = marks[1], dec = marks[2])
    expect_pooled_fit(sketchlm(y ~ k, source), lm(y ~ k, data), marks[1])
  }
  stray <- local_file(c("y;k", "1;1,234", "2;12,34"))
  expect_input_error(sketchlm(y ~ k, from_files(stray, thousands = ",")), "data", "\"12,34\"")
  expect_input_error(from_files(stray, thousands = ",", dec = ","), "thousands")
})

test_that("options describe what cannot be found out", {
  data <- sample_data()
  reference <- lm(y ~ x, data)
  fit <- function(lines, ...) sketchlm(y ~ x, from_files(local_file(lines), ...))
  rows <- lines_of(data)[-1]
  expect_pooled_fit(fit(rows, header = FALSE, col.names = names(data)), reference)
  expect_pooled_fit(fit(c("1,2,3,4", lines_of(data)), skip = 1), reference)
  expect_pooled_fit(fit(lines_of(data, ":"), sep = ":"), reference)
  expect_pooled_fit(fit(sub("Bern", "\"Bern", lines_of(data)), quote = ""), reference)
  expect_pooled_fit(fit(sub(",Bern", "", lines_of(data)), fill = TRUE), reference)
  unnamed <- sketchlm(V1 ~ V2, from_files(local_file(rows), header = FALSE))
  expect_equal(unname(coef(unnamed)), unname(coef(reference)))
  expect_input_error(fit(rows), "data", "header = FALSE")
  expect_input_error(fit(c("1,2,3,4", lines_of(data))), "data", "line 1, above the header")
  bad <- list(
    sep = ",,", dec = ";", quote = 1, header = NA, skip = -1, col.names = 1, na.strings = NA,
    colClasses = "character", encoding = "no such", fill = 1, cmd = "ls", nrows = 1
  )
  for (name in names(bad)) {
    expect_input_error(do.call(from_files, c(local_file(rows), bad[name])), name)
  }
  expect_input_error(from_files(local_file(rows), ","), "...")
  expect_input_error(fit(lines_of(data), colClasses = c(z = "factor")), "colClasses", "`z`")
})

test_that("a broken or ambiguous file is refused, with the place", {
  lines <- lines_of(sample_data(900))
  refuses <- function(content, pattern, formula = y ~ .) {
    path <- local_file(content)
    expect_input_error(sketchlm(formula, in_blocks(path, bytes = 3000)), "data", pattern)
    expect_error(sketchlm(formula, path), basename(path), fixed = TRUE)
  }
  for (line in c(2, 500, 901)) {
    at <- function(text) replace(lines, line, text)
    refuses(at("1,oops,3,Bern"), sprintf("\"oops\" in .*, line %d, column `x`", line))
    refuses(at("1,2,3"), sprintf("3 fields in .*, line %d,", line))
    refuses(at("1,2,3,Bern,5"), sprintf("5 fields in .*, line %d,", line))
    refuses(at("1,2,3,\"Bern"), sprintf("quote in .*, line %d,", line))
    refuses(at("1,2,3,\"Be\"rn"), sprintf("quote in .*, line %d,", line))
  }
  refuses(c(lines[1:3], "", "1,2,3,\"a\nb\"", "1,$2,3,Bern", lines[-(1:3)]), "line 7, column `x`")
  refuses(c(lines, "\"y\",x,k,town", lines[-1]), "line 902.*header again")
  refuses(c(bytes_of(lines), as.raw(c(49, 0, 10))), "zero byte in .*, line 902")
  refuses(c("y;x", "1;1,234", "2;2,500"), "\"1,234\" in .*line 2, column `x`.*`dec`")
  refuses(c("y;x", "1;1.234", "2;2.500"), "thousands")
  refuses(c("y;x", "1,5;1.234", "2;2.500"), "\"1.234\" in .*line 2")
  refuses(c("y,x", "1,5%", "2,7%"), "\"5%\"")
  refuses(c("y,x", "1,01/02/2024", "2,02/02/2024"), "as.Date")
  refuses(c("y;x", paste0(1:900, ";", 1:900), "1;1.001"), "\"1.001\" in .*line 902")
  refuses(c(bytes_of(lines), bytes_of(lines[2], "CP1252")), "one encoding")
  refuses(lines[1], "no rows")
  refuses(c("y,x,x", "1,2,3"), "two columns named `x`", y ~ x)
  refuses(lines, "no column `Town`.*Did you mean `town`", y ~ Town)
  refuses(charToRaw("PAR1...."), "Parquet")
  for (connection in list(gzfile, bzfile, xzfile)) {
    whole <- readBin(packed(bytes_of(lines), connection), "raw", 1e6)
    for (cut in c(3, 9, 1000)) refuses(utils::head(whole, -cut), "cut short|could not be read")
  }
  expect_input_error(sketchlm(y ~ x, "no such.csv"), "data", "no such.csv")
  expect_input_error(from_files(withr::local_tempdir()), "paths", "empty folder")
  expect_input_error(from_files(character()), "paths")
})

test_that("a column that is numbers in one file and text in another is not pooled by chance", {
  paths <- c(local_file(c("y,code", "1,01", "2,02")), local_file(c("y,code", "3,01", "5,0A")))
  expect_input_error(sketchlm(y ~ code, paths), "data", paste0(basename(paths[2]), ".*`code`"))
  fit <- sketchlm(y ~ code, from_files(paths, colClasses = c(code = "character")))
  expect_equal(coef(fit), c("(Intercept)" = 2, code02 = 0, code0A = 3))
  words <- local_file(c("y,code", "3,A", "5,B"))
  expect_input_error(sketchlm(y ~ code, c(paths[1], words)), "data", "`code` as numbers.*as text")
})

test_that("unused columns are not parsed, odd names are text, and nothing is left open", {
  folder <- withr::local_tempdir()
  path <- file.path(folder, "a b; $(c) & 'd'.csv")
  writeLines(c("y,dep delay,junk", "1,1,5", "3,2,oops", "5,3,7"), path)
  state <- function() list(showConnections(), list.files(tempdir()))
  before <- state()
  expect_equal(unname(coef(sketchlm(y ~ `dep delay`, path))), c(-1, 2))
  expect_input_error(sketchlm(y ~ ., path), "data", "oops")
  expect_identical(state(), before)
  expect_output(print(from_files(path)), "Data in")
})

test_that("real files have their known answers", {
  year <- from_files(data_file("year", "year_random5000.csv.gz"), header = FALSE)
  expect_equal(deviance(sketchlm(V1 ~ 0 + ., year, l1_ball(30))), 277662531.6, tolerance = 1e-9)
  buzz <- from_files(data_file("buzz", "twitter_classif_18460.csv.gz"), header = FALSE)
  buzz$block_bytes <- 1e6
  expect_equal(deviance(sketchlm(V78 ~ 0 + ., buzz, nonneg())), 1727.896406, tolerance = 1e-9)
})
