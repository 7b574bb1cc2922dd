# The exact factor of some rows, and the merging of several by stacking them and factoring again. A
# part is list(r, z, rho), as design_factor() gives. A triangle is the same as one matrix.

# The exact factor of the weighted [A B]: list(r, z, rho, aliased), such that
# |Ax - b|^2 = |rx - z|^2 + rho^2 for every x and each response.
design_factor <- function(design, control) {
  .Call(C_factor, design, control)[c("r", "z", "rho", "aliased")]
}

# Of a part with one response.
as_triangle <- function(part) {
  rbind(cbind(part$r, part$z), c(numeric(ncol(part$r)), part$rho))
}

factor_design <- function(x, y) {
  dense_design(x, y)
}

# The part for the rows of all the matrices in `blocks`, whose last column is the response.
stacked_factor <- function(blocks, control) {
  x <- do.call(rbind, blocks)
  design_factor(factor_design(x[, -ncol(x), drop = FALSE], x[, ncol(x)]), control)
}

stacked_triangle <- function(blocks, control) {
  as_triangle(stacked_factor(blocks, control))
}
