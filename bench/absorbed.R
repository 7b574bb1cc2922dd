# Absorbed effects beside fixest's feols(), both on two threads: time, its growth with the rows, and
# memory. It needs fixest and 4 GB, and takes about three minutes.
library(sketchlm)
invisible(fixest::feols(mpg ~ wt | cyl, mtcars)) # Loading it is no part of its time.
source("bench/measure.R")

# Each worker has ten years. The firms of `ring` are dealt in rotation down the rows, which connects
# them as one long ring.
make_panel <- function(n) {
  set.seed(1)
  firms <- as.integer(round(n / 230))
  data <- data.frame(
    worker = rep(seq_len(n / 10), each = 10), year = 2001:2010, firm = sample.int(firms, n, TRUE),
    ring = (seq_len(n) - 1L) %% firms + 1L
  )
  ability <- rnorm(n / 10)[data$worker]
  data$y <- ability + rnorm(firms)[data$firm] + rnorm(firms)[data$ring] + rnorm(n)
  for (name in paste0("x", 1:10)) {
    data[[name]] <- rnorm(n) + ability / 2
    data$y <- data$y + data[[name]]
  }
  data
}

cases <- data.frame(
  effects = c("worker", "worker + year + firm", "worker + year + ring"), target = c(3, 2, 10)
)
formulas <- lapply(
  paste("y ~", paste0("x", 1:10, collapse = " + "), "|", cases$effects), as.formula
)
own_fit <- function(formula) sketchlm(formula, data, control = list(threads = 2))

data <- make_panel(1e6)
for (i in seq_along(formulas)) {
  fits <- list()
  times <- race(list(
    own = function() fits$own <<- own_fit(formulas[[i]]),
    peer = function() fits$peer <<- fixest::feols(formulas[[i]], data, nthreads = 2, notes = FALSE)
  ))
  stopifnot(fits$own$converged)
  cases$seconds[i] <- times[["own"]]
  cat(
    sprintf(
      "%s: sketchlm %.3g s, feols %.3g s\n", cases$effects[i], times[["own"]], times[["peer"]]
    )
  )
  cat(sprintf("  the slopes differ by %.1g\n", max(abs(coef(fits$own) - coef(fits$peer)))))
  report(
    "  times as fast as feols() at 1e6 rows", times[["peer"]] / times[["own"]], cases$target[i]
  )
}

rm(fits)
data <- make_panel(1e7)
for (i in seq_along(formulas)) {
  seconds <- race(list(function() own_fit(formulas[[i]])), 3L, 15)
  cat(sprintf("%s at 1e7 rows: %.3g s\n", cases$effects[i], seconds))
  report("  times the time at 1e6 rows", seconds / cases$seconds[i], at_most = 15)
  fit <- NULL
  bytes <- peak_memory(function() fit <<- own_fit(formulas[[i]]))
  tables <- sum(vapply(fit$absorbed$effects, function(effect) 8 * length(effect$table), 0))
  report(
    "  vectors of length n beyond the data and the levels' effects", (bytes - tables) / 8e7,
    at_most = 6
  )
}
