/* Finding missing values, extremes and unused levels without copying a column. */
#ifndef SKETCHLM_MISSING_H
#define SKETCHLM_MISSING_H

#include "design/variable.h"

/* What one read of a numeric variable finds. If it is a vector with some number, its extremes are
 * `known`: the least and then the greatest `value`, and for each the `row` of the data, from 0. */
typedef struct {
  bool missing, known;
  double value[2];
  size_t row[2];
} extremes;

/* Sets found[v] from variable v's `rows`. An NA or a NaN is missing. */
void variables_find_extremes(const variable *variables, size_t count, row_range rows,
                             size_t threads, extremes *found);

/* Sets missing[i] if row i of a numeric variable has an NA or a NaN, and leaves it otherwise. */
void variable_mark_missing(const variable *v, bool *missing);

/* Sets used[level] if the factor takes that level in any of `rows`. */
void variable_find_levels(const variable *v, row_range rows, int *used);

#endif
