# Each estimate with its interval, between its bounds.
plot_coefficients <- function(fit, parm, level, asked, ...) {
  rows <- coefficient_rows(fit, parm, level, asked)
  n <- nrow(rows)
  at <- rev(seq_len(n))
  span <- range(rows$estimate, rows$low, rows$high, finite = TRUE)
  # A distant bound would squeeze the intervals to nothing.
  edges <- c(rows$lower, rows$upper)
  reach <- 3 * max(diff(span), abs(span))
  span <- range(span, edges[edges >= span[1L] - reach & edges <= span[2L] + reach])

  size <- if (n > 30L) 0.7 else 1
  margins <- graphics::par("mai")
  label_width <- max(graphics::strwidth(rows$name, "inches", cex = size))
  margins[2L] <- min(label_width + 0.35, 0.45 * graphics::par("fin")[1L])
  previous <- graphics::par(mai = margins)
  on.exit(graphics::par(previous))
  plot_with(rows$estimate, at, list(
    type = "n", xlim = span, ylim = c(0.5, n + 0.5), yaxt = "n", ylab = "",
    xlab = sprintf("Estimate and %s%% interval", format(100 * level))
  ), list(...))
  graphics::axis(2L, at, rows$name, las = 1L, cex.axis = size, tick = n <= 60L)
  if (n <= 60L) graphics::abline(h = at, col = "grey92")
  graphics::abline(v = 0, lty = 3L, col = "grey50")
  graphics::segments(rows$low, at, rows$high, at, lwd = 2 * size)
  marks <- list(
    legend = c("lower bound", "upper bound", "held"), pch = c(utf8ToInt("[]"), 15L),
    col = c("#2F6AA3", "#2F6AA3", "#C0392B")
  )
  graphics::points(rows$lower, at, pch = marks$pch[1L], col = marks$col[1L], cex = 1.5 * size)
  graphics::points(rows$upper, at, pch = marks$pch[2L], col = marks$col[2L], cex = 1.5 * size)
  graphics::points(
    rows$estimate, at,
    pch = ifelse(rows$held, marks$pch[3L], 16L), col = ifelse(rows$held, marks$col[3L], "black"),
    cex = size
  )
  box <- graphics::par("usr")
  in_view <- function(x) any(x >= box[1L] & x <= box[2L])
  used <- c(in_view(rows$lower), in_view(rows$upper), any(rows$held))
  if (any(used)) {
    do.call(graphics::legend, c(lapply(marks, `[`, used), list(
      x = mean(box[1:2]), y = box[4L], xjust = 0.5, yjust = 0, horiz = TRUE, bty = "n", xpd = NA,
      cex = 0.85
    )))
  }
}

# A row for each coefficient to show.
coefficient_rows <- function(fit, parm, level, asked = list()) {
  fit <- with_factor(fit)
  covariances <- resolve_covariance(fit, asked)
  limits <- unname(confint.sketchlm(fit, level = level, vcov = covariances))
  d <- length(fit$aliased)
  region <- join_sets(fit$constraint, d)
  responses <- NCOL(fit$coefficients)
  rows <- data.frame(
    name = coefficient_names(fit), estimate = as.vector(fit$coefficients), low = limits[, 1L],
    high = limits[, 2L], lower = rep(region$lower, responses), upper = rep(region$upper, responses),
    held = unlist(lapply(covariances, function(x) x$free$held), use.names = FALSE)
  )
  plain_intercept <- has_intercept(fit) & d > 1L & rep(seq_len(d) == 1L, responses) &
    rows$lower == -Inf & rows$upper == Inf
  rows <- rows[if (is.null(parm)) !plain_intercept else check_selection(parm, "parm", rows$name), ]
  if (all(is.na(rows$estimate))) stop_input("parm", "leaves no coefficients to plot.")
  rows
}
