#include "kernel/tridiagonal.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

static double *column_of(const tridiagonal *t, size_t j) {
  return t->m + j * t->order;
}

static bool eliminate(const tridiagonal *t, size_t k, double least_pivot) {
  double *const column = column_of(t, k);
  if (!(column[k] > least_pivot)) return false;
  for (size_t j = k + 1; j < t->order; j++) {
    const double multiplier = column[j] / column[k];
    kernel->axpy(t->order - j, -multiplier, column + j, column_of(t, j) + j);
    column[j] = multiplier;
  }
  return true;
}

/* Replaces x by the u for which I - uu' takes x to a multiple of the first unit vector. Returns
 * that multiple. */
static double make_reflection(size_t length, double *x) {
  const double norm = vector_norm(length, x);
  if (norm == 0) return 0;
  const double image = -copysign(norm, x[0]), divisor = sqrt(norm) * sqrt(norm + fabs(x[0]));
  x[0] -= image;
  for (size_t i = 0; i < length; i++)
    x[i] /= divisor;
  return image;
}

/* Column j of M -= uw' + wu', where u is the reflection of column k - 1. */
static void reflect_column(const tridiagonal *t, size_t k, const double *w, size_t j) {
  if (k == t->unshifted) return;
  const double *const u = column_of(t, k - 1);
  kernel->axpy(t->order - j, -w[j], u + j, column_of(t, j) + j);
  kernel->axpy(t->order - j, -u[j], w + j, column_of(t, j) + j);
}

/* Reflecting M on both sides subtracts uw' + wu', with w = Mu - (u'Mu / 2) u. One sweep over M
 * applies the last reflection, given its `w`, and finds the `next` w. */
static void reduce_column(const tridiagonal *t, size_t k, const double *w, double *next) {
  const size_t order = t->order, length = order - k - 1;
  double *const u = column_of(t, k);
  reflect_column(t, k, w, k);
  t->beside[k] = make_reflection(length, u + k + 1);
  memset(next, 0, order * sizeof(double));
  for (size_t j = k + 1; j < order; j++) {
    const double *const column = column_of(t, j);
    reflect_column(t, k, w, j);
    next[j] += kernel->dot(order - j, column + j, u + j);
    kernel->axpy(order - j - 1, u[j], column + j + 1, next + j + 1);
  }
  kernel->axpy(length, -kernel->dot(length, u + k + 1, next + k + 1) / 2, u + k + 1, next + k + 1);
}

bool tridiagonal_reduce(const tridiagonal *t, double least_pivot) {
  for (size_t k = 0; k < t->order; k++) {
    check_interrupt();
    if (k >= t->unshifted)
      reduce_column(t, k, t->work + k % 2 * t->order, t->work + (k + 1) % 2 * t->order);
    else if (!eliminate(t, k, least_pivot))
      return false;
  }
  return true;
}

static void reflect(const tridiagonal *t, size_t k, double *v) {
  const double *const u = column_of(t, k) + k + 1;
  const size_t length = t->order - k - 1;
  kernel->axpy(length, -kernel->dot(length, u, v + k + 1), u, v + k + 1);
}

/* T + shift I is positive definite, so it needs no pivoting. */
static void solve_shifted(const tridiagonal *t, double shift, double *v) {
  double *const pivot = t->work;
  for (size_t k = t->unshifted; k < t->order; k++) {
    pivot[k] = column_of(t, k)[k] + shift;
    if (k == t->unshifted) continue;
    const double multiplier = t->beside[k - 1] / pivot[k - 1];
    pivot[k] -= multiplier * t->beside[k - 1];
    v[k] -= multiplier * v[k - 1];
  }
  for (size_t k = t->order; k-- > t->unshifted;)
    v[k] = (k + 1 < t->order ? v[k] - t->beside[k] * v[k + 1] : v[k]) / pivot[k];
}

void tridiagonal_solve(const tridiagonal *t, double shift, double *v) {
  const size_t order = t->order;
  for (size_t k = 0; k < t->unshifted; k++)
    kernel->axpy(order - k - 1, -v[k], column_of(t, k) + k + 1, v + k + 1);
  for (size_t k = t->unshifted; k < order; k++)
    reflect(t, k, v);
  solve_shifted(t, shift, v);
  for (size_t k = order; k-- > t->unshifted;)
    reflect(t, k, v);
  for (size_t k = t->unshifted; k-- > 0;) {
    const double *const column = column_of(t, k);
    v[k] = v[k] / column[k] - kernel->dot(order - k - 1, column + k + 1, v + k + 1);
  }
}
