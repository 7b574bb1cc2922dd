/* Exact intervals and tests for many linear functions of the coefficients. */
#ifndef SKETCHLM_FUNCTIONS_H
#define SKETCHLM_FUNCTIONS_H

#include "region/certificate.h"

/* The units are those of likelihood_ratio.h. R has full rank, and columns of about unit norm. */
typedef struct {
  const region *w;
  const metric *r;
  double df;
  const double *a; /* d x count */
  size_t count;
} linear_functions;

/* Writes the lower limits to limits[0 .. count - 1], and the upper ones after them. Both functions
 * return the worst verdict on their projections. */
verdict functions_limits(const linear_functions *f, double alpha, double *limits);

/* Tests each against its `null`. `rounding` is the error in the place of W, as a length in x. */
verdict functions_p_values(const linear_functions *f, const double *null, double rounding,
                           double *p_values);

#endif
