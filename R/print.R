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
  writeLines(strwrap(c(format_constraints(x), format_method(x), precision_note(x)), exdent = 2L))
  invisible(x)
}

print_call <- function(call) {
  cat("\nCall:\n", paste(deparse(call, nlines = 6L), collapse = "\n"), "\n\n", sep = "")
}

# An exact zero is shown as 0, to tell it from a small number.
format_coefficients <- function(x, digits) {
  text <- format(x, digits = digits)
  text[which(x == 0)] <- "0"
  text
}

format_constraints <- function(fit, response = 1L) {
  if (length(fit$constraint) == 0L) {
    return(NULL)
  }
  # format_active() describes the first response.
  active <- fit$active[fit$active$response == response, ]
  active$response[] <- 1L
  c(paste("Constraint:", enumerate(set_labels(fit$constraint))), format_active(active))
}

format_method <- function(fit) {
  steps <- sprintf("%s iterations, gap %.2g", with_commas(fit$iterations), fit$gap)
  how <- if (fit$iterations > 0) {
    paste0(if (!fit$converged) "NOT CONVERGED after ", steps)
  } else if (fit$converged && fit$sketch_size == 0) {
    "exact factor"
  } else {
    sprintf("%sgap %.2g", if (fit$converged) "" else "NOT CONVERGED, ", fit$gap)
  }
  sprintf("Method: %s (%s), %s rows", fit$method, how, with_commas(fit$nobs))
}
