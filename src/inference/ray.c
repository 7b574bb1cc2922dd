#include "inference/ray.h"

#include <math.h>
#include <string.h>

#include "constraint/built_in.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

enum { MOST_STRIDES = 24, STRIDE_GROWTH = 64 };

static void project_target(ray *p) {
  const double size = vector_norm(p->onto.r->d, p->target);
  const verdict v = project_certified(&p->onto, p->target, 1, size, p->x, &p->found);
  if (verdict_beats(p->worst, v)) p->worst = v;
}

ray ray_new(const region *w, const metric *r) {
  const size_t d = r->d;
  ray p = {.onto = built_in_projector(w, r), .found = proof_new(w), .worst = {.holds = true}};
  scratch_vectors(
      d, (double **[]){&p.origin, &p.residual, &p.a, &p.u, &p.x, &p.target, &p.work, NULL});
  memcpy(p.target, r->z, d * sizeof(double));
  project_target(&p);
  memcpy(p.origin, p.x, d * sizeof(double));
  metric_residual(r, r->z, plain_view(p.origin), (wide_vector){p.residual, NULL});
  return p;
}

double ray_aim(ray *p, const double *a) {
  const size_t d = p->onto.r->d;
  metric_solve_transposed(p->onto.r, a, p->u);
  const double length = vector_norm(d, p->u);
  for (size_t j = 0; j < d && length > 0; j++) {
    p->u[j] /= length;
    p->a[j] = a[j] / length;
  }
  memcpy(p->x, p->origin, d * sizeof(double));
  return length;
}

void ray_reverse(ray *p) {
  const size_t d = p->onto.r->d;
  kernel->scale(d, -1, p->u, p->u);
  kernel->scale(d, -1, p->a, p->a);
  memcpy(p->x, p->origin, d * sizeof(double));
}

double ray_excess(const ray *p) {
  return kernel->dot(p->onto.r->d, p->u, p->residual);
}

/* Leaves x - x(0) in `work`. */
static double rise(ray *p) {
  const size_t d = p->onto.r->d;
  for (size_t j = 0; j < d; j++)
    p->work[j] = p->x[j] - p->origin[j];
  return kernel->dot(d, p->a, p->work);
}

/* With s = y(h) - y(0), the integral of m is s'(z - y(0) + hu) - |s|^2 / 2: that is the greatest
 * value of this expression over RW, so its derivative in h is u's. */
double ray_mean_rise(ray *p, double h) {
  const metric *const r = p->onto.r;
  memcpy(p->target, r->z, r->d * sizeof(double));
  kernel->axpy(r->d, h, p->u, p->target);
  project_target(p);
  const double last = rise(p);
  double *const s = p->target;
  metric_apply(r, p->work, s);
  const double mean = last + (kernel->dot(r->d, s, p->residual) - kernel->dot(r->d, s, s) / 2) / h;
  return fmax(0, fmin(mean, last));
}

/* A linear program, by proximal steps: y is highest in RW if and only if it is the projection of
 * y + u. Following the ray would not do, since m can rest at a corner and then rise again. */
double ray_reach(ray *p, double enough) {
  const metric *const r = p->onto.r;
  double reached = rise(p), stride = fmax(1, 2 * (enough - reached));
  for (int i = 0; i < MOST_STRIDES && reached < enough; i++) {
    metric_apply(r, p->x, p->target);
    kernel->axpy(r->d, stride, p->u, p->target);
    project_target(p);
    const double next = rise(p);
    if (next <= reached + ray_rounding(p)) break;
    reached = next;
    stride *= STRIDE_GROWTH;
  }
  return fmin(reached, enough);
}

double ray_rounding(const ray *p) {
  const size_t d = p->onto.r->d;
  return 1e-13 * vector_norm(d, p->a) * (1 + vector_norm(d, p->x));
}
