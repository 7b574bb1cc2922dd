#' Absorbed fixed effects
#'
#' In `sketchlm(y ~ x | worker + firm)`, each variable after the bar has an effect for each of its
#' levels. The fit is that of [lm()] with a dummy for every level, but the dummies are never built,
#' and only the slopes are reported. `absorbed_effects()` gives the effects themselves.
#'
#' @param fit A fit from [sketchlm()] whose formula has a bar. For a point of a path, use
#'   [as_sketchlm()].
#' @param x The result of `absorbed_effects()`.
#' @param digits The number of significant digits.
#' @param ... Passed to [print()].
#'
#' @section The formula:
#' Any number of variables may follow the bar, joined by `+`. Their values are labels, whether they
#' are factors, text, numbers, dates or 64-bit integers. `state:month`, or `state^month` as in
#' fixest, has a level for each cell. A row with a missing label is left out like any other
#' incomplete row. The effects take the place of the intercept, and a dot before the bar does not
#' stand for their variables.
#'
#' Constraints, shapes and penalties act on the slopes, and the effects are always free. A column
#' that the effects span, such as a worker's sex, has the coefficient `NA`. It is judged by
#' `rank_tol` against its norm before the effects were subtracted.
#'
#' [update()] keeps the effects unless its formula has a bar: `. ~ . | . + year` adds one, and
#' `. ~ . | 0` drops them all.
#'
#' Varying slopes such as `worker[age]`, instruments, and effects in `sketchglm()` are refused. If
#' there is just one variable on each side of the bar and both are logical, the bar is R's `or`,
#' with a warning. Write `I(a | b)` for that, and `y ~ a | factor(b)` for an effect.
#'
#' @section Normalization:
#' With several effects, only their sum in a row is determined. The first effect holds the
#' intercept. Each later one is paired with another effect, and its first level is set to zero in
#' each connected component of that pair. Two levels are connected if a row has both, or through a
#' chain of such rows. Levels in different components cannot be compared. For two connected effects
#' these are the coefficients of `lm(y ~ 0 + worker + firm + x)`.
#'
#' Three or more effects can be redundant in further ways, as age, period and cohort are. The result
#' is then one of several that fit equally well, and says so. A level whose rows all have weight
#' zero has the effect `NA`.
#'
#' @section Standard errors:
#' Plain errors, `"HC0"` and `"HC1"` are those of `lm()` with dummies. Their degrees of freedom take
#' out the exact rank of the dummies. If three or more large effects make that too costly to find,
#' the summary says so, and the errors may be slightly too large.
#'
#' A singleton is the only row of some level, or becomes that once other singletons are left out.
#' The effects fit it exactly. It counts in [nobs()], as in `lm()`.
#'
#' Clustered errors are those of fixest 0.14. They leave out the singletons, and are multiplied by
#' \eqn{(n - 1) / (n - K) \cdot G / (G - 1)}{(n - 1) / (n - K) * G / (G - 1)}. \eqn{G} is the number
#' of clusters, or the least number among several cluster variables, and tests have \eqn{G - 1}
#' degrees of freedom. \eqn{K} counts the slopes, the intercept, and all levels but one of each
#' effect that is not nested in a cluster variable. As in fixest, if each cluster variable is itself
#' an effect, only the effects that name one count as nested. Ask for these errors as in
#' `summary(fit, cluster = ~firm)`. The functions of the sandwich package that are not generic, such
#' as `vcovCL()`, count only the slopes.
#'
#' Leverages are known only with one effect. With more, `hatvalues()` and the other measures of
#' influence, `"HC2"`, `"HC3"` and the standard errors of predictions are refused. Whatever needs
#' the dummies themselves is always refused, such as [as_lm()], emmeans and [add_rows()].
#'
#' @section Predictions:
#' [predict.sketchlm()] treats a level that the fit has not seen as it does for any factor: see its
#' `new_levels`. If the data does not connect the levels of a row, its prediction depends on the
#' normalization. That gives a warning, which `rankdeficient` controls.
#'
#' @section Data in parts:
#' For the [sources], one pass keeps the means of each combination of levels that occurs. With one
#' effect, memory therefore grows with its levels and not with the rows. One effect may have any
#' number of levels, and the others may have 10,000 together. If their combinations are nearly as
#' many as the rows, write those with few levels before the bar, as `factor(year)`.
#'
#' @section Accuracy:
#' One effect is subtracted exactly. With more, an iteration goes on until its bound on the error in
#' each column is about `1e-12` of what the effects leave of that column. `max_iter` of
#' [sketchlm_control()] limits it. If the bound stays above `1e-9`, the fit warns, and `converged`
#' is `FALSE`.
#'
#' @return A list with a named vector for each effect, in the order of its levels. More than 100,000
#'   levels of text are sorted as in the C locale. With several responses each is a matrix, with a
#'   column for each response. The attribute `"normalization"` states the normalization in words,
#'   and `"components"` has the connected component of each level of each effect but the first.
#' @seealso [sketchlm()], [summary.sketchlm()]
#' @examples
#' fit <- sketchlm(weight ~ Time + I(Time^2) | Chick, ChickWeight, nonneg())
#' summary(fit, cluster = ~Chick)
#' absorbed_effects(fit)
#' @export
absorbed_effects <- function(fit) {
  if (missing(fit) || !inherits(fit, "sketchlm")) {
    stop_input(
      "fit", "must be a fit from sketchlm(), or from as_sketchlm() for a path; it is %s.",
      if (missing(fit)) "missing" else describe(fit)
    )
  }
  check_format_version(fit, "fit")
  if (!has_effects(fit)) {
    stop_input("fit", "has no absorbed effects. They follow a bar, as in y ~ x | firm.")
  }
  effects <- fit$absorbed$effects
  x <- zero_aliased(as.matrix(fit$coefficients))
  values <- lapply(effects, function(effect) crossprod(effect$table, rbind(-x, diag(ncol(x)))))
  orders <- lapply(effects, level_order)
  components <- list()
  for (link in rev(fit$absorbed$links)) {
    sorted <- orders[[link$child]]
    references <- sorted[match(seq_len(max(link$of_child)), link$of_child[sorted])]
    shift <- rbind(0, values[[link$child]][references, , drop = FALSE])
    values[[link$child]] <- values[[link$child]] - shift[link$of_child + 1L, , drop = FALSE]
    values[[link$parent]] <- values[[link$parent]] + shift[link$of_parent + 1L, , drop = FALSE]
    component <- link$of_child[sorted]
    components[[names(effects)[link$child]]] <- match(component, unique(component[component > 0L]))
  }
  values <- Map(function(value, effect, sorted) {
    value[effect$weight == 0, ] <- NA
    value <- value[sorted, , drop = FALSE]
    dimnames(value) <- list(level_names(effect$labels, sorted), colnames(fit$coefficients))
    if (has_many_responses(fit)) value else stats::setNames(c(value), rownames(value))
  }, values, effects, orders)
  structure(values,
    normalization = describe_normalization(fit$absorbed),
    components = components[intersect(names(effects), names(components))],
    class = "sketchlm_effects"
  )
}

