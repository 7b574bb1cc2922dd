# Installs the suggested packages that are missing, and any others named as arguments: Debian's
# builds where apt is usable, and otherwise from the configured CRAN. It leaves out those that
# DESCRIPTION lists under Config/sketchlm/current-r, which are slow to compile or need a newer R.

source("tools/description.R")
wanted <- c(setdiff(listed("Suggests"), listed("Config/sketchlm/current-r")), commandArgs(TRUE))
absent <- function() wanted[!nzchar(vapply(wanted, function(x) system.file(package = x), ""))]

if (nzchar(Sys.which("apt-get"))) {
  # Debian's builds are of no use to another R. The tests run the two programs.
  builds <- if (R.home() == "/usr/lib/R") sprintf("r-cran-%s", tolower(absent()))
  system2("tools/apt-install", c("postgresql", "zip", builds))
}
if (length(absent()) > 0L) {
  if (!any(file.access(.libPaths(), 2L) == 0L)) {
    dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE)
    .libPaths(Sys.getenv("R_LIBS_USER"))
  }
  if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1L, local.only = TRUE)
  utils::install.packages(absent())
}
if (length(absent()) > 0L) stop("could not install ", toString(absent()), call. = FALSE)
