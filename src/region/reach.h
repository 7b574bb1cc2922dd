/* How large each coefficient is, or can be. Both follow any change of units. */
#ifndef SKETCHLM_REACH_H
#define SKETCHLM_REACH_H

#include "precondition/metric.h"
#include "region/region.h"

/* The column norms (d), made positive. A column of zeros gets the norm at which it would count for
 * as much, in its rows and balls, as the other columns do; or else the least of the others. */
double *column_units(const region *w, const double *norm);

typedef struct {
  double *lower, *upper;
} intervals;

/* Intervals that hold each x of W with |R(x - centre)| <= distance. They take O(d^3) work. */
intervals reach_within(const region *w, const metric *r, const double *centre, double distance);

#endif
