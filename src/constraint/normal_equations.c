#include "constraint/normal_equations.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/shortcuts.h"
#include "kernel/triangle.h"
#include "precondition/cholesky.h"

/* Squared pivots, as fractions of their diagonal entry. */
static const double NEARLY_DEPENDENT = 0x1p-30, LEAST_PIVOT = 0x1p-46;

/* On fewer columns than this, rows are added to U one at a time. The tridiagonal form costs over
 * ten factorizations, so it waits until the columns have outlasted as many ridges. */
enum { MANY_COLUMNS = 128, PATIENCE = 10 };

normal_equations normal_equations_new(const metric *r, const penalty *cost) {
  const size_t d = r->d, triangle = d * (d + 1) / 2;
  normal_equations n = {.r = r,
                        .cost = cost,
                        .columns = scratch_uninitialized(triangle, sizeof(double)),
                        .start = scratch(d + 1, sizeof(size_t)),
                        .known = scratch(d, sizeof(size_t)),
                        .place = scratch(d, sizeof(size_t)),
                        .products = scratch_uninitialized(triangle, sizeof(double)),
                        .chosen = scratch(d, sizeof(size_t)),
                        .is_chosen = scratch(d, sizeof(bool)),
                        .u = scratch_uninitialized(d * d, sizeof(double)),
                        .work = scratch_doubles(d),
                        .scale = scratch_doubles(d)};
  n.form = (tridiagonal){.m = n.u, .beside = scratch_doubles(d), .work = scratch_doubles(2 * d)};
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

static double shift_of(const normal_equations *n) {
  return n->cost->strength / n->trace;
}

void normal_equations_solve(const normal_equations *n, double *v) {
  if (n->form.order > 0) {
    kernel->multiply(n->count, n->scale, v, v);
    tridiagonal_solve(&n->form, shift_of(n), v);
    kernel->multiply(n->count, n->scale, v, v);
    return;
  }
  triangle_solve_transposed(triangle_of(n), plain_vector(v));
  triangle_solve(triangle_of(n), plain_vector(v));
}

void normal_equations_clear(normal_equations *n) {
  memset(n->is_chosen, 0, n->r->d * sizeof(bool));
  n->count = n->repeats = n->form.order = 0;
}

static bool append(normal_equations *n, size_t j) {
  const size_t last = n->count;
  if (last % 64 == 63) check_interrupt();
  if (n->place[j] == 0) learn(n, j);
  for (size_t i = 0; i < last; i++)
    n->work[i] = *product(n, n->chosen[i], j);
  triangle_solve_transposed(triangle_of(n), plain_vector(n->work));
  for (size_t i = 0; i < last; i++)
    row_of(n, i)[last] = n->work[i];
  const double diagonal = *product(n, j, j) + penalty_ridge(n->cost, j);
  const double rest = diagonal - kernel->dot(last, n->work, n->work);
  row_of(n, last)[last] = sqrt(fmax(rest, LEAST_PIVOT * diagonal));
  n->chosen[n->count++] = j;
  n->is_chosen[j] = true;
  return rest > NEARLY_DEPENDENT * diagonal;
}

/* The blocked method writes columns, which are then turned into rows. */
static bool factor_in_blocks(const normal_equations *n) {
  const size_t count = n->count;
  const void *const mark = scratch_mark();
  factor c = factor_uninitialized(count, 0);
  for (size_t j = 0; j < count; j++) {
    double *const column = factor_column(&c, j);
    for (size_t i = 0; i < count; i++)
      column[i] = i <= j ? *product(n, n->chosen[i], n->chosen[j]) : 0;
    column[j] += penalty_ridge(n->cost, n->chosen[j]);
  }
  const bool sound = cholesky_plain(&c, sqrt(LEAST_PIVOT), n->r->threads);
  for (size_t j = 0; j < count && sound; j++)
    for (size_t i = 0; i <= j; i++)
      row_of(n, i)[j] = factor_column(&c, j)[i];
  scratch_release(mark);
  return sound;
}

void normal_equations_refactor(normal_equations *n) {
  const size_t count = n->count;
  n->form.order = 0;
  if (count >= MANY_COLUMNS && factor_in_blocks(n)) return;
  for (n->count = 0; n->count < count;)
    append(n, n->chosen[n->count]);
}

/* A smaller shift would be lost in the rounding of the form. */
static bool shift_is_safe(const normal_equations *n) {
  return shift_of(n) >= LEAST_PIVOT && isfinite(shift_of(n));
}

/* Moves the columns without a ridge to the front, and returns their number. */
static size_t put_unshifted_first(const normal_equations *n) {
  size_t unshifted = 0;
  for (size_t i = 0; i < n->count; i++) {
    const size_t j = n->chosen[i];
    if (n->cost->root[j] > 0) continue;
    n->chosen[i] = n->chosen[unshifted];
    n->chosen[unshifted++] = j;
  }
  return unshifted;
}

static bool reduce_to_tridiagonal(normal_equations *n) {
  const size_t count = n->count, unshifted = put_unshifted_first(n), *const chosen = n->chosen;
  const double *const norm = n->r->norm, *const root = n->cost->root;
  n->trace = 0;
  for (size_t i = unshifted; i < count; i++)
    n->trace += pow(norm[chosen[i]] / root[chosen[i]], 2);
  if (!shift_is_safe(n)) return false;
  for (size_t i = 0; i < count; i++)
    n->scale[i] = 1 / (i < unshifted ? norm[chosen[i]] : root[chosen[i]] * sqrt(n->trace));
  if (!isfinite(vector_norm(count, n->scale))) return false;
  for (size_t j = 0; j < count; j++)
    for (size_t i = j; i < count; i++)
      n->form.m[i + j * count] = *product(n, chosen[i], chosen[j]) * n->scale[i] * n->scale[j];
  n->form.order = count;
  n->form.unshifted = unshifted;
  return tridiagonal_reduce(&n->form, NEARLY_DEPENDENT);
}

void normal_equations_change_ridge(normal_equations *n) {
  if (n->form.order > 0 && shift_is_safe(n)) {
    shortcut_counts[SHORTCUT_TRIDIAGONAL_RIDGE]++;
    return;
  }
  if (++n->repeats == PATIENCE && n->count >= MANY_COLUMNS && reduce_to_tridiagonal(n)) return;
  normal_equations_refactor(n);
}

static void prepare_to_change_columns(normal_equations *n) {
  if (n->form.order > 0) normal_equations_refactor(n);
  n->repeats = 0;
}

bool normal_equations_add(normal_equations *n, size_t j) {
  prepare_to_change_columns(n);
  return append(n, j);
}

void normal_equations_drop(normal_equations *n, size_t position) {
  prepare_to_change_columns(n);
  triangle_drop_column(triangle_of(n), position, plain_vector(NULL), 0);
  n->is_chosen[n->chosen[position]] = false;
  n->count--;
  memmove(n->chosen + position, n->chosen + position + 1, (n->count - position) * sizeof(size_t));
}
