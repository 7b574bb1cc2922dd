#include "driver/unpreconditioned.h"

#include <math.h>

#include "kernel/runtime.h"
#include "sketch/random.h"

/* Flatter directions are out of these methods' reach, and do not set their schedule. */
static const double FLATTEST = 0.01;

/* The largest eigenvalue of the scaled R'R, by the power method. */
static double most_curvature(const metric *r, const double *scale) {
  double *const x = scratch_doubles(r->d), *const y = scratch_doubles(r->rank);
  for (size_t i = 0; i < r->rank; i++)
    y[i] = random_fraction(random_bits(0, i));
  double growth = vector_norm(r->rank, y);
  for (int round = 0; round < 12; round++) {
    check_interrupt();
    kernel->scale(r->rank, 1 / growth, y, y);
    metric_apply_transposed(r, y, x);
    for (size_t j = 0; j < r->d; j++)
      x[j] = x[j] / scale[j] / scale[j];
    metric_apply(r, x, y);
    growth = vector_norm(r->rank, y);
  }
  return growth;
}

/* A guess from the least remainder of a column, which bounds it from above. */
static double least_curvature(const metric *r) {
  double least = 1;
  for (size_t i = 0; i < r->rank; i++)
    least = fmin(least, fabs(metric_row(r, i)[r->pivot[i]]) / r->norm[r->pivot[i]]);
  return fmax(FLATTEST, least * least / 2);
}

unpreconditioned unpreconditioned_new(walk *w) {
  const metric *const r = w->s->r;
  unpreconditioned u = {.scale = scratch_doubles(r->d),
                        .metric = scratch_doubles(r->d),
                        .onto = diagonal_projector_new(&w->s->w),
                        .least_curvature = least_curvature(r)};
  for (size_t j = 0; j < r->d; j++) {
    u.scale[j] = r->norm[j] > 0 ? r->norm[j] : 1;
    u.metric[j] = u.scale[j] * u.scale[j];
  }
  diagonal_set_metric(&u.onto, u.metric);
  u.most_curvature = most_curvature(r, u.scale);
  u.row_curvature = sample_row_curvature(w->rows, u.scale);
  return u;
}

double unpreconditioned_sample(walk *w, void *state) {
  (void)state;
  const metric *const r = w->s->r;
  const double objective = sample_gradient(w->rows, w->point, true, w->h);
  /* Only a constraint can make use of an aliased column. */
  for (size_t j = 0; j < r->d && r->rank < r->d && !w->s->onto.kind; j++)
    if (r->aliased[j]) w->h[j] = 0;
  return objective;
}

void unpreconditioned_move(walk *w, double length, unpreconditioned *u) {
  for (size_t j = 0; j < w->rows->columns; j++)
    w->point[j] += length * w->h[j] / u->onto.m[j];
  if (w->s->onto.kind) diagonal_project(&u->onto, w->point);
}
