#include "driver/cost.h"

#include <math.h>

#include "kernel/runtime.h"
#include "precondition/exact.h"

/* The tolerance that "as accurate as QR" amounts to. */
static const double FULL_ACCURACY = 1e-24;

/* In units of read_cost(). */
static const double GRADIENT_PASS = 1.9, SKETCH_PASS = 4;

/* What it is worth, in the same units, that the exact factor spares summary() a pass. */
static const double PREFER_EXACT = 3;

/* On many columns a sketch's distortion varies so little by draw that it may be smaller. A column
 * of a part should stay in the cache while it is summed. */
enum { MANY_COLUMNS = 500, CACHED_ROWS = 1 << 15 };

static double read_cost(const design *a) {
  return (double)a->n * design_row_cost(a);
}

bool too_small_to_sketch(const design *a) {
  return a->d == 0 || a->observations < max_size(2000, 16 * a->d);
}

double pw_gradient_cost(const problem *p, sketch drawn) {
  const double d = (double)p->a->d, s = (double)(drawn.size * drawn.parts), k = (double)p->a->k;
  /* An iteration multiplies the gap by about d / s, which is also where it starts. */
  const double tol = fmin(0.1, fmax(p->set.tol, FULL_ACCURACY));
  const double passes = 1 + log(tol) / log(fmin(d / s, 0.99));
  const double per_entry = p->a->d < LEAST_ROUGH_COLUMNS ? 1.2 * d + 300 : 1.1 * d + 100;
  const double factoring = s * d * per_entry + d * d * (3 * d + 2000);
  return read_cost(p->a) * (SKETCH_PASS + k * passes * GRADIENT_PASS) + factoring;
}

/* Nearly dependent columns can double this, which the shape does not tell. */
double direct_cost(const design *a) {
  return exact_factor_cost(a) + (GRADIENT_PASS - PREFER_EXACT) * read_cost(a);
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
  return (route_costs){factoring.exact + (GRADIENT_PASS - PREFER_EXACT) * read_cost(p->a),
                       factoring.rough + unsketched_passes_cost(p)};
}

/* The sketch and the dozen d x d arrays that factor it stay within a tenth of the design's memory,
 * unless `least` rows take more. */
static sketch cheapest_of_one_part(const problem *p, size_t least, size_t most) {
  sketch best = {p->set.sketch, least, p->set.seed, 1}, s = best;
  while ((s.size += s.size / 4) <= most && s.size + 12 * p->a->d <= p->a->n / 10)
    if (pw_gradient_cost(p, s) < pw_gradient_cost(p, best)) best = s;
  return best;
}

sketch sketch_for(const problem *p) {
  if (p->set.sketch_size > 0) return (sketch){p->set.sketch, p->set.sketch_size, p->set.seed, 1};
  return cheapest_of_one_part(p, max_size(8 * p->a->d, 200), p->set.sketch->dense ? 0 : p->a->n);
}

sketch sketch_for_pw_gradient(const problem *p) {
  const size_t d = p->a->d;
  if (p->set.sketch_size > 0 || !p->set.sketch->apply_share || d < LEAST_ROUGH_COLUMNS)
    return sketch_for(p);
  const bool box = p->w->row_count + p->w->ball_count + p->w->user_set_count == 0;
  const size_t least = (d >= MANY_COLUMNS && box ? 6 : 8) * d;
  sketch best = cheapest_of_one_part(p, least, CACHED_ROWS), s = best;
  /* Each part needs enough of the deals for them to be about equal. */
  while (++s.parts * max_size(2 * s.size, (size_t)4 * DEALT_ROWS) <= p->a->n)
    if (pw_gradient_cost(p, s) < pw_gradient_cost(p, best)) best = s;
  return best;
}
