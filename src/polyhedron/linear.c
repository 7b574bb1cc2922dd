#include "polyhedron/linear.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "region/membership.h"

/* A smaller miss, as a fraction of the limit's size, is rounding in how the user wrote it. */
static const double ROUNDING = DBL_EPSILON;
/* Equalities are added first, since they are never dropped again. */
static const double EQUALITY_FIRST = 1e6;
static const double ONE = 1;

static linear_constraint constraint_on_axis(size_t j, double lower, double upper, double cap) {
  return (linear_constraint){&ONE, j, 1, 1, lower, upper, cap, .facet_of = NULL};
}

static linear_constraint constraint_on_row(size_t d, const double *row, double lower,
                                           double upper) {
  size_t first = 0, end = d;
  while (end > 0 && row[end - 1] == 0)
    end--;
  while (first < end && row[first] == 0)
    first++;
  return (linear_constraint){row + first, first, end - first,      vector_norm(d, row),
                             lower,       upper, (double)INFINITY, .facet_of = NULL};
}

constraint_list constraint_list_new(const region *w) {
  const size_t d = w->d;
  /* At most d facets are active, and one more is being examined. */
  size_t facets = 0;
  for (size_t b = 0; b < w->ball_count; b++)
    if (w->balls[b].norm == 1) facets = d + 1;
  constraint_list l = {.w = w,
                       .all = scratch(2 * d + w->row_count + facets, sizeof(linear_constraint)),
                       .facet_entries = scratch_uninitialized(facets * d, sizeof(double))};
  for (size_t j = 0; j < d; j++)
    l.all[l.count++] = constraint_on_axis(j, 0, 0, 0);
  for (size_t i = 0; i < w->row_count; i++)
    l.all[l.count++] = constraint_on_row(d, region_row(w, i), w->row_lower[i], w->row_upper[i]);
  for (size_t j = 0; j < d; j++)
    if (isfinite(w->lower[j]) || isfinite(w->upper[j]))
      l.all[l.count++] = constraint_on_axis(j, w->lower[j], w->upper[j], (double)INFINITY);
  l.first_facet = l.count;
  return l;
}

void constraint_list_reset(constraint_list *l) {
  l->count = l->first_facet;
  for (linear_constraint *c = l->all; c < l->all + l->count; c++) {
    c->multiplier = wide_of(0);
    c->active = 0;
    c->relaxation = c->allowed_miss = 0;
  }
}

void constraint_list_take_radii(constraint_list *l) {
  for (linear_constraint *c = l->all + l->first_facet; c < l->all + l->count; c++)
    c->upper = c->facet_of->radius;
}

bool constraint_is_on_axis(const linear_constraint *c) {
  return c->entries == &ONE;
}

double constraint_size(const linear_constraint *c, int side, const double *x) {
  return absolute_dot(c->count, c->entries, x + c->first) + fabs(side > 0 ? c->upper : c->lower);
}

wide constraint_excess(const linear_constraint *c, int side, wide_view x) {
  const wide value = constraint_is_on_axis(c)
                         ? view_at(x, c->first)
                         : wide_dot(c->count, plain_view(c->entries), view_from(x, c->first));
  const double given =
      c->relaxation > 0 ? side * c->relaxation * constraint_size(c, side, x.hi) : 0;
  return wide_subtract(value, exact_sum(side > 0 ? c->upper : c->lower, given));
}

void add_normal(const linear_constraint *c, wide multiple, wide_vector v) {
  if (constraint_is_on_axis(c))
    wide_increase(v, c->first, multiple);
  else
    wide_axpy(c->count, multiple, plain_view(c->entries), wide_from(v, c->first));
}

double multiplier_limit(const linear_constraint *c, double direction) {
  const bool is_equality = c->lower == c->upper && c->relaxation == 0;
  return is_equality || direction * c->active > 0 ? copysign(c->cap, direction) : 0;
}

typedef struct {
  wide_view x;
  double noise, blur; /* `blur` bounds the rounding of c'x in doubles, for a c of length one */
  violation worst;
  double score;
} search;

static void consider_side(search *s, linear_constraint *c, int side, double rough_miss) {
  const double weight = (c->lower == c->upper && isinf(c->cap) ? EQUALITY_FIRST : 1);
  if (!(weight * (rough_miss + s->blur * c->length) >= s->score * c->length)) return;
  if (side * c->multiplier.hi >= c->cap) return;
  const double miss = side * constraint_excess(c, side, s->x).hi;
  if (!(miss > s->noise * c->length + c->allowed_miss && weight * miss > s->score * c->length))
    return;
  if (miss <= ROUNDING * constraint_size(c, side, s->x.hi)) return;
  s->worst = (violation){c, side};
  s->score = weight * miss / c->length;
}

static void consider(search *s, linear_constraint *c) {
  const double *const x = s->x.hi + c->first;
  const double value = c->count == 1 ? c->entries[0] * x[0] : kernel->dot(c->count, c->entries, x);
  const double blur = s->blur * c->length;
  if (value - c->upper >= -blur) consider_side(s, c, 1, value - c->upper);
  if (c->lower - value >= -blur) consider_side(s, c, -1, c->lower - value);
}

/* The facet of an l1 ball that x is furthest beyond. It is stored where no active facet is. */
static linear_constraint *facet_at(constraint_list *l, const ball *b, const double *x) {
  const region *const w = l->w;
  size_t place = l->first_facet;
  while (place < l->count && l->all[place].active)
    place++;
  l->count = max_size(l->count, place + 1);
  double *const row = l->facet_entries + (place - l->first_facet) * w->d;
  for (size_t j = 0; j < w->d; j++)
    row[j] = w->upper[j] <= 0 || (x[j] < 0 && w->lower[j] < 0) ? -b->weight[j] : b->weight[j];
  l->all[place] = constraint_on_row(w->d, row, -(double)INFINITY, b->radius);
  l->all[place].facet_of = b;
  /* The facets of a ball are relaxed together, or a new facet would undo the relaxation. */
  for (const linear_constraint *c = l->all + l->first_facet; c < l->all + l->count; c++)
    if (c->facet_of == b && c->active)
      l->all[place].relaxation = fmax(l->all[place].relaxation, c->relaxation);
  return l->all + place;
}

violation most_violated(constraint_list *l, wide_view x, double noise) {
  const region *const w = l->w;
  search s = {x, noise, (double)(w->d + 2) * DBL_EPSILON * vector_norm(w->d, x.hi), {NULL, 0}, 0};
  for (linear_constraint *c = l->all; c < l->all + l->first_facet; c++)
    if (!c->active && c->cap > 0) consider(&s, c);
  const ball *furthest = NULL;
  for (const ball *b = w->balls; b < w->balls + w->ball_count; b++) {
    const double before = s.score;
    if (b->norm == 1) consider(&s, facet_at(l, b, x.hi));
    if (s.score > before) furthest = b;
  }
  if (furthest) s.worst.c = facet_at(l, furthest, x.hi);
  return s.worst;
}

void constraint_list_add_evidence(const constraint_list *l, evidence *e) {
  const region *const w = l->w;
  for (size_t i = 0; i < w->row_count; i++)
    wide_increase(e->rows, i, l->all[w->d + i].multiplier);
  for (const linear_constraint *c = l->all + l->first_facet; c < l->all + l->count; c++)
    add_normal(c, c->multiplier, evidence_normal(w, e, (size_t)(c->facet_of - w->balls)));
}