# The order of factor(). The locale's is too slow for very many texts, which go by their bytes.
level_order <- function(effect) {
  many <- length(effect$weight) > 1e5
  labels <- lapply(unname(effect$labels), function(x) {
    if (many && is.character(x)) enc2utf8(x) else x
  })
  do.call(order, c(labels, method = if (many) "radix" else "shell"))
}

describe_normalization <- function(absorbed) {
  names <- names(absorbed$effects)
  counts <- vapply(absorbed$links, function(link) max(link$of_child), 0L)
  references <- Map(function(link, count) {
    if (count == 1L) {
      return(sprintf("The first level of `%s` is zero.", names[link$child]))
    }
    sprintf(
      "The first level of `%s` is zero in each of its %s connected components with `%s`.",
      names[link$child], with_commas(count), names[link$parent]
    )
  }, absorbed$links, counts)
  further <- sum(effect_sizes(absorbed)) - sum(counts) - absorbed$rank
  paste(collapse = " ", c(
    sprintf("The effects of `%s` include the intercept.", names[1L]), unlist(references),
    if (further > 0 || !absorbed$rank_is_exact) {
      sprintf(
        "The effects %s, so other values may fit as well.",
        if (further > 0) {
          sprintf(
            "are redundant in %s more %s", with_commas(further), ngettext(further, "way", "ways")
          )
        } else {
          "may be redundant in more ways"
        }
      )
    }
  ))
}

#' @rdname absorbed_effects
#' @export
print.sketchlm_effects <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_dots(..., .passed = print_options)
  for (name in names(x)) {
    count <- NROW(x[[name]])
    cat(
      name, ": ", with_commas(count), ngettext(count, " level", " levels"),
      if (count > 6L) ", of which the first are", "\n", sep = ""
    )
    print(utils::head(x[[name]], 6L), digits = digits, ...)
    cat("\n")
  }
  writeLines(strwrap(attr(x, "normalization")))
  invisible(x)
}
