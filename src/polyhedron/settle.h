/* From the wide minimum to doubles that say the same: a coefficient on a bound equals it, a zero is
 * zero, a tie is a tie, and each row is met to its own rounding. */
#ifndef SKETCHLM_SETTLE_H
#define SKETCHLM_SETTLE_H

#include "polyhedron/face.h"

void settle(const face *s, double *x);

#endif
