#include "constraint/column_qr.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/runtime.h"

column_qr column_qr_new(const metric *r, const double *extra) {
  const size_t height = r->rank + (extra != NULL), stride = divide_up(r->d + 1 + height, 8) * 8;
  return (column_qr){.r = r,
                     .extra = extra,
                     .height = height,
                     .rows = scratch_uninitialized(height * stride, sizeof(double)),
                     .stride = stride,
                     .chosen = scratch(r->d, sizeof(size_t)),
                     .is_chosen = scratch(r->d, sizeof(bool))};
}

/* Zeroes U[i + 1, j] against U[i, j]. */
static void rotate_up(column_qr *qr, size_t i, size_t j) {
  rotate_away_plain(qr->stride, j, column_qr_row(qr, i), column_qr_row(qr, i + 1));
}

void column_qr_add(column_qr *qr, size_t j) {
  for (size_t i = qr->height - 1; i > qr->count; i--)
    rotate_up(qr, i - 1, j);
  qr->chosen[qr->count++] = j;
  qr->is_chosen[j] = true;
  qr->updates++;
}

void column_qr_drop(column_qr *qr, size_t position) {
  qr->is_chosen[qr->chosen[position]] = false;
  qr->count--;
  for (size_t i = position; i < qr->count; i++) {
    qr->chosen[i] = qr->chosen[i + 1];
    rotate_up(qr, i, qr->chosen[i]);
  }
  qr->updates++;
}

bool column_qr_spans(const column_qr *qr, size_t j) {
  double squares = 0;
  for (size_t i = qr->count; i < qr->height; i++)
    squares += column_qr_row(qr, i)[j] * column_qr_row(qr, i)[j];
  return sqrt(squares) <= qr->r->tolerance * qr->r->norm[j];
}

void column_qr_reset(column_qr *qr, const bool *wanted) {
  const metric *const r = qr->r;
  memset(qr->rows, 0, qr->height * qr->stride * sizeof(double));
  memset(qr->is_chosen, 0, r->d * sizeof(bool));
  for (size_t i = 0; i < qr->height; i++) {
    memcpy(column_qr_row(qr, i), i < r->rank ? metric_row(r, i) : qr->extra, r->d * sizeof(double));
    column_qr_row(qr, i)[r->d + 1 + i] = 1;
  }
  qr->count = 0;
  for (size_t j = 0; j < r->d; j++) {
    if (j % 64 == 63) check_interrupt();
    if (wanted[j] && !column_qr_spans(qr, j)) column_qr_add(qr, j);
  }
  qr->updates = 0;
}

void column_qr_set_target(column_qr *qr, const double *z) {
  for (size_t i = 0; i < qr->height; i++) {
    double *const target = column_qr_row(qr, i) + qr->r->d;
    *target = kernel->dot(qr->height, target + 1, z);
  }
}

void column_qr_residual(const column_qr *qr, const double *x, double *out) {
  const size_t d = qr->r->d;
  for (size_t i = 0; i < qr->height; i++)
    out[i] = column_qr_row(qr, i)[d] - kernel->dot(d, column_qr_row(qr, i), x);
}

void column_qr_unrotate(const column_qr *qr, const double *y, double *out) {
  memset(out, 0, qr->height * sizeof(double));
  for (size_t i = 0; i < qr->height; i++)
    kernel->axpy(qr->height, y[i], column_qr_row(qr, i) + qr->r->d + 1, out);
}

void column_qr_remainders(const column_qr *qr, const double *residual, double *products,
                          double *squares) {
  const size_t d = qr->r->d;
  memset(products, 0, d * sizeof(double));
  memset(squares, 0, d * sizeof(double));
  for (size_t i = qr->count; i < qr->height; i++) {
    const double *const row = column_qr_row(qr, i);
    kernel->axpy(d, residual[i], row, products);
    kernel->multiply_add(d, row, row, squares);
  }
}

/* Both solves run over whole rows, where zeros stand in for the columns that take no part. If this
 * is false, it is quicker to pick out the chosen columns. */
static bool many_are_chosen(const column_qr *qr) {
  return 4 * qr->count > qr->r->d;
}

/* The product of x with row i of the triangle, right of its diagonal. */
static double dot_beyond_pivot(const column_qr *qr, size_t i, const double *x) {
  const double *const row = column_qr_row(qr, i);
  if (many_are_chosen(qr)) return kernel->dot(qr->r->d, row, x);
  double sum = 0;
  for (size_t later = i + 1; later < qr->count; later++)
    sum += row[qr->chosen[later]] * x[qr->chosen[later]];
  return sum;
}

void column_qr_solve(const column_qr *qr, const double *y, double *x) {
  memset(x, 0, qr->r->d * sizeof(double));
  for (size_t i = qr->count; i-- > 0;) {
    const double *const row = column_qr_row(qr, i);
    x[qr->chosen[i]] = (y[i] - dot_beyond_pivot(qr, i, x)) / row[qr->chosen[i]];
  }
}

void column_qr_solve_transposed(const column_qr *qr, double *c, double *y) {
  for (size_t i = 0; i < qr->count; i++) {
    const double *const row = column_qr_row(qr, i);
    y[i] = c[qr->chosen[i]] / row[qr->chosen[i]];
    if (many_are_chosen(qr))
      kernel->axpy(qr->r->d, -y[i], row, c);
    else
      for (size_t later = i + 1; later < qr->count; later++)
        c[qr->chosen[later]] -= y[i] * row[qr->chosen[later]];
  }
}
