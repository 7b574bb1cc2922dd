# The fixed cost of a small fit, in instructions, against another installed version of the package.
# Both must be byte-compiled, as R CMD INSTALL leaves them. It needs valgrind.
# Usage: Rscript bench/overhead.R LIBRARY_OF_THE_OTHER_VERSION
source("bench/measure.R")

fits <- expression(
  sketchlm(formula, data), sketchlm(formula, data, nonneg()), sketchlm_fit(x, y),
  sketchlm_fit(x, y, nonneg())
)

# callgrind writes its count, and starts again, at each call of readlink(). The heap is large enough
# that no collection of garbage falls within a count.
session <- bquote({
  library(sketchlm, lib.loc = commandArgs(TRUE))
  set.seed(1)
  x <- matrix(rnorm(1600), 200)
  y <- rnorm(200)
  data <- data.frame(x, y)
  formula <- reformulate(names(data)[1:8], "y")
  for (fit in .(fits)) for (i in 1:3) eval(fit)
  invisible(gc())
  Sys.readlink(".")
  for (fit in .(fits)) {
    for (i in 1:10) eval(fit)
    Sys.readlink(".")
  }
})

instructions <- function(library) {
  folder <- tempfile()
  dir.create(folder)
  script <- file.path(folder, "session.R")
  writeLines(deparse(session), script)
  valgrind <- sprintf(
    "valgrind --tool=callgrind --dump-before=readlink --callgrind-out-file=%s/out", folder
  )
  system2(
    "R",
    c(
      "-d", shQuote(valgrind), "--vanilla -s --min-vsize=500M --min-nsize=5M -f", script, "--args",
      shQuote(library)
    ),
    env = c("R_ENABLE_JIT=0", "R_DEFAULT_PACKAGES=stats", "OMP_NUM_THREADS=1"), stdout = FALSE,
    stderr = FALSE
  )
  dumps <- list.files(folder, "^out\\.[0-9]+$", full.names = TRUE)
  dumps <- utils::tail(dumps[order(as.integer(tools::file_ext(dumps)))], length(fits))
  vapply(dumps, function(dump) {
    as.numeric(sub("^summary: ", "", grep("^summary: ", readLines(dump), value = TRUE))) / 10
  }, 0, USE.NAMES = FALSE)
}

now <- instructions(dirname(find.package("sketchlm")))
before <- instructions(commandArgs(TRUE))
print(data.frame(now, before, row.names = vapply(fits, deparse1, "")))
for (i in seq_along(fits)) {
  report(paste("200 x 8, now / before:", deparse1(fits[[i]])), now[i] / before[i], at_most = 1.05)
}
