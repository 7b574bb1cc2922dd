/* X'X of a matrix that the package has computed, such as R, on the tile kernels. */
#ifndef SKETCHLM_CROSS_PRODUCT_H
#define SKETCHLM_CROSS_PRODUCT_H

#include <stddef.h>

typedef struct {
  const double *values; /* row-major */
  size_t rows, columns;
} row_matrix;

/* Adds X'X to the upper triangle of `product`, which is column-major. Entries below the diagonal
 * may change too. Zeros at the ends of X's rows, as in a triangle, cost no arithmetic. */
void add_cross_product(row_matrix x, double *product, size_t threads);

/* Makes a d x d matrix symmetric, from its upper triangle. */
void fill_lower_triangle(size_t d, double *product);

#endif
