/* Where a variable's values lie. */
#ifndef SKETCHLM_HISTOGRAM_H
#define SKETCHLM_HISTOGRAM_H

#include "design/variable.h"

/* Bin k, from 0, starts at (first + k) * width. */
typedef struct {
  double first, width;
  size_t count;
} bins;

/* Sets counts[k] to the number of `rows` at which a numeric vector is in bin k. */
void variable_histogram(const variable *v, row_range rows, bins grid, double *counts);

#endif
