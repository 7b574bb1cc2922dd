/* The d x d work of a covariance, on the tile kernels. Matrices are column-major. */
#ifndef SKETCHLM_SQUARE_H
#define SKETCHLM_SQUARE_H

#include <stddef.h>

typedef struct {
  const double *values;
  size_t rows, columns;
} dense_matrix;

/* Writes the inverse of an upper triangle. What lies below its diagonal is not read. */
void invert_upper(dense_matrix r, double *inverse, size_t threads);

/* Writes XX' (rows x rows). */
void row_products(dense_matrix x, double *products, size_t threads);

/* XY. Zeros at the ends of X's rows or of Y's columns, as in a triangle, cost no arithmetic. */
void matrix_product(dense_matrix x, dense_matrix y, double *product, size_t threads);

#endif
