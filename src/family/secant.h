#ifndef SKETCHLM_SECANT_H
#define SKETCHLM_SECANT_H

#include <stddef.h>

/* The BFGS update of H = R'R, after which H step = change. R (d x d, column-major) is upper
 * triangular and stays so. Both |R step| and step'change must be positive. It takes d^2 work. */
void secant_update(size_t d, double *r, const double *step, const double *change);

#endif
