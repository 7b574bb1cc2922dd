#include "constraint/path.h"

#include <math.h>

#include "constraint/certified.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* One projector serves the values within this factor of its first, which sets its units. */
static const double WIDEST_SPAN = 0x1p40;

/* Copies column j, times the power of two that brings its norm near 1, and returns the exponent. */
static int copy_scaled(const factor *from, size_t j, const factor *to) {
  const double norm = factor_column_norm(from, j);
  const int exponent = norm > 0 && isfinite(norm) ? -ilogb(norm) : 0;
  for (size_t i = 0; i < from->d; i++)
    factor_column(to, j)[i] = ldexp(factor_column(from, j)[i], exponent);
  *factor_pivot(to, j) = ldexp(*factor_pivot(from, j), exponent);
  return exponent;
}

/* W in the solver's units, and what takes it to another value. */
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

/* `first` is the first value, or NULL. */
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

verdict solve_path(const path_problem *p, const double *values, size_t count, double *x) {
  const size_t d = p->f->d;
  factor scaled = factor_new(d, 1);
  int *const exponent = scratch(d, sizeof(int));
  const int unit = copy_scaled(p->f, d, &scaled);
  for (size_t j = 0; j < d; j++)
    exponent[j] = copy_scaled(p->f, j, &scaled) - unit;
  const metric r = metric_of_factor(&scaled, p->rank_tol, d);
  region given = *p->w;
  given.cost.shift += unit;

  const double response = factor_column_norm(&scaled, d);
  verdict worst = {.holds = true};
  for (size_t i = 0; i < count;) {
    const void *const mark = scratch_mark();
    const double *const first = values ? values + i : NULL;
    stretch s = stretch_new(given, exponent, first);
    projector onto = projector_new(&s.w, &r);
    proof found = proof_new(&s.w);
    do {
      check_interrupt();
      if (values) stretch_to(&s, values[i]);
      const verdict v = project_certified(&onto, r.z, *r.outside, response, x + i * d, &found);
      if (verdict_beats(worst, v)) worst = v;
      for (size_t j = 0; j < d; j++)
        x[i * d + j] = ldexp(x[i * d + j], exponent[j]);
    } while (++i < count && first && fmax(values[i] / *first, *first / values[i]) < WIDEST_SPAN);
    scratch_release(mark);
  }
  return worst;
}
