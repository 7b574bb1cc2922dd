/* Rounds the wide minimum to doubles without losing its structure: a coefficient on a bound equals
 * it, zeros and ties are exact, and each row is met to its own rounding. */
#ifndef SKETCHLM_SOLUTION_H
#define SKETCHLM_SOLUTION_H

#include "polyhedron/face.h"

void round_solution(const face *s, double *x);

#endif
