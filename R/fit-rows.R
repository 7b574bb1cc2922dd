# The rows that a fit keeps in `row_data`, as a design.

# The design that the fit was made from.
fit_design <- function(fit) {
  data <- fit$row_data
  design <- if (is.null(fit$terms)) {
    matrix_design(data$x, data$y, fit$weights)
  } else {
    layout <- model_layout(data$frame, fit$xlevels, fit$contrasts)
    frame_design(data$frame, data$rows, categorize_frame(data$frame, data$rows), layout)
  }
  if (!reproduces_fit(design, fit) || !reproduces_norm(design, fit)) {
    stop_input("object", paste(
      "shares its rows with data that has since been changed in place, as by data.table's",
      "`:=` or setkey(). Fit it again."
    ))
  }
  design
}

# Whether the design still gives the fit's responses and fitted values, to rounding.
reproduces_fit <- function(design, fit) {
  rows <- used_rows(design)
  x <- zero_aliased(as.matrix(fit$coefficients))
  fitted <- matrix(fit$fitted.values, length(rows))
  y <- matrix(plain_numbers(design$response), design$length)
  if (!is.null(design$rows)) y <- y[rows, , drop = FALSE]
  error <- abs(multiply_design(design, x) - fitted) + abs(y - fitted - c(fit$residuals))
  excess <- error - 1e-10 * (abs(y) + abs(fitted) + abs(fit$offset %||% 0))
  if (anyNA(excess)) {
    return(FALSE)
  }
  doubtful <- which(rowSums(excess > 0) > 0L)
  if (length(doubtful) == 0L) {
    return(TRUE)
  }
  # Where a row's terms cancel, rounding is relative to their size.
  design$rows <- rows[doubtful]
  unit <- max(abs(y), abs(fitted), .Machine$double.xmin)
  sizes <- sqrt(squared_row_norms(design, diag(row_norms(x) / unit, nrow(x)), fit$control))
  all(excess[doubtful, ] <= 1e-10 * unit * sizes)
}

# Whether its weights still give the fit's residual norm.
reproduces_norm <- function(design, fit) {
  if (is.null(design$weights)) {
    return(TRUE)
  }
  weights <- plain_numbers(design$weights)[design$rows %||% TRUE]
  norm_of <- function(x) row_norms(t(sqrt(abs(weights)) * unname(x)))
  error <- abs(norm_of(fit$residuals) - fit$residual_norm)
  isTRUE(all(error <= 1e-9 * (fit$residual_norm + norm_of(fit$fitted.values))))
}

# The fit with the data's own factor, which a sketched method has not computed.
with_factor <- function(fit) {
  if (is.null(fit$factor)) fit$factor <- exact_factor(fit_design(fit), fit$control)
  fit
}
