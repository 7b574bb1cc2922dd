#include "polyhedron/dual.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "polyhedron/conflict.h"

/* Each of a projection's many minimizations may take this share of its budget. */
static const double SHARE = 1.0 / 16;

double dual_budget(const face *s) {
  const double rows = (double)s->l.w->row_count, d = (double)s->d;
  return (d * (40 + 4 * log2(2 + rows) + (s->l.w->ball_count > 0 ? 60 : 0)) + 400) / SHARE;
}

void dual_refactor(face *s, double *budget) {
  *budget -= (double)s->d / 2;
  face_refactor(s);
}

/* How far an active constraint's multiplier lies outside its range. */
static double overshoot(const linear_constraint *c) {
  return fabs(c->multiplier.hi) - fabs(multiplier_limit(c, c->multiplier.hi));
}

static void drop_at(face *s, size_t position, double multiplier) {
  s->active[position]->multiplier = wide_of(multiplier);
  face_drop(s, position);
}

/* Drops the constraints whose multipliers are out of range, worst first. Returns how many. */
static size_t drop_wrong_signs(face *s) {
  for (size_t dropped = 0;; dropped++) {
    size_t worst = s->qr.count;
    double most = 0;
    for (size_t i = 0; i < s->qr.count; i++) {
      if (!(overshoot(s->active[i]) * s->active_length[i] > most)) continue;
      most = overshoot(s->active[i]) * s->active_length[i];
      worst = i;
    }
    if (worst == s->qr.count) return dropped;
    if (dropped % 16 == 15) check_interrupt();
    linear_constraint *const c = s->active[worst];
    const wide end = wide_of(multiplier_limit(c, c->multiplier.hi));
    face_drop(s, worst);
    face_split_normal(s, c);
    face_move_multiplier(s, c, wide_subtract(end, c->multiplier));
    c->multiplier = end;
  }
}

/* Moves to the refined minimum on a face whose multipliers are in range. It ends because each round
 * drops a constraint. */
static bool restore(face *s, double *budget) {
  for (;;) {
    *budget -= 1;
    if (!face_refine(s)) return false;
    if (drop_wrong_signs(s) == 0) return true;
  }
}

typedef struct {
  wide amount;     /* by which the multiplier can grow */
  size_t position; /* of the active constraint that then stops it, or `count` for its own cap */
} obstacle;

static obstacle first_obstacle(const face *s, violation v) {
  obstacle first = {wide_of((double)INFINITY), s->qr.count};
  if (isfinite(v.c->cap))
    first.amount = wide_subtract(wide_of(v.c->cap), wide_scaled(v.c->multiplier, v.side));
  for (size_t i = 0; i < s->qr.count; i++) {
    const linear_constraint *const c = s->active[i];
    const wide speed = wide_scaled(wide_at(s->rate, i), -v.side);
    const double end = multiplier_limit(c, speed.hi);
    if (isinf(end) || fabs(speed.hi) * s->active_length[i] <= 64 * s->precision * s->terms)
      continue;
    if ((end - c->multiplier.hi) / speed.hi > 2 * first.amount.hi && end == 0) continue;
    wide amount = wide_divide(wide_subtract(wide_of(end), c->multiplier), speed);
    if (amount.hi < 0) amount = wide_of(0);
    if (isfinite(amount.hi) &&
        (isinf(first.amount.hi) || wide_subtract(amount, first.amount).hi < 0))
      first = (obstacle){amount, i};
  }
  return first;
}

/* Raises the multiplier of a violated constraint until it is met, or reaches its cap. False if it
 * conflicts with the active ones. Each round but the last drops one of those. */
static bool enforce(face *s, violation v, double *budget) {
  for (;;) {
    face_split_normal(s, v.c);
    if (conflicts_with_active(s, v)) return false;
    const obstacle first = first_obstacle(s, v);
    if (!face_normal_is_dependent(s)) {
      const wide miss = wide_scaled(constraint_excess(v.c, v.side, view_of(s->x)), v.side);
      const wide full = wide_divide(wide_divide(miss, s->rest_length), s->rest_length);
      if (full.hi <= first.amount.hi) {
        face_move_multiplier(s, v.c, wide_scaled(full, v.side));
        face_add(s, v.c, v.side);
        return true;
      }
    }
    if (isinf(first.amount.hi)) return false;
    face_move_multiplier(s, v.c, wide_scaled(first.amount, v.side));
    if (first.position == s->qr.count) {
      v.c->multiplier = wide_of(v.side * v.c->cap);
      return true;
    }
    const linear_constraint *const spent = s->active[first.position];
    drop_at(s, first.position, multiplier_limit(spent, -v.side * s->rate.hi[first.position]));
    *budget -= 1;
  }
}

dual_result dual_minimize(face *s, double *budget) {
  const double spent_at = fmax(0, *budget - SHARE * dual_budget(s));
  if (!restore(s, budget)) return DUAL_FAILED;
  /* Rounding builds up in x from step to step. If that once causes a false conflict, x is refined
   * after every later step. */
  bool refined = true, careful = false;
  for (size_t iteration = 1; *budget > spent_at; iteration++) {
    if (iteration % 16 == 0) check_interrupt();
    const violation v = most_violated(&s->l, view_of(s->x), s->noise);
    if (!v.c && refined) return DUAL_SOLVED;
    const bool enforced = v.c && enforce(s, v, budget);
    if (v.c && !enforced) {
      if (!relax_conflict(s, v, refined)) {
        set_conflict_multipliers(s, v);
        return DUAL_CONFLICT;
      }
      v.c->multiplier = wide_of(0);
      careful = careful || !refined;
    }
    /* A step that ends far nearer zero than it began leaves x with few digits. */
    refined = !enforced || careful || iteration % (2 * s->d + 16) == 0 ||
              s->noise > 1e-9 * vector_norm(s->d, s->x.hi);
    if (refined && !restore(s, budget)) return DUAL_FAILED;
    *budget -= 1;
  }
  return DUAL_FAILED;
}
