# The packages that a field of DESCRIPTION names, without their versions.
listed <- function(field) {
  entries <- read.dcf("DESCRIPTION", field)
  if (is.na(entries)) character() else trimws(sub("\\(.*", "", strsplit(entries, ",")[[1L]]))
}
