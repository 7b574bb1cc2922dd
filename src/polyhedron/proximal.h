/* A singular R, by the proximal point method. Each aliased coefficient is damped by a small
 * quadratic term around its value in the last round, which makes the Hessian nonsingular. The
 * rounds go on until the gradient of those terms vanishes. An aliased coefficient at zero also has
 * a kink there, whose cap is the rounding of its column, so it stays exactly zero unless the
 * constraints make real use of it. An l1 penalty adds to that cap.
 *
 * If R is fragile, all coefficients are damped. Its exact minimum would fit the rounding of R with
 * huge coefficients, and the rounds end long before they reach it. */
#ifndef SKETCHLM_PROXIMAL_H
#define SKETCHLM_PROXIMAL_H

#include "polyhedron/balls.h"

/* The columns of R have norms of at most about 1. */
typedef struct {
  ball_search search;
  const bool *faint; /* too small to matter within the constraints, and always fully damped */
  double damping;    /* of the others; 0 before the first call */
} proximal;

dual_result proximal_minimize(proximal *p, bool cold);

#endif
