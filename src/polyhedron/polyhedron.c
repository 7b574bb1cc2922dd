#include "polyhedron/polyhedron.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "polyhedron/solution.h"

static metric metric_rescaled(const metric *r, const int *exponent) {
  metric scaled = *r;
  scaled.r = scratch_uninitialized(r->rank * r->d, sizeof(double));
  scaled.norm = scratch_doubles(r->d);
  double *const factor = scratch_doubles(r->d);
  for (size_t j = 0; j < r->d; j++)
    factor[j] = ldexp(1, exponent[j]);
  for (size_t i = 0; i < r->rank; i++)
    kernel->multiply(r->d, metric_row(r, i), factor, scaled.r + i * r->d);
  kernel->multiply(r->d, r->norm, factor, scaled.norm);
  return scaled;
}

polyhedron *polyhedron_new(const region *w, const metric *r, const double *unit, bool is_wide) {
  polyhedron *const p = scratch(1, sizeof(polyhedron));
  *p = (polyhedron){.given = w, .exponent = scratch(w->d, sizeof(int)), .z = scratch_doubles(w->d)};
  bool *const faint = scratch(w->d, sizeof(bool));
  for (size_t j = 0; j < w->d; j++) {
    /* A ridge is one more entry of the column. */
    const double root = penalty_root(&w->cost, j);
    p->exponent[j] = -ilogb(fmin(fmax(fmax(unit[j], root), 0x1p-1000), 0x1p1000));
    faint[j] = r->norm[j] > 0 && unit[j] > 2 * fmax(r->norm[j], root);
  }
  const region scaled = region_rescaled(w, p->exponent);
  p->balls = scratch(w->ball_count, sizeof(ball));
  p->ball_shift = scratch(w->ball_count, sizeof(int));
  for (size_t b = 0; b < w->ball_count; b++) {
    p->balls[b] = scaled.balls[b];
    p->ball_shift[b] = ilogb(p->balls[b].radius) - ilogb(w->balls[b].radius);
  }
  p->w = scaled;
  p->w.balls = p->balls;
  p->r = metric_rescaled(r, p->exponent);
  p->rounds = (proximal){ball_search_new(face_new(&p->w, &p->r, is_wide)), faint, 0};
  p->rounds.search.s->f.z = p->z;
  return p;
}

static void follow_given(polyhedron *p) {
  p->w.cost.strength = p->given->cost.strength;
  for (size_t b = 0; b < p->w.ball_count; b++)
    p->balls[b].radius = ldexp(p->given->balls[b].radius, p->ball_shift[b]);
  ball_search_take_radii(&p->rounds.search);
}

dual_result polyhedron_minimize(polyhedron *p, const double *z, bool cold, double *x) {
  follow_given(p);
  memcpy(p->z, z, p->r.rank * sizeof(double));
  const dual_result result = proximal_minimize(&p->rounds, cold);
  round_solution(p->rounds.search.s, x);
  for (size_t j = 0; j < p->w.d; j++)
    x[j] = ldexp(x[j], p->exponent[j]);
  clamp_to_box(p->given, x);
  return result;
}

static void shift_entry(wide_vector v, size_t i, int shift) {
  const wide entry = wide_at(v, i);
  wide_set(v, i, (wide){ldexp(entry.hi, shift), ldexp(entry.lo, shift)});
}

void polyhedron_evidence(const polyhedron *p, double extra, evidence *e) {
  const face *const s = p->rounds.search.s;
  evidence_clear(p->given, e);
  wide_copy(p->r.rank, view_of(s->f.residual), e->residual);
  constraint_list_add_evidence(&s->l, e);
  ball_search_add_evidence(&p->rounds.search, extra, e);
  for (size_t i = 0; i < p->w.row_count; i++)
    shift_entry(e->rows, i, -p->w.row_shift[i]);
  for (size_t b = 0; b < p->w.ball_count; b++)
    for (size_t j = 0; j < p->w.d; j++)
      shift_entry(evidence_normal(&p->w, e, b), j, -p->exponent[j]);
}
