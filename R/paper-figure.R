#' Rerun a figure of the paper
#'
#' Runs the experiment behind a figure of Wang and Xu (2018) with this package's solvers, and
#' `plot()` draws it. `vignette("paper", "sketchlm")` gives the protocol, and the results at full
#' size.
#'
#' | figure | data | panels |
#' |---|---|---|
#' | 1 | Syn1, Syn2 | HDpwBatchSGD's error against iterations, by batch size |
#' | 2 | Syn1 | low precision; high precision |
#' | 3 | Year | high precision: unconstrained, l1 ball, l2 ball |
#' | 4 | Buzz | low precision; high precision |
#' | 5 | Buzz | high precision: l1 ball, l2 ball |
#' | 6 | Buzz | low precision: l1 ball, l2 ball |
#'
#' The seeds are fixed, and R's random numbers are left as they were. The seconds change from call
#' to call, and with them may the steps of IHS and pwSVRG, which are tuned by the clock. Figures 3
#' to 6 take minutes and a few gigabytes of memory at full size, and seconds at `scale = 0.02`. A
#' long run reports its progress in messages.
#'
#' @param number The figure, from 1 to 6.
#' @param scale The share of the rows to use, above 0 and at most 1. The sketch shrinks with them,
#'   down to the 50 rows per column that the step \eqn{\eta = 1/2} needs, and the data down to twice
#'   that.
#' @param year,buzz The real data, as a path that [paper_data()] reads or as its result. `NULL`
#'   means the simulated stand-in.
#' @return A data frame of class `"sketchlm_figure"`, with a row for each point of each curve:
#'   \item{figure, panel}{The figure's number, and the panel's title.}
#'   \item{data, rows, sketch_size}{The label from [paper_data()], and the sizes used.}
#'   \item{method, batch_size, step, seed}{The run that is shown. `NA` marks a batch size that does
#'     not apply, and a step that the method estimated itself.}
#'   \item{iteration, seconds}{The work so far. The seconds include preconditioning.}
#'   \item{error}{\eqn{(f(x) - f^*)/f^*}. Rounding can make it negative, so `plot()` draws anything
#'     under `1e-12` at that level.}
#' @examples
#' figure <- paper_figure(1, scale = 0.02)
#' plot(figure)
#' aggregate(error ~ batch_size + panel, figure, min)
#' @export
paper_figure <- function(number, scale = 1, year = NULL, buzz = NULL) {
  number <- check_count(if (!missing(number)) number, "number", most = 6)
  scale <- check_number(scale, "scale", scale > 0 && scale <= 1, "above 0 and at most 1")
  real <- list(year = check_real_data(year, "year"), buzz = check_real_data(buzz, "buzz"))
  runs <- paper_runs(number)
  report <- progress_reporter(number, nrow(runs))
  curves <- lapply(split_in_order(runs, c("set", "precision")), function(alike) {
    problem <- run_problem(alike[1L, ], scale, real)
    lapply(seq_len(nrow(alike)), function(i) {
      curve <- paper_curve(problem, choose_run(problem, alike[i, ]))
      report(alike[i, ])
      curve
    })
  })
  new_figure(do.call(rbind, do.call(c, curves)))
}

new_figure <- function(points) {
  rownames(points) <- NULL
  class(points) <- c("sketchlm_figure", "data.frame")
  points
}

# One row for each curve of the figure. `norm` is that of the ball, or 0 for none.
paper_runs <- function(number) {
  batches <- function(...) {
    sizes <- list(...)
    data.frame(method = rep(names(sizes), lengths(sizes)), batch_size = unname(unlist(sizes)))
  }
  # pwSGD was published with single rows. With a batch it shows what the Hadamard step itself adds.
  curves <- list(
    low = batches(
      HDpwBatchSGD = c(4, 32, 256), HDpwAccBatchSGD = 256, pwSGD = c(1, 256), SGD = 32, Adagrad = 32
    ),
    high = batches(pwGradient = NA, IHS = NA, pwSVRG = c(64, 256, 1024))
  )
  if (number == 1) curves$low <- batches(HDpwBatchSGD = 2^(2:6))
  panels <- switch(number,
    data.frame(set = c("syn1", "syn2"), precision = "low", norm = 0),
    data.frame(set = "syn1", precision = c("low", "high"), norm = 0),
    data.frame(set = "year", precision = "high", norm = 0:2),
    data.frame(set = "buzz", precision = c("low", "high"), norm = 0),
    data.frame(set = "buzz", precision = "high", norm = 1:2),
    data.frame(set = "buzz", precision = "low", norm = 1:2)
  )
  panels$panel <- if (number == 1) {
    vapply(paper_sets[panels$set], `[[`, "", "title")
  } else {
    paste0(panels$precision, " precision, ", c("free", "l1 ball", "l2 ball")[panels$norm + 1])
  }
  do.call(rbind, lapply(split_in_order(panels, "panel"), function(panel) {
    data.frame(figure = as.integer(number), panel, curves[[panel$precision]], row.names = NULL)
  }))
}

run_problem <- function(run, scale = 1, real = list()) {
  data <- scaled_data(run$set, scale, real[[run$set]])
  paper_problem(data, paper_sets[[run$set]], normalize = run$precision == "low")
}

scaled_data <- function(name, scale, real) {
  set <- paper_sets[[name]]
  all <- if (is.null(real)) set$rows else nrow(real$x)
  rows <- max(round(scale * all), 2 * protocol$least_sketch * set$columns)
  if (is.null(real)) {
    return(simulate_paper_set(name, rows))
  }
  if (rows >= all) {
    return(real)
  }
  # The files are sorted in places, so their first rows would be no fair sample.
  kept <- with_seed(0L, sort(sample.int(all, rows)))
  label <- paste0(real$label, ", sampled")
  list(x = real$x[kept, , drop = FALSE], y = real$y[kept], label = label)
}

paper_curve <- function(problem, run) {
  data.frame(
    run[c("figure", "panel")],
    data = problem$label, rows = nrow(problem$x), sketch_size = problem$sketch_size,
    run[c("method", "batch_size", "step", "seed")], trace_run(problem, run), row.names = NULL
  )
}

check_real_data <- function(data, name) {
  if (is.null(data)) {
    return(NULL)
  }
  set <- paper_sets[[name]]
  if (is.character(data)) data <- read_uci(set, data, name)
  if (!is_paper_data(data, set)) {
    stop_input(
      name, "must be a path, or the result of paper_data(\"%s\"); it is %s.", name, describe(data)
    )
  }
  least <- protocol$least_sketch * set$columns
  if (nrow(data$x) <= least) {
    stop_input(name, "has %d rows, and needs more than its sketch's %.0f.", nrow(data$x), least)
  }
  data
}

is_paper_data <- function(data, set) {
  finite <- function(x) is.numeric(x) && length(x) > 0L && is.finite(min(x)) && is.finite(max(x))
  is.list(data) && all(
    finite(data[["x"]]), finite(data[["y"]]),
    identical(dim(data[["x"]]), c(length(data[["y"]]), as.integer(set$columns))),
    is.character(data[["label"]]), length(data[["label"]]) == 1L
  )
}

# A function to call after each run. It is silent until `patience` seconds have passed.
progress_reporter <- function(number, total, patience = 5) {
  start <- proc.time()[["elapsed"]]
  done <- 0L
  function(run) {
    done <<- done + 1L
    seconds <- proc.time()[["elapsed"]] - start
    if (seconds >= patience) {
      message(sprintf(
        "Figure %d: curve %d of %d (%s; %s), %.0f s",
        number, done, total, run$panel, curve_name(run), seconds
      ))
    }
  }
}
