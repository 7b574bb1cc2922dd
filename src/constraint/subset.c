#include "constraint/subset.h"

#include <string.h>

#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "precondition/householder.h"

subset subset_of(size_t d, const bool *chosen) {
  size_t *const column = scratch(d, sizeof(size_t)), count = 0;
  for (size_t j = 0; j < d; j++)
    if (chosen[j]) column[count++] = j;
  return (subset){d, count, column};
}

factor subset_factor(subset s, const factor *f, size_t threads) {
  factor part = factor_uninitialized(s.count, f->k);
  const void *const mark = scratch_mark();
  double *const rows = scratch_uninitialized(s.d * (s.count + f->k), sizeof(double));
  for (size_t i = 0; i < s.count; i++)
    memcpy(rows + i * s.d, factor_column(f, s.column[i]), s.d * sizeof(double));
  memcpy(rows + s.count * s.d, factor_column(f, s.d), f->k * s.d * sizeof(double));
  const design a = design_of_matrix(rows, s.d, s.count, f->k, threads);
  householder_factor(&a, &part);
  for (size_t response = 0; response < f->k; response++)
    part.rho[response] = hypot(part.rho[response], f->rho[response]);
  scratch_release(mark);
  return part;
}

/* The subset's entries of each of several vectors of length d, or NULL for none. */
static double *gather(subset s, const double *values, size_t vectors) {
  if (!values) return NULL;
  double *const picked = scratch_doubles(vectors * s.count);
  for (size_t v = 0; v < vectors; v++)
    for (size_t i = 0; i < s.count; i++)
      picked[v * s.count + i] = values[v * s.d + s.column[i]];
  return picked;
}

static void scatter(subset s, const double *picked, size_t vectors, double *values) {
  memset(values, 0, vectors * s.d * sizeof(double));
  for (size_t v = 0; v < vectors; v++)
    for (size_t i = 0; i < s.count; i++)
      values[v * s.d + s.column[i]] = picked[v * s.count + i];
}

static user_set renumbered(subset s, user_set set) {
  size_t *const position = scratch(s.d, sizeof(size_t)), *const on = scratch(s.d, sizeof(size_t));
  int *const exponent = scratch(s.count, sizeof(int));
  for (size_t i = 0; i < s.count; i++) {
    position[s.column[i]] = i;
    exponent[i] = set.exponent[s.column[i]];
  }
  for (size_t i = 0; i < set.count; i++)
    on[i] = position[set.on[i]];
  set.on = on;
  set.exponent = exponent;
  return set;
}

region subset_region(subset s, const region *w, ball *balls) {
  for (size_t b = 0; b < w->ball_count; b++)
    balls[b] = (ball){w->balls[b].norm, w->balls[b].radius, gather(s, w->balls[b].weight, 1)};
  user_set *const sets = scratch(w->user_set_count, sizeof(user_set));
  for (size_t i = 0; i < w->user_set_count; i++)
    sets[i] = renumbered(s, w->user_sets[i]);
  region part = *w;
  part.d = s.count;
  part.lower = gather(s, w->lower, 1);
  part.upper = gather(s, w->upper, 1);
  part.rows = gather(s, w->rows, w->row_count);
  part.balls = balls;
  part.user_sets = sets;
  part.cost.price = gather(s, w->cost.price, 1);
  part.cost.root = gather(s, w->cost.root, 1);
  return part;
}

void subset_expand(subset s, const region *w, const proof *part, proof *whole) {
  evidence_clear(w, &whole->e);
  scatter(s, part->e.point, 1, whole->e.point);
  scatter(s, part->box, 1, whole->box);
  scatter(s, part->e.normals.hi, w->ball_count + w->user_set_count, whole->e.normals.hi);
  scatter(s, part->e.anchors, w->user_set_count, whole->e.anchors);
  wide_copy(w->row_count, view_of(part->e.rows), whole->e.rows);
}
