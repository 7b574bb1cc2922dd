#include "constraint/column_qr.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/runtime.h"

column_qr column_qr_new(const metric *r) {
  const size_t stride = divide_up(r->d + 1 + r->rank, 8) * 8;
  return (column_qr){.r = r,
                     .rows = scratch_uninitialized(r->rank * stride, sizeof(double)),
                     .stride = stride,
                     .chosen = scratch(r->d, sizeof(size_t)),
                     .is_chosen = scratch(r->d, sizeof(bool))};
}

/* Zeroes U[i + 1, j] against U[i, j]. */
static void rotate_up(column_qr *qr, size_t i, size_t j) {
  rotate_away_plain(qr->stride, j, column_qr_row(qr, i), column_qr_row(qr, i + 1));
}

void column_qr_add(column_qr *qr, size_t j) {
  for (size_t i = qr->r->rank - 1; i > qr->count; i--)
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
  for (size_t i = qr->count; i < qr->r->rank; i++)
    squares += column_qr_row(qr, i)[j] * column_qr_row(qr, i)[j];
  return sqrt(squares) <= qr->r->tolerance * qr->r->norm[j];
}

void column_qr_reset(column_qr *qr, const bool *wanted) {
  const metric *const r = qr->r;
  memset(qr->rows, 0, r->rank * qr->stride * sizeof(double));
  memset(qr->is_chosen, 0, r->d * sizeof(bool));
  for (size_t i = 0; i < r->rank; i++) {
    memcpy(column_qr_row(qr, i), metric_row(r, i), r->d * sizeof(double));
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
  for (size_t i = 0; i < qr->r->rank; i++) {
    double *const target = column_qr_row(qr, i) + qr->r->d;
    *target = kernel->dot(qr->r->rank, target + 1, z);
  }
}

void column_qr_residual(const column_qr *qr, const double *x, double *out) {
  const size_t d = qr->r->d;
  for (size_t i = 0; i < qr->r->rank; i++)
    out[i] = column_qr_row(qr, i)[d] - kernel->dot(d, column_qr_row(qr, i), x);
}

void column_qr_unrotate(const column_qr *qr, const double *y, double *out) {
  memset(out, 0, qr->r->rank * sizeof(double));
  for (size_t i = 0; i < qr->r->rank; i++)
    kernel->axpy(qr->r->rank, y[i], column_qr_row(qr, i) + qr->r->d + 1, out);
}

void column_qr_remainders(const column_qr *qr, const double *residual, double *products,
                          double *squares) {
  const size_t d = qr->r->d;
  memset(products, 0, d * sizeof(double));
  memset(squares, 0, d * sizeof(double));
  for (size_t i = qr->count; i < qr->r->rank; i++) {
    const double *const row = column_qr_row(qr, i);
    kernel->axpy(d, residual[i], row, products);
    kernel->multiply_add(d, row, row, squares);
  }
}

/* Both solves run over whole rows, where zeros stand in for the columns that take no part. */
void column_qr_solve(const column_qr *qr, const double *y, double *x) {
  memset(x, 0, qr->r->d * sizeof(double));
  for (size_t i = qr->count; i-- > 0;) {
    const double *const row = column_qr_row(qr, i);
    x[qr->chosen[i]] = (y[i] - kernel->dot(qr->r->d, row, x)) / row[qr->chosen[i]];
  }
}

void column_qr_solve_transposed(const column_qr *qr, double *c, double *y) {
  for (size_t i = 0; i < qr->count; i++) {
    const double *const row = column_qr_row(qr, i);
    y[i] = c[qr->chosen[i]] / row[qr->chosen[i]];
    kernel->axpy(qr->r->d, -y[i], row, c);
  }
}
