# Draws a fit's trace: the relative error against the iteration, one line for each response.
plot_convergence <- function(fit, ...) {
  trace <- fit$trace
  if (is.null(trace)) {
    stop_input("x", "has no trace: fit it with `control = sketchlm_control(trace = TRUE)`.")
  }
  response <- trace$response %||% rep(1L, nrow(trace))
  error <- trace_error(trace$objective, response, fit$gap)
  # The stochastic methods gain a digit for each tenfold of iterations, the others at a fixed rate.
  by_decade <- is_low_precision(fit) && max(trace$iteration) >= 100
  shown <- !by_decade | trace$iteration > 0
  defaults <- list(
    type = "n", log = if (by_decade) "xy" else "y", xlab = "Iteration",
    ylab = "Estimated relative error", main = fit$method
  )
  given <- list(...)
  plot_with(trace$iteration[shown], error[shown], defaults, given)
  colours <- given$col %||% grDevices::palette.colors(max(response), recycle = TRUE)
  colours <- rep_len(colours, max(response))
  for (r in unique(response)) {
    rows <- shown & response == r
    graphics::lines(trace$iteration[rows], error[rows], type = "o", pch = 20, col = colours[r])
  }
  if (max(response) > 1L) {
    labels <- colnames(fit$coefficients) %||% seq_len(max(response))
    graphics::legend("topright", legend = labels, col = colours, lty = 1, pch = 20, bty = "n")
  }
  invisible(fit)
}

# (f - f*) / f*, with f* placed by the last objective and the fit's gap. It is no lower than the
# rounding of f, which shows as objectives below the last. An exact fit has no f* to divide by, so
# its errors are relative to the rounding of its first objective.
trace_error <- function(objective, response, gap) {
  eps <- .Machine$double.eps
  by_response <- function(f) stats::ave(objective, response, FUN = f)
  last <- by_response(function(f) f[length(f)])
  best <- pmin(last / (1 + if (is.finite(gap)) gap else 0), by_response(min))
  excess <- if (gap < eps) pmax(objective, last) - best else objective - best
  pmin(pmax(excess / pmax(best, eps^2 * by_response(max)), eps, na.rm = TRUE), 1 / eps^2)
}
