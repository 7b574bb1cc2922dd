#include "constraint/normal_equations.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/triangle.h"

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

static triangle triangle_of(const normal_equations *n) {
  return (triangle){plain_vector(n->u), n->count, n->r->d};
}

void normal_equations_solve(const normal_equations *n, double *v) {
  triangle_solve_transposed(triangle_of(n), plain_vector(v));
  triangle_solve(triangle_of(n), plain_vector(v));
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
  triangle_solve_transposed(triangle_of(n), plain_vector(n->work));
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
  triangle_drop_column(triangle_of(n), position, plain_vector(NULL), 0);
  n->is_chosen[n->chosen[position]] = false;
  n->count--;
  memmove(n->chosen + position, n->chosen + position + 1, (n->count - position) * sizeof(size_t));
}
