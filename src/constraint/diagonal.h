/* The projection onto W in a diagonal metric: the x in W that minimizes sum m[j] (x[j] - z[j])^2.
 * A lone box or ball takes O(d) work a round; any other region goes to the general projector. */
#ifndef SKETCHLM_DIAGONAL_H
#define SKETCHLM_DIAGONAL_H

#include "constraint/user_sets.h"

typedef struct {
  const region *w;
  double *m; /* d, positive */
  /* False for the general projector, whose metric is costly to change. */
  bool quick;
  projector general;
  double *work;
} diagonal_projector;

/* Keeps a pointer to `w`. Set the metric before the first projection. */
diagonal_projector diagonal_projector_new(const region *w);

/* Unless p->quick, each call takes O(d^2) memory. */
void diagonal_set_metric(diagonal_projector *p, const double *m);

/* Overwrites z with its projection. */
void diagonal_project(diagonal_projector *p, double *z);

#endif
