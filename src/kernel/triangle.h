/* Solves with a small upper triangular matrix T, and updates of it by plane rotations. Where a
 * pivot is zero, a solve gives zero for that entry. */
#ifndef SKETCHLM_TRIANGLE_H
#define SKETCHLM_TRIANGLE_H

#include "kernel/wide.h"

/* Stored by rows, `stride` apart, plain or wide. The vectors given with it have its precision. */
typedef struct {
  wide_vector rows;
  size_t order, stride;
} triangle;

/* v = T^-1 v, and v = T^-T v */
void triangle_solve(triangle t, wide_vector v);
void triangle_solve_transposed(triangle t, wide_vector v);

/* Makes T the triangular factor of [T; row], and overwrites `row`, which is zero before `first`.
 * The rotations act on `width` entries of each row, so columns to the right of T follow them. */
void triangle_add_row(triangle t, wide_vector row, size_t first, size_t width);

/* Makes T the triangular factor of its other columns, whose order is one less. If the columns were
 * QT, then the columns of `q`, each of `height` entries, are rotated to match. A height of zero
 * leaves `q` out. */
void triangle_drop_column(triangle t, size_t position, wide_vector q, size_t height);

/* Stored by columns, `stride` apart, as a factor of the data is. */
typedef struct {
  const double *columns;
  size_t order, stride;
} column_triangle;

void column_triangle_solve(column_triangle t, double *v);
void column_triangle_solve_transposed(column_triangle t, double *v);

#endif
