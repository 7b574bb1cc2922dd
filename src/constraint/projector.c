#include "constraint/projector.h"

#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* The place of the first method from `start` on that accepts W, or else that of the final NULL. */
static size_t next_accepting(const projector *p, size_t start) {
  while (p->kinds[start] && !p->kinds[start]->accepts(p->w))
    start++;
  return start;
}

static void use_method(projector *p, size_t place) {
  p->current = place;
  p->kind = p->kinds[place];
  if (!p->states[place]) p->states[place] = p->kind->create(p->w, p->r);
}

projector projector_of_kinds(const set_kind *const *kinds, const region *w, const metric *r) {
  size_t count = 0;
  while (kinds[count])
    count++;
  projector p = {.kinds = kinds,
                 .states = scratch(count, sizeof(void *)),
                 .w = w,
                 .r = r,
                 .cold = true,
                 .work = scratch_doubles(2 * r->d)};
  p.first = next_accepting(&p, 0);
  if (p.first < count) use_method(&p, p.first);
  return p;
}

void project(projector *p, const double *z, double *x) {
  if (!p->kind) {
    metric_solve(p->r, z, x);
    return;
  }
  if (p->cold) use_method(p, p->first);
  for (;;) {
    const projection_status status = p->kind->project(p->states[p->current], z, p->cold, x);
    p->cold = status != PROJECTED;
    if (status == PROJECTED) return;
    const size_t next = next_accepting(p, p->current + 1);
    if (!p->kinds[next]) return;
    if (status == PROJECTION_DECLINED) p->first = next;
    use_method(p, next);
  }
}

void projector_evidence(const projector *p, const double *z, const double *x, evidence *e) {
  evidence_clear(p->w, e);
  memcpy(e->point, x, p->r->d * sizeof(double));
  if (p->kind) p->kind->write_evidence(p->states[p->current], z, e);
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
