#include "polyhedron/face.h"

#include <float.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

/* As fractions of the size of x: the correction at which refinement ends, and the one that it must
 * at least get down to. */
static const double REFINED = 0x1p-84, ACCEPTED = 0x1p-66;
enum { MOST_REFINEMENTS = 24 };

face *face_new(const region *w, const metric *r, bool is_wide) {
  const size_t d = r->d;
  face *const s = scratch(1, sizeof(face));
  *s = (face){.d = d,
              .precision = is_wide ? DBL_EPSILON * DBL_EPSILON : DBL_EPSILON,
              .f = objective_new(r, is_wide),
              .l = constraint_list_new(w),
              .qr = normal_qr_new(d, d, is_wide),
              .active = scratch(d, sizeof(linear_constraint *)),
              .active_length = scratch_doubles(d),
              .x = wide_new(d, true),
              .rest = wide_new(d, is_wide),
              .along = wide_new(d, is_wide),
              .rate = wide_new(d, is_wide),
              .descent = wide_new(d, true),
              .work = wide_new(d, is_wide)};
  return s;
}

void face_reset(face *s) {
  constraint_list_reset(&s->l);
  s->qr.count = 0;
  wide_clear(s->d, s->x);
}

void face_project(face *s, wide_vector v) {
  triangle_solve_transposed(s->f.t, v);
  s->length = vector_norm(s->d, v.hi);
  s->rest_length = normal_qr_split(&s->qr, v, s->along);
}

void face_split_normal(face *s, const linear_constraint *c) {
  wide_clear(s->d, s->rest);
  add_normal(c, wide_of(1), s->rest);
  face_project(s, s->rest);
  wide_copy(s->qr.count, view_of(s->along), s->rate);
  triangle_solve(normal_qr_triangle(&s->qr), s->rate);
  s->terms = s->length;
  for (size_t i = 0; i < s->qr.count; i++)
    s->terms += fabs(s->rate.hi[i]) * s->active_length[i];
}

bool face_normal_is_dependent(const face *s) {
  return !(s->rest_length.hi > 64 * s->precision * s->terms);
}

static void move_multipliers(face *s, wide amount, wide_view rate) {
  for (size_t i = 0; i < s->qr.count; i++)
    s->active[i]->multiplier =
        wide_add(s->active[i]->multiplier, wide_multiply(amount, view_at(rate, i)));
}

void face_move_multiplier(face *s, linear_constraint *c, wide amount) {
  const wide back = wide_scaled(amount, -1);
  c->multiplier = wide_add(c->multiplier, amount);
  move_multipliers(s, back, view_of(s->rate));
  if (face_normal_is_dependent(s)) return;
  wide_copy(s->d, view_of(s->rest), s->work);
  triangle_solve(s->f.t, s->work);
  wide_axpy(s->d, back, view_of(s->work), s->x);
  s->noise += 4 * s->precision * fabs(amount.hi) * vector_norm(s->d, s->work.hi);
}

void face_add(face *s, linear_constraint *c, int side) {
  c->active = side;
  s->active[s->qr.count] = c;
  s->active_length[s->qr.count] = s->length;
  normal_qr_append(&s->qr, view_of(s->rest), s->rest_length, view_of(s->along));
}

void face_drop(face *s, size_t position) {
  s->active[position]->active = 0;
  normal_qr_remove(&s->qr, position);
  for (size_t i = position; i < s->qr.count; i++) {
    s->active[i] = s->active[i + 1];
    s->active_length[i] = s->active_length[i + 1];
  }
}

void face_refactor(face *s) {
  objective_factor(&s->f);
  const size_t count = s->qr.count;
  s->qr.count = 0;
  for (size_t i = 0; i < count; i++) {
    if (i % 16 == 15) check_interrupt();
    linear_constraint *const c = s->active[i];
    face_split_normal(s, c);
    if (face_normal_is_dependent(s)) {
      c->active = 0;
      c->multiplier = wide_of(0);
    } else {
      face_add(s, c, c->active);
    }
  }
}

/* One Newton step on the conditions for a minimum. Returns the size of the change in x. */
static double correct(face *s) {
  objective_descent(&s->f, view_of(s->x), s->descent);
  for (const linear_constraint *c = s->l.all; c < s->l.all + s->l.count; c++)
    if (c->multiplier.hi != 0) add_normal(c, wide_scaled(c->multiplier, -1), s->descent);
  wide_copy(s->d, view_of(s->descent), s->work);
  face_project(s, s->work);

  for (size_t i = 0; i < s->qr.count; i++)
    wide_set(s->rate, i,
             wide_scaled(constraint_excess(s->active[i], s->active[i]->active, view_of(s->x)), -1));
  triangle_solve_transposed(normal_qr_triangle(&s->qr), s->rate);
  normal_qr_combine(&s->qr, view_of(s->rate), s->work);
  triangle_solve(s->f.t, s->work);
  wide_axpy(s->d, wide_of(1), view_of(s->work), s->x);

  wide_axpy(s->qr.count, wide_of(-1), view_of(s->rate), s->along);
  triangle_solve(normal_qr_triangle(&s->qr), s->along);
  move_multipliers(s, wide_of(1), view_of(s->along));
  return vector_norm(s->d, s->work.hi);
}

bool face_refine(face *s) {
  double last = (double)INFINITY, size = 0;
  for (int step = 0, stalls = 0; step < MOST_REFINEMENTS && stalls < 2; step++) {
    const double change = correct(s);
    size = vector_norm(s->d, s->x.hi);
    stalls += !(change < last / 4);
    last = change;
    if (step > 0 && change <= REFINED * size) break;
  }
  metric_residual(s->f.r, s->f.z, view_of(s->x), s->f.residual);
  const double accepted = ACCEPTED * (size + vector_norm(s->f.r->rank, s->f.z));
  s->noise = fmin(4 * last, accepted) + 0x1p-100 * size;
  /* Wide factors have nothing better to turn to, so the certificate is left to judge them. */
  return isfinite(size) && (last <= accepted || s->work.lo);
}
