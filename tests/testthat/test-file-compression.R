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
