/* The ridge solutions x(mu), which minimize |Rx - z|^2 + mu^2 |Dx|^2, near one value of mu.
 *
 * Rotations give [R; mu D] = [Q1; Q2] T, and x(mu) = T^-1 Q1'z. With Q1'Q1 = V diag(c) V',
 *
 *   x(mu sqrt(ratio)) = T^-1 V diag(1 / (c + ratio (1 - c))) V' Q1'z,
 *
 * so each nearby solution costs O(d^2). Unlike an SVD of R D^-1, this takes zeros in D, and loses
 * nothing when the columns differ in scale. */
#ifndef SKETCHLM_RIDGE_H
#define SKETCHLM_RIDGE_H

#include "precondition/metric.h"

typedef struct {
  size_t d, rank;
  double *rows;             /* row i: T[i, ], then Q1'[i, ] */
  double *vectors, *values; /* V and c, once ridge_decompose() has run */
  bool decomposed;
} ridge;

ridge ridge_new(const metric *r);

/* The columns marked `idle` are left out, and their coefficients are zero. */
void ridge_factor(ridge *g, const metric *r, const double *weight, double mu, const bool *idle);

/* Finds V and c. False if LAPACK fails. */
bool ridge_decompose(ridge *g);

/* y (d) = Q1'z */
void ridge_reduce(const ridge *g, const double *z, double *y);

/* x = T^-1 x */
void ridge_solve(const ridge *g, double *x);

/* v = (R'R + ratio mu^2 D^2)^-1 v. A ratio other than 1 needs ridge_decompose(). */
void ridge_solve_hessian(const ridge *g, double ratio, double *v, double *work);

#endif
