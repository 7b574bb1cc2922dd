/* The Iterative Hessian Sketch, the paper's Algorithm 3. Each iteration draws a new sketch M = SA,
 * with factor R, and takes
 *
 *   x' = argmin over W of |M(x' - x)|^2 / 2 - <A'(b - Ax), x'>
 *      = argmin over W of |R(x' - x) - h|,   where h = R^-T A'(b - Ax).
 *
 * A small sketch can overshoot. Then the move is undone, and the next few are shorter. */
#include <math.h>
#include <string.h>

#include "driver/cost.h"
#include "driver/descent.h"
#include "driver/exact_fit.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "precondition/exact.h"
#include "sketch/random.h"
#include "solver/solver.h"

/* The factor of this iteration's sketch. The first sketch, whose rank was checked against the data,
 * stands in for one that differs from it in rank. */
static metric next_metric(const run *s) {
  const size_t t = s->out->iterations, size = s->p->pre.sketch_size;
  if (t == 0 || size == 0 || s->set->one_sketch) return *s->r;
  design columns = s->a;
  columns.k = 0;
  columns.scanned = true; /* its units are settled */
  const uint64_t seed = random_bits(random_stream(s->set->seed, STREAM_SKETCHES), t);
  const factor f = sketch_factor(&columns, (sketch){s->set->sketch, size, seed, 1});
  const metric m = metric_of_factor(&f, fmax(s->set->rank_tol, 1e-14), s->a.observations);
  return memcmp(m.aliased, s->r->aliased, m.d * sizeof(bool)) == 0 ? m : *s->r;
}

/* Restates a normal to RW as one to QW, for Q = `to`: Q^-T R' normal. */
static void restate_normal(const metric *r, const metric *to, double *normal) {
  double *const in_x = scratch_doubles(r->d);
  metric_apply_transposed(r, normal, in_x);
  metric_solve_transposed(to, in_x, normal);
}

/* False if the move was undone. Outside it, h and the normal are in the first sketch's metric. */
static bool iterate(descent *it, double step) {
  run *const s = it->s;
  const void *const mark = scratch_mark();
  const metric r = next_metric(s);
  projector onto = projector_new(&s->w, &r);
  metric_solve_transposed(&r, it->gradient, it->h);
  kernel->scale(r.rank, step, it->h, it->step);
  descent_propose(it, &onto);

  const bool kept = !descent_try(it, &r, it->move).rose;
  if (kept) {
    descent_take_normal(it, step);
    restate_normal(&r, s->r, it->normal);
  }
  metric_solve_transposed(s->r, it->gradient, it->h);
  scratch_release(mark);
  return kept;
}

static void solve_response(run *s, void *shared) {
  (void)shared;
  const double full_step = s->set->step > 0 ? 2 * s->set->step : 1;
  const double shortfall = 1 - fmin(1, full_step) * expected_curvature(&s->p->pre).least;
  descent it = descent_start(s, shortfall * shortfall);
  for (double step = full_step; descent_continues(&it); s->out->iterations++)
    step = iterate(&it, step) ? fmin(full_step, 1.1 * step) : fmin(step, 2) / 2;
}

void solve_ihs(problem *p) {
  if (precondition_or_finish(p, sketch_for(p))) driver_each_response(p, solve_response, NULL);
}
