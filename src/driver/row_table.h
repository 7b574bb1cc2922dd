/* A copy of W^(1/2) [A B] in which each row is contiguous, for the methods that sample rows. */
#ifndef SKETCHLM_ROW_TABLE_H
#define SKETCHLM_ROW_TABLE_H

#include "precondition/metric.h"
#include "sketch/hadamard.h"

typedef struct {
  const metric *whiten; /* optional: AR^-1, of `rank` columns, takes the place of A */
  bool hadamard;        /* the rows are those of HD [A B], and a power of two in number */
  uint64_t seed;
} table_form;

typedef struct {
  double *values;
  size_t rows, width;
} row_table;

row_table row_table_new(const design *a, table_form form);

/* Writes `rows` rows of a panel's columns one after the other. */
void transpose_panel(const double *columns, size_t rows, size_t width, double *out);

#endif
