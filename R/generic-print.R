#' @export
print.sketchlm <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_dots(..., .passed = print_options)
  check_format_version(x, "x")
  print_call(x$call)
  responses <- NCOL(x$coefficients)
  shown <- seq_len(min(responses, 8L))
  if (length(x$coefficients) == 0L) {
    cat("No coefficients\n")
  } else {
    cat("Coefficients:\n")
    values <- if (has_many_responses(x)) x$coefficients[, shown, drop = FALSE] else x$coefficients
    print(format_coefficients(values, digits), print.gap = 2L, quote = FALSE, right = TRUE)
    if (responses > length(shown)) {
      cat("These are the first 8 of", with_commas(responses), "responses; coef() gives all.\n")
    }
  }
  cat("\n")
  lines <- c(
    format_penalty(x, shown), format_constraints(x, shown), format_method(x), precision_note(x)
  )
  writeLines(strwrap(lines, exdent = 2L))
  invisible(x)
}
