# factor() and bs() can each take longer than the whole fit. On tall data, quicker functions that
# give the same values stand in for them while the model frame is made.

# Those that the formula calls, by name.
quicker_functions <- function(formula, data) {
  env <- environment(formula)
  if (!is.data.frame(data) || .row_names_info(data, 2L) < 1e4 || !is.environment(env)) {
    return(NULL)
  }
  called <- setdiff(all.names(formula), c(all.vars(formula), names(data)))
  is_usual <- function(name, usual) name %in% called && identical(find_value(name, env), usual)
  without_nulls(list(
    factor = if (is_usual("factor", factor)) quick_factor,
    bs = if (is_usual("bs", splines::bs)) quick_bs,
    `::` = if ("bs" %in% called && is_usual("::", `::`)) quick_export
  ))
}

quick_export <- function(pkg, name) {
  parts <- as.character(c(substitute(pkg), substitute(name)))
  if (identical(parts, c("splines", "bs"))) quick_bs else getExportedValue(parts[1L], parts[2L])
}

# factor(), which for plain numbers converts only the distinct ones.
quick_factor <- function(x = character(), ...) {
  if (...length() > 0L || !is.numeric(x) || !is.null(attributes(x))) {
    return(factor(x, ...))
  }
  # A sample usually has them all, and is far quicker to search.
  values <- unique(x[seq_len(length(x) %/% 64L) * 64L])
  codes <- match(x, values)
  if (anyNA(codes)) {
    rare <- which(is.na(codes))
    values <- c(values, unique(x[rare]))
    codes[rare] <- match(x[rare], values)
  }
  factor(values)[codes]
}

# splines::bs(), which fills its matrix once. It leaves to bs() whatever is unusual: values or knots
# on the wrong side of the boundary, names, and faults in the arguments.
quick_bs <- function(x, ...) {
  given <- as.list(match.call(splines::bs, as.call(c(quote(bs), quote(x), list(...)))))[-(1:2)]
  plain <- (is.double(x) || is.integer(x)) && is.null(names(x)) && !is.factor(x) && !is.matrix(x)
  ends <- if (plain) unless_faulty(spline_ends(as.vector(x), given))
  if (is.null(ends)) {
    return(splines::bs(x, ...))
  }
  order <- attr(ends, "degree") + 1L
  knots <- as.double(sort(c(rep(attr(ends, "Boundary.knots"), order), attr(ends, "knots"))))
  basis <- .Call(C_bspline_basis, as.double(as.vector(x)), knots, order, !attr(ends, "intercept"))
  attributes(basis) <- replace(attributes(ends), "dim", list(dim(basis)))
  basis
}

# bs() at the ends of `x`, with the knots that all of `x` gives it. NULL unless those ends and the
# knots lie within the boundary.
spline_ends <- function(x, given) {
  if (anyNA(x)) x <- x[!is.na(x)]
  ends <- c(min(x), max(x))
  if (is.null(given$knots) && !is.null(given$df)) {
    trial <- attr(
      do.call(splines::bs, c(list(0:100), given[names(given) != "Boundary.knots"])), "knots"
    )
    shares <- seq.int(0, 1, length.out = length(trial) + 2L)[-c(1L, length(trial) + 2L)]
    if (length(trial) > 0L) {
      given$knots <- stats::quantile(x, shares, names = !is.null(names(trial)))
    }
  }
  basis <- do.call(splines::bs, c(list(ends), given))
  limits <- attr(basis, "Boundary.knots")
  knots <- attr(basis, "knots")
  if (limits[1L] < limits[2L] && all(knots > limits[1L], knots < limits[2L], is.finite(basis))) {
    basis
  }
}

# The value of `code`, or NULL if it warns or fails.
unless_faulty <- function(code) {
  tryCatch(code, warning = function(w) NULL, error = function(e) NULL)
}
