# What absorbed effects (see model-effects.R) add to a fit, which keeps them as `absorbed`.

# `fit` may also be a path, or a model's fields.
has_effects <- function(fit) {
  !is.null(.subset2(fit, "absorbed"))
}

# The degrees of freedom that they take.
absorbed_rank <- function(fit) {
  .subset2(fit, "absorbed")$rank %||% 0L
}

has_leverages <- function(fit) {
  length(.subset2(fit, "absorbed")$effects) < 2L
}

# The number of each effect's levels that have any weight.
effect_sizes <- function(absorbed) {
  vapply(absorbed$effects, function(effect) sum(effect$weight > 0), 0L)
}

# The norms of a fit's columns, to which their rounding is proportional, or NULL without its factor.
column_sizes <- function(fit) {
  if (!is.null(fit$factor)) {
    fit[["absorbed"]]$norms[seq_along(fit$aliased)] %||% column_norms(fit$factor$r)
  }
}

# The rows themselves go only to a method that was asked for by name. They would show it the
# rounding of a column that the effects span, which the reduced problem does without.
effects_problem <- function(model, method) {
  by_rows <- !method %in% c("auto", "direct") && !any(model$reduced$aliased)
  if (by_rows) model$remainders else model$reduced
}

# A solution (see solve.R) of effects_problem(), as that of the whole model.
with_effects_solution <- function(solution, model, control) {
  if (!is.null(model$row_data) && solution$method == "direct") {
    # R would keep the workspace of several effects beside the residuals. A full collection is sure
    # to free it, but takes too long for any but the largest fits.
    rows <- model$reduced$count
    if (length(model$remainders$effects) > 1L && rows >= 5e5) gc(full = rows >= 5e6)
    x <- zero_aliased(solution$coefficients)
    solution[c("residuals", "fitted")] <- .Call(C_residuals, model$remainders, x, control)
  }
  solution$factor[c("r", "z", "rho")] <- model$reduced[c("r", "z", "rho")]
  solution
}

# NULL without effects. Otherwise the `levels` of each, the number of `singletons`, and their
# `rank`, which may not be `exact`.
summarize_effects <- function(fit) {
  absorbed <- fit[["absorbed"]]
  if (!is.null(absorbed)) {
    list(
      levels = effect_sizes(absorbed), singletons = absorbed$singletons, rank = absorbed$rank,
      exact = absorbed$rank_is_exact
    )
  }
}

# The line that describes summarize_effects(), in full for a summary.
format_effects <- function(effects, in_full = FALSE) {
  if (is.null(effects)) {
    return(NULL)
  }
  counted <- function(count, noun) {
    paste0(with_commas(count), " ", noun, ifelse(count == 1, "", "s"))
  }
  sizes <- sprintf("%s (%s)", names(effects$levels), counted(effects$levels, "level"))
  c(
    paste("Absorbed effects:", enumerate(sizes)),
    if (in_full) {
      sprintf(
        "They take %s%s of freedom, and fit %s exactly.", if (effects$exact) "" else "at most ",
        counted(effects$rank, "degree"), counted(effects$singletons, "singleton row")
      )
    }
  )
}
