/* Sums of a design's rows by group: the scores of clusters. */
#ifndef SKETCHLM_GROUP_SUMS_H
#define SKETCHLM_GROUP_SUMS_H

#include "design/design.h"

typedef struct {
  const double *multiplier; /* n */
  const int *group;         /* n, from 1 to `count` */
  size_t count;
} row_groups;

/* Adds each row of A, unweighted and times its multiplier, to its group's row of `sums`
 * (count x d). */
void design_group_sums(const design *a, row_groups groups, double *sums);

#endif
