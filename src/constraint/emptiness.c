/* The search for the point of W nearest zero either finds it, or ends in a conflict that the
 * certificate then checks. */
#include "constraint/emptiness.h"

#include <float.h>

#include "constraint/user_sets.h"
#include "kernel/runtime.h"
#include "polyhedron/polyhedron.h"
#include "region/certificate.h"

enum { BALANCING_ROUNDS = 4 };

/* Beside the balls, a coefficient outside them weighs this little. */
static const double OUTSIDE_BALLS = 0x1p-40;

/* Column units that bring the entries of the rows near one size, since there is no data to go by.
 */
static double *balanced_units(const region *w) {
  const size_t d = w->d;
  double *const unit = scratch_doubles(d), *const largest = scratch_doubles(d);
  for (size_t j = 0; j < d; j++)
    unit[j] = 1;
  for (int round = 0; round < BALANCING_ROUNDS; round++) {
    memset(largest, 0, d * sizeof(double));
    for (size_t i = 0; i < w->row_count; i++) {
      const double *const row = region_row(w, i);
      double most = DBL_MIN;
      for (size_t j = 0; j < d; j++)
        most = fmax(most, fabs(row[j]) / unit[j]);
      for (size_t j = 0; j < d; j++)
        largest[j] = fmax(largest[j], fabs(row[j]) / most);
    }
    for (size_t j = 0; j < d; j++)
      if (largest[j] > 1e-100) unit[j] = largest[j];
  }
  return unit;
}

typedef enum { FOUND_POINT, FOUND_PROOF, FOUND_NEITHER } finding;

/* `extra` and `ceiling` are as in balls.h. */
static finding search(const region *w, const double *unit, double extra, double ceiling) {
  const void *const mark = scratch_mark();
  const metric *const r = diagonal_metric(w->d, unit);
  evidence e = evidence_new(w);
  finding found = FOUND_NEITHER;
  for (int is_wide = 0; is_wide < 2 && found == FOUND_NEITHER; is_wide++) {
    polyhedron *const p = polyhedron_new(w, r, unit, is_wide);
    p->rounds.search.ceiling = ceiling;
    if (polyhedron_minimize(p, scratch_doubles(w->d), true, e.point) == DUAL_SOLVED) {
      found = FOUND_POINT;
    } else {
      polyhedron_evidence(p, extra, &e);
      if (certify_empty(w, &e)) found = FOUND_PROOF;
    }
  }
  scratch_release(mark);
  return found;
}

/* With |Rx|^2 the sum of |D_b x / radius[b]|^2, no point of W has an objective above half the
 * number of balls. So multipliers that take the minimum past that are a proof. */
static bool balls_are_out_of_reach(const region *w, double *unit) {
  double *const in_balls = scratch_doubles(w->d), least = (double)INFINITY;
  for (size_t j = 0; j < w->d; j++) {
    for (const ball *b = w->balls; b < w->balls + w->ball_count; b++)
      if (b->norm == 2) in_balls[j] = hypot(in_balls[j], b->weight[j] / b->radius);
    if (in_balls[j] > 0) least = fmin(least, in_balls[j] / unit[j]);
  }
  if (isinf(least)) return false;
  for (size_t j = 0; j < w->d; j++)
    unit[j] = in_balls[j] > 0 ? in_balls[j] : OUTSIDE_BALLS * least * unit[j];
  return search(w, unit, 1, (double)w->ball_count) == FOUND_PROOF;
}

static bool built_in_sets_are_apart(const region *w) {
  region flat = *w;
  ball *const l1_balls = scratch(w->ball_count, sizeof(ball));
  flat.balls = l1_balls;
  flat.ball_count = 0;
  for (size_t b = 0; b < w->ball_count; b++)
    if (w->balls[b].norm == 1) l1_balls[flat.ball_count++] = w->balls[b];
  double *const unit = balanced_units(w);
  const finding found = search(&flat, unit, 0, (double)INFINITY);
  return found == FOUND_PROOF || (found == FOUND_POINT && balls_are_out_of_reach(w, unit));
}

bool region_is_empty(const region *w) {
  region built_in = *w;
  built_in.user_set_count = 0;
  return built_in_sets_are_apart(&built_in) || (w->user_set_count > 0 && user_sets_are_apart(w));
}
