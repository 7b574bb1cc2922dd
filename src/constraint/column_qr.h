/* The QR factorization of a changing set of R's columns, kept up by plane rotations.
 *
 * U = Q'R has all of R's columns, in their own order. The chosen ones, taken in the order of
 * `chosen`, form an upper triangle in its first `count` rows. R may be given one more row. */
#ifndef SKETCHLM_COLUMN_QR_H
#define SKETCHLM_COLUMN_QR_H

#include "precondition/metric.h"

typedef struct {
  const metric *r;
  const double *extra; /* d: a row below R's, or NULL */
  size_t height;       /* the rows in all */
  double *rows;        /* row i: U[i, ], then (Q'z)[i], then Q'[i, ] */
  size_t stride;
  size_t *chosen, count;
  bool *is_chosen;
  size_t updates; /* since Q was last the identity */
} column_qr;

column_qr column_qr_new(const metric *r, const double *extra);

/* Chooses exactly the columns marked in `wanted`, less any that depend on those chosen before. */
void column_qr_reset(column_qr *qr, const bool *wanted);

void column_qr_add(column_qr *qr, size_t j);
void column_qr_drop(column_qr *qr, size_t position);

/* Whether column j has nothing left after the chosen columns. */
bool column_qr_spans(const column_qr *qr, size_t j);

/* z has an entry for each row. */
void column_qr_set_target(column_qr *qr, const double *z);

/* out (height) = Q'(z - Rx) */
void column_qr_residual(const column_qr *qr, const double *x, double *out);

/* out (height) = Qy */
void column_qr_unrotate(const column_qr *qr, const double *y, double *out);

/* Of what remains of each column after the chosen ones: its product with `residual` (height), and
 * its sum of squares. */
void column_qr_remainders(const column_qr *qr, const double *residual, double *products,
                          double *squares);

/* With T the triangle: x (d, zero off the chosen columns) = T^-1 y, and y (count) = T^-T c, which
 * overwrites c (d). */
void column_qr_solve(const column_qr *qr, const double *y, double *x);
void column_qr_solve_transposed(const column_qr *qr, double *c, double *y);

static inline double *column_qr_row(const column_qr *qr, size_t i) {
  return qr->rows + i * qr->stride;
}

#endif
