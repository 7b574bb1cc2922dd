/* The rows that each level of a design's effects has. Rows of weight zero do not count. */
#ifndef SKETCHLM_LEVELS_H
#define SKETCHLM_LEVELS_H

#include "design/design.h"

/* By level. The weights are in the units of panel_weights(). */
typedef struct {
  double *weight;
  int *rows;
  size_t used;      /* the levels that have rows */
  size_t most_rows; /* of any level */
} level_totals;

/* One for each effect. Rejects a row without a level. */
const level_totals *count_levels(const design *a);

/* A singleton is the only row of some level, or becomes that when other singletons are left out.
 * The effects fit it exactly. This returns their number, and sets `emptied` (by effect and level)
 * for the levels that have no other rows. A row is a singleton just if it has such a level.
 * `repeats` (n, optional) has the number of rows that each row of the design stands for. */
size_t find_singletons(const design *a, const level_totals *totals, const double *repeats,
                       int *const *emptied);

#endif
