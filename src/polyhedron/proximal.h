/* A singular R, by proximal steps. Each aliased coefficient is tied by a weak spring to where the
 * last round left it, which makes the Hessian regular, and the rounds go on until the springs pull
 * no more. One that is at zero also has a kink there, as strong as the rounding of its column, so
 * that it stays exactly zero unless the constraints make real use of it. A penalty's price adds
 * to the kink.
 *
 * A fragile R gets springs on all its coefficients. Its exact minimum would fit the rounding of R
 * with huge coefficients, and the rounds end long before they get there. */
#ifndef SKETCHLM_PROXIMAL_H
#define SKETCHLM_PROXIMAL_H

#include "polyhedron/balls.h"

/* The columns of R have norms of at most about 1. */
typedef struct {
  ball_search search;
  const bool *faint; /* too small to matter within the constraints: it keeps a stiff spring */
  double stiffness;  /* of the others; 0 before the first call */
} proximal;

dual_result proximal_minimize(proximal *p, bool cold);

#endif
