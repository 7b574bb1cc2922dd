/* The linear conditions that the dual method works with, each lower <= c'x <= upper: the bounds and
 * the rows of W, the facets of its l1 balls as they are needed, and a kink for each coefficient.
 *
 * A kink is the condition x[j] = 0 with a multiplier of at most `cap`. That is the penalty
 * cap |x[j]|, and with a cap of zero it is nothing. */
#ifndef SKETCHLM_LIMITS_H
#define SKETCHLM_LIMITS_H

#include "region/evidence.h"

typedef struct {
  const double *entries; /* c is zero outside first .. first + count - 1, and these within */
  size_t first, count;
  double length; /* of c */
  double lower, upper, cap;
  const ball *facet_of;

  wide multiplier; /* positive at the upper limit */
  int held;        /* +1 at the upper limit, -1 at the lower, or 0 */
  /* Where only rounding sets limits against each other, they give way by `ease` times their size,
   * or are let off a miss of `pardon`. */
  double ease, pardon;
} limit;

typedef struct {
  const region *w;
  limit *all; /* d kinks, then W's rows, the bounds, and the facets */
  size_t count, first_facet;
  double *facet_entries;
} limits;

limits limits_new(const region *w);

static inline limit *limits_kink(const limits *l, size_t j) {
  return l->all + j;
}

/* Forgets all that was held, eased or pardoned. */
void limits_reset(limits *l);

/* Moves the facets to their balls' radii. */
void limits_take_radii(limits *l);

/* Whether it is a bound or a kink. */
bool limit_is_on_axis(const limit *c);

/* |c|'|x| plus the limit on that side: what the rounding in a miss is proportional to. */
double limit_size(const limit *c, int side, const double *x);

/* c'x less the limit on that side, as eased. */
wide limit_excess(const limit *c, int side, wide_view x);

/* v += multiple c */
void limit_add(const limit *c, wide multiple, wide_vector v);

/* The end of the range of a held limit's multiplier, in the given direction. */
double limit_range(const limit *c, double direction);

typedef struct {
  limit *c; /* NULL if there is none */
  int side;
} violation;

/* The limit that x misses most, by more than rounding and than an error of `noise` in each entry
 * would explain. */
violation limits_worst(limits *l, wide_view x, double noise);

/* Adds the multipliers of the rows and the facets. */
void limits_add_evidence(const limits *l, evidence *e);

#endif
