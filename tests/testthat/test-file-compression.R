test_that("corrupt compressed data is an error, and leaves nothing behind", {
  set.seed(1)
  data <- data.frame(y = round(rnorm(2e4), 5), x = round(runif(2e4), 5))
  # At this level a bzip2 block has 100 kB, so the blocks before the damage are sound.
  small_blocks <- function(path, mode) bzfile(path, mode, compression = 1)
  for (connection in list(small_blocks, gzfile, xzfile)) {
    path <- packed(bytes_of(lines_of(data)), connection)
    expect_pooled_fit(sketchlm(y ~ x, in_blocks(path, bytes = 5e4)), lm(y ~ x, data))
    whole <- readBin(path, "raw", 1e6)
    for (at in round(length(whole) * c(0.01, 0.5, 0.99))) {
      writeBin(replace(whole, at, xor(whole[at], as.raw(16))), path)
      before <- list.files(tempdir())
      expect_input_error(sketchlm(y ~ x, path), "data", basename(path))
      expect_identical(list.files(tempdir()), before)
    }
  }
})

test_that("bzip2 streams that were joined are one file, unless one is corrupt", {
  streams <- lapply(list(c("y,x", "1,1"), "2,3", c("4,4", "5,7")), function(lines) {
    memCompress(bytes_of(lines), "bzip2")
  })
  expect_identical(sketchlm(y ~ x, local_file(unlist(streams)))$nobs, 4L)
  streams[[2]][12] <- xor(streams[[2]][12], as.raw(1))
  expect_input_error(sketchlm(y ~ x, local_file(unlist(streams))), "data", "corrupt")
})

test_that("a zip file with one bit changed is an error, or else has the same rows", {
  skip_if_not(nzchar(Sys.which("zip")))
  data <- data.frame(y = round(sin(1:300), 4), x = 1:300)
  text <- local_file(lines_of(data))
  # Stored data has no other check than its CRC.
  for (level in c("-0", "-9")) {
    archive <- withr::local_tempfile(fileext = ".zip")
    utils::zip(archive, text, paste(level, "-qj"), zip = "zip")
    expect_pooled_fit(sketchlm(y ~ x, in_blocks(archive, bytes = 333)), lm(y ~ x, data))
    whole <- readBin(archive, "raw", 1e6)
    for (at in round(seq(0.3, 0.8, length.out = 12) * length(whole))) {
      writeBin(replace(whole, at, xor(whole[at], as.raw(1))), archive)
      expect_input_error(sketchlm(y ~ x, archive), "data", "corrupt|could not be read")
    }
  }
})

test_that("the CRC is that of the standard, however the bytes are cut", {
  bytes <- charToRaw("123456789")
  for (cut in 0:9) {
    first <- .Call(C_extend_crc, 0, bytes[seq_len(cut)])
    expect_identical(.Call(C_extend_crc, first, bytes[seq_along(bytes) > cut]), 0xcbf43926)
  }
})

test_that("zeros may follow gzip data, but do not hide that it is cut short", {
  data <- data.frame(y = round(sin(1:300), 4), x = 1:300)
  gzip <- function(lines) readBin(packed(bytes_of(lines), gzfile), "raw", 1e6)
  lines <- lines_of(data)
  for (bytes in list(gzip(lines), c(gzip(lines[1:99]), gzip(lines[-(1:99)])))) {
    for (zeros in c(1, 512, 2e5)) {
      expect_pooled_fit(sketchlm(y ~ x, local_file(c(bytes, raw(zeros)))), lm(y ~ x, data))
      cut <- local_file(c(utils::head(bytes, -40L), raw(zeros)))
      expect_input_error(sketchlm(y ~ x, cut), "data")
    }
  }
})
