#include "constraint/projector.h"

#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* The last takes whatever the others leave. */
static const set_kind *const KINDS[] = {&set_box_pivoting, &set_box_l1,      &set_box_penalty,
                                        &set_l2_ball,      &set_working_set, &set_intersection};

const set_kind *built_in_kind(const region *w) {
  if (region_is_everything(w)) return NULL;
  const size_t last = sizeof KINDS / sizeof KINDS[0] - 1;
  size_t i = 0;
  while (i < last && !KINDS[i]->accepts(w))
    i++;
  return KINDS[i];
}

projector projector_of_kind(const set_kind *kind, const region *w, const metric *r) {
  return (projector){kind, kind ? kind->create(w, r) : NULL, w, r, true, scratch_doubles(2 * r->d)};
}

void project(projector *p, const double *z, double *x) {
  if (p->kind)
    p->cold = !p->kind->project(p->state, z, p->cold, x);
  else
    metric_solve(p->r, z, x);
}

void projector_testify(const projector *p, const double *z, const double *x, evidence *e) {
  evidence_clear(p->w, e);
  memcpy(e->point, x, p->r->d * sizeof(double));
  if (p->kind) p->kind->testify(p->state, z, e);
}

void project_step(projector *p, const double *step, double *x, double *moved) {
  const size_t d = p->r->d, rank = p->r->rank;
  double *const z = p->work, *const change = p->work + d;
  if (!p->kind) {
    /* Adding a correction to x keeps the digits that solving for all of it would round away. */
    metric_solve(p->r, step, change);
    kernel->axpy(d, 1, change, x);
    if (moved) memcpy(moved, step, rank * sizeof(double));
    return;
  }
  metric_apply(p->r, x, z);
  kernel->axpy(rank, 1, step, z);
  kernel->scale(d, -1, x, change);
  project(p, z, x);
  if (!moved) return;
  kernel->axpy(d, 1, x, change);
  metric_apply(p->r, change, moved);
}
