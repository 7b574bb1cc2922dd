/* What the coefficients cost. It is added to |Rx - z|^2:
 *
 *   strength (2 sum of price[j] |x[j]| + sum of (root[j] x[j])^2). */
#ifndef SKETCHLM_PENALTY_H
#define SKETCHLM_PENALTY_H

#include <math.h>
#include <stddef.h>

typedef struct {
  const double *price, *root; /* d each, or both NULL for no penalty */
  /* Positive. It may change between projections: it is a path's lambda, or a step's length. */
  double strength;
  /* Until penalty_rescaled(), all of it is short of a factor 4^shift, which might overflow. */
  int shift;
} penalty;

/* Half the penalty on x[j] is its price times |x[j]|, plus (its root times x[j])^2 / 2. */
static inline double penalty_price(const penalty *p, size_t j) {
  return p->price ? p->strength * p->price[j] : 0;
}

static inline double penalty_root(const penalty *p, size_t j) {
  return p->root ? sqrt(p->strength) * p->root[j] : 0;
}

/* The root's square. It overflows where a column is very small for its penalty. */
static inline double penalty_ridge(const penalty *p, size_t j) {
  return penalty_root(p, j) * penalty_root(p, j);
}

/* Endless if x makes use of a coefficient whose cost is too large to represent. */
double penalty_at(const penalty *p, size_t d, const double *x);

/* The penalty at `to` less that at `from`, without cancellation. */
double penalty_change(const penalty *p, size_t d, const double *from, const double *to);

/* In the coordinates x[j] / 2^exponent[j]. */
penalty penalty_rescaled(penalty p, size_t d, const int *exponent);

#endif
