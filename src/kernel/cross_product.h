/* X'X of a matrix that the package has computed, such as R, on the tile kernels. */
#ifndef SKETCHLM_CROSS_PRODUCT_H
#define SKETCHLM_CROSS_PRODUCT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const double *values; /* row-major */
  size_t rows, columns;
  bool upper; /* it is zero below its diagonal, which saves work */
} row_matrix;

/* Adds X'X to the upper triangle of `product`, which is column-major. Entries below the diagonal
 * may change too. */
void add_cross_product(row_matrix x, double *product, size_t threads);

#endif
