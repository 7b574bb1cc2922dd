# glm() at full precision. A smaller `epsilon` would also change its rank, so it is restarted
# instead.
exact_glm <- function(...) {
  call <- match.call()
  call[[1L]] <- quote(stats::glm)
  call$control <- list(epsilon = 1e-10, maxit = 200)
  for (restart in 1:40) {
    fit <- suppressWarnings(eval(call, parent.frame()))
    x <- replace(coef(fit), is.na(coef(fit)), 0)
    if (isTRUE(all.equal(x, call$start, tolerance = 1e-11))) break
    call$start <- x
  }
  fit$call$start <- NULL
  fit
}

# Policies with an exposure, weights, and a response for each common family.
policies <- function(n = 600, seed = 1) {
  withr::local_seed(seed)
  d <- data.frame(
    x = runif(n), z = rnorm(n), g = factor(sample(letters[1:4], n, TRUE)),
    exposure = runif(n, 0.2, 1), w = sample(1:3, n, TRUE), firm = sample(30, n, TRUE)
  )
  eta <- 0.2 + 0.6 * d$x - 0.2 * d$z + c(0, 0.3, 0.2, 0.5)[d$g]
  d$count <- rpois(n, d$exposure * exp(eta))
  d$event <- rbinom(n, 1, plogis(eta - 0.7))
  d$cost <- rgamma(n, 3, 3 / exp(eta))
  d$wins <- rbinom(n, 4, plogis(eta - 0.7))
  d$answer <- factor(c("no", "yes")[d$event + 1])
  d
}

# Minus the gradient of deviance / (2 sum(w)), from the family's own functions.
mean_score <- function(x, y, b, family, weights = rep(1, length(y)), offset = 0) {
  eta <- drop(x %*% replace(b, is.na(b), 0)) + offset
  mu <- family$linkinv(eta)
  drop(crossprod(x, weights * (y - mu) * family$mu.eta(eta) / family$variance(mu))) / sum(weights)
}
