#include "constraint/face.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* A free coordinate gives way to an entry of x that it moves this many times more than itself. */
static const double IMBALANCE = 4;
/* A column may shrink by this factor before it is computed again. */
static const double MOST_SHRINKAGE = 256;
/* Negative parts make columns dependent even when those of A are not. */
static const double DEPENDENT_PARTS = 1e-12;

face *face_new(const region *w, const metric *a) {
  face *const f = scratch(1, sizeof(face));
  f->c = chart_of_region(w);
  const size_t n = f->c.n;
  f->a = a;
  f->reduced = (metric){.rank = a->rank,
                        .d = n,
                        .r = scratch_doubles(a->rank * n),
                        .norm = scratch_doubles(n),
                        .tolerance = fmax(a->tolerance, n > a->d ? DEPENDENT_PARTS : 0)};
  f->qr = column_qr_new(&f->reduced);
  f->marked = scratch(n + f->c.m, sizeof(bool));
  scratch_vectors(n, (double **[]){&f->worst_norm, &f->step, &f->change, &f->change_size, NULL});
  return f;
}

static void measure_norms(face *f) {
  const size_t n = f->c.n;
  double *const norm = f->reduced.norm;
  for (size_t k = 0; k < n; k++)
    norm[k] = f->c.variable[k] < f->a->d ? f->a->norm[f->c.variable[k]] : 0;
  for (size_t j = 0; j < f->a->d; j++) {
    if (f->c.slot[j] < n) continue;
    for (size_t k = 0; k < n; k++)
      norm[k] += f->a->norm[j] * fabs(f->c.z[j * n + k]);
  }
}

/* The entry of x that should stand in for coordinate k once that is free, or n if none should.
 * Otherwise a large column would be added to every free one, and drown the small ones. */
static size_t better_coordinate(const chart *c, size_t k) {
  const size_t n = c->n;
  size_t best = n;
  double most = c->variable[k] < n ? IMBALANCE * c->scale[c->variable[k]] : 0;
  for (size_t j = 0; j < n; j++) {
    if (c->slot[j] < n || fabs(c->z[j * n + k]) * c->scale[j] <= most) continue;
    most = fabs(c->z[j * n + k]) * c->scale[j];
    best = j;
  }
  return best;
}

static double clamped(const chart *c, size_t j) {
  return fmin(fmax(c->x[j], c->lower[j]), c->upper[j]);
}

void face_rebuild(face *f, bool all) {
  chart *const c = &f->c;
  const size_t n = c->n;
  for (size_t k = 0; k < n; k++) {
    f->marked[k] =
        c->variable[k] < n && (all || (chart_can_move(c, k, 1) && chart_can_move(c, k, -1)));
    const size_t j = f->marked[k] ? better_coordinate(c, k) : n;
    if (j == n) continue;
    chart_express(c, j);
    chart_exchange(c, k, j, clamped(c, j));
  }
  chart_locate(c);
  for (size_t i = 0; i < f->a->rank; i++) {
    if (i % 64 == 63) check_interrupt();
    const double *const row = metric_row(f->a, i);
    double *const out = f->reduced.r + i * n;
    for (size_t k = 0; k < n; k++)
      out[k] = c->variable[k] < f->a->d ? row[c->variable[k]] : 0;
    for (size_t j = 0; j < f->a->d; j++)
      if (c->slot[j] == n && row[j] != 0) kernel->axpy(n, row[j], c->z + j * n, out);
  }
  measure_norms(f);
  memcpy(f->worst_norm, f->reduced.norm, n * sizeof(double));
  column_qr_reset(&f->qr, f->marked);
  column_qr_set_target(&f->qr, f->target);
}

bool face_is_stale(const face *f) {
  for (size_t k = 0; k < f->c.n; k++)
    if (f->worst_norm[k] > MOST_SHRINKAGE * f->reduced.norm[k]) return true;
  return f->qr.updates > 16 * f->c.n + 64;
}

void face_set_target(face *f, const double *target) {
  f->target = target;
  column_qr_set_target(&f->qr, target);
}

/* After chart_express(v): v takes the place of a free coordinate, which is left first. Being first,
 * its column has one entry, so the other columns change in one row and stay a triangle. */
