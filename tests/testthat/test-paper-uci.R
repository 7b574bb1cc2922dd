# Lines in the format of the UCI files.
uci_lines <- function(name, rows = 40) {
  set.seed(1)
  x <- matrix(round(runif(rows * 90, 0, 100), 3), rows)
  values <- if (name == "year") cbind(sample(1950:2010, rows, TRUE), x) else x[, 1:78]
  apply(values, 1, paste, collapse = ",")
}

write_lines <- function(lines, path, open = file, end = "\n") {
  dir.create(dirname(path), FALSE, TRUE)
  output <- open(path, "wb")
  on.exit(close(output))
  writeLines(lines, output, sep = end)
  path
}

write_zip <- function(path, members) {
  testthat::skip_if_not(nzchar(Sys.which("zip")), "there is no zip program")
  utils::zip(path, members, flags = "-q", zip = "zip")
  path
}

# The forms in which UCI has served the file, written to the working directory.
uci_forms <- function(name, lines) {
  gzipped <- write_lines(lines, paste0(name, ".gz"), gzfile)
  if (name == "year") {
    plain <- write_lines(lines, "YearPredictionMSD.txt")
    return(c(plain, gzipped, write_zip("yearpredictionmsd.zip", plain)))
  }
  plain <- write_lines(lines, "regression/Twitter/Twitter.data")
  write_lines("1,2", "regression/TomsHardware/TomsHardware.data")
  utils::tar("regression.tar.gz", "./regression", "gzip", tar = "internal")
  members <- c(write_lines("1", "classification.tar.gz"), "regression.tar.gz")
  c(plain, gzipped, "regression.tar.gz", write_zip("buzz+in+social+media.zip", members))
}

cut_file <- function(path, bytes) {
  writeBin(readBin(path, "raw", bytes), "cut")
  "cut"
}

test_that("every form of a file gives its numbers, and every cut one an error", {
  withr::local_dir(withr::local_tempdir())
  for (name in c("year", "buzz")) {
    lines <- uci_lines(name)
    values <- unname(as.matrix(read.csv(text = lines, header = FALSE)))
    response <- if (name == "year") 1 else 78
    for (path in uci_forms(name, lines)) {
      data <- paper_data(name, path)
      expect_identical(data[1:2], list(x = values[, -response], y = values[, response]))
      expect_match(data$label, "real excerpt of 40 rows$")
      for (bytes in c(file.size(path) %/% 3, file.size(path) - 30, file.size(path) - 4)) {
        expect_input_error(paper_data(name, cut_file(path, bytes)), "file", "truncated")
      }
      expect_input_error(paper_data(setdiff(c("year", "buzz"), name), path), "file", "wrong")
    }
  }
  expect_length(list.files(tempdir(), "^sketchlm[0-9a-f]+$"), 0)
})

test_that("gzip files joined end to end are one file", {
  withr::local_dir(withr::local_tempdir())
  part <- write_lines(uci_lines("year"), "part.gz", gzfile)
  file.append("twice.gz", c(part, part))
  expect_identical(paper_data("year", "twice.gz")$y, rep(paper_data("year", part)$y, 2))
})

test_that("archives of the real excerpts give the known fits", {
  year <- readLines(data_file("year", "year_random5000.csv.gz"))
  labelled <- paper_data("buzz", data_file("buzz", "twitter_classif_18460.csv.gz"))
  buzz <- readLines(data_file("buzz", "twitter_regression_4rows.csv"))
  withr::local_dir(withr::local_tempdir())
  data <- paper_data("year", uci_forms("year", year)[3])
  expect_equal(deviance(sketchlm_fit(data$x, data$y)), 88315712.81, tolerance = 1e-9)
  expect_equal(deviance(sketchlm_fit(labelled$x, labelled$y)), 1639.109362, tolerance = 1e-9)
  expect_identical(labelled$label, "Buzz, real excerpt of 18,460 rows, 0/1 label as response")
  expect_identical(paper_data("buzz", uci_forms("buzz", buzz)[4])$y, c(104.5, 0.5, 1.5, 14.5))
})

test_that("a file saved another way is read, or its fault is named", {
  withr::local_dir(withr::local_tempdir())
  lines <- uci_lines("year")
  read <- function(lines, ...) paper_data("year", write_lines(lines, "year.txt", ...))
  expected <- read(lines)
  expect_identical(read(c(lines[1:3], "", lines[-(1:3)], ""), end = "\r\n"), expected)
  writeBin(c(as.raw(c(0xef, 0xbb, 0xbf)), charToRaw(paste0(lines, "\n", collapse = ""))), "marked")
  expect_identical(paper_data("year", "marked"), expected)

  expect_input_error(read(character()), "file", "empty")
  expect_input_error(read(c(toString(paste0("V", 1:91)), lines)), "file", "line 1, column 1")
  expect_input_error(read(c("", sub(",[^,]*", ",NA", lines))), "file", "line 2, column 2")
  expect_input_error(read(c(lines, sub(",[^,]*", ",", lines[1]))), "file", "line 41, column 2")
  expect_input_error(read(chartr(",", ";", lines)), "file", "line 1 has 1 comma-separated")
  expect_input_error(read(sub("^(\\d+),(.*)", "\\2,\\1", lines)), "file", "response in column 1")
  writeBin(iconv(lines[1], "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]], "wide")
  expect_input_error(paper_data("year", "wide"), "file", "UTF-8 text")
})

test_that("a download is kept once it is whole", {
  folder <- withr::local_tempdir()
  withr::local_dir(folder)
  withr::local_envvar(R_USER_CACHE_DIR = file.path(folder, "cache"))
  archive <- uci_forms("year", uci_lines("year"))[3]
  download <- function(path) {
    sets <- paper_sets
    sets$year$uci$address <- paste0("file://", normalizePath(folder, "/"), "/", path)
    with_replaced("paper_sets", sets, paper_data("year", download = TRUE))
  }
  kept <- function() list.files(tools::R_user_dir("sketchlm", "cache"))
  expect_input_error(download("absent.zip"), "download", "give its path")
  expect_input_error(download(cut_file(archive, 500)), "download", "truncated")
  expect_length(kept(), 0)

  expected <- paper_data("year", archive)
  expect_identical(download(archive), expected)
  unlink(archive)
  expect_identical(download(archive), expected)
  expect_identical(kept(), archive)
})
