# lintr on all the R code. Its check of usage needs the package installed, and must see the names
# that the tests get from their helpers and the benchmarks from the files that they source.
library(testthat)
shared <- Sys.glob(c("tests/testthat/helper-*.R", "bench/*.R"))
known <- attach(NULL, name = "helpers")
for (e in do.call(c, lapply(shared, parse))) {
  if (is.call(e) && identical(e[[1L]], quote(`<-`))) known[[deparse(e[[2L]])]] <- function(...) NULL
}
found <- lintr::lint_dir(pattern = "\\.(R|Rmd)$")
print(found)
quit(status = as.integer(length(found) > 0L))
