# Reports the progress of so many `steps` through progressr, until the calling function returns. The
# result is a function(amount, message). Whoever shows progress has loaded progressr.
new_reporter <- function(steps, envir = parent.frame()) {
  if (!isNamespaceLoaded("progressr")) {
    return(function(amount, message) NULL)
  }
  progress <- progressr::progressor(steps, envir = envir)
  function(amount, message) progress(message, amount = amount)
}

# lapply() that reports each element as a step, such as "fold 2 of 5" for the `noun` "fold".
lapply_reporting <- function(x, noun, f, ...) {
  report <- new_reporter(length(x))
  lapply(seq_along(x), function(i) {
    value <- f(x[[i]], ...)
    report(1, sprintf("%s %d of %d", noun, i, length(x)))
    value
  })
}
