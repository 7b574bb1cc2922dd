# Unpacking the UCI downloads. `fail` is as in paper-files.R.

# The path of the plain file within any layers of zip, gzip and tar, which are told by content.
unwrap <- function(path, members, scratch, fail, depth = 1L) {
  start <- readBin(path, "raw", 262L)
  extract <- switch(file_packing(start),
    zip = from_zip,
    gzip = from_gzip,
    if (starts_with(start[-(1:257)], charToRaw("ustar"))) from_tar
  )
  if (is.null(extract)) {
    if (any(start == 0)) fail("is neither ASCII or UTF-8 text nor a zip, gzip or tar archive")
    return(path)
  }
  if (depth > 4L) fail("has more layers of archives than the UCI download")
  folder <- file.path(scratch, depth)
  dir.create(folder, recursive = TRUE)
  pick <- function(names) pick_member(names, members, fail)
  inner <- tryCatch(extract(path, folder, pick), warning = identity, error = identity)
  if (inherits(inner, "sketchlm_error")) stop(inner)
  if (inherits(inner, "condition")) fail("is truncated or damaged (%s)", conditionMessage(inner))
  unwrap(inner, members, scratch, fail, depth + 1L)
}

# The expected member, or else the only one. A name that leads out of the folder is never taken.
pick_member <- function(names, members, fail) {
  names <- names[!grepl("/$|^/|(^|[/\\])\\.\\.[/\\]", names)]
  found <- names[order(match(basename(names), members), na.last = NA)]
  if (length(found) == 0L && length(names) != 1L) {
    fail("is the wrong archive: it holds no %s", members[1L])
  }
  c(found, names)[1L]
}

from_zip <- function(path, folder, pick) {
  member <- pick(utils::unzip(path, list = TRUE, unzip = "internal")$Name)
  utils::unzip(path, member, exdir = folder, junkpaths = TRUE, unzip = "internal")
}

from_tar <- function(path, folder, pick) {
  member <- pick(utils::untar(path, list = TRUE, tar = "internal"))
  utils::untar(path, member, exdir = folder, tar = "internal")
  file.path(folder, member)
}

from_gzip <- function(path, folder, pick) {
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
