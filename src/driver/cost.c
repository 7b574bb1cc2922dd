#include "driver/cost.h"

#include <math.h>

#include "kernel/runtime.h"
#include "precondition/exact.h"

/* The tolerance that "as accurate as QR" amounts to. */
static const double FULL_ACCURACY = 1e-26;

/* In units of read_cost(). */
static const double GRADIENT_PASS = 1.9, SKETCH_PASS = 6;

/* What it is worth, in the same units, that the exact factor spares summary() a pass. */
static const double PREFER_EXACT = 4;

static double read_cost(const design *a) {
  return (double)a->n * design_row_cost(a);
}

bool too_small_to_sketch(const design *a) {
  return a->d == 0 || a->observations < max_size(2000, 16 * a->d);
}

double pw_gradient_cost(const problem *p, size_t sketch_size) {
  const double d = (double)p->a->d, s = (double)sketch_size, k = (double)p->a->k;
  /* An iteration multiplies the gap by about d / s, which is also where it starts. */
  const double tol = fmin(0.1, fmax(p->set.tol, FULL_ACCURACY));
  const double passes = 1 + log(tol) / log(fmin(d / s, 0.99));
  const double factoring = s * d * (1.2 * d + 300) + d * d * (4 * d + 3000);
  return read_cost(p->a) * (SKETCH_PASS + k * passes * GRADIENT_PASS) + factoring;
}

/* Nearly dependent columns can double this, which the shape does not tell. */
double direct_cost(const design *a) {
  return exact_factor_cost(a) + GRADIENT_PASS * read_cost(a);
}

/* On the rough factor, pwGradient takes about this many passes. */
static double unsketched_passes_cost(const problem *p) {
  return (p->set.tol >= 1e-12 ? 1 : 3) * (double)p->a->k * GRADIENT_PASS * read_cost(p->a);
}

bool sample_could_decide(const problem *p) {
  return p->set.sketch_size == 0 && sample_pays(p->a) &&
         exact_factor_cost(p->a) > unsketched_passes_cost(p) + PREFER_EXACT * read_cost(p->a);
}

route_costs costs_given_sample(const problem *p, const factor *sample) {
  const factor_costs factoring = costs_given(p->a, sample);
  return (route_costs){factoring.exact + GRADIENT_PASS * read_cost(p->a),
                       factoring.rough + unsketched_passes_cost(p) +
                           PREFER_EXACT * read_cost(p->a)};
}

size_t sketch_size_for(const problem *p) {
  if (p->set.sketch_size > 0) return p->set.sketch_size;
  /* At least 8 rows for each column. Beyond that, the sketch and the dozen d x d arrays that factor
   * it stay within a tenth of the design's memory. */
  size_t best = max_size(8 * p->a->d, 200);
  for (size_t s = best + best / 4; s + 12 * p->a->d <= p->a->n / 10; s += s / 4)
    if (pw_gradient_cost(p, s) < pw_gradient_cost(p, best)) best = s;
  return best;
}
