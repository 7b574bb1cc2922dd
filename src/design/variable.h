/* One of the user's columns, matrices or factors, read where it lies. */
#ifndef SKETCHLM_VARIABLE_H
#define SKETCHLM_VARIABLE_H

#include <stdbool.h>
#include <stddef.h>

/* The rows first, first + 1, ... of the data; or, given an index, the rows that it lists. The
 * index counts from 1, as it comes from R. */
typedef struct {
  const int *index;
  size_t first, count;
} row_range;

static inline size_t source_row(row_range rows, size_t i) {
  return rows.index ? (size_t)rows.index[rows.first + i] - 1 : rows.first + i;
}

typedef enum {
  VARIABLE_DOUBLE,
  VARIABLE_INT,
  VARIABLE_INT64,
  VARIABLE_FACTOR,
  VARIABLE_SPARSE
} variable_type;

/* A sparse matrix by rows: row i holds the entries start[i] .. start[i + 1] - 1. */
typedef struct {
  const int *start, *column;
  const double *value;
} sparse_rows;

typedef struct {
  int column;
  double value;
} dummy_entry;

typedef struct {
  variable_type type;
  const void *data;  /* NULL for a variable that is absent */
  size_t length;     /* rows of the data */
  size_t width;      /* columns that it expands to */
  bool is_remainder; /* a response that a solver has made, which the effects are already out of */

  /* A factor's codes run from first_code. Row `level` of `coding` (levels x width) expands one. */
  int first_code;
  size_t levels;
  const double *coding;
  /* Where no level has two non-zeros: each level's entry, then NaN for any other code. If
   * all are ones, these may stand in place of `coding`. */
  const dummy_entry *dummies;

  sparse_rows sparse; /* in place of `data` */
} variable;

/* A factor's level in a row, from 0. NA, like any code out of range, wraps past the last level. */
static inline size_t variable_level(const variable *v, size_t row) {
  return (unsigned)((const int *)v->data)[row] - (unsigned)v->first_code;
}

/* Sets dummies from the coding. */
void variable_find_dummies(variable *v);

/* Column `j` on `rows`: a pointer into the data where that is possible, otherwise `buffer`, filled.
 * A missing value or a code out of range reads as NaN. A sparse matrix is searched row by row. */
const double *variable_read(const variable *v, size_t j, row_range rows, double *buffer);

/* For a factor with dummies: multiplies value[i] by row i's one entry, and adds `step` times
 * that entry's column to column[i]. */
void variable_apply_dummy(const variable *v, row_range rows, int step, int *column, double *value);

#endif
