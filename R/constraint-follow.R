# Constraints that were written for one model, carried over to the model that update() makes of it.
#
# update() leaves the call's `constraint` as the user wrote it, and marks the formula with the model
# that it was written for. So a term that step() drops and later adds again gets its constraints
# back. The mark, which a fit keeps as `written_for`, has an entry for each argument that follows:
#
#   text                    the argument's expression; the entry holds for no other
#   names, assign, labels   as in a design
#   variables               those that the terms use

# The mark of a fit or a path, for those of `arguments` that its call has.
written_for <- function(fit, arguments) {
  arguments <- Filter(function(argument) !is.null(fit$call[[argument]]), arguments)
  sapply(arguments, simplify = FALSE, function(argument) {
    mark_entry(fit$written_for, fit$call, argument) %||% list(
      text = deparse1(fit$call[[argument]]), assign = fit$assign,
      names = names(fit$aliased) %||% rownames(fit$coefficients),
      labels = attr(fit$terms, "term.labels"), variables = term_variables(fit$terms)
    )
  })
}

mark_entry <- function(mark, call, argument) {
  entry <- mark[[argument]]
  if (!is.null(entry) && identical(entry$text, deparse1(call[[argument]]))) entry
}

term_variables <- function(terms) {
  pattern <- attr(terms, "factors")
  if (length(pattern) > 0L) all.vars(attr(terms, "variables")[c(TRUE, rowSums(pattern) > 0L)])
}

# `items` are the constraints or the penalties of `call[[argument]]`, and `model` has the mark among
# its fields. Returns them as they apply to the model. A kind of constraint is given the
# column_moves(), and with them the variables that have `left` the model.
follow_model <- function(items, argument, call, model) {
  old <- mark_entry(model$fields$written_for, call, argument)
  new <- model$design
  if (is.null(old) || identical(old$names, new$names) && identical(old$labels, new$labels)) {
    return(items)
  }
  move <- column_moves(old, new, argument)
  move$left <- setdiff(old$variables, term_variables(model$fields$terms))
  without_nulls(lapply(items, function(item) {
    if (argument != "penalty") {
      return(constraint_kinds[[item$kind]]$follow(item, move, model))
    }
    if (is_smooth_penalty(item)) follow_smooth(item, move) else follow_on(item, move)
  }))
}
