/* Projections onto one W in one metric, each starting from the last. A projector has a list of
 * methods, and passes a projection down that list until one of them succeeds. */
#ifndef SKETCHLM_PROJECTOR_H
#define SKETCHLM_PROJECTOR_H

#include "constraint/set_kind.h"

typedef struct {
  const set_kind *kind; /* the method in use; NULL without constraints */
  const set_kind *const *kinds;
  void **states;         /* one for each of `kinds`; NULL until that method is needed */
  size_t first, current; /* in `kinds`: where a cold start begins, and the method in use */
  const region *w;
  const metric *r;
  bool cold; /* set it to make the next projection start afresh; a failure sets it too */
  double *work;
} projector;

/* `kinds` ends in NULL. Those that do not accept W are passed over, and the last one that does must
 * never decline. */
projector projector_of_kinds(const set_kind *const *kinds, const region *w, const metric *r);

void project(projector *p, const double *z, double *x);

/* The evidence for the last projection, which took z to x. */
void projector_evidence(const projector *p, const double *z, const double *x, evidence *e);

/* The paper's update: x becomes the point of W that minimizes |R(x' - x) - step|, and `moved`
 * (optional) becomes R(x' - x). So step - moved is normal to RW at the new point. */
void project_step(projector *p, const double *step, double *x, double *moved);

#endif
