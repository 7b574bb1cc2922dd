#include "constraint/path.h"

#include <math.h>

#include "constraint/certified.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* One projector serves the radii within this factor of its first, which sets its units. */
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

verdict solve_path(const path_problem *p, const double *radii, size_t count, double *x) {
  const size_t d = p->f->d;
  factor scaled = factor_new(d, 1);
  int *const exponent = scratch(d, sizeof(int));
  const int unit = copy_scaled(p->f, d, &scaled);
  for (size_t j = 0; j < d; j++)
    exponent[j] = copy_scaled(p->f, j, &scaled) - unit;
  const metric r = metric_of_factor(&scaled, p->rank_tol, d);

  const double response = factor_column_norm(&scaled, d);
  verdict worst = {.holds = true};
  for (size_t i = 0; i < count;) {
    const void *const mark = scratch_mark();
    const double first = radii[i];
    region w = *p->w;
    const ball given = w.ball_count > 0 ? (ball){w.balls->norm, first, w.balls->weight} : (ball){0};
    w.balls = &given;
    w = region_rescaled(&w, exponent);
    ball growing = w.ball_count > 0 ? w.balls[0] : given;
    w.balls = &growing;
    projector onto = projector_new(&w, &r);
    proof found = proof_new(&w);
    do {
      check_interrupt();
      if (w.ball_count > 0) growing.radius = ldexp(radii[i], -ilogb(first));
      const verdict v = project_certified(&onto, r.z, *r.outside, response, x + i * d, &found);
      if (verdict_beats(worst, v)) worst = v;
      for (size_t j = 0; j < d; j++)
        x[i * d + j] = ldexp(x[i * d + j], exponent[j]);
    } while (++i < count && radii[i] / WIDEST_SPAN < first);
    scratch_release(mark);
  }
  return worst;
}
