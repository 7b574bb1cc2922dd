/* Projections onto one W in one metric, each starting from the last. */
#ifndef SKETCHLM_PROJECTOR_H
#define SKETCHLM_PROJECTOR_H

#include "constraint/set_kind.h"

typedef struct {
  const set_kind *kind; /* NULL without constraints */
  void *state;
  const region *w;
  const metric *r;
  bool cold; /* set it to make the next projection start afresh */
  double *work;
} projector;

/* The first of the built-in kinds that accepts W, which has no user's set; NULL if W is everything.
 */
const set_kind *built_in_kind(const region *w);

projector projector_of_kind(const set_kind *kind, const region *w, const metric *r);

void project(projector *p, const double *z, double *x);

/* The evidence for the last projection, which took z to x. */
void projector_testify(const projector *p, const double *z, const double *x, evidence *e);

/* The paper's update: x becomes the point of W that minimizes |R(x' - x) - step|, and `moved`
 * (optional) becomes R(x' - x). So step - moved is normal to RW at the new point. */
void project_step(projector *p, const double *step, double *x, double *moved);

#endif
