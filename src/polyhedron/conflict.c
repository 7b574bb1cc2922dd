#include "polyhedron/conflict.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "region/membership.h"

/* Normals cancel if they leave this fraction of their terms. */
static const double CANCELLED = 4 * DBL_EPSILON;
/* A smaller share of the terms is put down to the rounding of the limits' entries. */
static const double NO_PART = 0x1p-46;
/* Leaves room within MOST_MISS for the misses that the search lets pass, and for rounding x. */
static const double LEAST_EASE = DBL_EPSILON / 2, MOST_EASE = 8 * DBL_EPSILON;
/* A miss below this fraction of the whole problem is the solver's own noise. */
static const double NOISE = 0x1p-66;

/* The multiplier of a held limit in the conflict, where that of the missed one is its side. */
static wide part_of(const face *s, violation v, size_t i, double least_share) {
  const wide part = wide_scaled(wide_at(s->rate, i), -v.side);
  const bool counts = isinf(limit_range(s->held[i], part.hi)) &&
                      fabs(part.hi) * s->held_length[i] > least_share * s->terms;
  return counts ? part : wide_of(0);
}

static void add_terms(const limit *c, wide multiplier, wide_vector sum, double *terms) {
  if (multiplier.hi == 0) return;
  limit_add(c, multiplier, sum);
  for (size_t j = 0; j < c->count; j++)
    terms[c->first + j] += fabs(multiplier.hi * c->entries[j]);
}

static bool cancels(face *s, violation v, double least_share) {
  double *const terms = memset(s->work.hi, 0, s->d * sizeof(double));
  wide_clear(s->d, s->descent);
  add_terms(v.c, wide_of(v.side), s->descent, terms);
  for (size_t i = 0; i < s->qr.count; i++)
    add_terms(s->held[i], part_of(s, v, i, least_share), s->descent, terms);
  for (size_t j = 0; j < s->d; j++)
    if (!(fabs(s->descent.hi[j]) <= CANCELLED * terms[j])) return false;
  return true;
}

static double least_share(face *s, violation v) {
  return cancels(s, v, NO_PART) ? NO_PART : 0x1p12 * s->precision;
}

bool opposes_held(face *s, violation v) {
  return isinf(v.c->cap) && s->rest_length.hi <= 1e-6 * s->terms && cancels(s, v, NO_PART);
}

/* A bound never gives way. The rows' sizes allow for its rounding too. */
static bool ease_more(limit *c) {
  if (c->ease >= MOST_EASE || limit_is_on_axis(c)) return false;
  c->ease = fmax(LEAST_EASE, 2 * c->ease);
  return true;
}

bool give_way(face *s, violation v, bool refined) {
  const double share = least_share(s, v);
  /* The errors in x cancel in this sum, as the normals do. */
  wide conflict = wide_scaled(limit_excess(v.c, v.side, view_of(s->x)), v.side);
  const double miss = conflict.hi;
  double size = limit_size(v.c, v.side, s->x.hi), lengths = v.c->length;
  for (size_t i = 0; i < s->qr.count; i++) {
    const limit *const c = s->held[i];
    const wide part = part_of(s, v, i, share);
    conflict = wide_add(conflict, wide_multiply(part, limit_excess(c, c->held, view_of(s->x))));
    size += fabs(part.hi) * limit_size(c, c->held, s->x.hi);
    lengths += fabs(part.hi) * c->length;
  }
  const double whole = vector_norm(s->d, s->x.hi) + vector_norm(s->f.r->rank, s->f.z);
  if (!refined) return conflict.hi <= 1e-6 * lengths * whole;
  bool eased = false;
  if (conflict.hi <= 2 * MOST_EASE * size) {
    eased = ease_more(v.c);
    for (size_t i = 0; i < s->qr.count; i++)
      if (part_of(s, v, i, share).hi != 0 && ease_more(s->held[i])) eased = true;
  }
  if (eased || !(miss <= NOISE * v.c->length * whole)) return eased;
  v.c->pardon = 2 * miss;
  return true;
}

void state_conflict(face *s, violation v) {
  const double share = least_share(s, v);
  for (limit *c = s->l.all; c < s->l.all + s->l.count; c++)
    c->multiplier = wide_of(0);
  v.c->multiplier = wide_of(v.side);
  for (size_t i = 0; i < s->qr.count; i++)
    s->held[i]->multiplier = part_of(s, v, i, share);
}
