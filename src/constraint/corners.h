/* What the primal active-set methods know of single coefficients. A corner is a value at which a
 * coefficient can be fixed: a bound, or zero if an l1 norm weighs it. A free coefficient lies on an
 * interval between two corners, where the objective and the l1 norm are smooth. */
#ifndef SKETCHLM_CORNERS_H
#define SKETCHLM_CORNERS_H

#include "region/region.h"

typedef struct {
  const region *w;
  const double *l1_weight; /* d */
  double *sign;            /* d: that of a free coefficient's interval */
} corners;

static inline double clamp_to_bounds(const region *w, size_t j, double value) {
  return fmin(fmax(value, w->lower[j]), w->upper[j]);
}

/* The corner that ends coefficient j's interval in the given direction. */
static inline double next_corner(const corners *c, size_t j, double direction) {
  if (c->l1_weight[j] > 0 && direction * c->sign[j] < 0) return clamp_to_bounds(c->w, j, 0);
  return direction > 0 ? c->w->upper[j] : c->w->lower[j];
}

static inline double clamp_to_interval(const corners *c, size_t j, double value) {
  return fmin(fmax(value, next_corner(c, j, -1)), next_corner(c, j, 1));
}

static inline double nearest_corner(const corners *c, size_t j, double value) {
  const double below = next_corner(c, j, -1), above = next_corner(c, j, 1);
  return value - below < above - value ? below : above;
}

/* Whether a bound stops coefficient j from leaving `value` in the given direction. */
static inline bool is_at_bound(const region *w, size_t j, double value, double direction) {
  return value == (direction > 0 ? w->upper[j] : w->lower[j]);
}

static inline double sign_after_moving(double value, double direction) {
  return copysign(1, value != 0 ? value : direction);
}

static inline void copy_solution(size_t d, const double *from, double *to) {
  for (size_t j = 0; j < d; j++)
    to[j] = from[j] + 0.0; /* -0 becomes 0 */
}

#endif
