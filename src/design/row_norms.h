/* The lengths of the rows of AT, which give leverages and the standard errors of predictions. */
#ifndef SKETCHLM_ROW_NORMS_H
#define SKETCHLM_ROW_NORMS_H

#include "design/design.h"

typedef struct {
  const double *t;      /* d x count */
  const double *centre; /* count */
  size_t count;
  bool weighted; /* each row is first multiplied by the root of its weight */
} row_map;

/* Writes |a_i T - centre|^2 for each of the n rows a_i of A. A missing value gives NaN. */
void design_squared_row_norms(const design *a, row_map map, double *squares);

#endif
