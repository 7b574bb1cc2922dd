/* Whether a point is in W, on the rows as the user gave them. */
#ifndef SKETCHLM_MEMBERSHIP_H
#define SKETCHLM_MEMBERSHIP_H

#include <float.h>

#include "kernel/wide.h"
#include "region/region.h"

/* A row or a ball is met if it is missed by no more than this fraction of its size. That is
 * |c|'|x| + |limit|, or the norm plus the radius. A bound must be met exactly. */
static const double MOST_MISS = 16 * DBL_EPSILON;

/* |c|'|x| */
double absolute_dot(size_t n, const double *c, const double *x);

/* By what fraction of its size x misses row i: positive above it, and negative below. */
double row_miss(const region *w, size_t i, const double *x);

/* The norm that the ball limits. `work` is wide, with d entries. */
wide ball_norm_at(const ball *b, size_t d, wide_view x, wide_vector work);

/* The most that x misses a row or a ball by. It is 1 outside the box, and for an x that is not
 * finite. Users' sets are left out. */
double region_miss(const region *w, const double *x);

/* The most that a user's projection moves x, as a fraction of the largest coefficient that it is
 * given, or of `floor` (d) if that is larger for all of them. */
double user_sets_miss(const region *w, const double *x, const double *floor);

#endif
