/* W as an intersection of pieces that each have a projection in a diagonal metric: every user's
 * set, and all the other constraints together. */
#ifndef SKETCHLM_PIECES_H
#define SKETCHLM_PIECES_H

#include "constraint/projector.h"

/* Its vectors have d entries, of which those with a weight of zero are not its concern. */
typedef struct {
  size_t d;
  double *weight;       /* the metric */
  double *shift;        /* its multiplier, as a displacement of x */
  double *away;         /* x + shift - nearest */
  double *nearest;      /* to x + shift */
  const user_set *user; /* NULL for the other constraints, which `rest` projects onto */
  projector rest;
  penalty *cost;  /* that of `rest` */
  evidence found; /* room for that of `rest` */
  double *work;
} piece;

/* The weights are of the order of the least curvature of |Rx|, for R square. The other constraints,
 * if there are any, come last. */
piece *pieces_new(const region *w, const metric *r, size_t *count);

/* Sets `nearest` and `away`. The other constraints carry the penalty, at this `strength`. */
void piece_project(piece *p, const double *x, double strength);

/* For the other constraints: adds `factor` times the normals of their last projection. */
void piece_add_evidence(piece *p, double factor, evidence *e);

#endif
