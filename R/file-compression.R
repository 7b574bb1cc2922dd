# Compressed files, which are recognized by their first bytes and not by their names.

magic_numbers <- list(
  gzip = c(0x1f, 0x8b), bzip2 = charToRaw("BZh"), xz = c(0xfd, 0x37, 0x7a, 0x58, 0x5a),
  zip = c(0x50, 0x4b, 3, 4), Parquet = charToRaw("PAR1"), zstd = c(0x28, 0xb5, 0x2f, 0xfd),
  Excel = c(0xd0, 0xcf, 0x11, 0xe0), Feather = charToRaw("ARROW1")
)

# The name of the first of the `prefixes` that `bytes` starts with, or NULL.
match_prefix <- function(bytes, prefixes) {
  Find(function(name) {
    identical(utils::head(bytes, length(prefixes[[name]])), as.raw(prefixes[[name]]))
  }, names(prefixes))
}

# Opens a file as an input of uncompressed bytes, which is a list of functions:
#
#   read(size)        gives the next bytes, and none at the end
#   unread(count)     steps back, and says whether it could; only a plain file has it
#   is_whole(total)   says whether the data ended soundly after `total` bytes; it is absent where
#                     read() finds every fault
#   close()           lets go of the file
open_input <- function(path, where) {
  format <- match_prefix(readBin(path, "raw", 6L), magic_numbers) %||% "plain"
  switch(format,
    plain = plain_input(path),
    gzip = connection_input(gzfile(path, "rb"), function(total) gzip_is_whole(path, total)),
    xz = connection_input(gzfile(path, "rb")),
    bzip2 = bzip2_input(path, where),
    zip = zip_input(path, where),
    Parquet = stop_input(
      "data", "has %s, which is Parquet that is cut short or among files of text.", where
    ),
    Feather = stop_input(
      "data", "has %s in Arrow's format. Open it by arrow::open_dataset(), for from_table().", where
    ),
    stop_input("data", "has %s in the format %s. Read it through from_chunks().", where, format)
  )
}

plain_input <- function(path) {
  handle <- .Call(C_open_file, path)
  # A small file is spared a large buffer.
  most <- max(file.size(path), 4096, na.rm = TRUE)
  list(
    read = function(size) .Call(C_read_file, handle, min(size, most)),
    unread = function(count) .Call(C_unread_file, handle, count),
    close = function() .Call(C_close_file, handle)
  )
}

connection_input <- function(con, is_whole = NULL) {
  force(con)
  list(
    read = function(size) readBin(con, "raw", size), is_whole = is_whole,
    close = function() close(con)
  )
}

# R's connection does not check the data against its CRC. That is 16 bytes into the member's entry
# in the directory, which ends the archive.
zip_input <- function(path, where) {
  members <- utils::unzip(path, list = TRUE)
  members <- members[!grepl("/$|^__MACOSX/", members$Name), ]
  if (nrow(members) != 1L) {
    stop_input(
      "data", "has %d files within %s. Unpack it, or save a workbook as CSV.", nrow(members), where
    )
  }
  ending <- bytes_at(path, file.size(path) - 2^18, 2^18)
  entries <- grepRaw(as.raw(c(0x50, 0x4b, 1, 2)), ending, fixed = TRUE, all = TRUE)
  stated <- vapply(entries, function(at) little_endian(ending[at + 16:19]), 0)
  con <- unz(path, members$Name, "rb")
  crc <- 0
  read <- function(size) {
    bytes <- readBin(con, "raw", size)
    crc <<- .Call(C_extend_crc, crc, bytes)
    bytes
  }
  is_whole <- function(total) total == members$Length && crc %in% stated
  list(read = read, is_whole = is_whole, close = function() close(con))
}

little_endian <- function(bytes) {
  sum(as.double(bytes) * 256^(seq_along(bytes) - 1L))
}

# R's connection ends quietly where bzip2 data is corrupt or cut short. So it reads a copy of the
# file that has one more stream at its end, the sentinel, which comes out only if the rest is sound.
bzip2_input <- function(path, where) {
  sentinel <- charToRaw("\001the end of the bzip2 data\001")
  copy <- tempfile("sketchlm", fileext = ".bz2")
  writeBin(memCompress(sentinel, "bzip2"), last_stream <- tempfile("sketchlm"))
  on.exit(unlink(c(last_stream, if (is.null(returnValue())) copy)))
  if (!all(file.create(copy), file.append(copy, c(path, last_stream)))) {
    stop_input("data", "has %s, for a copy of which tempdir() has no room. Unpack it.", where)
  }
  con <- bzfile(copy, "rb")
  ahead <- raw()
  read <- function(size) {
    bytes <- c(ahead, readBin(con, "raw", size + length(sentinel) - length(ahead)))
    ahead <<- utils::tail(bytes, length(sentinel))
    `length<-`(bytes, length(bytes) - length(ahead))
  }
  list(read = read, is_whole = function(total) identical(ahead, sentinel), close = function() {
    close(con)
    unlink(copy)
  })
}

bytes_at <- function(path, offset, count) {
  con <- file(path, "rb", raw = TRUE)
  on.exit(close(con))
  seek(con, max(0, offset))
  readBin(con, "raw", count)
}

# R's connection checks each member of a gzip file, but ends quietly where one is cut short. A whole
# file ends with the uncompressed length of its last member, modulo 2^32 (RFC 1952).
gzip_is_whole <- function(path, total) {
  size <- file.size(path)
  # Tape blocks are padded with zeros, and up to nine of the last member's own bytes may be zero.
  last <- size
  while (all((ending <- bytes_at(path, last - 2^16, min(last, 2^16))) == 0)) last <- last - 2^16
  last <- last - length(ending) + max(which(ending != 0))
  stated <- vapply(last:min(size, last + 9), function(end) {
    little_endian(bytes_at(path, end - 4, 4L))
  }, 0)
  if ((total %% 2^32) %in% stated) {
    return(TRUE)
  }
  # The file may have several members, so the last one is sought from the end.
  step <- 2^22
  for (offset in rev(seq(1, size, by = step))) {
    bytes <- bytes_at(path, offset, step + 2)
    starts <- grepRaw(as.raw(c(0x1f, 0x8b, 8)), bytes, fixed = TRUE, all = TRUE)
    for (start in rev(offset + starts - 1)) {
      if ((gzip_member_length(path, start) %% 2^32) %in% stated) {
        return(TRUE)
      }
    }
  }
  FALSE
}

# NA unless the bytes at `offset` are a header such as gzip tools write.
gzip_member_length <- function(path, offset) {
  header <- as.integer(bytes_at(path, offset, 18L))
  if (length(header) < 18L || header[4L] >= 32L || !header[9L] %in% c(0L, 2L, 4L)) {
    return(NA)
  }
  con <- file(path, "rb", raw = TRUE)
  seek(con, offset)
  con <- gzcon(con)
  on.exit(close(con))
  total <- 0
  while ((count <- length(suppressWarnings(readBin(con, "raw", 2^20)))) > 0L) total <- total + count
  total
}
