/* A sparse matrix by columns, rewritten by rows. */
#ifndef SKETCHLM_TRANSPOSE_H
#define SKETCHLM_TRANSPOSE_H

#include <stddef.h>

/* Column j holds the entries start[j] .. start[j + 1] - 1, in order of their rows. */
typedef struct {
  size_t n, d;
  const int *start, *row;
  const double *value;
} sparse_columns;

/* The arrays of a sparse_rows (variable.h), to be written: n + 1 starts, and each entry. */
typedef struct {
  int *start, *column;
  double *value;
} sparse_output;

void transpose_sparse(const sparse_columns *from, sparse_output to, size_t threads);

#endif
