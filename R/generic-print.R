#' @export
print.sketchlm <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_format_version(x, "x")
  print_call(x$call)
  if (length(x$coefficients) == 0L) {
    cat("No coefficients\n")
  } else {
    cat("Coefficients:\n")
    print(format_coefficients(x$coefficients, digits), print.gap = 2L, quote = FALSE, right = TRUE)
  }
  cat("\n")
  lines <- c(
    format_penalty(x, seq_along(x$edf)), format_constraints(x), format_method(x), precision_note(x)
  )
  writeLines(strwrap(lines, exdent = 2L))
  invisible(x)
}
