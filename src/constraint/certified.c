#include "constraint/certified.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "polyhedron/polyhedron.h"
#include "region/reach.h"

/* A column is faint if, within the constraints, it can move the fit by less than this fraction. */
static const double FAINT = 0x1p-36;

typedef struct {
  const region *w;
  const metric *r;
  const double *z;
  double outside, response;
} task;

proof proof_new(const region *w) {
  return (proof){evidence_new(w), scratch_doubles(w->d)};
}

static verdict judge(task t, proof *found) {
  const void *const mark = scratch_mark();
  const wide_vector residual = wide_uninitialized(t.r->rank, true);
  metric_residual(t.r, t.z, plain_view(found->e.point), residual);
  const double misfit = hypot(vector_norm(t.r->rank, residual.hi), t.outside);
  const claim c = {found->e.point, view_of(residual), 1, misfit * misfit, t.response, 0};
  const verdict v = certify(t.w, t.r, c, &found->e, found->box);
  scratch_release(mark);
  return v;
}

/* The units at which no column is faint. False if they are the columns' own. */
static bool raise_faint_units(task t, double *unit) {
  const size_t d = t.w->d;
  double *const nearest = scratch_doubles(d);
  clamp_to_box(t.w, nearest);
  const double scale = t.response + metric_magnitude(t.r, nearest);
  const intervals in = reach_within(t.w, t.r, nearest, 4 * scale);
  bool raised = false;
  for (size_t j = 0; j < d; j++) {
    const double least = FAINT * scale / fmax(fabs(in.lower[j]), fabs(in.upper[j]));
    if (!(least > 2 * unit[j]) || isinf(least)) continue;
    unit[j] = least;
    raised = true;
  }
  return raised;
}

static verdict solve_again(task t, verdict best, proof *found) {
  const void *const mark = scratch_mark();
  proof other = proof_new(t.w);
  double *const unit = column_units(t.w, t.r->norm);
  for (int attempt = 0; attempt < 2 && !best.holds; attempt++) {
    if (attempt == 1 && !raise_faint_units(t, unit)) break;
    polyhedron *const p = polyhedron_new(t.w, t.r, unit, true);
    polyhedron_minimize(p, t.z, true, other.e.point);
    polyhedron_evidence(p, 0, &other.e);
    const verdict v = judge(t, &other);
    if (!verdict_beats(v, best)) continue;
    best = v;
    evidence_copy(t.w, &other.e, &found->e);
    memcpy(found->box, other.box, t.w->d * sizeof(double));
  }
  scratch_release(mark);
  return best;
}

verdict project_certified(projector *p, const double *z, double outside, double response, double *x,
                          proof *found) {
  const task t = {p->w, p->r, z, outside, response};
  project(p, z, x);
  if (!p->kind) return (verdict){.holds = true};
  projector_evidence(p, z, x, &found->e);
  verdict v = judge(t, found);
  if (v.holds) return v;
  p->cold = true;
  if (p->w->user_set_count == 0) v = solve_again(t, v, found);
  memcpy(x, found->e.point, p->w->d * sizeof(double));
  return v;
}
