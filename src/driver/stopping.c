#include "driver/stopping.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "sketch/random.h"

enum { NOISE_DRAWS = 4 };

static curvature_range curvature_for(const preconditioner *pre, size_t dimension, size_t rows) {
  if (rows == 0 || pre->undistorted) return (curvature_range){1, 1};
  /* The singular values of SU lie within about sqrt(d / s) of 1, with edges that vary by draw. */
  const double spread = fmin(0.95, (sqrt((double)dimension) + 0.5) / sqrt((double)rows));
  return (curvature_range){1 / ((1 + spread) * (1 + spread)), 1 / ((1 - spread) * (1 - spread))};
}

curvature_range expected_curvature(const preconditioner *pre) {
  return curvature_for(pre, pre->r.rank, pre->sketch_size);
}

curvature_range hoped_curvature(const preconditioner *pre, size_t dimension) {
  return curvature_for(pre, min_size(dimension, pre->r.rank), pre->sketch_size * pre->parts);
}

/* From a few random errors, since any one may cancel between two columns that are nearly equal. */
double gradient_noise(const metric *r) {
  double *const error = scratch_doubles(r->d), *const h = scratch_doubles(r->d);
  double noise = 0;
  for (uint64_t draw = 0; draw < NOISE_DRAWS; draw++) {
    for (size_t j = 0; j < r->d; j++) {
      const double uniform = 2 * random_fraction(random_bits(random_stream(0, draw), j)) - 1;
      error[j] = uniform * sqrt(3.0 / NOISE_DRAWS) * DBL_EPSILON * r->norm[j];
    }
    metric_solve_transposed(r, error, h);
    noise = hypot(noise, vector_norm(r->rank, h));
  }
  return noise;
}

stopping stopping_new(const run *s, double rate) {
  const metric *const r = s->r;
  stopping c = {.mu = expected_curvature(&s->p->pre).least / SAFETY,
                .gradient_noise = gradient_noise(r),
                .smallest = (double)INFINITY,
                .magnification = 1,
                .patience =
                    1 + (size_t)fmin(1e6, log(0.01) / log(fmin(fmax(rate, 1e-9), 0.999999))),
                .work = scratch_doubles(r->d)};
  return c;
}

/* Errors in a sum over the rows partly cancel, while those of QR's d reflections add up. */
double typical_noise(const stopping *c, const run *s, double residual) {
  kernel->multiply(s->r->d, s->r->norm, s->x, c->work);
  const double growth = fmax(1, sqrt((double)s->r->d) / 4);
  return growth * DBL_EPSILON / 2 * vector_norm(s->r->d, c->work) +
         2 * c->gradient_noise * residual / sqrt((double)s->a.n);
}

bool stopping_is_due(stopping *c, run *s, const double *h, const double *v, double objective) {
  const size_t rank = s->r->rank;
  for (size_t i = 0; i < rank; i++)
    c->work[i] = h[i] - v[i];
  const double size = vector_norm(rank, c->work), residual = sqrt(objective);
  run_set_gap(s, size * size / c->mu, objective);
  if (s->set->tol > 0 && s->out->gap <= s->set->tol) return true;
  if (size <= typical_noise(c, s, residual)) return true;

  c->waited++;
  if (size < c->smallest / 2) {
    c->smallest = size;
    c->waited = 0;
  }
  /* Rounding can also be larger than is typical. It then shows as a lack of progress. */
  const double most_noise =
      16 * (c->magnification * run_rounding(s, s->x) + c->gradient_noise * residual);
  return c->waited >= c->patience && size <= most_noise;
}

double stopping_target(const stopping *c, const run *s, double objective) {
  const double excess = objective * s->set->tol / (1 + s->set->tol);
  return fmax(sqrt(c->mu * excess), typical_noise(c, s, sqrt(objective)));
}

double bound_excess(run *s) {
  const size_t d = s->a.d, rank = s->r->rank;
  const double mu = expected_curvature(&s->p->pre).least;
  double *const step = s->work, *const move = step + d, *const trial = move + d;
  run_evaluate(s, s->x);
  if (!isfinite(*s->squares)) return s->out->gap = (double)INFINITY;
  metric_solve_transposed(s->r, s->gradient, step);
  kernel->scale(rank, 1 / mu, step, step);
  memcpy(trial, s->x, d * sizeof(double));
  project_step(&s->onto, step, trial, move);
  const double length = vector_norm(rank, step);
  const double gain = 2 * kernel->dot(rank, step, move) - kernel->dot(rank, move, move);
  /* A projection cannot do worse than x itself. If it has, only the bound without W is known. */
  const bool failed = gain < -4 * length * run_rounding(s, s->x);
  const double excess = mu * (failed ? length * length : fmax(0, gain));
  run_set_gap(s, excess, *s->squares);
  return excess;
}

move_report judge_move(const run *s, const double *move, const double *h, const double *end_h,
                       double cost) {
  const size_t rank = s->r->rank;
  const double length = vector_norm(rank, move), noise = run_rounding(s, s->x);
  if (length <= 64 * noise) return (move_report){0, false};
  const double before = kernel->dot(rank, move, h) / length;
  const double after = kernel->dot(rank, move, end_h) / length;
  return (move_report){(before - after) / length, !(cost / length - (before + after) <=
                                                    noise * (1 + vector_norm(rank, h) / length))};
}
