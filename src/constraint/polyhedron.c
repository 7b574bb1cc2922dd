#include "constraint/polyhedron.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

polyhedron polyhedron_new(const region *w, const metric *a) {
  face *const f = face_new(w, a);
  return (polyhedron){f, scratch_doubles(a->rank), scratch_doubles(f->c.n),
                      scratch_doubles(f->c.n)};
}

bool polyhedron_start(polyhedron *p, const double *guess, const double *target) {
  face *const f = p->f;
  chart_weigh(&f->c, f->a->norm, f->a->d);
  chart_reset(&f->c, guess, f->a->d);
  const bool inside = chart_enter(&f->c) <= CHART_MOVED_INSIDE;
  f->target = target;
  face_rebuild(f, false);
  return inside;
}

/* The held coordinate whose release lowers the objective most, by more than `doubt` times rounding,
 * or n if none does. `in_order` takes the first that does: Bland's rule against cycling. */
static size_t choose_release(polyhedron *p, double magnitude, double doubt, bool in_order) {
  const face *const f = p->f;
  const chart *const c = &f->c;
  const metric *const a = &f->reduced;
  column_qr_remainders(&f->qr, p->residual, p->slope, p->remainder);
  const double misfit = vector_norm(a->rank - f->qr.count, p->residual + f->qr.count);
  size_t best = c->n;
  double best_gain = 0;
  for (size_t k = 0; k < c->n; k++) {
    const double remainder = sqrt(p->remainder[k]), descent = fabs(p->slope[k]);
    if (f->qr.is_chosen[k] || !chart_can_move(c, k, p->slope[k]) ||
        remainder <= a->tolerance * a->norm[k])
      continue;
    if (descent <= doubt * DBL_EPSILON * (f->worst_norm[k] * misfit + remainder * magnitude))
      continue;
    const double gain = in_order ? 1 / (1 + (double)c->variable[k]) : descent / remainder;
    if (gain <= best_gain) continue;
    best_gain = gain;
    best = k;
  }
  return best;
}

/* Holds each variable that only rounding keeps off a bound. */
static void settle(face *f, double magnitude) {
  chart *const c = &f->c;
  for (size_t v = 0; v < c->n + c->m; v++) {
    const size_t k = c->slot[v];
    if (k < c->n && !f->qr.is_chosen[k]) continue;
    const double value = chart_value(c, v, c->x);
    const double bound = value - c->lower[v] < c->upper[v] - value ? c->lower[v] : c->upper[v];
    if (isinf(bound)) continue;
    if (k == c->n) {
      if (fabs(bound - value) <= 4 * DBL_EPSILON * chart_size(c, v, c->size))
        face_hold(f, v, bound);
    } else if (fabs(bound - value) * f->reduced.norm[k] <= 2 * DBL_EPSILON * magnitude) {
      memset(f->step, 0, c->n * sizeof(double));
      f->step[k] = bound - value;
      bool blocked = false;
      face_advance(f, false, &blocked);
      if (!blocked) face_hold(f, v, bound);
    }
  }
}

static bool descend(polyhedron *p) {
  face *const f = p->f;
  chart *const c = &f->c;
  const size_t variables = c->n + c->m, patience = 2 * variables + 16;
  const double target_norm = vector_norm(f->reduced.rank, f->target);
  size_t stalls = 0;
  for (size_t iteration = 0; iteration < 100 * variables + 1000; iteration++) {
    if (iteration % 16 == 15) check_interrupt();
    column_qr_residual(&f->qr, c->u, p->residual);
    column_qr_solve(&f->qr, p->residual, f->step);
    const double step_size = metric_magnitude(&f->reduced, f->step);
    const double gain = vector_norm(f->qr.count, p->residual);
    bool blocked = false;
    const double fraction = face_advance(f, stalls > patience, &blocked);
    const double magnitude = target_norm + metric_magnitude(&f->reduced, c->u);
    if (fraction * gain > 64 * DBL_EPSILON * magnitude) stalls = 0;
    /* A step much larger than its result has left its rounding in it: one more takes that out. */
    if (blocked || step_size > 4 * magnitude) continue;
    if (face_is_stale(f)) {
      chart_refresh(c);
      face_rebuild(f, false);
      continue;
    }
    /* Where the iterations go round without progress, what they take for a slope is rounding. */
    const double doubt =
        (f->a->tolerance > 0 ? 64 : 2) * (double)(1U << min_size(stalls++ / patience, 6));
    const size_t next = choose_release(p, magnitude, doubt, stalls > patience);
    if (next == c->n) {
      settle(f, magnitude);
      return true;
    }
    face_release(f, next);
  }
  return false;
}

/* On the way from a distant start, a violation can pass for rounding that is none at the end. */
bool polyhedron_minimize(polyhedron *p) {
  for (int round = 0; round < 8; round++) {
    if (!descend(p)) return false;
    const chart_entry entry = chart_enter(&p->f->c);
    if (entry == CHART_INSIDE) return true;
    chart_refresh(&p->f->c);
    face_rebuild(p->f, false);
    if (entry != CHART_MOVED_INSIDE) return false;
  }
  return false;
}

void polyhedron_point(const polyhedron *p, double *x) {
  const chart *const c = &p->f->c;
  for (size_t j = 0; j < p->f->a->d; j++) {
    const double rounding = c->slot[j] < c->n ? 0 : 4 * DBL_EPSILON * c->size[j];
    x[j] = fabs(c->x[j]) <= rounding ? 0 : c->x[j];
    if (x[j] <= c->lower[j] + rounding) x[j] = c->lower[j];
    if (x[j] >= c->upper[j] - rounding) x[j] = c->upper[j];
  }
}
