# Downloading, unpacking and reading the UCI files of Year and Buzz. `set` is an entry of
# paper_sets, and `fail(problem, ...)` signals an input error about the file.

read_uci <- function(set, path, argument) {
  if (!is.character(path) || length(path) != 1L || is.na(path)) {
    stop_input(argument, "must be the path of a file; it is %s.", describe(path))
  }
  fail <- function(problem, ...) {
    stop_input(
      argument, "cannot be read as the %s data: %s %s.", set$title, describe(basename(path)),
      sprintf(problem, ...)
    )
  }
  if (!utils::file_test("-f", path)) stop_input(argument, "names no file: %s.", describe(path))
  if (file.access(path, 4L) != 0L) fail("may not be read")
  scratch <- tempfile("sketchlm")
  on.exit(unlink(scratch, recursive = TRUE))
  plain <- unpack_uci(normalizePath(path), set$uci$members, scratch, fail)
  values <- read_uci_numbers(plain, set, fail)

  y <- values[set$uci$response, ]
  odd <- which(y < set$uci$range[1L] | y > set$uci$range[2L])[1L]
  if (!is.na(odd)) {
    fail(
      "is the wrong file: the response in column %d should lie from %g to %g, and row %d has %g",
      set$uci$response, set$uci$range[1L], set$uci$range[2L], odd, y[odd]
    )
  }
  list(x = t(values[-set$uci$response, , drop = FALSE]), y = y, label = uci_label(set, y))
}

uci_label <- function(set, y) {
  extent <- if (length(y) == set$uci$rows) {
    "UCI file"
  } else {
    sprintf("real excerpt of %s rows", with_commas(length(y)))
  }
  paste0(set$title, ", ", extent, if (all(y == 0 | y == 1)) ", 0/1 label as response")
}

# A matrix with one column for each line.
read_uci_numbers <- function(path, set, fail) {
  width <- set$columns + 1
  counts <- utils::count.fields(path, ",", quote = "", comment.char = "", blank.lines.skip = FALSE)
  lines <- which(is.na(counts) | counts > 0L)
  if (length(lines) == 0L) fail("is empty")
  last <- lines[length(lines)]
  wrong <- lines[!counts[lines] %in% width][1L]
  if (!is.na(wrong)) {
    cut <- wrong == last && length(lines) > 1L && isTRUE(counts[wrong] < width)
    fail(
      "is %s: line %d has %d comma-separated fields, not %d",
      if (cut) "truncated" else "malformed or the wrong file", wrong, counts[wrong], width
    )
  }
  ends_line <- bytes_at(path, file.size(path) - 1, 1L) %in% charToRaw("\r\n")
  if (length(lines) < set$uci$rows && !ends_line) {
    fail("seems truncated: line %d has no line end. Add one if that line is whole", last)
  }

  read <- function(what) {
    input <- file(path, "rb")
    on.exit(close(input))
    if (identical(readBin(path, "raw", 3L), byte_order_marks[["UTF-8"]])) readBin(input, "raw", 3L)
    scan(input, what, sep = ",", quote = "", na.strings = character(), quiet = TRUE)
  }
  values <- tryCatch(read(0), error = function(e) NA)
  if (!all(is.finite(values))) {
    text <- iconv(read(""), "UTF-8", "ASCII", sub = "byte")
    bad <- which(!is.finite(suppressWarnings(as.numeric(text))))[1L] - 1
    fail(
      "must hold only numbers, without a header or quotes: line %d, column %d is %s",
      lines[bad %/% width + 1], bad %% width + 1, describe(strtrim(text[bad + 1], 40L))
    )
  }
  dim(values) <- c(width, length(lines))
  values
}

# An archive takes its place in `folder` only once it has been read, so a broken one is not kept.
download_uci <- function(set, folder) {
  kept <- file.path(folder, basename(set$uci$address))
  if (file.exists(kept)) {
    return(read_uci(set, kept, "download"))
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  partial <- tempfile("download", folder)
  previous <- options(timeout = max(3600, getOption("timeout")))
  on.exit({
    options(previous)
    unlink(partial)
  })
  failure <- tryCatch(
    utils::download.file(set$uci$address, partial, mode = "wb", quiet = !interactive()),
    warning = conditionMessage, error = conditionMessage
  )
  if (!isTRUE(failure == 0)) {
    stop_input(
      "download", "failed (%s). Fetch %s yourself, and give its path as `file`.",
      failure, set$uci$address
    )
  }
  data <- read_uci(set, partial, "download")
  file.rename(partial, kept)
  data
}

# The path of the plain file within any layers of zip, gzip and tar, which are recognized by
# content.
unpack_uci <- function(path, members, scratch, fail, depth = 1L) {
  start <- readBin(path, "raw", 262L)
  extract <- switch(match_prefix(start, magic_numbers) %||% "other",
    zip = extract_zip,
    gzip = extract_gzip,
    if (identical(start[-(1:257)], charToRaw("ustar"))) extract_tar
  )
  if (is.null(extract)) {
    if (any(start == 0)) fail("is neither ASCII or UTF-8 text nor a zip, gzip or tar archive")
    return(path)
  }
  if (depth > 4L) fail("has more layers of archives than the UCI download")
  folder <- file.path(scratch, depth)
  dir.create(folder, recursive = TRUE)
  pick <- function(names) pick_uci_member(names, members, fail)
  inner <- tryCatch(extract(path, folder, pick), warning = identity, error = identity)
  if (inherits(inner, "sketchlm_error")) stop(inner)
  if (inherits(inner, "condition")) fail("is truncated or damaged (%s)", conditionMessage(inner))
  unpack_uci(inner, members, scratch, fail, depth + 1L)
}

# The expected member, or else the only one. A name that leads out of the folder is never taken.
pick_uci_member <- function(names, members, fail) {
  names <- names[!grepl("/$|^/|(^|[/\\])\\.\\.[/\\]", names)]
  found <- names[order(match(basename(names), members), na.last = NA)]
  if (length(found) == 0L && length(names) != 1L) {
    fail("is the wrong archive: it holds no %s", members[1L])
  }
  c(found, names)[1L]
}

extract_zip <- function(path, folder, pick) {
  member <- pick(utils::unzip(path, list = TRUE, unzip = "internal")$Name)
  utils::unzip(path, member, exdir = folder, junkpaths = TRUE, unzip = "internal")
}

extract_tar <- function(path, folder, pick) {
  member <- pick(utils::untar(path, list = TRUE, tar = "internal"))
  utils::untar(path, member, exdir = folder, tar = "internal")
  file.path(folder, member)
}

extract_gzip <- function(path, folder, pick) {
  inner <- file.path(folder, "contents")
  input <- gzfile(path, "rb")
  on.exit(close(input))
  output <- file(inner, "wb")
  on.exit(close(output), add = TRUE)
  size <- 0
  while (length(bytes <- readBin(input, "raw", 2^22)) > 0L) {
    writeBin(bytes, output)
    size <- size + length(bytes)
  }
  if (!gzip_is_whole(path, size)) stop("it does not end with the size of its contents")
  inner
}
