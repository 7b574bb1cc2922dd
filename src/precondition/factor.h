/* The triangular factor of [A B]: all that least squares needs of the rows, since for every x
 *
 *   |Ax - b|^2 = |Rx - z|^2 + rho^2.
 *
 * It makes no decision on rank, and stays valid when A is rank deficient. So the factors of two row
 * blocks merge by stacking them and factoring again. */
#ifndef SKETCHLM_FACTOR_H
#define SKETCHLM_FACTOR_H

#include "design/design.h"

typedef struct {
  size_t d, k;
  double *r;   /* [R Z], d x (d + k), column-major */
  double *rho; /* k */
} factor;

/* The factor of no rows. */
factor factor_new(size_t d, size_t k);

/* Room for a factor, in which `rho` follows `r`. */
factor factor_uninitialized(size_t d, size_t k);

factor factor_copy(const factor *f);

/* Column j of [R Z], and the entry that ends it: R[j, j], or a response's rho. */
static inline double *factor_column(const factor *f, size_t j) {
  return f->r + j * f->d;
}

static inline double *factor_pivot(const factor *f, size_t j) {
  return j < f->d ? factor_column(f, j) + j : f->rho + (j - f->d);
}

/* The norm of column j of [A B]. */
double factor_column_norm(const factor *f, size_t j);

/* |Ax - b| for one response. */
double factor_misfit(const factor *f, size_t response, const double *x);

#endif
