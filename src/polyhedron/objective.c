#include "polyhedron/objective.h"

#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

objective objective_new(const metric *r, bool is_wide) {
  const size_t d = r->d;
  return (objective){.r = r,
                     .curvature = wide_new(d, true),
                     .root = scratch_doubles(d),
                     .damping = scratch_doubles(d),
                     .centre = scratch_doubles(d),
                     .t = {wide_uninitialized(d * d, is_wide), d, d},
                     .residual = wide_new(d, true),
                     .work = wide_new(d, is_wide)};
}

static wide squared_damping(const objective *f, size_t j) {
  return exact_product(f->damping[j], f->damping[j]);
}

static wide shrinkage(const objective *f, size_t j) {
  return wide_add(wide_at(f->curvature, j), exact_product(f->root[j], f->root[j]));
}

void objective_factor(objective *f) {
  const metric *const r = f->r;
  const size_t d = r->d;
  wide_clear(d * d, f->t.rows);
  for (size_t i = 0; i < r->rank; i++)
    memcpy(f->t.rows.hi + r->pivot[i] * d, metric_row(r, i), d * sizeof(double));
  for (size_t first = 0; first < d; first++) {
    const wide added = wide_add(shrinkage(f, first), squared_damping(f, first));
    if (added.hi == 0) continue;
    if (first % 16 == 15) check_interrupt();
    wide_clear(d, f->work);
    wide_set(f->work, first, wide_root(added));
    triangle_add_row(f->t, f->work, first, d);
  }
}

void objective_descent(objective *f, wide_view x, wide_vector out) {
  wide_clear(f->r->d, out);
  for (size_t j = 0; j < f->r->d; j++) {
    if (f->curvature.hi[j] == 0 && f->root[j] == 0 && f->damping[j] == 0) continue;
    const wide away = wide_subtract(wide_of(f->centre[j]), view_at(x, j));
    wide_set(out, j,
             wide_subtract(wide_multiply(squared_damping(f, j), away),
                           wide_multiply(shrinkage(f, j), view_at(x, j))));
  }
  metric_residual(f->r, f->z, x, f->residual);
  metric_add_gradient(f->r, view_of(f->residual), out);
}
