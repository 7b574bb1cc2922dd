# The hard problems of helper-hard.R, with a lasso, a ridge or both.

hard_penalized_problem <- function(seed) {
  p <- hard_problem(seed)
  d <- ncol(p$x)
  on <- sort(sample(d, pick(c(d, d, ceiling(d / 2)))))
  steepest <- max(abs(crossprod(p$x[, on], p$y)), 1e-3) / nrow(p$x)
  curvature <- max(stats::median(colMeans(p$x^2)[on]), 1e-3)
  both <- list(
    l1_penalty(steepest * 10^stats::runif(1, -5, 0.5), on),
    l2_penalty(curvature * 10^stats::runif(1, -6, 1), on)
  )
  p$penalty <- both[pick(list(1L, 1L, 2L, 1:2))]
  if (stats::runif(1) < 0.15) p$constraint <- list()
  p
}

# "certified" or "warned" if what the fit says is true; else "wrong".
hard_penalized_outcome <- function(p, ...) {
  fit <- suppressWarnings(
    sketchlm_fit(p$x, p$y, p$constraint, ..., penalty = p$penalty),
    classes = "sketchlm_warning_convergence"
  )
  if (!fit$converged) {
    return("warned")
  }
  b <- replace(stats::coef(fit), is.na(stats::coef(fit)), 0)
  found <- optimality(p$x, p$y, b, p$constraint, penalty = p$penalty)
  cost <- terms_of_penalty(p$penalty, p$x)
  optimal <- found$stationarity <= 1e-11 || is_witnessed(
    rbind(p$x, diag(sqrt(cost$ridge))), c(p$y, 0 * b), b, p$constraint, fit$active, cost$price
  )
  if (found$violation <= 1e-14 && optimal) "certified" else "wrong"
}
