# The reader (see source-readers.R) of a file of delimited text. The stream is cut into blocks of
# whole records, and fread() parses each. Left to itself fread() passes over lines that it finds
# odd, so every record's fields are counted first, and the rows that come back are counted too.

# A record longer than this is taken for an unclosed quote.
longest_record <- 2^26

# A file's stream, `options`, `where` and layout (see file-layout.R). It has no `columns` if empty.
open_file <- function(source, part, names) {
  where <- describe(source$labels[part])
  stream <- open_stream(source$parts[part], where, source$options$encoding)
  file <- c(stream, list(where = where, options = source$options, state = new.env()))
  opened <- FALSE
  on.exit(if (!opened) stream$close())
  head <- raw()
  size <- min(2^16, source$block_bytes)
  wanted <- (source$options$skip %||% 0) + head_records
  repeat {
    more <- stream$read(size)
    head <- c(head, more)
    lines <- length(grepRaw("\n", head, fixed = TRUE, all = TRUE))
    if (is.null(more) || lines > wanted || length(head) > longest_record / 2) break
    size <- 2 * size
  }
  layout <- file_layout(file, head, names)
  opened <- TRUE
  c(file, layout)
}

first_file_columns <- function(source, names) {
  for (part in seq_along(source$parts)) {
    file <- open_file(source, part, names)
    file$close()
    if (is.null(file$columns)) next
    columns <- setdiff(file$columns, "")
    if (!any(names %in% columns) && any(grepl(numeral_pattern, columns, perl = TRUE))) {
      stop_input(
        "data", "has no line in %s that names the formula's variables. %s", file$where,
        "If it has no header, pass `header = FALSE` to from_files()."
      )
    }
    for (name in setdiff(names(source$options$colClasses), columns)) {
      stop_input("colClasses", "names `%s`, which is not a column of %s.", name, file$where)
    }
    return(list(columns = columns, where = file$where))
  }
}

file_reader <- function(source, part, plan) {
  need_package("data.table", "Reading files")
  file <- open_file(source, part, plan$names)
  rest <- file$body
  line <- file$line
  size <- 0
  # With a header of its own, each block has the same names and width.
  header <- charToRaw(paste0(paste0("V", seq_along(file$columns), collapse = file$sep), "\n"))
  read <- function() {
    while (!is.null(file$columns)) {
      # Collected while they are young, the last block's vectors do not make R's heap grow.
      if (size > 2^22) gc(FALSE, full = FALSE)
      bytes <- file$read(source$block_bytes)
      size <<- length(bytes)
      if (is.null(bytes) && length(rest) == 0L) break
      block <- take_records(list(header, rest, bytes %||% raw()), file$sep, file$quote)
      lines <- line - 1 + block$line[-1L]
      check_records(block$fields[-1L], lines, file)
      rest <<- block$rest
      line <<- line - 1 + block$lines
      if (length(rest) > (if (is.null(bytes)) 0 else longest_record)) stop_quote(file, line)
      if (length(lines) > 0L) {
        return(parse_block(block$text, lines, file, plan))
      }
    }
  }
  list(read = read, close = file$close)
}

check_records <- function(fields, lines, file) {
  width <- length(file$columns)
  bad <- which(if (isTRUE(file$options$fill)) fields < 1L | fields > width else fields != width)[1L]
  if (is.na(bad)) {
    return()
  }
  if (fields[bad] == -1L) stop_quote(file, lines[bad])
  if (fields[bad] == -2L) stop_binary(file, lines[bad])
  stop_input(
    "data", "has %d %s in %s, line %.0f, but %d columns separated by %s.%s", fields[bad],
    ngettext(fields[bad], "field", "fields"), file$where, lines[bad], width, describe(file$sep),
    if (all(fields == width + 1L)) " If the header lacks a name, pass `col.names`." else ""
  )
}

parse_block <- function(text, lines, file, plan) {
  check_columns(file$columns, plan, file$where)
  where <- file$where
  if (lines[1L] > file$line) where <- sprintf("%s from line %.0f", where, lines[1L])
  select <- sort(match(plan$columns, file$columns))
  names <- file$columns[select]
  options <- file$options
  as_text <- select[options$colClasses[names] %in% TRUE | file$sep == file$dec]
  # By way of a file: a string so long is slow to make, and fread() may take one for a command.
  scratch <- tempfile("sketchlm", fileext = ".txt")
  on.exit(unlink(scratch))
  read_strictly(where, writeBin(text, scratch))
  data <- read_strictly(where, do.call(data.table::fread, c(
    list(
      file = scratch, sep = file$sep, quote = file$quote, header = TRUE, skip = 0L, select = select,
      dec = if (file$sep == file$dec) setdiff(c(".", ","), file$sep) else file$dec,
      colClasses = if (length(as_text) > 0L) list(character = as_text),
      na.strings = options$na.strings %||% setdiff(missing_marks, c("NaN", "nan")),
      integer64 = "double", blank.lines.skip = TRUE, data.table = FALSE, showProgress = FALSE,
      verbose = FALSE, nThread = plan$control$threads %||% data.table::getDTthreads()
    ),
    # fread() would take these from the options of each process.
    utils::modifyList(
      list(logical01 = FALSE, keepLeadingZeros = FALSE),
      options[intersect(names(options), fread_flags)]
    )
  )))
  if (nrow(data) != length(lines) || !identical(names(data), paste0("V", select))) {
    stop_input(
      "data", "has %d records in %s, of which %d could be parsed. Check its quotes.", length(lines),
      where, nrow(data)
    )
  }
  data[] <- Map(tidy_column, data, names, MoreArgs = list(lines = lines, file = file))
  list(data = stats::setNames(data, names), where = where, columns = file$columns)
}
