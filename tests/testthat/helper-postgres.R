postgres_programs <- function() {
  found <- c(Sys.which("initdb"), rev(Sys.glob("/usr/lib/postgresql/*/bin/initdb")))
  dirname(found[nzchar(found)][1])
}

# Starts a PostgreSQL server of the caller's own, and returns the arguments that connect to it.
local_postgres <- function(envir = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_on_os("windows")
  programs <- postgres_programs()
  testthat::skip_if(is.na(programs), "PostgreSQL is not installed")
  # The server refuses to run as root, and another user cannot enter this session's tempdir().
  root <- Sys.info()[["effective_user"]] == "root"
  testthat::skip_if(root && !nzchar(Sys.which("setpriv")), "root cannot start PostgreSQL")
  folder <- tempfile("sketchlm-postgres", if (root) "/tmp" else tempdir())
  dir.create(folder, mode = "0700")
  withr::defer(unlink(folder, recursive = TRUE), envir)
  secret <- file.path(folder, "password")
  password <- basename(tempfile(""))
  writeLines(password, secret)
  if (root) system2("chown", c("-R", "nobody", shQuote(folder)))
  run <- function(program, ...) {
    as_nobody <- c("setpriv", "--reuid=nobody", "--regid=65534", "--clear-groups")
    command <- c(if (root) as_nobody, file.path(programs, program), "-D", file.path(folder, "data"))
    # A sanitizer's runtime is for R alone.
    withr::local_envvar(LD_PRELOAD = NA, LC_ALL = "C")
    withr::local_dir(folder)
    system2(command[1], shQuote(c(command[-1], ...)), stdout = FALSE, stderr = FALSE) == 0
  }
  stopifnot(run("initdb", "-N", "-U", "tester", "-E", "UTF8", "-A", "md5", "--pwfile", secret))
  for (port in 20000 + (Sys.getpid() + 997 * 0:9) %% 10000) {
    settings <- sprintf("-F -h 127.0.0.1 -p %d -c unix_socket_directories=''", port)
    if (run("pg_ctl", "-w", "-l", file.path(folder, "log"), "-o", settings, "start")) {
      withr::defer(run("pg_ctl", "-w", "-m", "immediate", "stop"), envir)
      return(list(
        host = "127.0.0.1", port = port, user = "tester", password = password, dbname = "postgres"
      ))
    }
  }
  stop("PostgreSQL did not start: ", readLines(file.path(folder, "log"))[1])
}
