# The vignette's experiments beyond the six figures. They are evaluated in a child of the package's
# namespace, and each takes a result of paper_problem().

paper_gradient <- list(
  method = "pwGradient", precision = "high", norm = 0, batch_size = NA, step = 0.5, seed = 1L
)

least_seconds <- function(task, rounds = 3L) {
  min(replicate(rounds, {
    gc(FALSE)
    start <- Sys.time()
    task()
    as.double(Sys.time() - start, "secs")
  }))
}

# For each seed and batch size of Figure 1, the iterations after which the error stays under 1e-3.
batch_experiment <- function(problem) {
  runs <- merge(paper_runs(1)[paper_runs(1)$set == "syn1", ], data.frame(step = NA, seed = 1:10))
  iterations <- vapply(seq_len(nrow(runs)), function(i) {
    trace <- trace_run(problem, runs[i, ], replays = 1L)
    trace$iteration[max(which(trace$error > 1e-3)) + 1L]
  }, 0)
  data.frame(data = problem$label, runs[c("batch_size", "seed")], iterations)
}

# pwGradient from each seed. A run is `steady` if every step down to 1e-10 lowered f, so that the
# safeguard, which the paper lacks, played no part.
seed_experiment <- function(problem, seeds = 1:30) {
  do.call(rbind, lapply(seeds, function(seed) {
    trace <- trace_run(problem, replace(paper_gradient, "seed", seed), replays = 1L)
    first <- which(trace$error <= protocol$high_target)[1L]
    data.frame(
      data = problem$label, seed, iterations = trace$iteration[first],
      steady = !is.na(first) && all(diff(trace$error[seq_len(first)]) < 0)
    )
  }))
}

# The seconds to sketch the design, and a sparse copy of it that keeps one entry in a hundred.
sketch_experiment <- function(problem) {
  kept <- with_seed(1L, sample.int(length(problem$x), length(problem$x) / 100))
  at <- arrayInd(kept, dim(problem$x))
  forms <- list(
    dense = problem$x,
    sparse = Matrix::sparseMatrix(at[, 1L], at[, 2L], x = problem$x[kept], dims = dim(problem$x))
  )
  cases <- expand.grid(
    data = problem$label, type = c("countsketch", "srht"), form = names(forms),
    stringsAsFactors = FALSE
  )
  cases$seconds <- mapply(function(type, form) {
    least_seconds(function() sketch_rows(forms[[form]], problem$sketch_size, type))
  }, cases$type, cases$form)
  cases
}

# A list of curves: pwGradient in each metric, within balls of a share of the free optimum's norm.
binding_experiment <- function(problem) {
  cases <- expand.grid(euclidean = c(FALSE, TRUE), share = c(1, 0.5, 0.1), norm = 1:2)
  Map(function(euclidean, share, norm) {
    ball <- paper_ball(problem, norm, share)
    control <- c(run_control(problem, paper_gradient, trace = TRUE), euclidean = euclidean)
    control$max_iter <- 30
    model <- matrix_model(problem$x, problem$y, NULL, control)
    fit <- suppressWarnings(
      with_seed(1L, solve_model(model, list(ball), "pwGradient", control)),
      classes = "sketchlm_warning_convergence"
    )
    optimum <- if (share == 1) problem$optimum else ball_optimum(problem, ball)
    data.frame(
      figure = NA, panel = sprintf("l%d ball, %g of the free norm", norm, share),
      data = problem$label, rows = nrow(problem$x), norm, share,
      method = paste0("pwGradient", if (euclidean) ", Euclidean projection"), batch_size = NA,
      seed = 1L, iteration = fit$trace$iteration, seconds = NA_real_,
      error = fit$trace$objective / optimum - 1
    )
  }, cases$euclidean, cases$share, cases$norm)
}

# f* within a ball that binds, from R's QR alone.
ball_optimum <- function(problem, ball) {
  x <- list(l1_optimum, l2_optimum)[[ball$norm]](problem$r, problem$z, ball$radius)
  problem$optimum + sum((problem$r %*% x - problem$z)^2)
}

# The ridge solution whose norm is the radius.
l2_optimum <- function(r, z, radius) {
  ridge <- function(level) qr.coef(qr(rbind(r, diag(exp(level), ncol(r))), tol = 0), c(z, 0 * z))
  excess <- function(level) log(sum(ridge(level)^2) / radius^2)
  ridge(stats::uniroot(excess, c(-40, 40), tol = 1e-13)$root)
}

# The package only proposes the signs. The least squares on that face of the ball are solved here,
# and count only if they meet the optimality conditions.
l1_optimum <- function(r, z, radius,
                       signs = sign(stats::coef(sketchlm_fit(r, z, l1_ball(radius))))) {
  used <- signs != 0
  face <- qr(r[, used, drop = FALSE], tol = 0)
  inside <- qr.qty(face, z)[seq_len(sum(used))]
  normal <- backsolve(qr.R(face), signs[used], transpose = TRUE)
  multiplier <- (sum(normal * inside) - radius) / sum(normal^2)
  x <- replace(numeric(ncol(r)), used, backsolve(qr.R(face), inside - multiplier * normal))
  residual <- qr.resid(face, z) + multiplier * qr.Q(face) %*% normal
  pull <- abs(crossprod(r[, !used, drop = FALSE], residual))
  if (!all(multiplier > 0, sign(x) == signs, pull <= multiplier)) {
    stop("the signs are not those of the optimum", call. = FALSE)
  }
  x
}

# The least seconds of `rounds`, and the errors against R's QR. A solver that fails has NA errors.
direct_experiment <- function(problem, rounds = 3L) {
  x <- problem$x
  y <- problem$y
  solvers <- list(
    lm.fit = function() stats::lm.fit(x, y)$coefficients,
    "normal equations" = function() {
      r <- tryCatch(chol(crossprod(x)), error = function(e) NULL)
      if (!is.null(r)) backsolve(r, backsolve(r, crossprod(x, y), transpose = TRUE))
    },
    direct = function() sketchlm_fit(x, y, method = "direct")$coefficients,
    "pwGradient, defaults" = function() sketchlm_fit(x, y, method = "pwGradient")$coefficients,
    "pwGradient, as in the paper" = function() fit_run(problem, paper_gradient)$coefficients
  )
  do.call(rbind, lapply(names(solvers), function(solver) {
    b <- NULL
    seconds <- least_seconds(function() b <<- with_seed(1L, solvers[[solver]]()), rounds)
    miss <- if (is.null(b)) NA * problem$free else replace(drop(b), is.na(b), 0) - problem$free
    data.frame(
      data = problem$label, solver, seconds, dropped = sum(is.na(b)),
      error = sum((problem$r %*% miss)^2) / problem$optimum,
      coefficient_error = sqrt(sum(miss^2) / sum(problem$free^2))
    )
  }))
}

describe_machine <- function() {
  details <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  processor <- sub(".*: ", "", grep("^model name", details, value = TRUE))
  list(
    Processor = c(processor, Sys.info()[["machine"]])[1L], Kernels = tables()$kernel,
    Threads = Sys.getenv("OMP_NUM_THREADS", parallel::detectCores()),
    BLAS = basename(extSoftVersion()[["BLAS"]]), R = format(getRversion()),
    System = utils::osVersion, sketchlm = format(utils::packageVersion("sketchlm"))
  )
}
