#' @export
print.sketchlm <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_dots(..., .passed = print_options)
  check_format_version(x, "x")
  print_call(x$call)
  responses <- NCOL(x$coefficients)
  shown <- seq_len(min(responses, 8L))
  rows <- setdiff(seq_along(x$aliased), curve_columns(x))
  if (length(x$coefficients) == 0L) cat("No coefficients\n")
  if (length(rows) > 0L) {
    cat("Coefficients:\n")
    values <- x$coefficients
    values <- if (has_many_responses(x)) values[rows, shown, drop = FALSE] else values[rows]
    print(format_coefficients(values, digits), print.gap = 2L, quote = FALSE, right = TRUE)
    if (responses > length(shown)) {
      cat("These are the first 8 of", with_commas(responses), "responses; coef() gives all.\n")
    }
  }
  print_curves(curve_lines(x, shown), digits, apart = length(rows) > 0L)
  cat("\n")
  lines <- c(
    format_effects(summarize_effects(x)), format_penalty(x, shown), format_constraints(x, shown),
    format_method(x), precision_note(x)
  )
  writeLines(strwrap(lines, exdent = 2L))
  invisible(x)
}
