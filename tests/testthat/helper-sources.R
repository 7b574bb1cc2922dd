# The rows of `data` as chunks of the given sizes, the last taking what is left.
in_chunks <- function(data, sizes) {
  part <- findInterval(seq_len(nrow(data)) - 1, cumsum(c(0, sizes)))
  from_chunks(seq_len(length(sizes) + 1L), function(i) data[part == i, , drop = FALSE])
}

as_chunks <- function(...) {
  from_chunks(list(...), identity)
}

# Compares a fit on a source with lm()'s on the same rows.
expect_pooled_fit <- function(fit, reference, label = deparse1(stats::formula(reference))) {
  same <- function(a, b) testthat::expect_equal(a, b, tolerance = 1e-9, label = label)
  same(stats::coef(fit), stats::coef(reference))
  same(stats::deviance(fit), stats::deviance(reference))
  same(fit$nobs, stats::nobs(reference))
  same(fit$omitted_count, length(reference$na.action))
  for (field in c("rank", "df.residual", "assign", "contrasts")) {
    same(fit[[field]], reference[[field]])
  }
  if (fit$rank > 0L && fit$df.residual > 0L) same(stats::vcov(fit), stats::vcov(reference))
}

# A file of the given lines or bytes, which lasts as long as the calling test.
local_file <- function(content, ext = ".csv", envir = parent.frame()) {
  path <- withr::local_tempfile(fileext = ext, .local_envir = envir)
  if (!is.raw(content)) content <- charToRaw(paste0(enc2utf8(content), "\n", collapse = ""))
  writeBin(content, path)
  path
}

lines_of <- function(data, sep = ",") {
  c(paste(names(data), collapse = sep), do.call(paste, c(data, sep = sep)))
}

bytes_of <- function(lines, encoding = "UTF-8", end = "\n") {
  iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]]
}

packed <- function(bytes, connection, envir = parent.frame()) {
  path <- withr::local_tempfile(.local_envir = envir)
  con <- connection(path, "wb")
  writeBin(bytes, con)
  close(con)
  path
}

# Small blocks put many boundaries in a small file.
in_blocks <- function(path, ..., bytes = 500) {
  source <- from_files(path, ...)
  source$block_bytes <- bytes
  source
}

# A fit on a file whose lines are separated by " / " in `text`.
fit_text <- function(formula, text, options = list(), ...) {
  path <- local_file(strsplit(text, " / ", fixed = TRUE)[[1]])
  source <- do.call(from_files, c(path, options))
  eval(as.call(c(list(quote(sketchlm), formula, source), as.list(substitute(list(...)))[-1])))
}

long_ids <- c("9007199254740992", "9007199254740993", "9007199254740994")

# What a new R process prints as it runs `code`, with this one's libraries.
run_in_new_process <- function(code) {
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(deparse(code), script)
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE, timeout = 120)
}

in_fetches <- function(con, sql = "SELECT * FROM trips") {
  source <- from_query(con, sql)
  source$chunk_cells <- 200
  source
}

# A file whose `x` is the `usual` cells but in one `row`, where alone `y` is 1.
with_late_cell <- function(usual, cell, row, ...) {
  cells <- replace(rep_len(usual, if (row < 1000) 400 else 50000), row, cell)
  lines <- c("y,x", paste0(as.integer(seq_along(cells) == row), ",", cells))
  from_files(local_file(lines, envir = parent.frame()), ...)
}
