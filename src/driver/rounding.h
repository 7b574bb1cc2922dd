/* A verdict on a singular factor is about R. This makes it true of the user's rows. */
#ifndef SKETCHLM_ROUNDING_H
#define SKETCHLM_ROUNDING_H

#include "driver/problem.h"

/* An answer for one response, in the design's scaled units. */
typedef struct {
  size_t response;
  const double *x;
  double penalty; /* its value at x */
  double squares; /* the RSS of the rows at x, or NaN if they were not read */
} rounded_answer;

/* Widens the gap by what rounding can do to the objective. Where that is a large share of it, the
 * outcome becomes FIT_LOST_IN_ROUNDING. */
void allow_for_rounding(const preconditioner *pre, rounded_answer answer, outcome *out);

#endif
