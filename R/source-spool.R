# A spool keeps parsed text on disk, so that later passes need not parse it again. It is a folder
# with a file for each part, which holds that part's chunks as its reader gave them. A worker uses
# it if it can see the folder. Nothing depends on it: a part that is not there is parsed.

# The reader (see source-readers.R) of a part, by way of the plan's `spool` if it has one.
open_part <- function(source, part, plan, seed) {
  if (is.null(plan[["spool"]]) || !dir.exists(plan$spool)) {
    return(source$open(source, part, plan, seed))
  }
  path <- file.path(plan$spool, part)
  # These decide what the parser gives.
  settings <- list(column_uses(plan), plan$columns, source$text_columns)
  spool_reader(path, settings) %||%
    spool_writer(source$open(source, part, plan, seed), path, settings)
}

# NULL unless the part has been spooled with these settings.
spool_reader <- function(path, settings) {
  connection <- if (file.exists(path)) catch_conditions(file(path, "rb"))$value
  if (is.null(connection)) {
    return(NULL)
  }
  if (!identical(unserialize(connection), settings)) {
    close(connection)
    return(NULL)
  }
  list(
    read = function() as_read_error("its temporary copy", unserialize(connection)),
    close = function() close(connection)
  )
}

# Passes on the chunks of `reader`, and writes each. The file gets its name once it is whole. If the
# disk is full, the whole spool goes, which frees it and stops every other writer.
spool_writer <- function(reader, path, settings) {
  force(reader)
  partial <- paste0(path, ".partial")
  connection <- catch_conditions(file(partial, "wb"))$value
  finish <- function() {
    open <- connection
    connection <<- NULL
    if (!is.null(open)) close(open)
  }
  attempt <- function(code) {
    outcome <- if (!is.null(connection)) catch_conditions(code)
    if (!is.null(outcome$error %||% outcome$warnings)) {
      catch_conditions(finish())
      unlink(dirname(path), recursive = TRUE)
    }
  }
  attempt(write_chunk(settings, connection))
  read <- function() {
    chunk <- reader$read()
    attempt({
      write_chunk(chunk, connection)
      if (is.null(chunk)) {
        finish()
        file.rename(partial, path)
      }
    })
    chunk
  }
  list(read = read, close = function() {
    catch_conditions(finish())
    unlink(partial)
    reader$close()
  })
}

write_chunk <- function(chunk, connection) {
  serialize(chunk, connection, xdr = FALSE)
}
