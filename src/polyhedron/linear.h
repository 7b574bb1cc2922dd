/* The linear constraints that the dual method works with, each lower <= c'x <= upper: the bounds
 * and the rows of W, the facets of its l1 balls as they are needed, and a kink for each
 * coefficient.
 *
 * A kink is the constraint x[j] = 0 with a multiplier of at most `cap` in size. That is the same as
 * the penalty cap |x[j]|, so with a cap of zero it has no effect. */
#ifndef SKETCHLM_LINEAR_H
#define SKETCHLM_LINEAR_H

#include "region/evidence.h"

typedef struct {
  const double *entries; /* c is zero outside first .. first + count - 1, and these within */
  size_t first, count;
  double length; /* of c */
  double lower, upper, cap;
  const ball *facet_of;

  wide multiplier; /* positive at the upper limit */
  int active;      /* +1 if it is active at the upper limit, -1 at the lower, or else 0 */
  /* Constraints that conflict only by rounding are relaxed by this fraction of their size. If that
   * is not enough, a miss of up to `allowed_miss` is ignored. */
  double relaxation, allowed_miss;
} linear_constraint;

typedef struct {
  const region *w;
  linear_constraint *all; /* d kinks, then W's rows, the bounds, and the facets */
  size_t count, first_facet;
  double *facet_entries;
} constraint_list;

constraint_list constraint_list_new(const region *w);

static inline linear_constraint *kink_of(const constraint_list *l, size_t j) {
  return l->all + j;
}

/* Makes every constraint inactive, and undoes all relaxation. */
void constraint_list_reset(constraint_list *l);

/* Moves the facets to their balls' radii. */
void constraint_list_take_radii(constraint_list *l);

/* Whether it is a bound or a kink. */
bool constraint_is_on_axis(const linear_constraint *c);

/* |c|'|x| plus the limit on that side: what the rounding in a miss is proportional to. */
double constraint_size(const linear_constraint *c, int side, const double *x);

/* c'x less the limit on that side, after relaxation. */
wide constraint_excess(const linear_constraint *c, int side, wide_view x);

/* v += multiple c */
void add_normal(const linear_constraint *c, wide multiple, wide_vector v);

/* The end of the range of an active constraint's multiplier, in the given direction. */
double multiplier_limit(const linear_constraint *c, double direction);

typedef struct {
  linear_constraint *c; /* NULL if there is none */
  int side;
} violation;

/* The constraint that x misses most, by more than rounding and than an error of `noise` in each
 * entry would explain. */
violation most_violated(constraint_list *l, wide_view x, double noise);

/* Adds the multipliers of the rows and the facets. */
void constraint_list_add_evidence(const constraint_list *l, evidence *e);

#endif
