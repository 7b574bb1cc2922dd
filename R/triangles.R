# The exact factor of some rows, and the merging of two by stacking them and factoring again. A part
# is list(r, z, rho), as design_factor() gives. A triangle is the same as one matrix.

# The triangle of a design's columns and its one response.
design_triangle <- function(design, control) {
  factor <- design_factor(design, control)
  rbind(cbind(factor$r, factor$z), c(numeric(ncol(factor$r)), factor$rho))
}

# The same of a matrix.
triangle_of <- function(x, control) {
  last <- ncol(x)
  design_triangle(factor_design(x[, -last, drop = FALSE], x[, last]), control)
}

factor_design <- function(x, y) {
  list(
    length = nrow(x), terms = list(list(x)), response = y, names = character(ncol(x)),
    reject = function(column, row) stop_input("data", "has values too large to add; rescale them.")
  )
}

# The part for the rows of both. Either may be NULL.
merge_parts <- function(a, b, control) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  stacked <- factor_design(rbind(a$r, b$r, 0, 0), c(a$z, b$z, a$rho, b$rho))
  design_factor(stacked, control)
}
