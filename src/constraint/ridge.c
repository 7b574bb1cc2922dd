#define USE_FC_LEN_T
#include "constraint/ridge.h"

#include <math.h>
#include <string.h>

#include <R_ext/Lapack.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/triangle.h"

static double *row_of(const ridge *g, size_t i) {
  return g->rows + i * (g->d + g->rank);
}

static triangle triangle_of(const ridge *g) {
  return (triangle){plain_vector(g->rows), g->d, g->d + g->rank};
}

ridge ridge_new(const metric *r) {
  /* The last row is workspace. */
  return (ridge){.d = r->d,
                 .rank = r->rank,
                 .rows = scratch_uninitialized((r->d + 1) * (r->d + r->rank), sizeof(double))};
}

void ridge_factor(ridge *g, const metric *r, const double *weight, double mu, const bool *idle) {
  const size_t d = g->d, width = d + g->rank;
  g->decomposed = false;
  memset(g->rows, 0, d * width * sizeof(double));
  for (size_t i = 0; i < g->rank; i++) {
    double *const row = row_of(g, r->pivot[i]);
    for (size_t j = 0; j < d; j++)
      row[j] = idle[j] ? 0 : metric_row(r, i)[j];
    row[d + i] = 1;
  }
  double *const extra = row_of(g, d);
  for (size_t first = 0; first < d; first++) {
    check_interrupt();
    memset(extra, 0, width * sizeof(double));
    extra[first] = mu * weight[first];
    triangle_add_row(triangle_of(g), plain_vector(extra), first, width);
  }
}

bool ridge_decompose(ridge *g) {
  if (g->decomposed) return true;
  const size_t d = g->d;
  if (!g->vectors) {
    g->vectors = scratch_doubles(d * d);
    g->values = scratch_doubles(d);
  }
  for (size_t j = 0; j < d; j++)
    for (size_t i = 0; i <= j; i++)
      g->vectors[i + j * d] = kernel->dot(g->rank, row_of(g, i) + d, row_of(g, j) + d);

  const void *const mark = scratch_mark();
  const int order = (int)d, work_size = 1 + 70 * order + 2 * order * order;
  const int index_size = 3 + 5 * order;
  int info = 0;
  F77_CALL(dsyevd)
  ("V", "U", &order, g->vectors, &order, g->values, scratch_doubles((size_t)work_size), &work_size,
   scratch((size_t)index_size, sizeof(int)), &index_size, &info FCONE FCONE);
  scratch_release(mark);
  for (size_t i = 0; i < d; i++)
    g->values[i] = fmin(fmax(g->values[i], 0), 1);
  g->decomposed = info == 0;
  return g->decomposed;
}

void ridge_reduce(const ridge *g, const double *z, double *y) {
  for (size_t i = 0; i < g->d; i++)
    y[i] = kernel->dot(g->rank, row_of(g, i) + g->d, z);
}

void ridge_solve(const ridge *g, double *x) {
  triangle_solve(triangle_of(g), plain_vector(x));
}

void ridge_solve_hessian(const ridge *g, double ratio, double *v, double *work) {
  const size_t d = g->d;
  triangle_solve_transposed(triangle_of(g), plain_vector(v));
  if (ratio != 1) {
    for (size_t i = 0; i < d; i++)
      work[i] = kernel->dot(d, g->vectors + i * d, v) / (g->values[i] + ratio * (1 - g->values[i]));
    memset(v, 0, d * sizeof(double));
    for (size_t i = 0; i < d; i++)
      kernel->axpy(d, work[i], g->vectors + i * d, v);
  }
  ridge_solve(g, v);
}
