#ifndef SKETCHLM_PW_GRADIENT_EUCLIDEAN_H
#define SKETCHLM_PW_GRADIENT_EUCLIDEAN_H

#include "driver/driver.h"

/* Algorithm 4 with the second form of its update, which is wrong once a constraint binds:
 *
 *   x' = the point of W nearest to x + 2 eta R^-1 h.
 *
 * It is kept to show that, so it has neither momentum nor a safeguard. */
void descend_with_euclidean_projection(run *s, void *shared);

#endif
