# What a term's value depends on besides its arguments, taken from this session to a worker.

# They change how numbers and times are written, and what becomes of missing values.
session_options <- c("scipen", "digits", "digits.secs", "OutDec", "na.action")

session_locales <- c("LC_CTYPE", "LC_COLLATE", "LC_TIME")

session_settings <- function() {
  list(
    options = lapply(stats::setNames(nm = session_options), getOption),
    locales = vapply(session_locales, Sys.getlocale, ""),
    # R takes the collation from these too, where it uses ICU.
    variables = Sys.getenv(c("TZ", "LC_ALL", "LC_COLLATE", "LANG"), NA),
    clock = clock_readings(), system_zone = sub("^.*zoneinfo/", "", Sys.readlink("/etc/localtime"))
  )
}

# A winter and a summer time, as the local clock shows them.
clock_readings <- function() {
  format(.POSIXct(c(1.7e9, 1.72e9)), "%d %H:%M")
}

adopt_settings <- function(settings) {
  options(settings$options)
  unset <- is.na(settings$variables)
  Sys.unsetenv(names(settings$variables)[unset])
  if (!all(unset)) do.call(Sys.setenv, as.list(settings$variables[!unset]))
  for (category in session_locales) {
    locale <- settings$locales[[category]]
    if (locale != Sys.getlocale(category)) Sys.setlocale(category, locale)
  }
  # A worker on another machine may be in another zone by default.
  if (unset[["TZ"]] && !identical(clock_readings(), settings$clock)) {
    Sys.setenv(TZ = settings$system_zone)
  }
}

# work(...) under another session's settings. The worker gets its own back.
as_in_session <- function(settings, work, args) {
  own <- session_settings()
  on.exit(adopt_settings(own))
  adopt_settings(settings)
  if (!identical(clock_readings(), settings$clock)) {
    stop("It cannot take this session's time zone. Name that by Sys.setenv(TZ = ).", call. = FALSE)
  }
  do.call(work, args, quote = TRUE)
}
