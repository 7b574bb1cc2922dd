# The lines that describe a fit, in print() and summary().

print_call <- function(call) {
  cat("\nCall:\n", paste(deparse(call, nlines = 6L), collapse = "\n"), "\n\n", sep = "")
}

# An exact zero is shown as 0, to tell it from a small number.
format_coefficients <- function(x, digits) {
  text <- format(x, digits = digits)
  text[which(x == 0)] <- "0"
  text
}

# With several `responses`, the lines name them.
format_constraints <- function(fit, responses = 1L) {
  if (length(fit$constraint) == 0L) {
    return(NULL)
  }
  headings <- "Active:"
  if (length(responses) > 1L) headings <- sprintf("Active for %s:", response_names(fit)[responses])
  active <- lapply(responses, function(response) fit$active[fit$active$response == response, ])
  c(
    paste("Constraint:", enumerate(set_labels(fit$constraint))),
    unlist(lapply(fit$constraint, `[[`, "note")),
    unlist(Map(format_active, active, headings))
  )
}

format_penalty <- function(fit, response = 1L) {
  if (is_penalized(fit)) {
    c(
      paste("Penalty:", paste(fit$penalty$label, collapse = " + ")),
      paste(
        "Effective degrees of freedom:", enumerate(as.character(signif(fit$edf[response], 4L)))
      ),
      sprintf(
        "`%s` has tied knots, where its curve can turn at no cost. Give it distinct `knots`.",
        unlist(lapply(fit$penalty$curves, function(curve) if (curve$is_kinked) curve$variable))
      )
    )
  }
}

# The coefficients that smooth curves stand for.
curve_columns <- function(fit) {
  sort(unique(unlist(lapply(fit$penalty$curves, `[[`, "columns"))))
}

# The rows of the fit's `smooth` for some responses, with the number of each curve's `columns`, and
# whether its lambda was `chosen`.
curve_lines <- function(fit, responses) {
  curves <- fit$penalty$curves
  if (length(curves) == 0L) {
    return(NULL)
  }
  lines <- fit$smooth[c(matrix(seq_len(nrow(fit$smooth)), length(curves))[, responses]), ]
  lines$columns <- lengths(lapply(curves, `[[`, "columns"))
  lines$chosen <- is.na(vapply(curves, `[[`, 0, "given"))
  lines
}

print_curves <- function(lines, digits, apart) {
  if (is.null(lines)) {
    return()
  }
  cat(if (apart) "\n", "Smooth curves:\n", sep = "")
  table <- cbind(
    columns = lines$columns, edf = sprintf("%.3f", pmax(lines$edf, 0)),
    lambda = vapply(lines$lambda, format, "", digits = digits),
    ifelse(lines$chosen, "REML", "given")
  )
  rownames(table) <- paste0(lines$response, if (!is.null(lines$response)) ": ", lines$variable)
  print(table, print.gap = 2L, quote = FALSE, right = TRUE)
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

# Lines that qualify a fit's tests and intervals.
inference_notes <- function(fit) {
  c(
    if (!has_covariance(fit)) {
      "There are no standard errors or tests: those of least squares would ignore the penalty."
    } else if (has_curves(fit$penalty)) {
      paste0(
        "Standard errors are Bayesian, for these lambdas",
        if (has_active(fit)) ", and ignore any inequalities", "."
      )
    } else if (has_active(fit)) {
      "Inference is conditional on the active constraints."
    },
    if (!fit$converged) {
      "The fit did not converge: its coefficients, and all that rests on them, may be wrong."
    },
    precision_note(fit)
  )
}

precision_note <- function(fit) {
  approximate <- if (is_low_precision(fit) || !is.null(fit$control$tol) && fit$iterations > 0) {
    "The coefficients are approximate: the method stops short of full precision."
  }
  c(approximate, uniqueness_note(fit), near_alias_note(fit))
}

# A fit that an earlier release saved has no `unique`, and gets no note.
uniqueness_note <- function(fit) {
  unique <- fit[["unique"]]
  if (!is.null(unique) && !isTRUE(unique)) {
    paste(
      if (is.na(unique)) {
        "The coefficients may not be unique: others may fit these rows equally well,"
      } else {
        "The coefficients are not unique: others fit these rows equally well,"
      },
      "and would predict differently for some new rows."
    )
  }
}
