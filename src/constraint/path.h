/* The minimum of |Rx - z| within each of a sequence of balls that differ in radius alone. */
#ifndef SKETCHLM_PATH_H
#define SKETCHLM_PATH_H

#include "region/certificate.h"

typedef struct {
  const factor *f; /* in the user's units, with one response */
  double rank_tol;
  int norm;
  const double *weight;
} path_problem;

/* The radii rise, and may include 0 and infinity. Each answer starts from the one before, and goes
 * in a column of x (d x count). The verdict is the worst of theirs. */
verdict solve_path(const path_problem *p, const double *radii, size_t count, double *x);

#endif
