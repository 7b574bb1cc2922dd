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

/* How far a held limit's multiplier lies outside its range. */
static double overshoot(const limit *c) {
  return fabs(c->multiplier.hi) - fabs(limit_range(c, c->multiplier.hi));
}

static void release_at(face *s, size_t position, double multiplier) {
  s->held[position]->multiplier = wide_of(multiplier);
  face_release(s, position);
}

/* Lets go of the limits whose multipliers are out of range, worst first. Returns how many. */
static size_t release_wrong_signs(face *s) {
  for (size_t released = 0;; released++) {
    size_t worst = s->qr.count;
    double most = 0;
    for (size_t i = 0; i < s->qr.count; i++) {
      if (!(overshoot(s->held[i]) * s->held_length[i] > most)) continue;
      most = overshoot(s->held[i]) * s->held_length[i];
      worst = i;
    }
    if (worst == s->qr.count) return released;
    if (released % 16 == 15) check_interrupt();
    limit *const c = s->held[worst];
    const wide end = wide_of(limit_range(c, c->multiplier.hi));
    face_release(s, worst);
    face_aim(s, c);
    face_push(s, c, wide_subtract(end, c->multiplier));
    c->multiplier = end;
  }
}

/* To the refined minimum on a face whose multipliers are in range. Each round holds fewer. */
static bool restore(face *s, double *budget) {
  for (;;) {
    *budget -= 1;
    if (!face_refine(s)) return false;
    if (release_wrong_signs(s) == 0) return true;
  }
}

typedef struct {
  wide amount;     /* by which the multiplier can grow */
  size_t position; /* of the held limit that then stops it, or `count` for its own cap */
} obstacle;

static obstacle first_obstacle(const face *s, violation v) {
  obstacle first = {wide_of((double)INFINITY), s->qr.count};
  if (isfinite(v.c->cap))
    first.amount = wide_subtract(wide_of(v.c->cap), wide_scaled(v.c->multiplier, v.side));
  for (size_t i = 0; i < s->qr.count; i++) {
    const limit *const c = s->held[i];
    const wide speed = wide_scaled(wide_at(s->rate, i), -v.side);
    const double end = limit_range(c, speed.hi);
    if (isinf(end) || fabs(speed.hi) * s->held_length[i] <= 64 * s->precision * s->terms) continue;
    if ((end - c->multiplier.hi) / speed.hi > 2 * first.amount.hi && end == 0) continue;
    wide amount = wide_divide(wide_subtract(wide_of(end), c->multiplier), speed);
    if (amount.hi < 0) amount = wide_of(0);
    if (isfinite(amount.hi) &&
        (isinf(first.amount.hi) || wide_subtract(amount, first.amount).hi < 0))
      first = (obstacle){amount, i};
  }
  return first;
}

/* False if nothing can make way for it. Each round but the last holds one limit fewer. */
static bool enforce(face *s, violation v, double *budget) {
  for (;;) {
    face_aim(s, v.c);
    if (opposes_held(s, v)) return false;
    const obstacle first = first_obstacle(s, v);
    if (!face_aim_is_dependent(s)) {
      const wide miss = wide_scaled(limit_excess(v.c, v.side, view_of(s->x)), v.side);
      const wide full = wide_divide(wide_divide(miss, s->rest_length), s->rest_length);
      if (full.hi <= first.amount.hi) {
        face_push(s, v.c, wide_scaled(full, v.side));
        face_hold(s, v.c, v.side);
        return true;
      }
    }
    if (isinf(first.amount.hi)) return false;
    face_push(s, v.c, wide_scaled(first.amount, v.side));
    if (first.position == s->qr.count) {
      v.c->multiplier = wide_of(v.side * v.c->cap);
      return true;
    }
    const limit *const spent = s->held[first.position];
    release_at(s, first.position, limit_range(spent, -v.side * s->rate.hi[first.position]));
    *budget -= 1;
  }
}

dual_result dual_minimize(face *s, double *budget) {
  const double spent_at = fmax(0, *budget - SHARE * dual_budget(s));
  if (!restore(s, budget)) return DUAL_FAILED;
  /* Steps let rounding build up in x. Once that has misled it, it refines after each. */
  bool refined = true, careful = false;
  for (size_t iteration = 1; *budget > spent_at; iteration++) {
    if (iteration % 16 == 0) check_interrupt();
    const violation v = limits_worst(&s->l, view_of(s->x), s->noise);
    if (!v.c && refined) return DUAL_SOLVED;
    const bool enforced = v.c && enforce(s, v, budget);
    if (v.c && !enforced) {
      if (!give_way(s, v, refined)) {
        state_conflict(s, v);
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
