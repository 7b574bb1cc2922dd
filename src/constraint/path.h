/* The minimum of |Rx - z| within each of a sequence of balls that differ in radius alone. */
#ifndef SKETCHLM_PATH_H
#define SKETCHLM_PATH_H

#include "region/certificate.h"

typedef struct {
  const factor *f; /* in the user's units, with one response */
  double rank_tol;
  const region *w; /* with at most one ball, whose own radius is not used */
} path_problem;

/* The radii rise, and if there is a ball they are positive and finite. Each answer starts from the
 * one before, and goes in a column of x (d x count). The verdict is the worst of theirs. */
verdict solve_path(const path_problem *p, const double *radii, size_t count, double *x);

#endif
