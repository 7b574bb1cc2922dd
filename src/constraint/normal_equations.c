#include "constraint/normal_equations.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/runtime.h"

/* Squared pivots, as fractions of their diagonal entry. */
static const double NEARLY_DEPENDENT = 0x1p-30, LEAST_PIVOT = 0x1p-46;

normal_equations normal_equations_new(const metric *r) {
  const size_t d = r->d, triangle = d * (d + 1) / 2;
  normal_equations n = {.r = r,
                        .columns = scratch_uninitialized(triangle, sizeof(double)),
                        .start = scratch(d + 1, sizeof(size_t)),
                        .known = scratch(d, sizeof(size_t)),
                        .place = scratch(d, sizeof(size_t)),
                        .products = scratch_uninitialized(triangle, sizeof(double)),
                        .chosen = scratch(d, sizeof(size_t)),
                        .is_chosen = scratch(d, sizeof(bool)),
                        .u = scratch_uninitialized(d * d, sizeof(double)),
                        .work = scratch_doubles(d)};
  for (size_t j = 0, height = 0; j < d; j++) {
    height += !r->aliased[j];
    for (size_t i = 0; i < height; i++)
      n.columns[n.start[j] + i] = metric_row(r, i)[j];
    n.start[j + 1] = n.start[j] + height;
  }
  return n;
}

double column_dot(const normal_equations *n, size_t j, const double *y) {
  return kernel->dot(n->start[j + 1] - n->start[j], n->columns + n->start[j], y);
}

void column_add(const normal_equations *n, size_t j, double multiple, double *y) {
  kernel->axpy(n->start[j + 1] - n->start[j], multiple, n->columns + n->start[j], y);
}

static double *product(const normal_equations *n, size_t a, size_t b) {
  const size_t later = max_size(n->place[a], n->place[b]);
  return n->products + later * (later - 1) / 2 + min_size(n->place[a], n->place[b]) - 1;
}

static void learn(normal_equations *n, size_t j) {
  n->known[n->known_count++] = j;
  n->place[j] = n->known_count;
  for (size_t i = 0; i < n->known_count; i++) {
    const size_t other = n->known[i];
    *product(n, other, j) =
        column_dot(n, min_size(other, j), n->columns + n->start[max_size(other, j)]);
  }
}

static double *row_of(const normal_equations *n, size_t i) {
  return n->u + i * n->r->d;
}

static void solve_transposed(const normal_equations *n, double *v) {
  for (size_t i = 0; i < n->count; i++) {
    v[i] /= row_of(n, i)[i];
    kernel->axpy(n->count - i - 1, -v[i], row_of(n, i) + i + 1, v + i + 1);
  }
}

void normal_equations_solve(const normal_equations *n, double *v) {
  solve_transposed(n, v);
  for (size_t i = n->count; i-- > 0;)
    v[i] =
        (v[i] - kernel->dot(n->count - i - 1, row_of(n, i) + i + 1, v + i + 1)) / row_of(n, i)[i];
}

void normal_equations_clear(normal_equations *n) {
  memset(n->is_chosen, 0, n->r->d * sizeof(bool));
  n->count = 0;
}

bool normal_equations_add(normal_equations *n, size_t j, double ridge) {
  const size_t last = n->count;
  if (last % 64 == 63) check_interrupt();
  if (n->place[j] == 0) learn(n, j);
  for (size_t i = 0; i < last; i++)
    n->work[i] = *product(n, n->chosen[i], j);
  solve_transposed(n, n->work);
  for (size_t i = 0; i < last; i++)
    row_of(n, i)[last] = n->work[i];
  const double diagonal = *product(n, j, j) + ridge;
  const double rest = diagonal - kernel->dot(last, n->work, n->work);
  row_of(n, last)[last] = sqrt(fmax(rest, LEAST_PIVOT * diagonal));
  n->chosen[n->count++] = j;
  n->is_chosen[j] = true;
  return rest > NEARLY_DEPENDENT * diagonal;
}

void normal_equations_drop(normal_equations *n, size_t position) {
  n->is_chosen[n->chosen[position]] = false;
  const size_t count = --n->count;
  for (size_t i = 0; i <= count; i++) {
    const size_t first = i > position ? i - 1 : position;
    memmove(row_of(n, i) + first, row_of(n, i) + first + 1, (count - first) * sizeof(double));
  }
  for (size_t i = position; i < count; i++) {
    n->chosen[i] = n->chosen[i + 1];
    rotate_away_plain(count - i, 0, row_of(n, i) + i, row_of(n, i + 1) + i);
  }
}
