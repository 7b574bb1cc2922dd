#include "region/penalty.h"

#include "kernel/runtime.h"

/* A price or a root this large holds its coefficient at zero as well as any larger one, and leaves
 * room for arithmetic. */
static const double LARGEST = 1e280;

static double change_in_one(const penalty *p, size_t j, double from, double to) {
  if (to != 0 && fmax(p->price[j], p->root[j]) >= LARGEST) return (double)INFINITY;
  const double root = penalty_root(p, j);
  return 2 * penalty_price(p, j) * (fabs(to) - fabs(from)) +
         (root * (to - from)) * (root * (to + from));
}

double penalty_at(const penalty *p, size_t d, const double *x) {
  double sum = 0;
  for (size_t j = 0; j < d && p->price; j++)
    sum += change_in_one(p, j, 0, x[j]);
  return sum;
}

double penalty_change(const penalty *p, size_t d, const double *from, const double *to) {
  double sum = 0;
  for (size_t j = 0; j < d && p->price; j++)
    sum += change_in_one(p, j, from[j], to[j]);
  return sum;
}

penalty penalty_rescaled(penalty p, size_t d, const int *exponent) {
  if (!p.price) return p;
  double *const price = scratch_doubles(d), *const root = scratch_doubles(d);
  for (size_t j = 0; j < d; j++) {
    price[j] = fmin(ldexp(p.price[j], exponent[j] + 2 * p.shift), LARGEST);
    root[j] = fmin(ldexp(p.root[j], exponent[j] + p.shift), LARGEST);
  }
  return (penalty){price, root, p.strength, 0};
}
