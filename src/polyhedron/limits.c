#include "polyhedron/limits.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "region/membership.h"

/* A smaller miss, as a fraction of the limit's size, is rounding in how the user wrote it. */
static const double ROUNDING = DBL_EPSILON;
/* Equalities go first, since they are never let go again. */
static const double EQUALITY_FIRST = 1e6;
static const double ONE = 1;

static limit limit_on_axis(size_t j, double lower, double upper, double cap) {
  return (limit){&ONE, j, 1, 1, lower, upper, cap, .facet_of = NULL};
}

static limit limit_on_row(size_t d, const double *row, double lower, double upper) {
  size_t first = 0, end = d;
  while (end > 0 && row[end - 1] == 0)
    end--;
  while (first < end && row[first] == 0)
    first++;
  return (limit){row + first, first, end - first,      vector_norm(d, row),
                 lower,       upper, (double)INFINITY, .facet_of = NULL};
}

limits limits_new(const region *w) {
  const size_t d = w->d;
  /* At most d are held, and one more is being looked at. */
  size_t facets = 0;
  for (size_t b = 0; b < w->ball_count; b++)
    if (w->balls[b].norm == 1) facets = d + 1;
  limits l = {.w = w,
              .all = scratch(2 * d + w->row_count + facets, sizeof(limit)),
              .facet_entries = scratch_uninitialized(facets * d, sizeof(double))};
  for (size_t j = 0; j < d; j++)
    l.all[l.count++] = limit_on_axis(j, 0, 0, 0);
  for (size_t i = 0; i < w->row_count; i++)
    l.all[l.count++] = limit_on_row(d, region_row(w, i), w->row_lower[i], w->row_upper[i]);
  for (size_t j = 0; j < d; j++)
    if (isfinite(w->lower[j]) || isfinite(w->upper[j]))
      l.all[l.count++] = limit_on_axis(j, w->lower[j], w->upper[j], (double)INFINITY);
  l.first_facet = l.count;
  return l;
}

void limits_reset(limits *l) {
  l->count = l->first_facet;
  for (limit *c = l->all; c < l->all + l->count; c++) {
    c->multiplier = wide_of(0);
    c->held = 0;
    c->ease = c->pardon = 0;
  }
}

void limits_take_radii(limits *l) {
  for (limit *c = l->all + l->first_facet; c < l->all + l->count; c++)
    c->upper = c->facet_of->radius;
}

bool limit_is_on_axis(const limit *c) {
  return c->entries == &ONE;
}

double limit_size(const limit *c, int side, const double *x) {
  return absolute_dot(c->count, c->entries, x + c->first) + fabs(side > 0 ? c->upper : c->lower);
}

wide limit_excess(const limit *c, int side, wide_view x) {
  const wide value = limit_is_on_axis(c)
                         ? view_at(x, c->first)
                         : wide_dot(c->count, plain_view(c->entries), view_from(x, c->first));
  const double given = c->ease > 0 ? side * c->ease * limit_size(c, side, x.hi) : 0;
  return wide_subtract(value, exact_sum(side > 0 ? c->upper : c->lower, given));
}

void limit_add(const limit *c, wide multiple, wide_vector v) {
  if (limit_is_on_axis(c))
    wide_increase(v, c->first, multiple);
  else
    wide_axpy(c->count, multiple, plain_view(c->entries), wide_from(v, c->first));
}

double limit_range(const limit *c, double direction) {
  const bool is_equality = c->lower == c->upper && c->ease == 0;
  return is_equality || direction * c->held > 0 ? copysign(c->cap, direction) : 0;
}

typedef struct {
  wide_view x;
  double noise, blur; /* `blur` bounds the rounding of c'x in doubles, for a c of length one */
  violation worst;
  double score;
} search;

static void consider_side(search *s, limit *c, int side, double rough_miss) {
  const double weight = (c->lower == c->upper && isinf(c->cap) ? EQUALITY_FIRST : 1);
  if (!(weight * (rough_miss + s->blur * c->length) >= s->score * c->length)) return;
  if (side * c->multiplier.hi >= c->cap) return;
  const double miss = side * limit_excess(c, side, s->x).hi;
  if (!(miss > s->noise * c->length + c->pardon && weight * miss > s->score * c->length)) return;
  if (miss <= ROUNDING * limit_size(c, side, s->x.hi)) return;
  s->worst = (violation){c, side};
  s->score = weight * miss / c->length;
}

static void consider(search *s, limit *c) {
  const double *const x = s->x.hi + c->first;
  const double value = c->count == 1 ? c->entries[0] * x[0] : kernel->dot(c->count, c->entries, x);
  consider_side(s, c, 1, value - c->upper);
  consider_side(s, c, -1, c->lower - value);
}

/* The facet of an l1 ball that x is furthest beyond, in a place that no held facet has. */
static limit *facet_at(limits *l, const ball *b, const double *x) {
  const region *const w = l->w;
  size_t place = l->first_facet;
  while (place < l->count && l->all[place].held)
    place++;
  l->count = max_size(l->count, place + 1);
  double *const row = l->facet_entries + (place - l->first_facet) * w->d;
  for (size_t j = 0; j < w->d; j++)
    row[j] = w->upper[j] <= 0 || (x[j] < 0 && w->lower[j] < 0) ? -b->weight[j] : b->weight[j];
  l->all[place] = limit_on_row(w->d, row, -(double)INFINITY, b->radius);
  l->all[place].facet_of = b;
  /* The facets of a ball give way together, or a fresh one would undo it. */
  for (const limit *c = l->all + l->first_facet; c < l->all + l->count; c++)
    if (c->facet_of == b && c->held) l->all[place].ease = fmax(l->all[place].ease, c->ease);
  return l->all + place;
}

violation limits_worst(limits *l, wide_view x, double noise) {
  const region *const w = l->w;
  search s = {x, noise, (double)(w->d + 2) * DBL_EPSILON * vector_norm(w->d, x.hi), {NULL, 0}, 0};
  for (limit *c = l->all; c < l->all + l->first_facet; c++)
    if (!c->held && c->cap > 0) consider(&s, c);
  const ball *furthest = NULL;
  for (const ball *b = w->balls; b < w->balls + w->ball_count; b++) {
    const double before = s.score;
    if (b->norm == 1) consider(&s, facet_at(l, b, x.hi));
    if (s.score > before) furthest = b;
  }
  if (furthest) s.worst.c = facet_at(l, furthest, x.hi);
  return s.worst;
}

void limits_add_evidence(const limits *l, evidence *e) {
  const region *const w = l->w;
  for (size_t i = 0; i < w->row_count; i++)
    wide_increase(e->rows, i, l->all[w->d + i].multiplier);
  for (const limit *c = l->all + l->first_facet; c < l->all + l->count; c++)
    limit_add(c, c->multiplier, evidence_normal(w, e, (size_t)(c->facet_of - w->balls)));
}
