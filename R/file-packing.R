# Compressed files, known by their first bytes and not by their names.

file_packing <- function(magic) {
  starts <- list(
    gzip = c(0x1f, 0x8b), bzip2 = charToRaw("BZh"), xz = c(0xfd, 0x37, 0x7a, 0x58, 0x5a),
    zip = c(0x50, 0x4b, 3, 4), Parquet = charToRaw("PAR1"), zstd = c(0x28, 0xb5, 0x2f, 0xfd),
    Excel = c(0xd0, 0xcf, 0x11, 0xe0)
  )
  c(names(Filter(function(start) starts_with(magic, start), starts)), "")[1L]
}

open_packed <- function(path, packing, where) {
  if (packing == "zip") {
    members <- utils::unzip(path, list = TRUE)$Name
    members <- members[!grepl("/$|^__MACOSX/", members)]
    if (length(members) != 1L) {
      stop_input(
        "data", "has %d files within %s. Unpack it, or save a workbook as CSV.", length(members),
        where
      )
    }
    return(unz(path, members, "rb"))
  }
  if (packing %in% c("Parquet", "zstd", "Excel")) {
    stop_input("data", "has %s in the format %s. Read it through from_chunks().", where, packing)
  }
  if (nzchar(packing)) gzfile(path, "rb") else file(path, "rb", raw = TRUE)
}

# R's connections end quietly where gzip or bzip2 data was cut short, so the file's end is checked.
# `total` is the number of bytes that it gave.
check_file_end <- function(path, packing, total, where) {
  whole <- switch(packing,
    gzip = gzip_is_whole(path, total),
    bzip2 = bzip2_is_whole(path),
    TRUE
  )
  if (!whole) stop_input("data", "has %s cut short: its compressed data does not end.", where)
}

open_at <- function(path, offset) {
  con <- file(path, "rb", raw = TRUE)
  seek(con, max(0, offset))
  con
}

bytes_at <- function(path, offset, count) {
  con <- open_at(path, offset)
  on.exit(close(con))
  readBin(con, "raw", count)
}

# A file is one member or several, and ends with the last one's length modulo 2^32 (RFC 1952).
gzip_is_whole <- function(path, total) {
  size <- file.size(path)
  stated <- sum(as.double(bytes_at(path, size - 4, 4L)) * 256^(0:3))
  if (stated == total %% 2^32) {
    return(TRUE)
  }
  step <- 2^22
  for (offset in rev(seq(1, size, by = step))) {
    bytes <- bytes_at(path, offset, step + 2)
    starts <- grepRaw(as.raw(c(0x1f, 0x8b, 8)), bytes, fixed = TRUE, all = TRUE)
    for (start in rev(offset + starts - 1)) {
      if (isTRUE(member_length(path, start) %% 2^32 == stated)) {
        return(TRUE)
      }
    }
  }
  FALSE
}

# NA unless what starts at `offset` has a header that gzip tools write.
member_length <- function(path, offset) {
  header <- as.integer(bytes_at(path, offset, 18L))
  if (length(header) < 18L || header[4L] >= 32L || !header[9L] %in% c(0L, 2L, 4L)) {
    return(NA)
  }
  con <- gzcon(open_at(path, offset))
  on.exit(close(con))
  total <- 0
  while ((count <- length(suppressWarnings(readBin(con, "raw", 2^20)))) > 0L) total <- total + count
  total
}

# A 48-bit mark, which need not start on a byte, and a checksum end the file.
bzip2_is_whole <- function(path) {
  bits <- function(bytes) paste(rev(as.integer(rawToBits(rev(as.raw(bytes))))), collapse = "")
  mark <- bits(c(0x17, 0x72, 0x45, 0x38, 0x50, 0x90))
  grepl(paste0(mark, ".{32,39}$"), bits(bytes_at(path, file.size(path) - 11, 11L)))
}

starts_with <- function(bytes, start) {
  identical(utils::head(bytes, length(start)), as.raw(start))
}
