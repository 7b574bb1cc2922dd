# What a method reports about its run.

trace_frame <- function(trace, responses) {
  if (!is.null(trace)) list2DF(if (responses > 1L) trace else trace[names(trace) != "response"])
}

# `status` follows fit_status in src/driver/problem.h.
warn_unless_converged <- function(result, control) {
  warn_unless_smoothed(result$penalty)
  if (all(result$status == 0L)) {
    return()
  }
  failed <- which(result$status != 0L)[1L]
  cause <- switch(result$status[failed],
    advice_on_iterations(result, control),
    paste("It diverged, and this is its best point.", if (!is.null(control$step)) "Lower `step`."),
    "Raise `sketch_size`, or leave it unset.",
    advice_on_certificate,
    advice_on_rounding
  )
  iterations <- result$iterations[failed]
  warn_convergence(paste0(
    result$method, " did not converge: ",
    if (iterations > 0) sprintf("after %s iterations ", with_commas(iterations)),
    format_shortfall(max(result$gap), max(result$miss)), ". ", cause
  ))
}

warn_unless_smoothed <- function(penalty) {
  if (!all(penalty$converged)) {
    warn_convergence(
      "The search for the curves' smoothness did not converge. Give each a `lambda`."
    )
  }
}

advice_on_certificate <- paste(
  "No solver's answer passed the certificate. That happens when constraints nearly repeat or",
  "contradict each other, or when columns are nearly dependent."
)

advice_on_rounding <- paste(
  "The columns are so nearly dependent that the rounding of the coefficients spoils the fit.",
  "Centre the columns, or use fewer of them."
)

# The figure is rounded up, so that it stays a bound.
format_shortfall <- function(gap, miss) {
  upwards <- function(x) if (isTRUE(signif(x, 2L) < x)) x + 10^(floor(log10(x)) - 1) / 2 else x
  if (miss > 0) {
    sprintf("the constraints are missed by a relative %.2g", upwards(miss))
  } else {
    sprintf("the relative error may be %.2g", upwards(gap))
  }
}

advice_on_iterations <- function(result, control) {
  if (has_trait(result$method, "unpreconditioned")) {
    "It is slow on correlated columns: raise `max_iter`, or use a preconditioned method."
  } else if (is_low_precision(result)) {
    "Raise `max_iter` or `tol`, or use a high-precision method."
  } else {
    "Raise `max_iter`, or `sketch_size` if it is set."
  }
}
