# A loss (see family.R) on the rows of a design. The design's response is y, and its weights are the
# prior weights. It may have the `fold` of each row of the data, and whether those go `forward`.

total_names <- c("deviance", "size", "pearson", "held_out", "reach", "contrary")

# One pass. src/family/score.h describes the fields of `task` and of the result:
#
#   x, left_out          a column or an entry for each point; without `x`, the start with `least`
#
# and for a pass at one point
#
#   step                 whose effect on the rows is measured
#   curvature, observed  a vector from new_curvature(), which the pass overwrites, and which
#                        information it gets
#   rows                 whether to return `eta`, `mean`, `weights` and `residuals`
#
# The result has `totals` and `score`, with a column for each point.
score_rows <- function(design, loss, task) {
  task$count <- max(1L, NCOL(task$x))
  found <- if (is.null(loss$compiled)) {
    score_in_r(design, loss$family, task)
  } else {
    .Call(C_score, design, loss$compiled, task, design$control)
  }
  rownames(found$totals) <- total_names
  found
}

# One vector serves every step of a fit. A new one for each would soon outweigh the data.
new_curvature <- function(design) {
  numeric(design$length)
}

# The reduced problem, without a response, of the information at the one point of `task`, beside
# what score_rows() gives. It is NULL if some row has no valid mean.
score_with_information <- function(design, loss, task) {
  task$curvature <- design$curvature %||% new_curvature(design)
  found <- score_rows(design, loss, task)
  if (all(is.finite(found$totals[1:2, ]), is.finite(found$score))) {
    design[c("response", "offset", "weights")] <- list(
      NULL, NULL, found$curvature %||% task$curvature
    )
    found$information <- reduce_design(design, design$control)
  }
  found
}

# The weighted least-squares problem of a design at `x`: its response is the working response, and
# its weights are the working weights. Without `x` it is the problem of the first step.
working_design <- function(design, loss, x = NULL, least = NULL) {
  rows <- score_rows(design, loss, list(x = x, least = least, rows = TRUE))
  # At the start, the score is that of the working response less the offset.
  origin <- if (is.null(x)) row_values(design$offset, design) %||% 0 else rows$eta
  response <- origin + rows$residuals
  by_data_row <- function(values) {
    if (is.null(design$rows)) values else replace(numeric(design$length), design$rows, values)
  }
  design[c("response", "weights")] <- list(by_data_row(response), by_data_row(rows$weights))
  design
}

# score_rows() by the family's own functions, on blocks of rows so that their vectors stay small.
score_in_r <- function(design, family, task) {
  rows <- used_rows(design)
  found <- list(
    totals = matrix(0, length(total_names), task$count),
    score = matrix(0, length(design$names), task$count), curvature = task$curvature
  )
  kept <- if (isTRUE(task$rows)) c("eta", "mean", "weights", "residuals")
  for (name in kept) found[[name]] <- numeric(length(rows))
  whole <- lapply(design[c("response", "offset", "weights")], plain_numbers)
  design[c("response", "offset", "weights")] <- NULL
  for (first in seq(1, by = 65536, length.out = ceiling(length(rows) / 65536))) {
    places <- first:min(first + 65535, length(rows))
    design$rows <- rows[places]
    block <- list(
      y = as.double(whole[[1L]][design$rows]), offset = whole[[2L]][design$rows] %||% 0,
      prior = whole[[3L]][design$rows] %||% rep(1, length(places)), fold = design$fold[design$rows]
    )
    for (point in seq_len(task$count)) {
      at <- score_block(design, block, family, task, point)
      found$totals[, point] <- found$totals[, point] + at$totals
      found$score[, point] <- found$score[, point] + at$score
    }
    if (!is.null(task$curvature)) found$curvature[design$rows] <- at$weights
    for (name in kept) found[[name]][places] <- at[[name]]
  }
  found
}

score_block <- function(design, block, family, task, point) {
  along <- function(x) c(multiply_design(design, as.matrix(x)[, point]))
  eta <- if (is.null(task$x)) {
    start_in_r(block, family, task$least)
  } else {
    along(task$x) + block$offset
  }
  at <- family_at(family, block$y, eta, block$prior > 0)
  if (is.null(task$x)) at$residuals <- at$residuals + eta - block$offset
  held_out <- if (!is.null(block$fold)) block$fold == task$left_out[point] & block$prior > 0
  counted <- block$prior > 0 & !(held_out %||% FALSE)
  if (isTRUE(design$forward) && task$left_out[point] > 0L) {
    counted <- counted & block$fold < task$left_out[point]
  }
  at$weights <- replace(block$prior * at$information, !counted, 0)
  at$residuals[!counted & !is.finite(at$residuals)] <- 0
  scores <- at$weights * at$residuals
  deviances <- block$prior * at$deviance
  move <- if (!is.null(task$step)) along(task$step)[counted] else 0
  escape <- if (!is.null(task$step)) escape_in_r(family, block$y[counted]) else 0
  c(at, list(
    eta = eta, score = c(group_sums(design, scores, rep(1L, length(scores)))),
    totals = c(
      sum(deviances[counted]), sum(abs(deviances[counted])), sum((scores * at$residuals)[counted]),
      sum(deviances[held_out]), sum(move^8), sum(move[move * escape <= 0]^8)
    )
  ))
}

# The rows' values at a weight of 1. The deviance is NaN unless the `counted` rows are valid.
family_at <- function(family, y, eta, counted) {
  holds <- function(test, values) is.null(test) || isTRUE(test(values[counted]))
  nothing <- rep(NaN, length(y))
  if (anyNA(eta) || !holds(family$valideta, eta)) {
    return(list(mean = nothing, deviance = nothing, information = nothing, residuals = nothing))
  }
  as_input_error("family", suppressWarnings({
    mean <- family$linkinv(eta)
    slope <- family$mu.eta(eta)
    information <- slope^2 / family$variance(mean)
    valid <- holds(family$validmu, mean) && isTRUE(all(information[counted] >= 0))
    list(
      mean = mean, deviance = if (valid) family$dev.resids(y, mean, rep(1, length(y))) else nothing,
      information = information, residuals = replace((y - mean) / slope, slope == 0, 0)
    )
  }))
}

start_in_r <- function(block, family, least) {
  means <- initial_means(family, block$y, block$prior)
  eta <- as_input_error("family", suppressWarnings(family$linkfun(means)))
  replace(eta, !is.finite(eta), family$linkfun(least))
}

# A response that the link maps to infinity draws its row there.
escape_in_r <- function(family, y) {
  eta <- quietly(family$linkfun(y)) %||% 0
  ifelse(is.infinite(eta), sign(eta), 0)
}