static void exchange(face *f, size_t position, size_t v, double value) {
  chart *const c = &f->c;
  const size_t k = f->qr.chosen[position];
  column_qr_move_to_front(&f->qr, position);
  chart_substitute(c, k, column_qr_row(&f->qr, 0));
  const double worst = f->worst_norm[k] / fabs(c->t[k]);
  for (size_t i = 0; i < c->n; i++)
    f->worst_norm[i] = fmax(f->worst_norm[i], worst * fabs(c->t[i]));
  f->worst_norm[k] = worst;
  chart_exchange(c, k, v, value);
  measure_norms(f);
  /* A coordinate that moves only negative parts has a column of exact zeros. */
  for (size_t i = 0; i < c->n; i++) {
    if (f->reduced.norm[i] > 0 || f->worst_norm[i] == 0 || f->qr.is_chosen[i]) continue;
    f->worst_norm[i] = 0;
    for (size_t row = 0; row < f->reduced.rank; row++)
      column_qr_row(&f->qr, row)[i] = 0;
  }
}

void face_release(face *f, size_t k) {
  column_qr_add(&f->qr, k);
  const size_t j = better_coordinate(&f->c, k);
  if (j == f->c.n) return;
  chart_express(&f->c, j);
  exchange(f, f->qr.count - 1, j, clamped(&f->c, j));
}

/* The position of the free coordinate that moves variable v most, or `count` if none does. */
static size_t best_pivot(face *f, size_t v) {
  chart *const c = &f->c;
  chart_express(c, v);
  size_t best = f->qr.count;
  double most = 0;
  for (size_t position = 0; position < f->qr.count; position++) {
    const size_t k = f->qr.chosen[position];
    const double pivot = fabs(c->t[k]) / c->scale[c->variable[k]];
    if (pivot <= most) continue;
    most = pivot;
    best = position;
  }
  return best;
}

bool face_hold(face *f, size_t v, double value) {
  size_t position = best_pivot(f, v);
  if (position == f->qr.count) return false;
  if (f->c.slot[v] == f->c.n) {
    exchange(f, position, v, value);
    position = 0;
  }
  f->c.u[f->c.slot[v]] = value;
  column_qr_drop(&f->qr, position);
  chart_locate(&f->c);
  return true;
}

typedef struct {
  size_t variable;
  double bound, reach;
} obstacle;

/* Passes over the variables that are `marked`, and those that only rounding moves. */
static obstacle first_obstacle(const face *f, bool in_order) {
  const chart *const c = &f->c;
  obstacle first = {0, 0, 1};
  double fastest = (double)INFINITY;
  for (size_t v = 0; v < c->n + c->m; v++) {
    if (f->marked[v] || (c->slot[v] < c->n && !f->qr.is_chosen[c->slot[v]])) continue;
    const double rate = chart_value(c, v, f->change), bound = rate > 0 ? c->upper[v] : c->lower[v];
    if (rate == 0 || isinf(bound)) continue;
    const double room = bound - chart_value(c, v, c->x);
    double reach = fmax(0, room / rate);
    if (reach >= 1) continue;
    if (c->slot[v] == c->n) {
      if (fabs(rate) <= 8 * DBL_EPSILON * chart_size(c, v, f->change_size)) continue;
      if (fabs(room) <= 2 * DBL_EPSILON * chart_size(c, v, c->size)) reach = 0;
    }
    const double speed = in_order ? 0 : fabs(rate) * c->scale[v];
    if (reach < first.reach || (reach == first.reach && speed > fastest)) {
      first = (obstacle){v, bound, reach};
      fastest = speed;
    }
  }
  return first;
}

double face_advance(face *f, bool in_order, bool *blocked) {
  chart *const c = &f->c;
  chart_apply(c, f->step, f->change, f->change_size);
  memset(f->marked, 0, (c->n + c->m) * sizeof(bool));
  obstacle first = first_obstacle(f, in_order);
  /* A constraint that the held ones imply stops nothing. */
  while (first.reach < 1 && best_pivot(f, first.variable) == f->qr.count) {
    f->marked[first.variable] = true;
    first = first_obstacle(f, in_order);
  }
  for (size_t position = 0; position < f->qr.count; position++) {
    const size_t k = f->qr.chosen[position], j = c->variable[k];
    c->u[k] = fmin(fmax(c->u[k] + first.reach * f->step[k], c->lower[j]), c->upper[j]);
  }
  *blocked = first.reach < 1;
  if (*blocked)
    face_hold(f, first.variable, first.bound);
  else
    chart_locate(c);
  return first.reach;
}
