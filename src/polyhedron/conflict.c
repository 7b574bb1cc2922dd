#include "polyhedron/conflict.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "region/membership.h"

/* Normals cancel if they leave this fraction of their terms. */
static const double CANCELLED = 4 * DBL_EPSILON;
/* A smaller share of the terms is taken to be rounding in the constraints' entries. */
static const double NEGLIGIBLE_SHARE = 0x1p-46;
/* Leaves room within MOST_MISS for the misses that the search lets pass, and for rounding x. */
static const double LEAST_RELAXATION = DBL_EPSILON / 2, MOST_RELAXATION = 8 * DBL_EPSILON;
/* A miss below this fraction of the whole problem is the solver's own noise. */
static const double NOISE = 0x1p-66;

/* The multiplier in the conflict of active constraint i, if that of the violated one is v.side. */
static wide conflict_multiplier(const face *s, violation v, size_t i, double least_share) {
  const wide multiplier = wide_scaled(wide_at(s->rate, i), -v.side);
  const bool counts = isinf(multiplier_limit(s->active[i], multiplier.hi)) &&
                      fabs(multiplier.hi) * s->active_length[i] > least_share * s->terms;
  return counts ? multiplier : wide_of(0);
}

static void add_terms(const linear_constraint *c, wide multiplier, wide_vector sum, double *terms) {
  if (multiplier.hi == 0) return;
  add_normal(c, multiplier, sum);
  for (size_t j = 0; j < c->count; j++)
    terms[c->first + j] += fabs(multiplier.hi * c->entries[j]);
}

static bool cancels(face *s, violation v, double least_share) {
  double *const terms = memset(s->work.hi, 0, s->d * sizeof(double));
  wide_clear(s->d, s->descent);
  add_terms(v.c, wide_of(v.side), s->descent, terms);
  for (size_t i = 0; i < s->qr.count; i++)
    add_terms(s->active[i], conflict_multiplier(s, v, i, least_share), s->descent, terms);
  for (size_t j = 0; j < s->d; j++)
    if (!(fabs(s->descent.hi[j]) <= CANCELLED * terms[j])) return false;
  return true;
}

static double least_share(face *s, violation v) {
  return cancels(s, v, NEGLIGIBLE_SHARE) ? NEGLIGIBLE_SHARE : 0x1p12 * s->precision;
}

bool conflicts_with_active(face *s, violation v) {
  return isinf(v.c->cap) && s->rest_length.hi <= 1e-6 * s->terms && cancels(s, v, NEGLIGIBLE_SHARE);
}

/* A bound is never relaxed. The rows' sizes allow for its rounding too. */
static bool relax_more(linear_constraint *c) {
  if (c->relaxation >= MOST_RELAXATION || constraint_is_on_axis(c)) return false;
  c->relaxation = fmax(LEAST_RELAXATION, 2 * c->relaxation);
  return true;
}

bool relax_conflict(face *s, violation v, bool refined) {
  const double share = least_share(s, v);
  /* The errors in x cancel in this sum, as the normals do. */
  wide conflict = wide_scaled(constraint_excess(v.c, v.side, view_of(s->x)), v.side);
  const double miss = conflict.hi;
  double size = constraint_size(v.c, v.side, s->x.hi), lengths = v.c->length;
  for (size_t i = 0; i < s->qr.count; i++) {
    const linear_constraint *const c = s->active[i];
    const wide multiplier = conflict_multiplier(s, v, i, share);
    conflict = wide_add(conflict,
                        wide_multiply(multiplier, constraint_excess(c, c->active, view_of(s->x))));
    size += fabs(multiplier.hi) * constraint_size(c, c->active, s->x.hi);
    lengths += fabs(multiplier.hi) * c->length;
  }
  const double whole = vector_norm(s->d, s->x.hi) + vector_norm(s->f.r->rank, s->f.z);
  if (!refined) return conflict.hi <= 1e-6 * lengths * whole;
  bool relaxed = false;
  if (conflict.hi <= 2 * MOST_RELAXATION * size) {
    relaxed = relax_more(v.c);
    for (size_t i = 0; i < s->qr.count; i++)
      if (conflict_multiplier(s, v, i, share).hi != 0 && relax_more(s->active[i])) relaxed = true;
  }
  if (relaxed || !(miss <= NOISE * v.c->length * whole)) return relaxed;
  v.c->allowed_miss = 2 * miss;
  return true;
}

void set_conflict_multipliers(face *s, violation v) {
  const double share = least_share(s, v);
  for (linear_constraint *c = s->l.all; c < s->l.all + s->l.count; c++)
    c->multiplier = wide_of(0);
  v.c->multiplier = wide_of(v.side);
  for (size_t i = 0; i < s->qr.count; i++)
    s->active[i]->multiplier = conflict_multiplier(s, v, i, share);
}
