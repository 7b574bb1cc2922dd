# The paper's protocol: from a data set to the convergence curve of one method.

protocol <- list(
  runs = 10L, replays = 3L, least_sketch = 50, high_tol = 1e-12, high_target = 1e-10
)

# `data` is from paper_data(), and `set` its entry of paper_sets. `normalize` scales the columns and
# the response to a root mean square of 1.
paper_problem <- function(data, set, normalize = FALSE) {
  x <- data$x
  y <- data$y
  if (normalize) {
    x <- x / rep(sqrt(colMeans(x^2)), each = nrow(x))
    y <- y / sqrt(mean(y^2))
  }
  size <- paper_sketch_size(set, nrow(x))
  c(list(x = x, y = y, label = data$label, sketch_size = size), free_optimum(x, y))
}

paper_sketch_size <- function(set, rows) {
  max(round(min(1, rows / set$rows) * set$sketch_size), protocol$least_sketch * set$columns)
}

# From R's own Householder QR, which shares no code with the solvers. Blocks of rows stay in cache.
free_optimum <- function(x, y) {
  triangle <- function(rows) qr.R(qr(rows, tol = 0))
  blocks <- split(seq_along(y), (seq_along(y) - 1L) %/% 4096L)
  triangles <- lapply(blocks, function(i) triangle(cbind(x[i, , drop = FALSE], y[i])))
  whole <- triangle(do.call(rbind, triangles))
  d <- ncol(x)
  r <- whole[1:d, 1:d]
  z <- whole[1:d, d + 1L]
  list(r = r, z = z, free = backsolve(r, z), optimum = whole[d + 1L, d + 1L]^2)
}

# `norm` is 1, 2, or 0 for none. At the paper's radius the free optimum is still the optimum.
paper_ball <- function(problem, norm, share = 1) {
  if (norm > 0) list(l1_ball, l2_ball)[[norm]](share * sum(abs(problem$free)^norm)^(1 / norm))
}

# A run is a row of paper_runs() with a `step` and a `seed`; NA leaves a setting to the method.
# A high-precision run goes on to the tolerance. A low-precision one samples a fixed number of rows,
# which is larger without a preconditioner, and smaller if every row costs a projection, so that all
# take a like time.
run_control <- function(problem, run, trace) {
  low <- run$precision == "low"
  sampled <- max(nrow(problem$x), 250 * ncol(problem$x))
  if (run$method %in% c("SGD", "Adagrad")) sampled <- 8 * sampled
  given <- function(value) if (!is.na(value)) value
  sketchlm_control(
    tol = if (low) .Machine$double.xmin else protocol$high_tol,
    max_iter = if (low) ceiling(sampled / max(run$batch_size, if (run$norm > 0) 4)) else 50,
    sketch = "countsketch", sketch_size = problem$sketch_size,
    batch_size = given(run$batch_size), step = given(run$step), momentum = FALSE,
    start = numeric(ncol(problem$x)), trace = trace, progress = FALSE
  )
}

fit_run <- function(problem, run, trace = FALSE) {
  suppressWarnings(classes = "sketchlm_warning_convergence", with_seed(run$seed, sketchlm_fit(
    problem$x, problem$y, paper_ball(problem, run$norm),
    method = run$method, control = run_control(problem, run, trace)
  )))
}

# The steps to try, with NA for the method's own estimate. The paper's methods are not tuned.
step_grid <- function(run, d) {
  switch(run$method,
    pwGradient = 0.5,
    IHS = c(0.5, 0.4, 0.25),
    pwSGD = ,
    pwSVRG = c(NA, 4^(-3:1) * run$batch_size / (2 * run$batch_size + 8 * d)),
    SGD = c(NA, 4^(-6:-1)),
    Adagrad = c(NA, 4^(-2:3)),
    NA_real_
  )
}

# The cost of reaching high precision, or Inf, and the error at the end. Seeds are compared by
# iterations, which are free of the clock's noise. Steps need the clock, since pwSVRG's step sets
# the length of its iterations.
score_run <- function(problem, run, setting) {
  start <- Sys.time()
  fit <- fit_run(problem, run)
  cost <- if (setting == "seed") fit$iterations else as.double(Sys.time() - start, "secs")
  error <- stats::deviance(fit) / problem$optimum - 1
  c(if (isTRUE(error <= protocol$high_target)) cost else Inf, error)
}

# Tunes the step on a seed of its own, then takes the best of ten others.
choose_run <- function(problem, run, score = score_run) {
  best <- function(run, setting, values) {
    runs <- lapply(values, function(value) replace(run, setting, value))
    scores <- vapply(runs, function(run) score(problem, run, setting), numeric(2L))
    runs[[order(scores[1L, ], scores[2L, ])[1L]]]
  }
  steps <- step_grid(run, paper_sets[[run$set]]$columns)
  run[c("step", "seed")] <- list(steps[1L], 0L)
  if (length(steps) > 1L) run <- best(run, "step", steps)
  best(run, "seed", seq_len(protocol$runs))
}

# A trace's passes over the data would slow every run, so only the chosen one is replayed with it.
trace_run <- function(problem, run, replays = protocol$replays) {
  traces <- replicate(replays, fit_run(problem, run, trace = TRUE)$trace, simplify = FALSE)
  trace <- traces[[which.min(vapply(traces, function(trace) max(trace$seconds), 0))]]
  data.frame(
    iteration = trace$iteration, seconds = trace$seconds,
    error = trace$objective / problem$optimum - 1
  )
}
