/* The systems (M + shift J) x = v for many shifts, where M is symmetric and J is the identity but
 * for some leading zeros.
 *
 * Gaussian elimination removes the leading variables, and Householder's reflections Q bring the
 * rest of M to a tridiagonal matrix T. They leave the identity as it is, so Q'(M + shift I)Q is
 * T + shift I, and each solve takes O(order^2) work. The errors are those of a change in M by a few
 * roundings of its trace. */
#ifndef SKETCHLM_TRIDIAGONAL_H
#define SKETCHLM_TRIDIAGONAL_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  size_t order, unshifted;
  /* The lower triangle of M, by columns. The reduction leaves the pivots and T's diagonal on its
   * diagonal. Below them are the multipliers, and the vectors u of the reflections I - uu'. */
  double *m;
  double *beside; /* order: T's entries below its diagonal */
  double *work;   /* 2 order */
} tridiagonal;

/* False if a pivot among the leading variables is at most `least_pivot`. */
bool tridiagonal_reduce(const tridiagonal *t, double least_pivot);

/* Overwrites v with x. */
void tridiagonal_solve(const tridiagonal *t, double shift, double *v);

#endif
