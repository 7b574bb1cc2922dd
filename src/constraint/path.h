/* The minima of a sequence of problems that differ in one number: lambda, which multiplies the
 * penalty, or if there is none the radius of the first ball. */
#ifndef SKETCHLM_PATH_H
#define SKETCHLM_PATH_H

#include "region/certificate.h"

typedef struct {
  const factor *f; /* in the user's units, with one response */
  double rank_tol;
  const region *w;
} path_problem;

/* The values are positive and finite: radii that rise, or lambdas that fall. With `values` NULL, W
 * is taken as it is, once. Each answer starts from the one before, and goes in a column of x (d x
 * count). The verdict is the worst of theirs. */
verdict solve_path(const path_problem *p, const double *values, size_t count, double *x);

#endif
