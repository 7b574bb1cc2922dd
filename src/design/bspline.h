/* The B-spline basis of a variable, as R's splines::bs() gives it. */
#ifndef SKETCHLM_BSPLINE_H
#define SKETCHLM_BSPLINE_H

#include <stddef.h>

/* There are count - order functions, of which the first `skipped` are left out. The sorted `knots`
 * start and end with `order` copies of each boundary, and the others lie strictly between. */
typedef struct {
  const double *knots;
  size_t count, order, skipped;
} bspline;

/* Fills `basis`, which has a row for each of the n values x. Those lie within the boundary, or are
 * NaN, which gives a row of `missing`. */
void bspline_basis(bspline spline, const double *x, size_t n, double missing, double *basis);

#endif
