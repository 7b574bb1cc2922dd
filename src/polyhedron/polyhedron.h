/* The minimum of |Rx - z|^2 and a penalty over a box, linear rows and balls, for an R of any rank.
 * It works in units in which the columns are of one size, on plain factors or on wide ones. */
#ifndef SKETCHLM_POLYHEDRON_H
#define SKETCHLM_POLYHEDRON_H

#include "polyhedron/proximal.h"

typedef struct {
  const region *given;
  int *exponent; /* the solver's x[j] is the caller's over 2^exponent[j] */
  region w;
  ball *balls;     /* those of `w` */
  int *ball_shift; /* each radius is the given one times 2^this */
  metric r;
  proximal rounds;
  double *z;
} polyhedron;

/* `unit` (d) has the size that each column is taken to have, which is at least its norm. Where it
 * is far more, the column is taken to be too faint to matter. Keeps a pointer to `w`, and
 * follows its radii and the strength of its penalty. */
polyhedron *polyhedron_new(const region *w, const metric *r, const double *unit, bool is_wide);

/* Starts from where the last call ended, unless `cold`; a call that follows a failure must be cold.
 * Whatever the result, x (d) is finite and inside the box. */
dual_result polyhedron_minimize(polyhedron *p, const double *z, bool cold, double *x);

/* The residual and the normals of the last call. `extra` is as for ball_search_add_evidence(). */
void polyhedron_evidence(const polyhedron *p, double extra, evidence *e);

#endif
