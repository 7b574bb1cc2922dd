#include "constraint/diagonal.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

diagonal_projector diagonal_projector_new(const region *w) {
  const bool lone = w->ball_count + region_has_bounds(w) <= 1;
  return (diagonal_projector){.w = w,
                              .m = scratch_doubles(w->d),
                              .quick = region_is_simple(w) && lone,
                              .work = scratch_doubles(w->d)};
}

void diagonal_set_metric(diagonal_projector *p, const double *m) {
  const size_t d = p->w->d;
  memcpy(p->m, m, d * sizeof(double));
  if (p->quick) return;
  for (size_t j = 0; j < d; j++)
    p->work[j] = sqrt(m[j]);
  p->general = projector_new(p->w, diagonal_metric(d, p->work));
}

static double ball_norm(const diagonal_projector *p, const ball *b, const double *x) {
  kernel->multiply(p->w->d, b->weight, x, p->work);
  if (b->norm == 2) return vector_norm(p->w->d, p->work);
  double sum = 0;
  for (size_t j = 0; j < p->w->d; j++)
    sum += fabs(p->work[j]);
  return sum;
}

/* Soft thresholding: |x[j]| = max(0, |z[j]| - lambda weight[j] / m[j]). Newton's method for lambda
 * rises to the root, and ends when no further coefficient falls to zero. */
static void shrink_to_l1(const diagonal_projector *p, const ball *b, double *z) {
  double lambda = 0;
  for (size_t round = 0; round <= p->w->d; round++) {
    double size = 0, slope = 0;
    for (size_t j = 0; j < p->w->d; j++) {
      const double rate = b->weight[j] / p->m[j];
      if (fabs(z[j]) <= lambda * rate) continue;
      size += b->weight[j] * fabs(z[j]);
      slope += b->weight[j] * rate;
    }
    const double next = (size - b->radius) / slope;
    if (!(next > lambda)) break;
    lambda = next;
  }
  for (size_t j = 0; j < p->w->d; j++) {
    const double cut = lambda * b->weight[j] / p->m[j];
    z[j] = fabs(z[j]) > cut ? z[j] - copysign(cut, z[j]) : 0;
  }
}

/* x[j] = z[j] / (1 + lambda weight[j]^2 / m[j]). The inverse of its norm is concave in lambda, so
 * Newton's method on that rises to the root. */
static void shrink_to_l2(const diagonal_projector *p, const ball *b, double *z) {
  double lambda = 0;
  for (int round = 0; round < 100; round++) {
    double squares = 0, slope = 0;
    for (size_t j = 0; j < p->w->d; j++) {
      const double rate = b->weight[j] * b->weight[j] / p->m[j], kept = 1 / (1 + lambda * rate);
      const double term = b->weight[j] * z[j] * kept;
      squares += term * term;
      slope += term * term * rate * kept;
    }
    const double excess = sqrt(squares) / b->radius - 1, next = lambda + excess * squares / slope;
    if (!(excess > 4 * DBL_EPSILON && next > lambda)) break;
    lambda = next;
  }
  for (size_t j = 0; j < p->w->d; j++)
    z[j] /= 1 + lambda * b->weight[j] * b->weight[j] / p->m[j];
}

static void project_onto_ball(const diagonal_projector *p, const ball *b, double *z) {
  if (ball_norm(p, b, z) <= b->radius) return;
  (b->norm == 1 ? shrink_to_l1 : shrink_to_l2)(p, b, z);
  /* Rounding may have left it just outside. */
  const double shrink = b->radius / ball_norm(p, b, z);
  for (size_t j = 0; j < p->w->d && shrink < 1; j++)
    if (b->weight[j] > 0) z[j] *= shrink * (1 - DBL_EPSILON);
}

void diagonal_project(diagonal_projector *p, double *z) {
  if (!p->quick) {
    for (size_t j = 0; j < p->w->d; j++)
      p->work[j] = sqrt(p->m[j]) * z[j];
    project(&p->general, p->work, z);
  } else if (p->w->ball_count > 0) {
    project_onto_ball(p, p->w->balls, z);
  } else {
    clamp_to_box(p->w, z);
  }
}
