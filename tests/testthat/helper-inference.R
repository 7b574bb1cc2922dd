# References for exact inference, in plain R and for a few coefficients.

# The least of (b - centre)' gram (b - centre) with lhs b >= rhs, of which the first `equal` rows
# are equalities, by trying every face. Inf if there is no such b.
least_distance <- function(gram, centre, lhs, rhs, equal = 0L) {
  spread <- solve(gram)
  count <- nrow(lhs) - equal
  min(vapply(seq_len(2^count) - 1L, function(set) {
    held <- c(rep(TRUE, equal), bitwAnd(set, 2^(seq_len(count) - 1L)) > 0L)
    rows <- lhs[held, , drop = FALSE]
    if (qr(rows)$rank < nrow(rows)) {
      return(Inf)
    }
    step <- 0 * centre
    if (any(held)) {
      step <- spread %*% t(rows) %*% solve(rows %*% spread %*% t(rows), rhs[held] - rows %*% centre)
    }
    if (all(lhs %*% (centre + step) >= rhs - 1e-10)) sum(step * gram %*% step) else Inf
  }, 0))
}

# The p-value of a'b = theta within lhs b >= rhs, from its definition by two constrained fits.
reference_p_value <- function(x, y, lhs, rhs, a, theta) {
  gram <- crossprod(x)
  free <- lm.fit(x, y)
  df <- free$df.residual
  towards <- solve(gram, a)
  v <- sum(a * towards)
  seen <- sum(a * free$coefficients)
  ratio <- function(t) {
    centre <- free$coefficients + towards * (t - seen) / v
    least_distance(gram, centre, rbind(a, lhs), c(theta, rhs), 1L) -
      least_distance(gram, centre, lhs, rhs)
  }
  observed <- ratio(seen)
  if (is.infinite(observed) || observed < 1e-12) {
    return(as.double(is.finite(observed)))
  }
  reach <- sqrt(v * sum(free$residuals^2) + (seen - theta)^2)
  step <- 1e-5 * sqrt(v)
  side <- sign(observed - ratio(seen + step))
  beyond <- function(t, side) {
    pt(-side * (t - theta) * sqrt(df / max(reach^2 - (t - theta)^2, 0)), df)
  }
  other <- theta + side * reach
  if (ratio(other) > observed) {
    ends <- sort(c(seen + side * step, other))
    other <- uniroot(function(t) ratio(t) - observed, ends, tol = 1e-12)$root
  }
  beyond(seen, -side) + beyond(other, side)
}

correlated_columns <- function(n, d, rho = 0.6) {
  x <- matrix(rnorm(n * d), n) %*% chol(rho^abs(outer(seq_len(d), seq_len(d), `-`)))
  `colnames<-`(x, paste0("x", seq_len(d)))
}

swiss_signs <- function(...) {
  signs <- bounds(
    lower = c(Examination = 0, Catholic = 0, Infant.Mortality = 0),
    upper = c(Agriculture = 0, Education = 0)
  )
  sketchlm(Fertility ~ ., datasets::swiss, signs, ...)
}

exact_ci <- function(fit, ...) {
  confint(fit, ..., inference = "exact")
}

exact_p <- function(fit) {
  coef(summary(fit, inference = "exact"))[, 4L]
}

# Rows in firms and years, with unequal variances.
panel_frame <- function(n, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(
    x = rnorm(n), z = runif(n), g = sample(c("a", "b", "c"), n, TRUE), k = sample(3:5, n, TRUE),
    firm = sprintf("f%02d", sample(25, n, TRUE)), year = sample(2001:2008, n, TRUE),
    w = runif(n, 0.5, 2)
  )
  shock <- rnorm(25)[factor(data$firm)]
  data$y <- data$x - data$z + (data$g == "b") + shock + rnorm(n) * (1 + abs(data$x))
  data
}

in_parts <- function(data, count) {
  from_chunks(split(data, seq_len(nrow(data)) %% count), identity)
}
