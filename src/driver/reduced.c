#include "driver/reduced.h"

#include <math.h>
#include <string.h>

#include "constraint/singular.h"
#include "driver/exact_fit.h"
#include "driver/rounding.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "precondition/rank.h"

/* One projector serves the values within this factor of its first, which sets its units. */
static const double WIDEST_SPAN = 0x1p40;

design design_of_factor(factor *f, size_t observations, size_t threads) {
  const size_t d = f->d, columns = d + f->k;
  double *const rows = scratch_uninitialized((d + 1) * columns, sizeof(double));
  design a = design_of_matrix(rows, d + 1, d, f->k, threads);
  a.observations = observations;
  a.rescaled = true;
  for (size_t j = 0; j < columns; j++) {
    double *const column = factor_column(f, j);
    memcpy(rows + j * (d + 1), column, d * sizeof(double));
    rows[d + j * (d + 1)] = j < d ? 0 : f->rho[j - d];
    const double norm = factor_column_norm(f, j);
    if (norm > 0 && isfinite(norm)) a.exponent[j] = -ilogb(fmin(fmax(norm, 0x1p-1000), 0x1p1000));
    const double unit = ldexp(1, a.exponent[j]);
    kernel->scale(d, unit, column, column);
    if (j >= d) f->rho[j - d] *= unit;
  }
  return a;
}

void solve_reduced(problem *p) {
  p->pre = precondition_by_factor(p->a, p->pre.whole, p->set.rank_tol);
  solve_from_exact_factor(p);
}

/* The region of a run of nearby values of a path, in the solver's units. */
typedef struct {
  region w;
  ball *balls;
  int shift;       /* a value is divided by 2^shift */
  double strength; /* at a value of 2^shift */
} stretch;

static ball *copy_balls(const region *w) {
  ball *const balls = scratch(w->ball_count, sizeof(ball));
  for (size_t b = 0; b < w->ball_count; b++)
    balls[b] = w->balls[b];
  return balls;
}

/* `first` points to the first value. It is NULL for a region that is to stay as it is. */
static stretch stretch_new(region w, const int *exponent, const double *first) {
  stretch s = {.strength = w.cost.strength};
  if (first && region_has_penalty(&w)) {
    s.shift = ilogb(*first) / 2 * 2;
    w.cost.shift += s.shift / 2;
  } else if (first) {
    ball *const balls = copy_balls(&w);
    balls[0].radius = *first;
    w.balls = balls;
    s.shift = ilogb(*first);
  }
  s.w = region_rescaled(&w, exponent);
  s.w.balls = s.balls = copy_balls(&s.w);
  return s;
}

static void stretch_to(stretch *s, double value) {
  if (region_has_penalty(&s->w))
    s->w.cost.strength = s->strength * ldexp(value, -s->shift);
  else
    s->balls[0].radius = ldexp(value, -s->shift);
}

static outcome outcome_of(verdict v) {
  return (outcome){v.holds ? FIT_CONVERGED : FIT_UNCERTIFIED, 0, v.gap, v.miss, NULL};
}

void solve_path(problem *p, const double *values, size_t count) {
  const size_t d = p->a->d;
  p->pre = precondition_by_factor(p->a, p->pre.whole, p->set.rank_tol);
  const metric *const r = faithful_metric(p);
  const int unit = p->a->response_exponent[0];
  int *const exponent = scratch(d, sizeof(int));
  for (size_t j = 0; j < d; j++)
    exponent[j] = p->a->exponent[j] - unit;
  region given = *p->w;
  given.cost.shift += unit;

  const double response = factor_column_norm(&p->pre.whole, d);
  for (size_t i = 0; i < count;) {
    const void *const mark = scratch_mark();
    const double *const first = values[i] > 0 && isfinite(values[i]) ? values + i : NULL;
    stretch s = stretch_new(given, exponent, first);
    projector onto = projector_new(&s.w, r);
    singular_solver *const singular = singular_new(&p->pre.whole, r, &s.w, 0);
    proof found = proof_new(&s.w);
    do {
      check_interrupt();
      if (first) stretch_to(&s, values[i]);
      double *const x = p->x + i * d;
      if (!r->singular)
        p->outcomes[i] =
            outcome_of(project_certified(&onto, r->z, *r->outside, response, x, &found));
      if (r->singular || relies_on_aliased(r, 0, x)) {
        p->outcomes[i] = outcome_of(singular_solve(singular, x, &found));
        const rounded_answer answer = {0, x, penalty_at(&s.w.cost, d, x), (double)NAN};
        allow_for_rounding(&p->pre, answer, p->outcomes + i);
      }
      for (size_t j = 0; j < d; j++)
        x[j] = ldexp(x[j], exponent[j]);
    } while (++i < count && first && fmax(values[i] / *first, *first / values[i]) < WIDEST_SPAN);
    scratch_release(mark);
  }
}
